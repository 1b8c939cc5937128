"""Reads what is given to `--column`."""

import difflib
from collections.abc import Iterable, Mapping

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Renamed, Renaming
from vrppc_cli.formats.headings import bracketed_unit, name_key, without_unit
from vrppc_cli.formats.tables import customers, fleet
from vrppc_cli.formats.tables.roads import pair_columns
from vrppc_cli.formats.tables.roles import ROLES
from vrppc_cli.formats.text import quoted

_NAMES = {
    name_key(name): name
    for name in (*customers.NAMES, *fleet.NAMES, *pair_columns.COLUMNS, "duration", *ROLES)
} | {"lat": "latitude", "lon": "longitude", "vehicle": "name", "locationindex": "location"}
_NAMES["costperhour"] = "time_rate"


def parse_renamings(column: str | Iterable[str] | Mapping[str, str]) -> Renamed:
    """`column` is "HEADING=NAME", a list of those, or a mapping. A name may end in a unit."""
    if isinstance(column, Mapping):
        column = [f"{heading}={name}" for heading, name in column.items()]
    texts = [column] if isinstance(column, str) else column
    texts = list(texts) if isinstance(texts, Iterable) else [texts]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("column must be a text like 'HEADING=NAME', a list of them, or a mapping")
    return Renamed(dict.fromkeys(map(_renaming, texts)))


def _renaming(text: str) -> Renaming:
    heading, _, name = (part.strip() for part in text.rpartition("="))
    if not (heading and name):
        raise InputError(f"--column takes HEADING=NAME, as in Gewicht=demand, not {quoted(text)}")
    if (key := name_key(without_unit(name))) not in _NAMES:
        near = difflib.get_close_matches(key, _NAMES, n=1, cutoff=0.75)
        names = ", ".join(dict.fromkeys(_NAMES.values()))
        hint = f"did you mean {_NAMES[near[0]]}?" if near else f"the names are {names}"
        raise InputError(
            f"--column {quoted(text)}: we have no column or sheet of that name; {hint}"
        )
    unit = bracketed_unit(name)
    return Renaming(heading, _NAMES[key], f"{unit}/h" if key == "costperhour" else unit)
