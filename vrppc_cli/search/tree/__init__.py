"""Branch-cut-and-price: the nodes, their queue, and the turns that solve them."""
