"""What a workbook's sheet holds if it is not one of our tables, and whether it can be left out.

A sheet is refused if its name or its unit says that it would change the problem. Values alone do
not, since tolls and emissions grow with the distances too. They earn a warning.
"""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.flags import column_flag, left_out
from vrppc_cli.formats.headings import words
from vrppc_cli.formats.notation import Stored
from vrppc_cli.formats.tables import customers
from vrppc_cli.formats.tables.columns import find_header
from vrppc_cli.formats.tables.roads import pair_columns, read_roads
from vrppc_cli.formats.tables.roads.network import loosely
from vrppc_cli.formats.tables.sheet import GridSheet
from vrppc_cli.formats.tables.times import AT_STOPS, grows_with
from vrppc_cli.formats.tables.units import kind_of, unit_in_text
from vrppc_cli.formats.tables.workbook import PEEKED_ROWS
from vrppc_cli.formats.text import quoted
from vrppc_cli.problem.distances import distance_matrix
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.arrays import Floats

_CONSTRAINT = r"\w*windows?|constraints?|restrictions?|limits|depots|closed|shifts"
_LIKE_DISTANCES = r"dist|distan\w+|matri\w+|km|miles|entfernung\w*"
_LIKE_TIMES = r"times?|durations?"
_MOST = 0.75  # of the customers, since some ids may be misspelled
_WIDEST_PAIRS = 12  # columns
_LONG_ROW = 200  # numbers; a square of such rows is cut off by `Workbook.peek`
_MILE = 1.609344
_UNIT_FACTORS = (1, 1000, 1 / 1000, _MILE, 1 / _MILE)  # from one unit of length to another


class Finding(NamedTuple):
    """A note on a sheet, or the rest of the sentence that refuses it."""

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
        named = pair_columns.names_times(self.name) and not self._named(AT_STOPS)
        if not (named and context.timed and (self._has_matrix or self._located)):
            return False
        return self.judge(instance, context, whole) == self._as_times

    @property
    def _as_times(self) -> Finding:
        """The refusal that offers it as the travel times, or as distances if there are none."""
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
        advice = "if its times are spent at stops, give them in the customers' column service_time"
        return Finding(left_out("sheet", self.name, advice), refuses=False)

    def _judge_network(
        self, instance: Instance | None, timed: bool, whole: Callable[[], GridSheet]
    ) -> Finding | None:
        """Judge a sheet with values for pairs of places, by the distances that are known."""
        in_length = "length" in self._kinds and not self._says_times
        may_be_times = timed and not in_length
        if self._has_matrix and not may_be_times:
            return None
        if instance is None:
            if self._has_matrix or self._says_times:
                return self._as_times
            return Finding(misnamed_roads(self.name), refuses=True)
        values = _values(whole, instance)
        # Times that equal the distances are what a speed of 1 gives anyway.
        idle = not self._says_times or all(kind.speed == 1 for kind in instance.fleet)
        if idle and values is not None and _is_copy(values, instance):
            text = f"ignored the sheet {quoted(self.name)}, which only repeats the distances"
            return Finding(text, refuses=False)
        grows = values is not None and grows_with(values.ravel(), instance.distance.ravel())
        if self._says_times and (grows or pair_columns.names_times(self.name)):
            return self._as_times
        uses = {"distances": not self._says_times, "times": may_be_times}
        advice = "; ".join(
            f"if it holds the roads' {role}, add {column_flag(self.name, role)}"
            for role, possible in uses.items()
            if possible
        )
        return Finding(left_out("sheet", self.name, advice), refuses=False)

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
        """Whether it is named like a matrix, or ends in the rows of one, with their zeros."""
        places = max(map(len, self._columns), default=0)
        rows = [[c for c in row if c[:1].isdigit()] for _, row in self._sheet.cells[:-4:-1]]
        diagonal = [row[-back:][:1] for back, row in enumerate(rows, 1)] == [["0"]] * 3
        whole = len(self._sheet.cells) >= places and diagonal
        square = whole or (len(rows[0]) > _LONG_ROW and "0" in rows[0])
        return (square and len(rows[0]) >= max(3, places)) or self._named(_LIKE_DISTANCES)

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
