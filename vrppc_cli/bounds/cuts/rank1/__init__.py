"""Rank-1 cuts: their coefficients, their effect on pricing, and their separation."""
