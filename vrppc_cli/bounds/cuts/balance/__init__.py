"""Cuts that weigh the entries of some vehicle types into a set against their visits there."""
