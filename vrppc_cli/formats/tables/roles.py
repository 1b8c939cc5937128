"""Which sheet of a workbook is which table, and whether the others can be left out."""

import re
from collections.abc import Sequence
from itertools import permutations, zip_longest

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import name_key, without_unit, words
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables import customers, fleet
from vrppc_cli.formats.tables.columns import find_header, is_wordy
from vrppc_cli.formats.tables.roads import pair_columns
from vrppc_cli.formats.tables.roads.network import loosely
from vrppc_cli.formats.tables.sheet import GridSheet
from vrppc_cli.formats.tables.units import kind_of, unit_in_text
from vrppc_cli.formats.tables.workbook import PEEKED_ROWS, Workbook
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail

ROLES = {
    "customers": ("customers", "customer", "clients", "nodes"),
    "fleet": ("fleet", "vehicles", "trucks"),
    "distances": ("distances", "distance", "distancematrix", "matrix", "roads"),
}
_CONSTRAINT = re.compile(
    r"\b(\w*windows?|constraints?|restrictions?|limits|depots|closed|shifts)\b"
)
_LIKE_DISTANCES = re.compile(r"\b(dist|distan\w+|matri\w+|km|miles|entfernung\w*)\b")
_LIKE_TIMES = re.compile(r"\b(times?|durations?)\b")
_MOST = 0.75  # of the customers, since some ids may be misspelled
_WIDEST_PAIRS = 12  # columns


