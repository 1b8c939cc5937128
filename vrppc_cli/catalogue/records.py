"""The best plan and bound that the project holds for each rebuilt benchmark.

Records are only compared with. Nothing that solves may import this module.
"""

from typing import NamedTuple

from vrppc_cli.catalogue.paper import table
from vrppc_cli.catalogue.store import identify_rebuilt
from vrppc_cli.problem.instance import Instance


class Best(NamedTuple):
    cost: float
    bound: float
    optimal: bool


def best_for(instance: Instance) -> Best | None:
    """The record for these very data under this distance rule, whatever the instance's name."""
    entry = identify_rebuilt(instance)
    if entry is None or entry.distances != instance.distances:
        return None
    row = table("records.csv")[entry.name]
    return Best(float(row["cost"]), float(row["bound"]), row["status"] == "optimal")


def best_record(best: Best | None) -> dict[str, float | None]:
    """The keys that JSON and CSV have for it."""
    return {"best_cost": best and best.cost, "best_bound": best and best.bound}
