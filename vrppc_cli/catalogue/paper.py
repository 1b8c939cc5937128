"""The rows of the paper's three tables, as printed."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from vrppc_cli.options import DistanceRule

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the data inside the package, a checkout beside it.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"
FLOW_DISTANCES: DistanceRule = "floor"  # behind the paper's flow bound, in every group


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One instance of the paper. Every figure is the paper's, never a result of ours."""

    name: str
    group: int
    mlp: float
    flow_lpl: float
    flow_seconds: float
    flow_gap: float
    sp_lpl: float
    sp_seconds: float
    sp_gap: float

    @property
    def distances(self) -> DistanceRule:
        """The rule behind the paper's MLP and `sp` bound."""
        return "floor" if self.group == 1 else "exact"


def entries(group: int | None = None) -> list[Entry]:
    """The instances of one group, or all, in the paper's order."""
    return [entry for entry in _by_name().values() if group in (None, entry.group)]


def find(name: str) -> Entry | None:
    """The entry with this name, in any letter case."""
    return _by_name().get(name.lower())


def spelling(name: str) -> str:
    """The same for CE-01, ce_1 and ce01."""
    return re.sub(r"[-_\s]|(?<!\d)0+(?=\d)", "", name.casefold())


@cache
def table(file: str) -> dict[str, dict[str, str]]:
    """The rows of a shipped CSV file, by instance."""
    with (DATA / file).open(encoding="utf-8", newline="") as text:
        return {row.pop("instance"): row for row in csv.DictReader(text)}


@cache
def _by_name() -> dict[str, Entry]:
    return {
        name.lower(): Entry(
            name=name,
            group=int(row["group"]),
            **{column: float(value) for column, value in row.items() if column != "group"},
        )
        for name, row in table("paper_tables.csv").items()
    }
