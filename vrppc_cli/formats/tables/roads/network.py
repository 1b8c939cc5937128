"""The matrix that a table of distances fills, and the nodes behind the table's labels."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.distance_cells import read_distances
from vrppc_cli.formats.notation import Cell, Notation, Stored
from vrppc_cli.formats.tables.cell_units import split_unit
from vrppc_cli.formats.tables.durations import has_two_parts, seconds_of
from vrppc_cli.formats.tables.sheet import Start
from vrppc_cli.formats.tables.units import kind_of, same_unit
from vrppc_cli.formats.text import first_few, quoted
from vrppc_cli.runtime.arrays import Bools, Floats

Measure = Literal["distance", "times"]

SAMPLE = 20_000  # cells that show a table's notation
_SHOWN = 500  # of those, the cells whose units are looked at
STRANGER = -1  # the node of an id that the instance does not have


class Nodes(dict[str, int]):
    """The node of each label. One that is no id may still be a single id spelled another way."""

    def __init__(self, ids: Sequence[str]) -> None:
        super().__init__({name: node for node, name in enumerate(ids)})
        self._loose: dict[str, int] = {}
        for node, key in enumerate(map(loosely, ids)):
            self._loose[key] = STRANGER if key in self._loose else node
        self._loose.setdefault("depot", 0)

    def __missing__(self, label: str) -> int:
        self[label] = self.find(label)
        return self[label]

    def find(self, label: str) -> int:
        """Like a look-up, but the label is not remembered as one that the file uses."""
        node = self.get(label.strip())
        return self._loose.get(loosely(label), STRANGER) if node is None else node

    def strangers(self) -> list[str]:
        labels = (label.strip() for label, node in self.items() if node == STRANGER)
        return list(filter(None, labels))


class RoadTable:
    """`matrix` holds NaN for a pair that is not given. `listed` marks the nodes that are named.

    `unit` is the one that the cells themselves show. With `clock` they show durations like 0:20,
    which are read as minutes, and `short` is whether some of those have no seconds.
    """

    def __init__(self, ids: Sequence[str], measure: Measure) -> None:
        self.ids, self.measure = ids, measure
        self.noun = "travel time" if measure == "times" else "distance"  # for messages
        self.nodes = Nodes(ids)
        self.targets = self.nodes  # the labels at which roads end, if they are kept apart
        self.matrix = np.full((len(ids), len(ids)), math.nan)
        self.listed = np.zeros(len(ids), np.bool_)
        self.notes: list[str] = []
        self.unit, self.clock, self.short = "", False, False

    def start_pairs(self) -> None:
        """Forget what an earlier attempt has read, and keep the two ends' labels apart."""
        self.nodes, self.targets = Nodes(self.ids), Nodes(self.ids)
        self.matrix.fill(math.nan)
        self.listed.fill(False)

    def notation(self, start: Start, sample: Iterable[str]) -> Notation:
        """Learn from some of the distances how all are written."""
        texts = [text for text in sample if text.strip("0.,:")]
        odd = [
            text
            for text in texts[:_SHOWN]
            if isinstance(text, Stored) or not text[-1].isdigit() or ":" in text
        ]
        units = {split_unit(text)[1] for text in odd if seconds_of(text) is not None}
        self.clock = "" in units or len(units) > 1
        self.short = self.clock and any(map(has_two_parts, odd))
        shown = (split_unit(text)[1] for text in odd)
        self.unit = next((unit for unit in shown if kind_of(unit) in ("length", "time")), "")
        texts = [split_unit(text)[0] for text in texts] if self.unit else texts
        return Notation((Cell(text, 0) for text in texts), self.notes, start.usual_mark)

    def values(self, texts: list[str], line_of: Callable[[int], int], notation: Notation) -> Floats:
        """The distances in these cells. `line_of` locates a cell by its index."""
        if self.clock or self.unit:
            texts = [self._bare(text, line_of(place)) for place, text in enumerate(texts)]
        return read_distances(texts, line_of, notation, self.noun)

    def _bare(self, text: str, line: int) -> str:
        if self.clock:
            if (seconds := seconds_of(text)) is not None:
                return Stored(repr(float(seconds / 60)))
            number, unit = text, "?" if text[:1].isdigit() and text.strip("0.,") else ""
        else:
            number, unit = split_unit(text)
        if unit and number.strip("0.,") and unit != self.unit and not same_unit(unit, self.unit):
            raise InputError(f"{quoted(text)} is not in the unit of the other roads", line=line)
        return number

    def check_listed(self, listed: Bools, problem: str, line: int | None = None) -> None:
        """An absent id is more likely misspelled or new than cut off by closed roads."""
        if listed.all():
            return
        absent = np.flatnonzero(~listed)
        more = f", like {len(absent) - 1} more" if len(absent) > 1 else ""
        strangers = self.strangers()
        hint = f", while no customer has the id {quoted(strangers[0])}" if strangers else ""
        cause = f"the id {quoted(self.ids[absent[0]])} {problem}{more}{hint}"
        raise InputError(f"{cause}: give its {self.noun}s, with inf for a closed road", line=line)

    def finish(self) -> Floats:
        """The matrix, in which a pair that is not given is a closed road."""
        self.check_listed(self.listed, "has no row")
        matrix = self.matrix
        np.fill_diagonal(matrix, 0.0)
        absent = np.isnan(matrix)
        if _is_triangle(absent):
            raise InputError(
                f"each {self.noun} is given in one direction only, which leaves no way back: "
                "give both directions, with inf for a closed road"
            )
        if absent.any():
            self._check_strangers()
        matrix[absent] = math.inf
        if closed := int(np.isinf(matrix).sum()):
            self.notes.append(f"closed roads: {closed} of {matrix.size - len(matrix)}")
        if strangers := self.strangers():
            listed = first_few(list(map(quoted, strangers)), 3)
            self.notes.append(f"ignored, since no customer has that id: {listed}")
        return matrix

    def strangers(self) -> list[str]:
        """The labels in the table that no node has."""
        labels = (*self.nodes.strangers(), *self.targets.strangers())
        return list(dict.fromkeys(labels))

    def _check_strangers(self) -> None:
        """A real place has roads in and out. A misspelled id has not, and would close a road."""
        if lone := set(self.nodes.strangers()) ^ set(self.targets.strangers()):
            raise InputError(
                f"no customer has the id {quoted(min(lone))}, and some pairs are missing: "
                "correct the id, or remove its rows"
            )


def _is_triangle(absent: Bools) -> bool:
    """Whether, in some order of the nodes, exactly one side of the diagonal is empty."""
    size = len(absent)
    if size < 3 or len(np.unique(absent.sum(axis=1))) < size:
        return False
    return bool((absent ^ absent.T).sum() == size * (size - 1))


def loosely(label: str) -> str:
    """Spreadsheets and programs change an id's letter case, and make 7 or 7.0 of 007."""
    text = " ".join(unicodedata.normalize("NFKC", label[:1000]).casefold().split())
    if re.fullmatch(r"[0-9]\.[0-9]+e\+0[0-9]", text) and float(text) % 1 == 0:  # as NumPy writes
        return str(int(float(text)))
    number = re.fullmatch(r"([0-9]+)(?:[.,]0{1,2})?", text)
    return number[1].lstrip("0") or "0" if number else text
