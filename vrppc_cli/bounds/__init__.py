"""Lower bounds: the flow model and set partitioning."""
