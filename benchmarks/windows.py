"""The plans of `solve` beside PyVRP's under time windows: one core and the same time, in one run.

Example: python -m benchmarks.windows --resume
"""

import json
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata
from pathlib import Path
from statistics import mean

import click

import vrppc_cli
from benchmarks import pyvrp_baseline
from benchmarks.hardware import processor
from benchmarks.runs import Record, commits, reused, stamp, unpacked
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.numbers import format_cost, format_gap
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import processes
from vrppc_cli.runtime.files import write_atomically

# Gehring and Homberger's, with 200 customers: one from each of five classes. None was tuned on.
NAMES = ("C1_2_4", "R1_2_5", "R2_2_3", "RC1_2_2", "RC2_2_4")


@click.command(epilog="Example: python -m benchmarks.windows --resume")
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/windows")
@click.option("--resume", is_flag=True, help="Reuse the rows that an earlier run left in --rows.")
@click.option("--seconds", type=float, default=60, show_default=True, help="For each run.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Instances at a time.")
def main(names: list[str], out: Path, saved: Path, resume: bool, seconds: float, jobs: int) -> None:
    """Solve Solomon's or Homberger's instances NAMES with both, and write a table to --out."""
    make_folder(out)
    make_folder(saved)
    files = list(map(Path, unpacked(names or NAMES, saved).values()))
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as workers:
        running = [workers.submit(_compare, file, seconds, resume) for file in files]
        records = [future.result() for future in running]
    table = _table(records, seconds, jobs)
    write_table(out / "windows", ("md", "csv"), table, records)
    common.echo(as_plain(table))
    common.finish([], failed=any(record["above_pyvrp"] is None for record in records))


def _compare(file: Path, seconds: float, resume: bool) -> Record:
    """One solver runs after the other, and the pair is saved beside the instance's file."""
    row = file.with_name(f"{file.stem}-{seconds:g}.json")
    if resume and row.exists():
        return reused(row)
    processes.claim()
    instance = vrppc_cli.read(file, distances="dimacs")
    ours = vrppc_cli.solve(instance, time_limit=seconds, threads=1)
    started = time.process_time()
    plan = pyvrp_baseline.solve(instance, seconds)
    theirs = None if plan is None else plan.cost
    record: Record = {"instance": file.stem, "customers": instance.customers}
    keys = "status", "cost", "lower_bound", "gap", "work", "seconds"
    record |= {key: getattr(ours, key) for key in keys}
    record |= {
        "pyvrp_cost": theirs,
        "pyvrp_seconds": time.process_time() - started,
        "above_pyvrp": 100 * (ours.cost / theirs - 1) if ours.cost and theirs else None,
        "pyvrp": metadata.version("pyvrp"),
        "processor": processor(),
        **stamp(),
    }
    write_atomically(row, json.dumps(record))
    return record


def _table(records: list[Record], seconds: float, jobs: int) -> ReportTable:
    def listed(key: str) -> str:
        return ", ".join(sorted({record[key] for record in records}))

    columns = [
        ReportColumn("instance", numeric=False),
        ReportColumn("customers"),
        ReportColumn("cost", "vrppc"),
        ReportColumn("gap%", "vrppc"),
        ReportColumn("vs PyVRP", "vrppc"),
        ReportColumn("cost", "PyVRP"),
    ]
    rows = [
        [
            record["instance"],
            str(record["customers"]),
            format_cost(record["cost"], 1),
            format_gap(record["gap"]),
            format_gap(record["above_pyvrp"]),
            format_cost(record["pyvrp_cost"], 1),
        ]
        for record in records
    ]
    above = [record["above_pyvrp"] for record in records if record["above_pyvrp"] is not None]
    notes = (
        [f"Mean cost: {mean(above):+.2f}% against PyVRP, {len(above)} instances."] if above else []
    )
    notes += [
        "vs PyVRP: the cost in % above PyVRP's. gap%: the gap that the same run has proven.",
        "The distance is the only cost. Distances and times are truncated to one decimal.",
        f"Each run had one core and the seed 0, {jobs} at a time. vrppc had {seconds:g} s on the "
        f"clock, and PyVRP {listed('pyvrp')} as many CPU seconds, with its default parameters.",
        f"Measured at commit {commits(records)} on {listed('processor')}.",
    ]
    return ReportTable(columns, [list(map(ReportCell, row)) for row in rows], notes)


if __name__ == "__main__":
    main()
