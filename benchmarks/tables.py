"""The tables in results/: `paper` (1 to 3), `cuts` (4) and `plans` (5).

Example: python -m benchmarks.tables cuts --resume
"""

import csv
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

import click

from benchmarks.executor import FreshWorkers
from benchmarks.figure import write_figure
from benchmarks.hardware import format_megabytes, hardware_note, measured_on
from vrppc_cli.campaign.executor import LocalExecutor
from vrppc_cli.campaign.rows import InstanceRow, Settings, read_rows
from vrppc_cli.campaign.run import run_campaign
from vrppc_cli.campaign.store import Store, make_folder
from vrppc_cli.cli import common
from vrppc_cli.errors import InputError
from vrppc_cli.formats.solution import format_solution
from vrppc_cli.options import Options, SolveOptions
from vrppc_cli.report.comparison import comparison_table
from vrppc_cli.report.footnotes import mean_gap
from vrppc_cli.report.numbers import format_cost, format_gap
from vrppc_cli.report.records import Record, records
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.files import write_atomically
from vrppc_cli.runtime.stop import interruptible

STYLES = ("md", "csv", "latex")
FAMILIES = {"CE and CE-H": "CE-", "G and G-H": "G-"}


@click.command(epilog="Example: python -m benchmarks.tables cuts --resume")
@click.argument("kind", type=click.Choice(["paper", "cuts", "plans"]))
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/tables")
@click.option("--resume", is_flag=True, help="Reuse the rows that an earlier run left in --rows.")
@click.option("--jobs", type=click.IntRange(min=1), default=machine.cores(), show_default=True)
@click.option("--seconds", type=float, default=60, help="The time limit of cuts and plans.")
def main(
    kind: str, names: list[str], out: Path, saved: Path, resume: bool, jobs: int, seconds: float
) -> None:
    """Compute a table for the benchmarks NAMES, by default all, and write it to --out."""
    try:
        settings = {
            "paper": Settings(),
            "cuts": Settings(
                bound=Options(formulation="sp", routes="ng", cuts=True, time_limit=seconds)
            ),
            "plans": Settings(bound=None, solve=SolveOptions(time_limit=seconds, threads=1)),
        }[kind]
        rows = read_rows(names, None if names else "all", settings, common.note)
        make_folder(out)
        store = Store(saved, common.note)
        # The paper's tables show no memory, and most of their rows take less than a worker's start.
        executor = LocalExecutor(jobs) if kind == "paper" else FreshWorkers(jobs)
        with interruptible() as stop:
            rows = run_campaign(rows, executor, stop, common.note, store, resume)
        if stop.interrupted:
            common.note("interrupted, so no table is written; --resume goes on from here")
            common.finish(["interrupted"])
        {"paper": write_paper, "cuts": write_cuts, "plans": write_plans}[kind](rows, settings, out)
        if kind == "paper":
            wall = None if resume else stop.elapsed
            write_atomically(out / "hardware.md", hardware_note(rows, jobs, wall))
    except InputError as error:
        raise click.UsageError(str(error)) from None
    common.finish([], failed=any(row.outcome.error for row in rows))


def write_paper(rows: Sequence[InstanceRow], settings: Settings, out: Path) -> None:
    for group in (1, 2, 3):
        if chosen := [row for row in rows if row.entry and row.entry.group == group]:
            table = comparison_table(chosen, settings)
            _write(out / f"table{group}", table, records(chosen, settings))
    write_figure(rows, out / "gap_and_time.png")


def write_cuts(rows: Sequence[InstanceRow], settings: Settings, out: Path) -> None:
    assert settings.bound is not None
    notes = [
        f"{family}: mean gap {gap} (paper {mean_gap(members, 'sp', paper=True)}), "
        f"{len(members)} instances."
        for family, members in _families(rows)
        if (gap := mean_gap(members, "sp"))
    ]
    notes += _resources(rows, settings.bound.time_limit)
    table = comparison_table(rows, settings)
    _write(out / "table4", replace(table, notes=notes + table.notes), _records(rows, settings))


