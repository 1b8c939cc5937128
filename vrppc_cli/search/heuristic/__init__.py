"""Good plans without proof: annealing, and a population that recombines its results."""
