"""One row's work, and what came of it."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from vrppc_cli.options import DistanceRule, Options, SolveOptions
from vrppc_cli.problem.fingerprint import fingerprint, noisy_capacities, noisy_fingerprint
from vrppc_cli.problem.instance import Instance, traits
from vrppc_cli.problem.vehicles import NO_DUTY, NO_LIMITS
from vrppc_cli.results import FlowBound, SetPartitioningBound, SolveResult, Status


@dataclass(frozen=True, kw_only=True)
class Task:
    """All that a worker needs. `bound` or `solve` is None where that is not asked for."""

    instance: Instance
    flow_distances: DistanceRule
    bound: Options | None
    solve: SolveOptions | None
    certify: bool = False  # whether to keep a certificate of the best bound, whatever it takes
    # Neither of these is a setting of the row.
    saving: bool = False  # whether a search that is interrupted returns a checkpoint
    checkpoint: bytes | None = None  # that the search goes on from

    @property
    def parts(self) -> tuple[str, ...]:
        return parts(self.bound, self.solve)

    @property
    def settings(self) -> dict[str, object]:
        """The options that affect the result, as saved rows and their keys hold them.

        These names and values are part of the format. A new option is added only where it
        differs from its default, so that the rows saved without it keep their keys.
        """
        return {
            "distances": self.instance.distances,
            "flow_distances": self.flow_distances,
            "bound": None if self.bound is None else _bound_settings(self.bound),
            "solve": None if self.solve is None else _solve_settings(self.solve),
            **({"certificates": True} if self.certify else {}),
        }

    @cached_property
    def key(self) -> str:
        """Names the data and the settings in saved rows, so its definition must never change."""
        return self._key(fingerprint(self.instance), [v.capacity for v in self.instance.fleet])

    @property
    def noisy_key(self) -> str:
        """The key with the loads as given, under which the first release saved the row."""
        return self._key(noisy_fingerprint(self.instance), noisy_capacities(self.instance))

    def _key(self, data: str, capacities: list[float]) -> str:
        # Plans and certificates depend on the ids and the fleet's order; fingerprints do not.
        instance = self.instance
        duties = [traits(instance, vehicle).duty for vehicle in instance.fleet]
        fleet = [
            [
                v.count,
                capacity,
                v.fixed_cost,
                v.rate,
                *(() if v._limits == NO_LIMITS else v._limits),
                *(() if duty == NO_DUTY else duty),
            ]
            for v, capacity, duty in zip(instance.fleet, capacities, duties, strict=True)
        ]
        ids = [*instance.ids, *(depot.id for depot in instance.other_depots)]
        return digest([data, ids, fleet, self.settings])[:24]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The parts of a task that gave a result. `certificate` is the text of one, of sp or solve."""

    flow: FlowBound | None = None
    sp: SetPartitioningBound | None = None
    solve: SolveResult | None = None
    certificate: str | None = None
    checkpoint: bytes | None = None  # of a search that was interrupted
    error: str | None = None
    processor: str | None = None
    peak_megabytes: float | None = None
    other_version: str | None = field(default=None, compare=False)  # of vrppc, if one saved this

    def status(self, part: str) -> Status | None:
        """None after a failure. A part that Ctrl-C left no time for counts as interrupted."""
        result: FlowBound | SetPartitioningBound | SolveResult | None = getattr(self, part)
        if result is None:
            return None if self.error else "interrupted"
        return result.status

    def completes(self, task: Task) -> bool:
        return self.error is None and "interrupted" not in map(self.status, task.parts)


def parts(bound: Options | None, solve: SolveOptions | None) -> tuple[str, ...]:
    """The fields of `Outcome` that these options fill, in the order of computing and printing."""
    formulation = bound.formulation if bound else None
    bounds = [name for name in ("flow", "sp") if formulation in (name, "both")]
    return (*bounds, "solve") if solve else tuple(bounds)


def other_versions(outcomes: Iterable[Outcome]) -> Iterator[str]:
    """A phrase for each other version of vrppc that computed some of these."""
    counts = Counter(outcome.other_version for outcome in outcomes if outcome.other_version)
    for name, count in sorted(counts.items()):
        rows = "1 row was" if count == 1 else f"{count} rows were"
        yield f"{rows} computed by another version of vrppc, {name}"


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def _bound_settings(options: Options) -> dict[str, object]:
    return {
        "formulation": options.formulation,
        "routes": options.routes,
        **({"ng_size": options.ng_size} if options.routes == "ng" else {}),
        "cuts": options.cuts,
        "solver": options.solver,
        "time_limit": _limit(options.time_limit),
        **_if_set("work_limit", options.work_limit),
    }


def _solve_settings(options: SolveOptions) -> dict[str, object]:
    return {
        "time_limit": _limit(options.time_limit),
        **_if_set("work_limit", options.work_limit),
        **_if_set("memory_limit", options.memory_limit),
        "gap": options.gap,
        "seed": options.seed,
        "threads": options.threads,
    }


def _if_set(name: str, limit: float | None) -> dict[str, float | None]:
    return {} if _limit(limit) is None else {name: _limit(limit)}


def _limit(limit: float | None) -> float | None:
    """One spelling for each limit: 5 is 5.0, and infinity is no limit."""
    return None if limit is None or limit == math.inf else float(limit)
