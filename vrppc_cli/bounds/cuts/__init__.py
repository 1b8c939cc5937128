"""Cutting planes for the set-partitioning master, and their separation."""
