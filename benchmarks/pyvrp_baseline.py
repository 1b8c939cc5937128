"""PyVRP alone on the CE and G instances: the baseline for the plans of `vrppc solve`.

Example: python -m benchmarks.pyvrp_baseline --resume
"""

import argparse
import csv
import io
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp

from benchmarks.hardware import processor
from vrppc_cli import catalogue
from vrppc_cli.problem.instance import Instance, exact_loads, has_windows, usable_fleet
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.files import check_writable, write_atomically
from vrppc_cli.search.plan import Plan, make_plan

COLUMNS = ("instance", "cost", "seconds", "pyvrp", "processor")
# PyVRP takes integers. The benchmarks' shortest arcs are about 1, so this keeps five digits.
SCALE = 10_000


def scale_of(instance: Instance) -> int:
    """Tenths are exact under the rule `dimacs`, and PyVRP's own benchmarks use them there."""
    return 10 if instance.distances == "dimacs" else SCALE


def problem_data(instance: Instance) -> pyvrp.ProblemData:
    """Carrier prices are prizes. Each rate gets its own matrix, since rates are integers too.

    Customers and the depot may have windows, if vehicles have the speed 1 and no other limit.
    """

    def scaled(value: float | Floats) -> Any:
        return np.rint(np.multiply(value, scale_of(instance))).astype(np.int64)

    def times(node: int) -> dict[str, Any]:
        if not has_windows(instance):
            return {}
        values = {
            "service_duration": instance.service_times[node],
            "tw_early": instance.earliest[node],
            "tw_late": instance.latest[node],
        }
        return {key: scaled(value) for key, value in values.items() if value < np.inf}

    fleet, loads = usable_fleet(instance), exact_loads(instance)
    rates = sorted({vehicles.rate for vehicles in fleet})
    unit = scale_of(instance) if has_windows(instance) else 1  # loads are scaled like times
    required = np.isinf(instance.prices)
    prizes = scaled(np.where(required, 0, instance.prices))
    clients = [
        pyvrp.Client(
            i,
            delivery=[unit * loads.demands[i]],
            prize=prizes[i],
            required=bool(required[i]),
            **times(i),
        )
        for i in range(1, instance.customers + 1)
    ]
    types = [
        pyvrp.VehicleType(
            vehicles.number,
            capacity=[unit * capacity],
            fixed_cost=scaled(vehicles.fixed_cost),
            profile=rates.index(vehicles.rate),
        )
        for vehicles, capacity in zip(fleet, loads.capacities, strict=True)
    ]
    matrices = [scaled(rate * instance.distance) for rate in rates]
    assert instance.coordinates is not None
    locations = [pyvrp.Location(x, y) for x, y in instance.coordinates]
    driving = scaled(instance.distance) if has_windows(instance) else np.zeros_like(matrices[0])
    depots = [pyvrp.Depot(0, **times(0))]
    return pyvrp.ProblemData(locations, clients, depots, types, matrices, [driving] * len(rates))


def parameters(data: pyvrp.ProblemData) -> pyvrp.SolveParams:
    """The defaults, but for the cap on the load penalty, which has to follow the scale.

    The penalty starts at half its cap: here the greatest prize, at which no overload pays. With no
    prizes it keeps its default.
    """
    cap = 2.0 * max(client.prize for client in data.clients())
    penalty = pyvrp.PenaltyParams(max_penalty=cap) if cap else pyvrp.PenaltyParams()
    return pyvrp.SolveParams(penalty=penalty)


def solve(instance: Instance, seconds: float) -> Plan | None:
    """PyVRP's best plan after `seconds` of CPU time, costed on the instance itself."""
    data = problem_data(instance)
    deadline = time.process_time() + seconds
    result = pyvrp.solve(
        data,
        lambda _: time.process_time() >= deadline,
        seed=0,
        collect_stats=False,
        params=parameters(data),
    )
    routes = [
        (route.vehicle_type(), [visit.idx + 1 for visit in route if visit.is_client()])
        for route in result.best.routes()
    ]
    return make_plan(instance, routes)


def measure(name: str, seconds: float) -> dict[str, str]:
    instance, start = catalogue.load(name), time.process_time()
    plan = solve(instance, seconds)
    cost, spent = "" if plan is None else repr(plan.cost), f"{time.process_time() - start:.1f}"
    values = instance.name, cost, spent, metadata.version("pyvrp"), processor()
    return dict(zip(COLUMNS, values, strict=True))


def read_rows(path: Path) -> dict[str, dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def write_rows(path: Path, rows: dict[str, dict[str, str]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows.values())
    write_atomically(path, text.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="benchmark names (default: groups 2 and 3)")
    parser.add_argument("--seconds", type=float, default=60, help="CPU time for each instance")
    parser.add_argument("--jobs", type=int, default=machine.cores(), help="instances at a time")
    parser.add_argument("--out", type=Path, default=Path("results/pyvrp.csv"))
    parser.add_argument("--resume", action="store_true", help="keep the rows that --out has")
    arguments = parser.parse_args()
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    check_writable(arguments.out)
    rows = read_rows(arguments.out) if arguments.resume and arguments.out.exists() else {}
    names = arguments.names or [entry.name for entry in catalogue.entries() if entry.group != 1]
    if older := sum(row["pyvrp"] != metadata.version("pyvrp") for row in rows.values()):
        print(f"{older} rows were computed by another version of PyVRP", file=sys.stderr)
    todo = [name for name in names if catalogue.load(name).name not in rows]
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as processes:
        for row in processes.map(partial(measure, seconds=arguments.seconds), todo):
            rows[row["instance"]] = row
            write_rows(arguments.out, rows)
            print(row["instance"], row["cost"] or "no feasible plan", flush=True)


if __name__ == "__main__":
    main()
