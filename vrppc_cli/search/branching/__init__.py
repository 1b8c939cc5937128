"""How a node is split. `rule.py` has the interface, and each rule has a file."""