def write_plans(rows: Sequence[InstanceRow], settings: Settings, out: Path) -> None:
    assert settings.solve is not None
    baseline, about = _baseline(out / "pyvrp.csv")
    costs: dict[str, Callable[[InstanceRow], float | None]] = {
        "solve": lambda row: row.outcome.solve.cost if row.outcome.solve else None,
        "PyVRP": lambda row: baseline.get(row.name),
    }
    notes = [
        f"{family}, {who}: mean cost {format_gap(mean(found))}% above MLP, {len(found)} instances."
        for family, members in _families(rows)
        for who, cost in costs.items()
        if (found := [above for row in members if (above := _above(row, cost(row))) is not None])
    ]
    notes += [
        f"{family}, solve: mean proven gap {gap}, "
        f"{sum(row.status('solve') == 'optimal' for row in members)} of {len(members)} optimal."
        for family, members in _families(rows)
        if (gap := mean_gap(members, "solve"))
    ]
    notes += _resources(rows, settings.solve.time_limit)
    notes += about
    notes.append("MB: the peak memory of the row's own process.")
    notes.append("vs MLP: the cost in % above MLP. Below 0 it is a result on the rebuilt instance.")
    table, data = comparison_table(rows, settings), _records(rows, settings)
    table.columns[-1:-1] = [
        ReportColumn("MB", "solve"),
        ReportColumn("vs MLP", "solve"),
        ReportColumn("cost", "PyVRP"),
        ReportColumn("vs MLP", "PyVRP"),
    ]
    for row, cells, record in zip(rows, table.rows, data, strict=True):
        ours, theirs = (cost(row) for cost in costs.values())
        above, theirs_above = _above(row, ours), _above(row, theirs)
        texts = format_gap(above), format_cost(theirs, 2), format_gap(theirs_above)
        cells[-1:-1] = map(ReportCell, (format_megabytes(row.outcome.peak_megabytes), *texts))
        record |= {"above_mlp": above, "pyvrp_cost": theirs, "pyvrp_above_mlp": theirs_above}
    _write(out / "table5", replace(table, notes=notes + table.notes), data)
    _write_plan_files(rows, out / "plans")


def _write_plan_files(rows: Sequence[InstanceRow], folder: Path) -> None:
    make_folder(folder)
    for row in rows:
        path, plan = folder / f"{row.name}.json", row.outcome.solve
        if row.task and plan and plan.cost is not None:
            write_atomically(path, format_solution(row.task.instance, plan))
        else:
            path.unlink(missing_ok=True)


def _baseline(path: Path) -> tuple[dict[str, float], list[str]]:
    """PyVRP's costs by instance, and notes on how it ran."""
    if not path.exists():
        common.note(f"{path} is missing; 'python -m benchmarks.pyvrp_baseline' writes it")
        return {}, []
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    costs = {row["instance"]: float(row["cost"]) for row in rows if row["cost"]}
    runs = Counter((row["pyvrp"], round(float(row["seconds"])), row["processor"]) for row in rows)
    return costs, [
        f"PyVRP {release} had {seconds} CPU seconds on {processor} for {count} instances."
        for (release, seconds, processor), count in runs.items()
    ]


def _above(row: InstanceRow, cost: float | None) -> float | None:
    return None if cost is None or row.mlp is None else 100 * (cost - row.mlp) / row.mlp


def _families(rows: Sequence[InstanceRow]) -> Iterator[tuple[str, list[InstanceRow]]]:
    for family, prefix in FAMILIES.items():
        yield family, [row for row in rows if row.name.startswith(prefix)]


def _resources(rows: Sequence[InstanceRow], seconds: float | None) -> Iterator[str]:
    yield f"At most {seconds:g} s and one core an instance."
    peak, name = max((row.outcome.peak_megabytes or 0, row.name) for row in rows)
    if peak:
        yield f"Peak memory: {peak:.0f} MB, on {name}."
    yield measured_on()


def _records(rows: Sequence[InstanceRow], settings: Settings) -> list[Record]:
    return [
        record | {"peak_megabytes": row.outcome.peak_megabytes}
        for row, record in zip(rows, records(rows, settings), strict=True)
    ]


def _write(stem: Path, table: ReportTable, data: Sequence[Record]) -> None:
    write_table(stem, STYLES, table, data)
    common.echo(f"{stem}: .md, .csv, .tex\n{as_plain(table)}\n")


if __name__ == "__main__":
    main()
