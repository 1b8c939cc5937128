"""Compares counted work with CPU time, and fits the table in `vrppc_cli/runtime/work.py`.

Example: python -m benchmarks.work --fit
"""

import math
import multiprocessing
import threading
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import click
import numpy as np

import vrppc_cli
from benchmarks.hardware import measured_on
from benchmarks.runs import Record, load
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import processes
from vrppc_cli.runtime.work import Budget, Operation

FAMILIES = {
    "Chu-H": ("Chu-H-04", "Chu-H-05"),
    "CE": ("CE-02", "CE-03", "CE-05", "CE-13"),
    "CE-H": ("CE-H-02", "CE-H-04", "CE-H-08", "CE-H-11"),
    "G": ("G-01", "G-04", "G-12", "G-14", "G-19"),
    "G-H": ("G-H-03", "G-H-06", "G-H-11", "G-H-16", "G-H-17"),
    "random": ("random-80-25", "random-1000-20"),
}
COMMANDS = ("solve", "bound", "bound --routes ng --cuts")


class Charges(NamedTuple):
    """Some calls of one operation that counted about as many steps each, added up."""

    operation: Operation
    calls: int
    steps: float
    nanoseconds: int


@click.command(epilog="Example: python -m benchmarks.work --fit")
@click.argument("names", nargs=-1)
@click.option("--work-limit", type=float, default=10, show_default=True, help="For each run.")
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--jobs", type=click.IntRange(min=1), default=2, show_default=True)
@click.option("--fit", is_flag=True, help="Also print the ticks that suit each operation best.")
def main(names: tuple[str, ...], work_limit: float, out: Path, jobs: int, fit: bool) -> None:
    """Time the instances NAMES, by default some of each family, and write a table to --out."""
    make_folder(out)
    families = {name: (name,) for name in names} or FAMILIES
    runs = [(f, n, c) for f in families for n, c in product(families[f], COMMANDS)]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as workers:
        running = [workers.submit(measure, *run, work_limit) for run in runs]
        records, charges = zip(*(future.result() for future in running), strict=True)
    table = summary(list(records), work_limit)
    write_table(out / "work", ("md", "csv"), table, list(records))
    common.echo(as_plain(table))
    if fit:
        common.echo(as_plain(fitted(list(charges))))


def measure(family: str, name: str, command: str, limit: float) -> tuple[Record, list[Charges]]:
    """The time since a thread's last charge counts for the operation that it charges next."""
    processes.claim()
    totals: defaultdict[tuple[Operation, int], list[float]] = defaultdict(lambda: [0, 0, 0])
    charge, clock = Budget.charge, threading.local()

    def timed(budget: Budget, operation: Operation, steps: float = 0) -> None:
        now, total = time.thread_time_ns(), totals[operation, math.frexp(steps)[1]]
        total[:] = total[0] + 1, total[1] + steps, total[2] + now - getattr(clock, "last", 0)
        clock.last = now
        charge(budget, operation, steps)

    instance = load(name)
    vrppc_cli.solve(load("Chu-H-01"))  # so that no import is timed
    vrppc_cli.bound(load("Chu-H-01"))
    Budget.charge = timed  # type: ignore[method-assign, assignment]
    clock.last, started = time.thread_time_ns(), time.process_time()
    try:
        work = _run(instance, command, limit)
    finally:
        Budget.charge = charge  # type: ignore[method-assign]
    record = {"family": family, "instance": name, "command": command, "work": work}
    record["seconds"] = time.process_time() - started
    return record, [Charges(key[0], int(n), s, int(t)) for key, (n, s, t) in totals.items()]


def _run(instance: vrppc_cli.Instance, command: str, limit: float) -> float:
    if command == "solve":
        return vrppc_cli.solve(instance, work_limit=limit, threads=1).work or 0.0
    if command == "bound":
        result = vrppc_cli.bound(instance, work_limit=limit)
    else:
        result = vrppc_cli.bound(
            instance, formulation="sp", routes="ng", cuts=True, work_limit=limit
        )
    return sum(part.work or 0.0 for part in (result.flow, result.sp) if part is not None)


def summary(records: list[Record], limit: float) -> ReportTable:
    ratios: dict[str, dict[str, list[float]]] = {}
    for record in records:
        by_command = ratios.setdefault(record["family"], {command: [] for command in COMMANDS})
        by_command[record["command"]].append(record["seconds"] / record["work"])
    rows = [
        [ReportCell(family), *(ReportCell(f"{min(r):.2f} to {max(r):.2f}") for r in by.values())]
        for family, by in ratios.items()
    ]
    usual = geometric_mean(record["seconds"] / record["work"] for record in records)
    notes = [
        f"CPU seconds for a unit of work, in runs of at most {limit:g} units on one thread. "
        f"Their geometric mean is {usual:.2f}.",
        "The paper's instances are rebuilt from published data, not the authors' own files.",
        measured_on(),
    ]
    columns = [ReportColumn("family", numeric=False), *map(ReportColumn, COMMANDS)]
    return ReportTable(columns, rows, notes)


def fitted(runs: list[list[Charges]]) -> ReportTable:
    """Least squares, in which each run counts alike and errors count as a share of the time."""
    by_operation: defaultdict[Operation, list[list[float]]] = defaultdict(list)
    for run in runs:
        total = sum(charges.nanoseconds for charges in run)
        for charges in run:
            sums = charges.calls, charges.steps, charges.nanoseconds
            by_operation[charges.operation].append([each / total for each in sums])
    rows = []
    for operation, listed in sorted(by_operation.items()):
        terms = np.array(listed)
        weighted = terms / np.sqrt(terms[:, 2:] + 1e-12)
        ticks = np.linalg.lstsq(weighted[:, :2], weighted[:, 2])[0].clip(min=0)
        ticks *= terms[:, 2].sum() / (terms[:, :2] @ ticks).sum()
        error = np.abs(terms[:, :2] @ ticks - terms[:, 2]).sum() / terms[:, 2].sum()
        share = 100 * terms[:, 2].sum() / len(runs)
        figures = (operation.ticks, ticks[0], operation.step_ticks, ticks[1], share, 100 * error)
        rows.append([ReportCell(operation.name), *(ReportCell(f"{x:.3g}") for x in figures)])
    titles = "ticks", "fitted", "step ticks", "fitted", "time%", "error%"
    return ReportTable(
        [ReportColumn("operation", numeric=False), *map(ReportColumn, titles)], rows, []
    )


if __name__ == "__main__":
    main()
