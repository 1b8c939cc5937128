"""What is to be solved: the instance, and the rules and the cost of a route."""
