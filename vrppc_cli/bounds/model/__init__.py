"""The set-partitioning model as data: the instance as arrays, routes, rows and columns."""
