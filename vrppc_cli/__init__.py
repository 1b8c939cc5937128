"""Bounds for the vehicle routing problem with a private fleet and a common carrier.

The names in `__all__` are the whole public API. Submodules are private and may change.
"""
