"""The rows of a table: what each computes, and what the paper says about it."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace

from vrppc_cli import catalogue
from vrppc_cli.campaign.task import Outcome, Task, parts
from vrppc_cli.catalogue.paper import FLOW_DISTANCES, Entry
from vrppc_cli.errors import InputError
from vrppc_cli.notes import about
from vrppc_cli.options import DistanceRule, Options, Reading, SolveOptions
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.reading import read


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What all rows compute. Without `distances`, the paper's instances follow its rules."""

    bound: Options | None = field(default_factory=Options)
    solve: SolveOptions | None = None
    distances: DistanceRule | None = None
    certify: bool = False

    @property
    def parts(self) -> tuple[str, ...]:
        return parts(self.bound, self.solve)

    @property
    def bound_parts(self) -> tuple[str, ...]:
        """The `parts` without "solve"."""
        return parts(self.bound, None)

    @property
    def paper_routes(self) -> bool:
        """Whether sp is the paper's relaxation."""
        return self.bound is None or (self.bound.routes == "q2" and not self.bound.cuts)

    @property
    def strengthened(self) -> bool:
        return self.bound is not None and (self.bound.routes == "ng" or self.bound.cuts)


@dataclass(frozen=True, kw_only=True)
class InstanceRow:
    """`entry` is the benchmark with the same data, if any. A row with no data has no task."""

    name: str
    source: str
    entry: Entry | None
    distances: DistanceRule
    flow_distances: DistanceRule
    task: Task | None = None
    outcome: Outcome = field(default_factory=Outcome)
    fleet_changed: bool = False  # by --fleet or --vehicles

    @property
    def mlp(self) -> float | None:
        return self.entry.mlp if self.entry and self.distances == self.entry.distances else None

    def paper_lpl(self, part: str) -> float | None:
        """The paper's bound for "flow" or "sp", if it is for this data and these distances."""
        if self.entry is None:
            return None
        if part == "flow":
            return self.entry.flow_lpl if self.flow_distances == FLOW_DISTANCES else None
        return self.entry.sp_lpl if self.distances == self.entry.distances else None

    def lower_bound(self, part: str) -> float | None:
        result = getattr(self.outcome, part)
        return None if result is None else result.lower_bound

    def seconds(self, part: str) -> float | None:
        result = getattr(self.outcome, part)
        return None if result is None else result.seconds

    def work(self, part: str) -> float | None:
        result = getattr(self.outcome, part)
        return None if result is None else result.work

    def status(self, part: str) -> str | None:
        return None if self.task is None else self.outcome.status(part)


def read_rows(
    sources: Sequence[str],
    group: str | None,
    settings: Settings,
    note: Callable[[str], None],
    reading: Reading | None = None,
) -> list[InstanceRow]:
    """Rows for files and benchmark names, and then for a group: "1", "2", "3" or "all"."""
    entries = catalogue.entries(None if group == "all" else int(group)) if group else []
    reading = replace(reading or Reading(), distances=settings.distances)
    own_data = all(each is None for each in (*reading.files, reading.vehicles))
    own_data &= not reading.open_routes
    rows = []
    for source in [*sources, *(entry.name for entry in entries)]:
        entry = None if os.path.isfile(source) else catalogue.find(source)
        if entry is not None and catalogue.source(entry.name) == "missing":
            rows.append(_missing_row(entry, settings, own_data))
            continue
        instance = read(source, **asdict(reading))
        for text in instance.notes:
            note(text if text.startswith(source) else about(instance.name, text))
        changed = _is_other_fleet(instance, source, reading)
        rows.append(replace(instance_row(instance, settings), fleet_changed=changed))
    return rows


def _is_other_fleet(instance: Instance, source: str, reading: Reading) -> bool:
    """A table of customers has no fleet but the one of `--fleet`, which then is its own."""
    for fleet in (None, reading.fleet):
        if (plain := replace(reading, fleet=fleet, vehicles=None)) == reading:
            break
        with suppress(InputError):
            own = usable_fleet(read(source, **asdict(plain)))
            return sorted(own) != sorted(usable_fleet(instance))
    return False


def instance_row(instance: Instance, settings: Settings) -> InstanceRow:
    entry = catalogue.identify(instance)
    as_in_paper = entry and settings.distances is None and instance.distances == entry.distances
    flow_distances = FLOW_DISTANCES if as_in_paper else instance.distances
    return InstanceRow(
        name=instance.name,
        source=instance.source,
        entry=entry,
        distances=instance.distances,
        flow_distances=flow_distances,
        task=Task(
            instance=instance,
            flow_distances=flow_distances,
            bound=settings.bound,
            solve=settings.solve,
            certify=settings.certify,
        ),
    )


def _missing_row(entry: Entry, settings: Settings, own_data: bool) -> InstanceRow:
    """A benchmark with no data. The paper's figures hold for its own fleet and distances only."""
    return InstanceRow(
        name=entry.name,
        source="missing",
        entry=entry if own_data else None,
        distances=settings.distances or entry.distances,
        flow_distances=settings.distances or FLOW_DISTANCES,
    )
