"""Which heading is which column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import ignore_flags
from vrppc_cli.formats.headings import bracketed_unit, name_key, without_unit, words
from vrppc_cli.formats.tables.sheet import Sheet, Start
from vrppc_cli.formats.tables.units import is_unit
from vrppc_cli.formats.text import quoted

MAX_COLUMNS = 1_000

_WORDY = re.compile(r"[\W_]*+3?[^\W\d]")  # how every name starts, and no number


class Column(NamedTuple):
    """A column's names as `name_key` spells them, the preferred first.

    `fallbacks` count only in a table that has none of the `names`. Several headings may fit a
    `label`, such as an id and a name; the one with the earliest name is read.
    """

    names: Sequence[str]
    fallbacks: Sequence[str] = ()
    label: bool = False


Columns = Mapping[str, Column]


class Match(NamedTuple):
    place: int
    unit: str


def spellings(*parts: str) -> tuple[str, ...]:
    """Each way to take one word from every part, joined. A `-` stands for no word."""
    return tuple("".join(chosen).replace("-", "") for chosen in product(*map(str.split, parts)))


def find_header(sheet: Sheet, columns: Columns) -> tuple[Start, int]:
    """The line near the top, and the delimiter, that give the most columns, and how many."""
    known = {
        name: column
        for column, (names, fallbacks, _) in columns.items()
        for name in (*names, *fallbacks)
    }
    best, most = next(sheet.top(), (Start(1, ""), []))[0], 0
    for start, cells in sheet.top():
        titles = filter(_WORDY.match, cells[:MAX_COLUMNS])
        keys = (key for title in titles for key, _ in _readings(title[:200]))
        if (count := len({known[key] for key in keys if key in known})) > most:
            best, most = start, count
    return best, most


def match_columns(titles: Mapping[int, str], columns: Columns, line: int) -> dict[str, Match]:
    """The place and unit of each column among the `titles`, which go by their places."""
    plain = {place: _readings(title)[:1] for place, title in titles.items()}
    matches: dict[str, Match] = {}
    for column, (names, fallbacks, label) in columns.items():
        found = list(_fitting(plain, names))
        if not found:
            taken = {match.place for match in matches.values()}
            free = {p: _readings(title) for p, title in titles.items() if p not in taken}
            found = list(_fitting(free, names)) or list(_fitting(free, fallbacks))
        if not found:
            continue
        first = found[0][0]
        rivals = [
            match for name, match in found if name == first or not (label or first == names[0])
        ]
        places = list(dict.fromkeys(match.place for match in rivals))
        if len(places) > 1 and not (label and first not in names):
            a, b = (titles[place] for place in places[:2])
            how = "" if name_key(a) == name_key(b) else f", as with {ignore_flags([b])}"
            what = column.replace("_", " ")
            cause = f"the columns {quoted(a)} and {quoted(b)} both give the {what}; keep one{how}"
            raise InputError(cause, line=line)
        matches[column] = rivals[0]
    return matches


def _fitting(
    readings: Mapping[int, Sequence[tuple[str, str]]], names: Sequence[str]
) -> Iterator[tuple[str, Match]]:
    """The headings that have one of the names, in the order of the names."""
    rank = {name: index for index, name in enumerate(names)}
    found = [(key, Match(p, unit)) for p in readings for key, unit in readings[p] if key in rank]
    return iter(sorted(found, key=lambda pair: rank[pair[0]]))


@lru_cache(maxsize=4096)
def _readings(title: str) -> tuple[tuple[str, str], ...]:
    """Each way to split a heading into a name and a unit, as in `Demand (kg)` or `demand_kg`."""
    name, unit = without_unit(title), bracketed_unit(title)
    readings = [("no" if name.strip() == "#" else name_key(name), unit)]
    parts = words(name) if name[:1].isalpha() else []
    for cut in range(len(parts) - 1, max(0, len(parts) - 5), -1):
        if is_unit(tail := " ".join(parts[cut:])):
            readings.append(("".join(parts[:cut]), f"{tail} {unit}".strip()))
    return tuple(readings)
