"""The paper's 78 instances and its tables."""

from vrppc_cli.catalogue.paper import Entry, entries, find, spelling
from vrppc_cli.catalogue.store import identify, known_upper_bound, load, source

__all__ = [
    "Entry",
    "entries",
    "find",
    "identify",
    "known_upper_bound",
    "load",
    "source",
    "spelling",
]
