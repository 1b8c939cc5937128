"""What the readers of one instance's files share: the user's choices, and what was found."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vrppc_cli.formats.headings import Heading, name_key, without_unit
from vrppc_cli.formats.roster import Roster


class Ignored:
    """The names given to `--ignore`. Letter case, spaces, `_` and `-` do not matter."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names = {name_key(name): name for name in names}
        self._used: set[str] = set()

    def has(self, *names: str) -> bool:
        """Whether one of these names of a keyword, section or sheet was given."""
        found = self._names.keys() & map(name_key, names) if self._names else set()
        self._used |= found
        return bool(found)

    def among(self, titles: Sequence[str]) -> set[int]:
        """The places of the ignored columns."""
        found = {key: _places(key, titles) for key in self._names}
        self._used |= {key for key, places in found.items() if places}
        return {place for places in found.values() for place in places}

    def unused(self) -> list[str]:
        return [name for key, name in self._names.items() if key not in self._used]


class Renaming(NamedTuple):
    """One `--column`: the user's `heading` is our `name`, and is in `unit` if that is not empty."""

    heading: str
    name: str
    unit: str


class Renamed:
    """The columns and sheets that `--column` gives one of our names."""

    def __init__(self, renamings: Iterable[Renaming] = ()) -> None:
        self._all = list(renamings)
        self._used: set[Renaming] = set()

    def among(self, titles: Sequence[str], names: Collection[str]) -> dict[int, Renaming]:
        """By place, the titles that are to be read as one of `names`."""
        found = {
            place: renaming
            for renaming in self._all
            if renaming.name in names
            for place in _places(name_key(renaming.heading), titles)
        }
        self._used.update(found.values())
        return found

    def unused(self) -> list[Renaming]:
        return [renaming for renaming in self._all if renaming not in self._used]


@dataclass
class Context:
    """The user's `--ignore` and `--column`, and what the readers have found so far.

    Attributes:
        headings: The heading of each column that is read, under the column's name.
        limits: Those that an instance's file sets for any vehicle, named as in `VehicleType`.
        limited: The names of the limits that some vehicle has, or may have in a refused table.
            It also has "shift" and "time_rate" for those, and "window" if a place has one.
        spare_places: The labels in the table of roads that no customer has.
        roster: The rest of the fleet's table, if there is one.
        barred: By entry of the fleet, the nodes whose rows do not allow it; or empty.
        has_times: Whether travel times are given, so that no speed is needed.
        roads_have_times: Whether the table of roads has a column of them that is to be read.
        has_units: Whether the numbers may be in units that have to be found and converted.
    """

    ignored: Ignored = field(default_factory=Ignored)
    renamed: Renamed = field(default_factory=Renamed)
    headings: dict[str, Heading] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    limited: set[str] = field(default_factory=set)
    spare_places: set[str] = field(default_factory=set)
    roster: Roster | None = None
    barred: list[list[int]] = field(default_factory=list)
    has_times: bool = False
    roads_have_times: bool = False
    has_units: bool = True

    @property
    def timing(self) -> tuple[bool, bool]:
        """What decides, outside the fleet's table, which of its speeds are needed."""
        return "window" in self.limited, self.has_times

    @property
    def timed(self) -> bool:
        """Whether the time that some route takes decides what it may do, or what it costs."""
        return not self.limited.isdisjoint(("max_duration", "shift", "time_rate", "window"))


def _places(key: str, titles: Sequence[str]) -> list[int]:
    """Where the titles have this name. It needs its unit only to tell two of them apart."""
    named = [(place, title) for place, title in enumerate(titles) if title]
    whole = [place for place, title in named if name_key(title) == key]
    return whole or [place for place, title in named if name_key(without_unit(title)) == key]
