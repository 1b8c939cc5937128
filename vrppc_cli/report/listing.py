"""What `vrppc instances` shows of each benchmark."""

from tabulate import tabulate

from vrppc_cli.catalogue.differences import describe_fleet
from vrppc_cli.catalogue.paper import Entry
from vrppc_cli.catalogue.records import Best, best_for, best_record
from vrppc_cli.catalogue.store import load, source
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.report.numbers import format_bound, format_cost

RECORDS = "best cost, best bound: our records on the rebuilt instances, from earlier runs."
_COLUMNS = (
    "instance",
    "group",
    "customers",
    "vehicles",
    "MLP",
    "best cost",
    "best bound",
    "source",
    "fleet",
)
_LEGEND = "fleet: count x capacity @ fixed cost. MLP: the paper's best known cost."
_SOURCES = {
    "rebuilt": "rebuilt: a reconstruction from a recipe, not a copy of the authors' file.",
    "missing": "missing: cannot be rebuilt; import the original with `vrppc fetch`.",
}


def instance_record(entry: Entry) -> dict[str, object]:
    """One row of `instances --json`."""
    instance = _data(entry)
    return {
        "instance": entry.name,
        "group": entry.group,
        "source": source(entry.name),
        "customers": instance and instance.customers,
        "vehicles": instance and _vehicles(instance),
        "fleet": instance and [_type_record(kind) for kind in instance.fleet],
        "distances": entry.distances,
        "mlp": entry.mlp,
        **best_record(best_for(instance) if instance else None),
    }


def format_instances(entries: list[Entry]) -> str:
    rows = []
    for entry in entries:
        instance = _data(entry)
        size = (instance.customers, _vehicles(instance)) if instance else ("-", "-")
        fleet = describe_fleet(instance) if instance else "-"
        best = best_for(instance) if instance else None
        costs = f"{entry.mlp:.1f}", format_cost(best and best.cost), format_best_bound(best)
        rows.append((entry.name, entry.group, *size, *costs, source(entry.name), fleet))
    present = {source(entry.name) for entry in entries}
    legend = [text for kind, text in _SOURCES.items() if kind in present]
    sides = ["left", *["right"] * (len(_COLUMNS) - 3), "left", "left"]
    table = tabulate(rows, _COLUMNS, colalign=sides, disable_numparse=True)
    return "\n".join([table, "", _LEGEND, RECORDS, *legend])


def format_best_bound(best: Best | None) -> str:
    return "optimal" if best and best.optimal else format_bound(best and best.bound)


def _data(entry: Entry) -> Instance | None:
    return None if source(entry.name) == "missing" else load(entry.name)


def _vehicles(instance: Instance) -> int:
    return sum(kind.number for kind in usable_fleet(instance))


def _type_record(kind: VehicleType) -> dict[str, object]:
    return {key: getattr(kind, key) for key in ("count", "capacity", "fixed_cost", "rate")}
