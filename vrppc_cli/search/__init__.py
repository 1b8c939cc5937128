"""Plans: heuristics, branching and the tree."""
