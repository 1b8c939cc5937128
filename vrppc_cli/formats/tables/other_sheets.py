"""What a workbook's sheet holds if it is not one of our tables, and whether it can be left out.

A sheet is refused if the evidence says that it would change the problem. If that is merely
possible, a note says how to use it.
"""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import permutations, zip_longest
from typing import NamedTuple

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import words
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables import customers
from vrppc_cli.formats.tables.columns import find_header, is_wordy
from vrppc_cli.formats.tables.roads import pair_columns, read_roads
from vrppc_cli.formats.tables.roads.network import loosely
from vrppc_cli.formats.tables.sheet import GridSheet
from vrppc_cli.formats.tables.times import grows_with
from vrppc_cli.formats.tables.units import kind_of, unit_in_text
from vrppc_cli.formats.tables.workbook import PEEKED_ROWS
from vrppc_cli.problem.distances import distance_matrix
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.arrays import Floats

_CONSTRAINT = r"\w*windows?|constraints?|restrictions?|limits|depots|closed|shifts"
_LIKE_DISTANCES = r"dist|distan\w+|matri\w+|km|miles|entfernung\w*"
_LIKE_TIMES = r"times?|durations?"
_AT_STOPS = r"(warte|rust|stand|service|(ent|be|ab)?lade|offnungs)\w+"
_MOST = 0.75  # of the customers, since some ids may be misspelled
_WIDEST_PAIRS = 12  # columns
_LONG_ROW = 200  # numbers; a square of such rows is cut off by `Workbook.peek`
_MILE = 1.609344
_UNIT_FACTORS = (1, 1000, 1 / 1000, _MILE, 1 / _MILE)  # from one unit of length to another
_DETOURS = (0.95, 2.5)  # the usual lengths of a road over the straight line


class Finding(NamedTuple):
    """The rest of a sentence on a sheet: the cause of a refusal, or else a note."""

    text: str
    refuses: bool


class OtherSheet:
    """The top of a sheet that is not read, beside `places`, which is the sheet of customers."""

    def __init__(self, sheet: GridSheet, places: GridSheet, has_matrix: bool) -> None:
        self.name, self._sheet = sheet.name, sheet
        self._places, self._has_matrix = places, has_matrix

    @property
    def names_constraint(self) -> bool:
        return self._named(_CONSTRAINT)

    @property
    def holds_missing_roads(self) -> bool:
        """Whether its name says that it has the roads, or it has them and nothing else does."""
        return self._named(_LIKE_DISTANCES) or (
            not (self._located or self._says_times) and self._is_network
        )

    def holds_travel_times(
        self, instance: Instance | None, context: Context, whole: Callable[[], GridSheet]
    ) -> bool:
        """Whether it is named for travel times that matter. The arguments are those of `judge`."""
        named = pair_columns.names_times(self.name) and not self._named(_AT_STOPS)
        if not (named and context.timed and (self._has_matrix or self._located)):
            return False
        return self.judge(instance, context, whole) == self._as_times

    @property
    def _as_times(self) -> Finding:
        """Where nothing else gives distances, travel times can serve as those."""
        role = "times" if self._has_matrix or self._located else "distances"
        return Finding(pair_columns.times_refusal(self.name, role), refuses=True)

    @cached_property
    def _located(self) -> bool:
        """Whether the customers have coordinates."""
        axes = {axis: customers.COLUMNS[axis] for axis in ("x", "y", "latitude", "longitude")}
        return find_header(self._places, axes)[1] >= 2

    def judge(
        self, instance: Instance | None, context: Context, whole: Callable[[], GridSheet]
    ) -> Finding | None:
        """What is to be said of the sheet, if more than that it is ignored.

        Args:
            instance: What the other sheets hold, or None if they are refused. Nothing can then be
                compared, so any doubt goes into that refusal.
            whole: Reads all rows of the sheet.
        """
        if self._says_times and not context.timed:
            return None
        if self._is_network or (self._says_times and self._is_bare_matrix):
            return self._judge_network(instance, context.timed, whole)
        if not self._says_times:
            return None
        advice = "give them in a column service_time of the customers"
        if "service_time" not in context.headings and self._gives_each_one_time:
            return Finding(f"holds times that would count: {advice}", refuses=True)
        text = f"its times do not count; if they are spent at stops, {advice}"
        return Finding(text, refuses=False)

    def _judge_network(
        self, instance: Instance | None, timed: bool, whole: Callable[[], GridSheet]
    ) -> Finding | None:
        """Judge a sheet with values for pairs of places, by the distances that are known."""
        in_length = "length" in self._kinds and not self._says_times
        may_be_times = timed and not in_length
        if self._has_matrix and not may_be_times:
            return None
        as_times = self._as_times
        as_roads = Finding(misnamed_roads(self.name), refuses=True)
        if instance is None:
            return as_times if self._has_matrix or self._says_times else as_roads
        values = _values(whole, instance)
        # Times that equal the distances are what a speed of 1 gives anyway.
        idle = not self._says_times or all(kind.speed == 1 for kind in instance.fleet)
        if idle and values is not None and _is_copy(values, instance):
            return Finding("it only repeats the distances", refuses=False)
        if self._says_times:
            return as_times
        if values is not None:
            if not self._has_matrix and (in_length or _are_roads(values, instance.distance)):
                return as_roads
            if may_be_times and grows_with(values.ravel(), instance.distance.ravel()):
                return as_times
        text = f"if it holds the roads' distances, add {column_flag(self.name, 'distances')}"
        if may_be_times:
            text += f"; if their travel times, add {column_flag(self.name, 'times')}"
        return Finding(text, refuses=False)

    def _named(self, pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern})\b", " ".join(words(self.name))))

    @cached_property
    def _kinds(self) -> set[str]:
        """What the units in the sheet's name, its headings and its number formats measure."""
        cells = [cell for _, row in self._sheet.cells[:5] for cell in row[:50]]
        formats = {cell.unit for cell in cells if isinstance(cell, Stored)}
        titles = [cell for cell in cells if len(cell) < 50 and not cell[:1].isdigit()]
        return set(map(kind_of, {*formats, *map(unit_in_text, [self.name, *titles])}))

    @cached_property
    def _says_times(self) -> bool:
        named = pair_columns.names_times(self.name) or self._named(_LIKE_TIMES)
        return has_numbers(self._sheet) and (named or "time" in self._kinds)

    @cached_property
    def _columns(self) -> list[list[str]]:
        """The cells below each heading of the customers' sheet, spelled `loosely`."""
        start, _ = find_header(self._places, customers.COLUMNS)
        rows = [row for _, row in self._places.rows(start)][1:]
        return [list(map(loosely, cells)) for cells in zip(*rows, strict=False)]

    @cached_property
    def _is_network(self) -> bool:
        return self._names_places(network_labels(self._sheet))

    @property
    def _is_bare_matrix(self) -> bool:
        """Whether it is named like a matrix, or ends in a place's row of one, with its 0."""
        places = max(map(len, self._columns), default=0)
        numbers = [cell for cell in self._sheet.cells[-1][1] if cell[:1].isdigit()]
        whole = len(self._sheet.cells) >= places or len(numbers) > _LONG_ROW
        square = whole and "0" in numbers and len(numbers) >= max(3, places)
        return square or self._named(_LIKE_DISTANCES)

    @property
    def _gives_each_one_time(self) -> bool:
        """Whether it lists customers, or classes of them, once each and with one number.

        A log or a report has dates or further numbers too, or several rows for a customer.
        """
        header, *rows = (row for _, row in self._sheet.cells)
        columns = [[*filter(None, cells)] for cells in zip_longest(*rows, fillvalue="")]
        for place, (title, labels) in enumerate(zip(header, columns, strict=False)):
            others = columns[:place] + columns[place + 1 :]
            numbers = sum(any(cell[:1].isdigit() for cell in cells) for cells in others)
            once = numbers == 1 and 0 < len(labels) == len(set(labels))
            if once and self._names_some_customers(title, set(map(loosely, labels))):
                return True
        return False

    def _names_some_customers(self, title: str, labels: set[str]) -> bool:
        """Numbers may equal ids by chance, so they must name most, or have the heading of ids."""
        if customers.COLUMNS["id"].fits(title) and any(map(labels.issubset, self._columns)):
            return True
        names = {cell for cells in self._columns for cell in cells if is_wordy(cell)}
        return self._names_places(labels) or 2 * len(names & labels) > len(labels)

    def _names_places(self, labels: set[str]) -> bool:
        """Whether a column of the customers has these labels. A tariff between zones has others."""
        labels = set(map(loosely, labels))
        return bool(labels) and any(
            len(set(cells)) > 1 and sum(cell in labels for cell in cells) >= _MOST * len(cells)
            for cells in self._columns
        )


