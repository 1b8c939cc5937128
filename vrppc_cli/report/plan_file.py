"""The file that `solve --out` writes: JSON, a CVRPLIB `.sol` file, or a table."""

import csv
import io
from pathlib import Path

from vrppc_cli.errors import InputError
from vrppc_cli.formats.plan_table import CARRIER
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
    named = {limit.name for model in route_models(instance) for limit in model.limits}
    limited = [name for name in LIMIT_NAMES if name in named]
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    titles = ("customer", "vehicle", "position", "load", "vehicle_name")
    writer.writerow((*titles, *(f"route_{name}" for name in limited)))
    for route in result.routes:
        label = spreadsheet(used_type(instance, route.vehicle).name)
        uses = [_number(getattr(route, name)) for name in limited]
        for position, name in enumerate(route.customers, 1):
            writer.writerow((spreadsheet(name), route.vehicle, position, loads[name], label, *uses))
    for name in result.outsourced:
        writer.writerow((spreadsheet(name), CARRIER, "", loads[name], "", *[""] * len(limited)))
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel reads UTF-8 only after this mark


def _number(value: float | None) -> str:
    return "" if value is None else repr(value).removesuffix(".0")


_FORMATTERS = {".json": format_solution, ".sol": format_sol, ".csv": format_plan_table}


def check_solution_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATTERS:
        raise InputError("a solution file must end in .json, .sol or .csv", str(path))
    check_writable(path)


def write_solution(path: Path, instance: Instance, result: SolveResult) -> None:
    """Write the format that the extension names."""
    check_solution_path(path)
    write_atomically(path, _FORMATTERS[path.suffix.lower()](instance, result))
