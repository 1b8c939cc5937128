"""The LP bound of the flow model of Bolduc, Renaud, Boctor and Laporte (2008)."""