class Sheets:
    """Hands out the sheets of a workbook by their roles. `notes` is told of hidden ones.

    A sheet that has no fitting name but seems to be the table is added to `obstacles`, and is
    handed out all the same, so that the refusal can name what else keeps it from being read.
    """

    def __init__(
        self, book: Workbook, context: Context, notes: list[str], obstacles: Obstacles
    ) -> None:
        self._book, self._context, self._notes, self._obstacles = book, context, notes, obstacles
        renamed = context.renamed.among(book.names, ROLES)
        self._renamed = {book.names[place]: renaming for place, renaming in renamed.items()}
        dropped = context.ignored.among(book.names) - renamed.keys()
        self._free = [name for place, name in enumerate(book.names) if place not in dropped]

    def required(self, role: str) -> GridSheet:
        """The sheet named for this role, or else the only one."""
        if found := self.optional(role):
            return found
        shown = [name for name in self._free if self._book.is_shown(name)]
        if len(shown) == 1 and shown[0] not in self._renamed:
            return self._take(shown[0], role)
        if not self._free:
            raise InputError("the workbook is empty: it has no values", self._book.file)
        if found := self.guess(role):
            return found
        raise InputError(self._absent(role, "SHEET"), self._book.file)

    def optional(self, role: str) -> GridSheet | None:
        """The sheet named for this role, if there is one."""
        chosen = [name for name, each in self._renamed.items() if each.name == role]
        others = [name for name in self._free if name not in self._renamed]
        by_name = ([name for name in others if _key(name) == key] for key in ROLES[role])
        if not (found := chosen or next(filter(None, by_name), [])):
            return None
        if found[1:]:
            cause = f"the sheets {quoted(found[0])} and {quoted(found[1])} both hold the {role}"
            self._refuse(f"{cause}; keep one", () if chosen else found[1:])
        return self._take(found[0], role)

    def guess(self, role: str) -> GridSheet | None:
        """The likeliest sheet for a table that none is named for. It is an obstacle."""
        sheets = [self._book.peek(name) for name in self._unnamed()]
        sheets = [sheet for sheet in sheets if _has_numbers(sheet) and not _network_labels(sheet)]
        if not sheets:
            return None
        sign = -1 if role == "fleet" else 1
        name = max(sheets, key=lambda sheet: [sign * each for each in _like_customers(sheet)]).name
        self._refuse(self._absent(role, name))
        return self._take(name, role)

    def check_others(self, places: GridSheet, has_matrix: bool) -> GridSheet | None:
        """Note the sheets that were not read, and refuse those that would change the problem.

        `places` is the sheet of customers. Returns the first sheet that may hold the distances.
        """
        roads = []
        others = [self._book.peek(name) for name in self._free]
        for sheet in others:
            name, unnamed = sheet.name, sheet.name in self._unnamed()  # else a flag has replaced it
            content = _content(sheet, places, has_matrix) if unnamed else ""
            if _CONSTRAINT.search(" ".join(words(name))):
                cause = "is not modelled"
            elif content == "travel times" and self._context.timed:
                cause = pair_columns.times_refusal(name, "distances")
            elif content == "times" and self._context.timed:
                if not _is_about(sheet, places):
                    self._free.remove(name)
                    self._notes.append(
                        f"{self._book.file}: ignored the sheet {quoted(name)}, which names no "
                        "customers; its times do not count against the max_duration"
                    )
                    continue
                cause = (
                    "may hold times, which would count against the max_duration, and is not read"
                )
            elif content == "distances" and not has_matrix:
                flag = column_flag(name, "distances")
                cause = f"is read only if it is named distances, or with {flag}"
                roads.append(name)
            else:
                continue
            self._refuse(f"the sheet {quoted(name)} {cause}", [name])
        self._note_ignored([sheet for sheet in others if sheet.name in self._free])
        return self._take(roads[0], "distances") if roads else None

    def _refuse(self, cause: str, ignorable: Sequence[str] = ()) -> None:
        self._obstacles.add(cause, None, ignorable, self._book.file)

    def _unnamed(self) -> list[str]:
        """The sheets that are left, and are named for no role."""
        keys = {key for names in ROLES.values() for key in names}
        return [name for name in self._free if _key(name) not in keys and name not in self._renamed]

    def _absent(self, role: str, likely: str) -> str:
        names = ", ".join(map(quoted, self._book.names[:12]))
        flag = column_flag(likely, role)
        return f"no sheet is named {role}; there are {names}; name it as with {flag}"

    def _take(self, name: str, role: str) -> GridSheet:
        self._free.remove(name)
        if not self._book.is_shown(name):
            self._notes.append(
                f"{self._book.file}: the {role} come{'s' * (role == 'fleet')} from the hidden "
                f"sheet {quoted(name)}"
            )
        sheet = self._book.sheet(name)
        unit = self._renamed[name].unit if name in self._renamed else ""
        return sheet._replace(name=f"{without_unit(name)} ({unit})") if unit else sheet

    def _note_ignored(self, sheets: Sequence[GridSheet]) -> None:
        for kind, numbers in ((str, True), (Detail, False)):
            if names := [quoted(sheet.name) for sheet in sheets if _has_numbers(sheet) == numbers]:
                listed = f"sheet{'s' * (len(names) > 1)}: {', '.join(names[:12])}"
                self._notes.append(kind(f"{self._book.file}: ignored {listed}"))


def _key(name: str) -> str:
    return name_key(without_unit(name))


def _has_numbers(sheet: GridSheet) -> bool:
    return any(cell[:1].isdigit() for _, row in sheet.cells for cell in row)


def _like_customers(sheet: GridSheet) -> tuple[int, int]:
    """Higher for a table of customers than for a fleet: by its headings, and then by its length."""
    known = find_header(sheet, customers.COLUMNS)[1] - find_header(sheet, fleet.COLUMNS)[1]
    return (known if abs(known) > 1 else 0), len(sheet.cells)


def _content(sheet: GridSheet, places: GridSheet, has_matrix: bool) -> str:
    """What an unread sheet may hold: "distances", "travel times", other "times", or ""."""
    name, kinds = " ".join(words(sheet.name)), _kinds(sheet)
    network = _names_rows(_network_labels(sheet), places)
    travel = pair_columns.names_times(sheet.name)
    times = _has_numbers(sheet) and (travel or "time" in kinds or _LIKE_TIMES.search(name))
    like_distances = _LIKE_DISTANCES.search(name)
    if like_distances and not (times and has_matrix):
        return "distances"
    if times:
        return (
            "travel times" if network or like_distances or (travel and _is_full(sheet)) else "times"
        )
    if network:  # beside the distances, a second matrix with no unit is most likely of times
        return "travel times" if has_matrix and "length" not in kinds else "distances"
    return ""


