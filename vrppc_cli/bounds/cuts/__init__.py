"""Cutting planes. `family.py` has the interface, and each family has a folder or a file."""
