"""Solves a sample with several seeds, and prints its work and gaps beside those of a saved run.

Runs end by counted work, so the same code gives the same figures on any load of the machine.

Example: python -m benchmarks.tune proofs --set tree.ng_size=10
"""

import ast
import csv
from itertools import product
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

import click

from benchmarks.runs import Record, Trial, contradicted, solve_all, source_notes
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain


class Sample(NamedTuple):
    names: tuple[str, ...]
    seeds: int
    work_limit: float


def _benchmarks(*numbers: int) -> tuple[str, ...]:
    return tuple(f"{family}-{number:02}" for family in ("CE-H", "CE") for number in numbers)


_DAYS = (  # what binds, the land, the customers and the trucks
    "shift-towns-25-2",
    "all-roads-30-3",
    "range-rural-30-3",
    "weight-towns-40-3",
    "stops-roads-40-4",
    "shift-rural-40-4",
    "pallets-towns-50-5",
    "shift-roads-50-4",
    "all-rural-60-6",
    "range-towns-60-5",
    "stops-towns-80-8",
    "pallets-roads-100-12",
)
_HOURS = "towns-25-2", "rural-30-3", "roads-40-4", "rural-60-6", "roads-80-5", "towns-80-5"

SAMPLES = {
    "days": Sample(tuple(f"day-{name}" for name in _DAYS), 1, 60),
    "hours": Sample(tuple(f"day-hours-{name}" for name in _HOURS), 1, 60),
    "quick": Sample(("CE-H-03", "CE-H-02", "CE-H-07", "CE-03", "CE-07", "CE-12"), 3, 100),
    "proofs": Sample(_benchmarks(8, 12, 3, 2, 7, 14), 3, 300),  # all with 75 and 100 customers
    "large": Sample(_benchmarks(11, 13), 1, 1800),  # all with 120
    "long-routes": Sample(
        tuple(f"random-{size}" for size in ("90-30", "80-25", "75-22", "70-30", "65-28", "60-25")),
        2,
        60,
    ),
    "gaps": Sample(("CE-05", "CE-H-09", "G-01", "G-13", "G-H-06", "G-H-11"), 2, 60),
}


def _change(_context: object, _option: object, texts: tuple[str, ...]) -> dict[str, object]:
    try:
        return {path: ast.literal_eval(value) for path, value in (t.split("=", 1) for t in texts)}
    except (ValueError, SyntaxError):
        raise click.BadParameter("expected FIELD=VALUE, such as tree.ng_size=10") from None


@click.command(epilog="Example: python -m benchmarks.tune proofs --set tree.ng_size=10")
@click.argument("sample", type=click.Choice(list(SAMPLES)), default="quick")
@click.argument("names", nargs=-1)
@click.option("--seeds", type=click.IntRange(min=1), help="By default the sample's own number.")
@click.option("--work-limit", type=float, help="For each run. By default the sample's own.")
@click.option("--threads", type=click.IntRange(min=1), default=1, help="For each run.")
@click.option(
    "--set",
    "changes",
    metavar="FIELD=VALUE",
    multiple=True,
    callback=_change,
    help="Change a field of SearchParameters. May be repeated.",
)
@click.option(
    "--saved",
    type=click.Path(path_type=Path),
    help="The run to compare with.  [default: results/tune/SAMPLE.csv]",
)
@click.option("--save", is_flag=True, help="Replace the saved run by this one.")
@click.option("--rows", type=click.Path(path_type=Path), default="build/tune")
@click.option("--jobs", type=click.IntRange(min=1), default=2, show_default=True)
def main(
    sample: str,
    names: tuple[str, ...],
    seeds: int | None,
    work_limit: float | None,
    threads: int,
    changes: dict[str, object],
    saved: Path | None,
    save: bool,
    rows: Path,
    jobs: int,
) -> None:
    """Solve the instances NAMES, by default the SAMPLE's own.

    Runs that the same code has already made are taken from --rows.
    """
    chosen, saved = SAMPLES[sample], saved or Path("results/tune") / f"{sample}.csv"
    trials = [
        Trial(name, seed, work_limit or chosen.work_limit, threads, changes)
        for name, seed in product(names or chosen.names, range(seeds or chosen.seeds))
    ]
    records, earlier = solve_all(trials, rows, jobs), read_saved(saved)
    table = comparison(records, earlier)
    wrong = contradicted([*records, *earlier])
    table.notes.extend(f"{name} is CONTRADICTED." for name in wrong)
    common.echo(as_plain(table))
    if save and not wrong:
        make_folder(saved.parent)
        write_table(saved.with_suffix(""), ("csv",), table, records)
    common.finish([], failed=bool(wrong))


def read_saved(file: Path) -> list[Record]:
    if not file.exists():
        return []
    records: list[Record] = list(csv.DictReader(file.read_text("utf-8").splitlines()))
    for record in records:
        for key in ("seed", "cost", "lower_bound", "gap", "work", "seconds", "nodes"):
            record[key] = float(record[key]) if record[key] else None
    return records


def comparison(records: list[Record], earlier: list[Record]) -> ReportTable:
    """A row for each instance, and one for all. Only runs with the same seed are compared."""
    known = {(run["instance"], run["seed"]): run for run in earlier}
    names = list(dict.fromkeys(record["instance"] for record in records))
    groups = {name: [r for r in records if r["instance"] == name] for name in names}
    rows = []
    for name, runs in [*groups.items(), ("all", records)]:
        saved = [known.get((run["instance"], run["seed"])) for run in runs]
        old = [run for run in saved if run is not None]
        texts = [name, *_figures(runs), *["-"] * 5]
        if len(old) == len(runs):
            texts[-5:] = *_figures(old), f"{_mean(runs, 'work') / _mean(old, 'work'):.3f}"
        rows.append(list(map(ReportCell, texts)))
    titles = "proven", "work", "t(s)", "gap%"
    columns = [ReportColumn(title, group) for group in ("now", "saved") for title in titles]
    notes = ["Work and time are geometric means over the seeds, and gaps are plain means."]
    if commits := sorted({run["commit"] for run in earlier}):
        notes.append(f"The saved run is from commit {', '.join(commits)}.")
    return ReportTable(
        [ReportColumn("instance", numeric=False), *columns, ReportColumn("work, now/saved")],
        rows,
        [*notes, *source_notes(records)],
    )


def _figures(runs: list[Record]) -> list[str]:
    proven = sum(run["status"] == "optimal" for run in runs)
    gap = mean(100.0 if run["gap"] is None else run["gap"] for run in runs)
    work, seconds = _mean(runs, "work"), _mean(runs, "seconds")
    return [f"{proven} of {len(runs)}", f"{work:.2f}", f"{seconds:.2f}", f"{gap:.3f}"]


def _mean(runs: list[Record], key: str) -> float:
    return geometric_mean(max(run[key], 1e-3) for run in runs)


if __name__ == "__main__":
    main()
