"""Pricing: finds routes of negative reduced cost, and proves how low that cost can go."""
