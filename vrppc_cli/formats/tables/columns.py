"""Which heading is which column."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from vrppc_cli.formats.context import Context, Renamed
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import Heading, bracketed_unit, name_key, without_unit, words
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.sheet import Sheet, Start
from vrppc_cli.formats.tables.units import is_unit, kind_of, unit_in
from vrppc_cli.formats.text import quoted

MAX_COLUMNS = 1_000

_WORDY = re.compile(r"[\W_]*+3?[^\W\d]")  # how every name starts, and no number


class Column(NamedTuple):
    """One of our columns, and how to know it.

    Attributes:
        names: Its names as `name_key` spells them, the preferred first.
        fallbacks: Names that count only in a table that has none of the `names`.
        label: Whether several headings may fit, such as an id and a name. The one with the
            earliest name is read.
        kinds: Those of the units that its amounts can be in, as `kind_of` calls them.
        second: The column that gets a second heading of this one, if that is in its unit.
        adds_up: Whether a heading that `--column` gives this name adds to the table's own.
        verbatim: Whether its cells keep their units, since its reader tells them itself.
    """

    names: Sequence[str]
    fallbacks: Sequence[str] = ()
    label: bool = False
    kinds: Collection[str] = ()
    second: str = ""
    adds_up: bool = False
    verbatim: bool = False

    def fits(self, title: str) -> bool:
        return any(_fitting({0: _readings(title, self)}, (*self.names, *self.fallbacks)))


Columns = Mapping[str, Column]


class Match(NamedTuple):
    place: int
    unit: str


class Header:
    """Matches a table's `titles` with the `columns`, as `--column` and `--ignore` direct.

    Attributes:
        places: Where each column that was found is. The further parts of one that adds up are
            listed under its name and a number, as `service_time 2` is.
        headings: Their headings.
        dropped: The places that are settled although they are not read.
    """

    def __init__(
        self,
        titles: Sequence[str],
        columns: Columns,
        context: Context,
        file: str,
        line: int,
        obstacles: Obstacles,
    ) -> None:
        self.titles, self.line, self._file, self._obstacles = titles, line, file, obstacles
        self.places: dict[str, int] = {}
        self.headings: dict[str, Heading] = {}
        renamed = context.renamed.among(titles, columns)
        self.dropped = context.ignored.among(titles) - renamed.keys()
        free = {
            place: title
            for place, title in enumerate(titles)
            if title and place not in self.dropped and place not in renamed
        }
        chosen = {renaming.name for renaming in renamed.values()}
        for name, column in columns.items():
            if name in chosen and not column.adds_up:
                self.dropped |= {place for place, title in free.items() if column.fits(title)}
            elif name not in self.places:
                if column.second in columns and column.second not in chosen:
                    self._match_second(column, columns[column.second], free)
                self._match(name, column, free)
        self.dropped -= set(self.places.values())
        for place, (_, name, unit) in renamed.items():
            self._rename(place, name, unit, columns[name])

    def unread(self) -> list[int]:
        """The places of the titles that are neither read nor dropped."""
        settled = {*self.places.values(), *self.dropped}
        return [place for place, title in enumerate(self.titles) if title and place not in settled]

    def take(self, name: str, place: int, unit: str | None = None) -> None:
        """Read this place as the column `name`. Without a `unit`, its title has the unit."""
        title = self.titles[place]
        self.places[name] = place
        unit = unit_in(title) if unit is None else unit
        self.headings[name] = Heading(title, unit, self._file, name.split()[0])

    def _match(self, name: str, column: Column, titles: Mapping[int, str]) -> None:
        names, taken = column.names, self.places.values()
        free = {p: _readings(title, column) for p, title in titles.items() if p not in taken}
        plain = {place: readings[:1] for place, readings in free.items()}
        found = _fitting(plain, names) or _fitting(free, names) or _fitting(free, column.fallbacks)
        if not found:
            return
        first, best = found[0]
        rivals = [m for key, m in found if key == first or not (column.label or first == names[0])]
        others = [place for place in dict.fromkeys(m.place for m in rivals) if place != best.place]
        self.take(name, *best)
        if others and not (column.label and first not in names):
            self._refuse_rivals(name, others)

    def _match_second(self, column: Column, second: Column, titles: Mapping[int, str]) -> None:
        """Tell two headings apart by their units, as `capacity_kg` and `capacity_m3`."""
        if any(map(second.fits, titles.values())):
            return
        loads = [place for place, title in titles.items() if column.fits(title)]
        kinds = {p: kind_of(unit_in(titles[p])) or words(titles[p])[-1] for p in loads}
        spaces = [place for place in loads if kinds[place] in {*second.kinds} - {"money"}]
        if len(spaces) == 1 < len(loads):
            self.take(column.second, spaces[0])

    def _rename(self, place: int, name: str, unit: str, column: Column) -> None:
        if name in self.places and not column.adds_up:
            self._refuse_rivals(name, [place], renamed=True)
            return
        name = f"{name} {place + 1}" if name in self.places else name
        self.take(name, place, None if column.kinds else "")
        heading = self.headings[name]._replace(renamed=True)
        self.headings[name] = heading.in_unit(unit) if unit else heading

    def _refuse_rivals(self, name: str, others: Sequence[int], renamed: bool = False) -> None:
        self.dropped.update(others)
        first, rest = self.titles[self.places[name]], [self.titles[place] for place in others]
        cause = (
            f"the columns {quoted(first)} and {quoted(rest[0])} both give the "
            f"{name.replace('_', ' ')}; keep one"
        )
        if renamed or name_key(first) in map(name_key, rest):
            self._obstacles.add(cause, self.line)
        else:
            self._obstacles.add(f"{cause}, as with {column_flag(first, name)}", self.line, rest)


def no_column(missing: Sequence[str], titles: Sequence[str], likely: Sequence[str]) -> str:
    """The refusal of a table without the `missing` columns.

    It shows the header's `titles`, and offers to read the `likely` headings as those columns.
    Either may be empty.
    """
    cause = f"there is no column {' or '.join(missing)}"
    if titles:
        cause += f"; the header has {', '.join(map(quoted, filter(None, titles[:12])))}"
    if likely:
        flags = " ".join(map(column_flag, likely, missing))
        cause += f"; name {'them' if missing[1:] else 'it'} as with {flags}"
    return cause


def spellings(*parts: str) -> tuple[str, ...]:
    """Each way to take one word from every part, joined. A `-` stands for no word."""
    return tuple("".join(chosen).replace("-", "") for chosen in product(*map(str.split, parts)))


def find_header(
    sheet: Sheet, columns: Columns, renamed: Renamed | None = None
) -> tuple[Start, int]:
    """The line near the top, and the delimiter, that give the most columns, and how many.

    If no heading is known, it is the first line with the most words.
    """
    known = {
        key: name for name, column in columns.items() for key in (*column.names, *column.fallbacks)
    }
    best, most = Start(1, ""), (-1, 0)
    for start, cells in sheet.top():
        titles = [title[:200] for title in filter(_WORDY.match, cells[:MAX_COLUMNS])]
        found = {known[key] for title in titles for key, _ in _splits(title) if key in known}
        if renamed:
            found |= {each.name for each in renamed.among(cells[:MAX_COLUMNS], columns).values()}
        if (score := (len(found), 0 if found else len(titles))) > most:
            best, most = start, score
    return best, max(most[0], 0)


def is_wordy(text: str) -> bool:
    """Whether a cell starts like a name, and not like a number."""
    return bool(_WORDY.match(text))


def _fitting(
    readings: Mapping[int, Sequence[tuple[str, str]]], names: Sequence[str]
) -> list[tuple[str, Match]]:
    """The headings that have one of the names, in the order of the names."""
    rank = {name: index for index, name in enumerate(names)}
    found = [(key, Match(p, unit)) for p in readings for key, unit in readings[p] if key in rank]
    return sorted(found, key=lambda pair: rank[pair[0]])


def _readings(title: str, column: Column) -> Sequence[tuple[str, str]]:
    """Only a column of times can end in a unit of time: `price_min` is no price in minutes."""
    return _splits(title, "time" in column.kinds)


@lru_cache(maxsize=4096)
def _splits(title: str, timed: bool = False) -> tuple[tuple[str, str], ...]:
    """Each way to split a heading into a name and a unit, as in `Demand (kg)` or `demand_kg`."""
    name, unit = without_unit(title), bracketed_unit(title)
    readings = [("no" if name.strip() == "#" else name_key(name), unit)]
    parts = words(name) if name[:1].isalpha() else []
    for cut in range(len(parts) - 1, max(0, len(parts) - 5), -1):
        tail = " ".join(parts[cut:])
        if is_unit(tail) or (timed and kind_of(tail) == "time"):
            readings.append(("".join(parts[:cut]), f"{tail} {unit}".strip()))
    return tuple(readings)
