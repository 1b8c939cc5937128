"""Capacity cuts: their derivation in exact arithmetic, and the search for violated ones."""
