"""`solve` beside OR-Tools CP-SAT: the same instances, time limit and one core each, in one run.

Example: python -m benchmarks.cpsat Chu-H-03 --seconds 10
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata
from pathlib import Path

import click

import vrppc_cli
from benchmarks import cpsat_model
from benchmarks.cpsat_model import SCALE, Run
from benchmarks.hardware import measured_on
from benchmarks.runs import Record, contradict
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.numbers import format_cost, format_gap, format_seconds
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.results import gap_percent

NAMES = (*(f"Chu-H-0{k}" for k in range(1, 6)), "CE-01", "CE-H-01", "CE-02")
SOLVERS = {"vrppc": "vrppc", "cpsat": "CP-SAT"}
_TITLES = ("cost", "gap%", "t(s)", "status")


@click.command(epilog="Example: python -m benchmarks.cpsat Chu-H-03 --seconds 10")
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--seconds", type=float, default=60, show_default=True, help="For each run.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Runs at a time.")
def main(names: list[str], out: Path, seconds: float, jobs: int) -> None:
    """Solve the instances NAMES with both solvers, and write a table to --out."""
    make_folder(out)
    instances = [vrppc_cli.read(name) for name in names or NAMES]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as processes:
        running = [
            [processes.submit(solve, instance, seconds) for solve in (ours, cpsat_model.solve)]
            for instance in instances
        ]
        pairs = [[future.result() for future in pair] for pair in running]
    rows, records, wrong = [], [], []
    for instance, pair in zip(instances, pairs, strict=True):
        record: Record = {"instance": instance.name, "customers": instance.customers}
        texts = [instance.name, str(instance.customers)]
        for solver, run in zip(SOLVERS, pair, strict=True):
            record |= {f"{solver}_{key}": value for key, value in run._asdict().items()}
            gap = format_gap(gap_percent(run.cost, run.lower_bound))
            texts += [format_cost(run.cost), gap, format_seconds(run.seconds), run.status]
        rows.append(list(map(ReportCell, [*texts, instance.source])))
        records.append(record | {"source": instance.source})
        if contradict(run._asdict() for run in pair):
            wrong.append(instance.name)
    columns = [ReportColumn("instance", numeric=False), ReportColumn("customers")]
    columns += [ReportColumn(t, who, t != "status") for who in SOLVERS.values() for t in _TITLES]
    columns.append(ReportColumn("source", numeric=False))
    notes = [
        f"Each run had one core and at most {seconds:g} s, {jobs} at a time.",
        f"CP-SAT is that of OR-Tools {metadata.version('ortools')}. Its costs are rounded down to "
        f"multiples of 1/{SCALE}, and its time leaves out building the model.",
        measured_on(),
        *(f"{name} is CONTRADICTED." for name in wrong),
    ]
    table = ReportTable(columns, rows, notes)
    write_table(out / "cpsat", ("md", "csv"), table, records)
    common.echo(as_plain(table))
    common.finish([], failed=bool(wrong))


def ours(instance: vrppc_cli.Instance, seconds: float) -> Run:
    solve, started = vrppc_cli.solve, time.monotonic()
    result = solve(instance, time_limit=seconds, threads=1)
    return Run(result.status, result.cost, result.lower_bound, time.monotonic() - started)


if __name__ == "__main__":
    main()
