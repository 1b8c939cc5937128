"""Branch-cut-and-price: the nodes, their queue, and the workers that solve them."""
