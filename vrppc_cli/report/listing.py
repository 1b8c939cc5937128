"""What `vrppc instances` shows of each benchmark."""

from tabulate import tabulate

from vrppc_cli.catalogue.paper import Entry
from vrppc_cli.catalogue.store import load, source
from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.problem.vehicles import VehicleType

_COLUMNS = ("instance", "group", "customers", "vehicles", "MLP", "source", "fleet")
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
    }


def format_instances(entries: list[Entry]) -> str:
    rows = []
    for entry in entries:
        instance = _data(entry)
        size = (instance.customers, _vehicles(instance)) if instance else (None, None)
        fleet = instance and describe_fleet(instance)
        rows.append((entry.name, entry.group, *size, entry.mlp, source(entry.name), fleet))
    present = {source(entry.name) for entry in entries}
    legend = [text for kind, text in _SOURCES.items() if kind in present]
    table = tabulate(rows, _COLUMNS, floatfmt=".1f", missingval="-")
    return "\n".join([table, "", _LEGEND, *legend])


def describe_fleet(instance: Instance) -> str:
    """As in data/recipes.csv: `count x capacity @ fixed cost` for each type."""
    return " ".join(
        f"{kind.number}x{kind.capacity:.10g}@{kind.fixed_cost:.10g}"
        for kind in usable_fleet(instance)
    )


def _data(entry: Entry) -> Instance | None:
    return None if source(entry.name) == "missing" else load(entry.name)


def _vehicles(instance: Instance) -> int:
    return sum(kind.number for kind in usable_fleet(instance))


def _type_record(kind: VehicleType) -> dict[str, object]:
    return {key: getattr(kind, key) for key in ("count", "capacity", "fixed_cost", "rate")}