def _kinds(sheet: GridSheet) -> set[str]:
    """Those of the units in the sheet's name, its headings and its number formats."""
    cells = [cell for _, row in sheet.cells[:5] for cell in row[:50]]
    formats = {cell.unit for cell in cells if isinstance(cell, Stored)}
    titles = [sheet.name, *(cell for cell in cells if len(cell) < 50 and not cell[:1].isdigit())]
    return set(map(kind_of, {*formats, *map(unit_in_text, titles)}))


def _is_full(sheet: GridSheet) -> bool:
    """Whether it ends in a square of numbers, as a matrix with no ids does."""
    size = sum(cell[:1].isdigit() for cell in sheet.cells[-1][1])
    return size > 2 and (len(sheet.cells) >= size - 1 or size > _WIDEST_PAIRS)


def _is_about(sheet: GridSheet, places: GridSheet) -> bool:
    """Whether a column or row of the sheet names customers, or classes of them.

    Numbers may equal ids by chance, so they must name most customers, or have the heading of ids.
    """
    rows = [row for _, row in sheet.cells]
    names = {loosely(cell) for cells in _columns(places) for cell in cells if is_wordy(cell)}
    columns = [set(filter(None, cells)) for cells in zip_longest(*rows[1:], fillvalue="")]
    for title, labels in zip(rows[0], columns, strict=False):
        if customers.COLUMNS["id"].fits(title) and labels:
            known = ({*map(loosely, cells)} for cells in _columns(places))
            if any(each.issuperset(map(loosely, labels)) for each in known):
                return True
    return any(
        _names_rows(labels, places) or 2 * len(names & set(map(loosely, labels))) > len(labels)
        for labels in (*columns[:_WIDEST_PAIRS], set(rows[0]))
    )


def _columns(places: GridSheet) -> list[tuple[str, ...]]:
    """The cells below each heading of the customers' sheet."""
    rows = [row for _, row in places.rows(find_header(places, customers.COLUMNS)[0])]
    return list(zip(*rows[1:], strict=False))


def _names_rows(labels: set[str], places: GridSheet) -> bool:
    """Whether a column of `places` has these labels. A tariff between zones has others."""
    if not labels:
        return False
    labels = set(map(loosely, labels))
    columns = ([loosely(cell) for cell in cells] for cells in _columns(places))
    return any(
        len(set(cells)) > 1 and sum(cell in labels for cell in cells) >= _MOST * len(cells)
        for cells in columns
    )


def _network_labels(sheet: GridSheet) -> set[str]:
    """The places for whose pairs the sheet has values, as a square or with a row for each."""
    rows = [row for _, row in sheet.cells]
    for top, header in enumerate(rows[:10]):
        margin = next((p for p, cell in enumerate(rows[-1]) if cell), 0)
        labels = ["".join(row[margin : margin + 1]) for row in rows[top + 1 :]]
        if len(set(labels)) == len(labels) > 1 and set(labels) <= set(header[margin + 1 :]):
            return set(header[margin + 1 :])
    if find_header(sheet, pair_columns.COLUMNS)[1] >= 3:
        return {cell for row in rows for cell in row[:_WIDEST_PAIRS]}
    body = [row for row in rows[1:] if len(row) > 2]
    for a, b in permutations(range(min(map(len, body), default=0))[:_WIDEST_PAIRS], 2):
        tails, heads = {row[a] for row in body}, {row[b] for row in body}
        whole = tails == heads or (tails < heads and len(rows) == PEEKED_ROWS)
        pairs = len({(row[a], row[b]) for row in body})
        if whole and len(heads) > 2 and pairs == len(body) > len(tails) * (len(heads) - 1) / 2 + 1:
            return heads
    return set()
