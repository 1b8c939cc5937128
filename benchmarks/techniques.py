"""What each technique of `solve` gains: the same runs, with one technique at a time switched off.

Example: python -m benchmarks.techniques proofs
"""

import math
from itertools import product
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

import click

from benchmarks.hardware import processor
from benchmarks.runs import Record, Trial, commits, contradicted, solve_all, source_notes
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import machine

NOTHING = "nothing"

# The fields of `SearchParameters`, and their values, that switch each technique off.
SWITCHES: dict[str, dict[str, object]] = {
    NOTHING: {},
    "route pools": {"bounds.pricing.most_routes": 0},
    "rank-1 cuts": {"cut_families": tuple(each for each in FAMILIES if each.robust)},
    "cuts on four and five customers": {"bounds.cuts.rank1.patterns": ()},
    "the dense simplex": {"tree.dense_customers": 0},
    "trying all plans of a small pool": {"tree.exhaustible_routes": 0},
    "plans from a sample of the routes": {"schedule.sample_total": 0.0},
    "memories of edges": {"bounds.cuts.rank1.long_route": math.inf},
}


class Suite(NamedTuple):
    names: tuple[str, ...]
    techniques: tuple[str, ...]
    seeds: int


SUITES = {
    "proofs": Suite(
        ("CE-02", "CE-03", "CE-08", "CE-H-02", "CE-H-03", "CE-H-07"),
        (
            "route pools",
            "rank-1 cuts",
            "cuts on four and five customers",
            "the dense simplex",
            "trying all plans of a small pool",
            "plans from a sample of the routes",
        ),
        2,
    ),
    "long-routes": Suite(
        tuple(f"random-{size}" for size in ("60-25", "65-28", "70-30", "75-22", "80-25", "90-30")),
        ("memories of edges",),
        2,
    ),
}


@click.command(epilog="Example: python -m benchmarks.techniques proofs")
@click.argument("kind", type=click.Choice(list(SUITES)))
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/tune")
@click.option("--work-limit", type=float, default=60, show_default=True, help="For each run.")
@click.option("--jobs", type=click.IntRange(min=1), default=machine.cores(), show_default=True)
def main(kind: str, names: list[str], out: Path, saved: Path, work_limit: float, jobs: int) -> None:
    """Solve the instances NAMES, by default the suite's own, and write a table to --out.

    Runs that the same code has already made are taken from --rows.
    """
    suite = SUITES[kind]
    make_folder(out)
    runs = list(product(range(suite.seeds), names or suite.names, (NOTHING, *suite.techniques)))
    trials = [Trial(name, seed, work_limit, 1, SWITCHES[off]) for seed, name, off in runs]
    records = solve_all(trials, saved, jobs)
    for record, (_, _, technique) in zip(records, runs, strict=True):
        record["without"] = technique
    wrong = contradicted(records)
    table = summary(records)
    table.notes.extend(
        [
            f"Each run had one core of {processor()} and at most {work_limit:g} units of "
            f"work, at commit {commits(records)}. Runs for each instance: {suite.seeds}.",
            *(f"{name} is CONTRADICTED." for name in wrong),
        ]
    )
    write_table(out / f"techniques-{kind}", ("md", "csv"), table, records)
    common.echo(as_plain(table))
    common.finish([], failed=bool(wrong))


def summary(records: list[Record]) -> ReportTable:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record["without"], []).append(record)
    rows = []
    for technique, group in groups.items():
        pairs = list(zip(group, groups[NOTHING], strict=True))
        work, bound, cost = (
            geometric_mean(run[key] / usual[key] for run, usual in pairs)
            for key in ("work", "lower_bound", "cost")
        )
        proven = sum(run["status"] == "optimal" for run in group)
        texts = [technique, f"{proven} of {len(group)}", f"{work:.2f}"]
        texts.append(f"{mean(run['gap'] for run in group):.3f}")
        texts += [f"{100 * (ratio - 1):+z.3f}" for ratio in (bound, cost)]
        rows.append(list(map(ReportCell, texts)))
    titles = "without", "proven", "work", "mean gap%", "bound%", "cost%"
    notes = [
        f"Instances: {', '.join(dict.fromkeys(record['instance'] for record in records))}.",
        "work: the factor on the first row's work. bound%, cost%: the change from the first row. "
        "These are geometric means. A run that is not proven counts with the work limit.",
        *source_notes(records),
    ]
    return ReportTable([ReportColumn(t, numeric=t != "without") for t in titles], rows, notes)


if __name__ == "__main__":
    main()