def misnamed_roads(name: str) -> str:
    """What is said of a sheet that holds the roads under another name."""
    return f"is read only if it is named distances, or with {column_flag(name, 'distances')}"


def has_numbers(sheet: GridSheet) -> bool:
    return any(cell[:1].isdigit() for _, row in sheet.cells for cell in row)


def network_labels(sheet: GridSheet) -> set[str]:
    """The places for whose pairs the sheet has values, as a square or with a row for each."""
    rows = [row for _, row in sheet.cells]
    margin = next((place for place, cell in enumerate(rows[-1]) if cell), 0)
    for top, header in enumerate(rows[:10]):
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


def _values(whole: Callable[[], GridSheet], instance: Instance) -> Floats | None:
    """The sheet as a matrix with NaN on its diagonal, if it has most of the instance's roads."""
    try:
        values = read_roads(whole(), instance.ids, Context(), [])
    except InputError:
        return None
    np.fill_diagonal(values, np.nan)
    open_roads = np.isfinite(instance.distance).sum() - len(values)
    return values if 2 * np.isfinite(values).sum() > open_roads else None


def _is_copy(values: Floats, instance: Instance) -> bool:
    """Whether they are the distances or the straight lines, rounded or in another unit."""
    originals = [instance.distance]
    if instance.matrix is not None and instance.coordinates is not None:
        originals.append(distance_matrix(instance.coordinates, None, instance.geographic, "exact"))
    given = np.isfinite(values)
    stated = values[given]
    decimals = next((d for d in range(6) if np.array_equal(stated, stated.round(d))), 6)
    return any(
        np.allclose(stated, factor * original[given], rtol=1e-9, atol=0.5 / 10**decimals)
        for original in originals
        for factor in _UNIT_FACTORS
    )


def _are_roads(values: Floats, lines: Floats) -> bool:
    """Whether they exceed the straight lines as roads do, in the same unit or in metres."""
    known = np.isfinite(values) & (lines > 0)
    if not known.any():
        return False
    detours = values[known] / lines[known]
    least, most = _DETOURS
    return any(
        np.mean((least * factor <= detours) & (detours <= most * factor)) >= _MOST
        for factor in (1, 1000, 1 / 1000, 1 / _MILE)
    ) and (grows_with(values[known], lines[known]) or not np.ptp(lines[known]))
