"""The file that `solve --out` writes: JSON, a CVRPLIB `.sol` file, a table or a workbook."""

import csv
import io
from collections.abc import Callable
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path

from vrppc_cli.errors import InputError
from vrppc_cli.formats import document
from vrppc_cli.formats.plan_table import CARRIER
from vrppc_cli.formats.shown_times import format_time
from vrppc_cli.formats.solution import format_sol, solution_document, solution_record
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import LIMIT_NAMES, route_models
from vrppc_cli.report.carrier import why_outsourced
from vrppc_cli.report.phrases import used_type
from vrppc_cli.report.plan_workbook import format_workbook
from vrppc_cli.report.text import spreadsheet
from vrppc_cli.results import SolveResult
from vrppc_cli.runtime.files import check_writable, write_atomically


def plan_record(instance: Instance, result: SolveResult) -> dict[str, object]:
    """What `solve --json` prints."""
    return solution_record(instance, result) | _reasons(instance, result)


def _format_json(instance: Instance, result: SolveResult) -> str:
    return document.dump({**solution_document(instance, result), **_reasons(instance, result)})


def _reasons(instance: Instance, result: SolveResult) -> dict[str, object]:
    return {"why_outsourced": [asdict(each) for each in why_outsourced(instance, result)]}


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


_FORMATTERS: dict[str, Callable[[Instance, SolveResult], str | bytes]] = {
    ".json": _format_json,
    ".sol": format_sol,
    ".csv": format_plan_table,
    ".xlsx": format_workbook,
}
PLAN_SUFFIXES = tuple(_FORMATTERS)


def check_solution_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATTERS:
        raise InputError("a solution file must end in .json, .sol, .csv or .xlsx", str(path))
    check_writable(path)


def write_solution(path: Path, instance: Instance, result: SolveResult) -> None:
    """Write the format that the extension names."""
    check_solution_path(path)
    write_atomically(path, _FORMATTERS[path.suffix.lower()](instance, result))
