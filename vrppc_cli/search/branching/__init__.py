"""How a node is split. `interface.py` has the interface, and each rule has a file."""
