"""The file that `solve --out` writes: JSON, a CVRPLIB `.sol` file, or a table."""

import csv
import io
from itertools import zip_longest
from pathlib import Path

from vrppc_cli.errors import InputError
from vrppc_cli.formats.plan_table import CARRIER
from vrppc_cli.formats.shown_times import format_time
from vrppc_cli.formats.solution import format_sol, format_solution
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import LIMIT_NAMES, route_models
from vrppc_cli.report.plan import used_type
from vrppc_cli.report.text import spreadsheet
from vrppc_cli.results import SolveResult
from vrppc_cli.runtime.files import check_writable, write_atomically


def format_plan_table(instance: Instance, result: SolveResult) -> str:
    """One row for each customer: the routes in driving order, and then the carrier's customers."""
    if result.cost is None:
        raise InputError("there is no plan to write")
    loads = dict(zip(instance.ids, map(_number, instance.demands.tolist()), strict=True))
    models = route_models(instance)
    timed = any(model.clock for model in models)
    named = {limit.name for model in models for limit in model.limits}
    limited = [name for name in LIMIT_NAMES if name in named or (timed and name == "duration")]
    titles = ["customer", "vehicle", "position", "load", "vehicle_name"]
    titles += [f"route_{name}" for name in limited]
    titles += ["depot"] if instance.other_depots else []
    titles += ["departure", "start"] if timed else []
    stream = io.StringIO()
    writer = csv.DictWriter(stream, titles, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for route in result.routes:
        about = {
            "vehicle": route.vehicle,
            "vehicle_name": spreadsheet(used_type(instance, route.vehicle).name),
            **{f"route_{name}": _number(getattr(route, name)) for name in limited},
            "depot": spreadsheet(route.depot or ""),
            "departure": _time(instance, route.departure),
        }
        for position, (name, start) in enumerate(
            zip_longest(route.customers, route.starts or ()), 1
        ):
            stop = {"customer": spreadsheet(name), "position": position, "load": loads[name]}
            writer.writerow({**about, **stop, "start": _time(instance, start)})
    for name in result.outsourced:
        writer.writerow({"customer": spreadsheet(name), "vehicle": CARRIER, "load": loads[name]})
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel reads UTF-8 only after this mark


def _number(value: float | None) -> str:
    return "" if value is None else repr(value).removesuffix(".0")


def _time(instance: Instance, time: float | None) -> str:
    if time is None or not instance.times_of_day:
        return _number(time)
    return format_time(instance, time, 0)


_FORMATTERS = {".json": format_solution, ".sol": format_sol, ".csv": format_plan_table}


def check_solution_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATTERS:
        raise InputError("a solution file must end in .json, .sol or .csv", str(path))
    check_writable(path)


def write_solution(path: Path, instance: Instance, result: SolveResult) -> None:
    """Write the format that the extension names."""
    check_solution_path(path)
    write_atomically(path, _FORMATTERS[path.suffix.lower()](instance, result))
