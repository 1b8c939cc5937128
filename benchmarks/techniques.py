"""What each technique of `solve` gains: the same runs, with one technique at a time switched off.

Example: python -m benchmarks.techniques proofs --resume
"""

import json
import math
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any, NamedTuple

import click

import vrppc_cli
from benchmarks.hardware import processor
from benchmarks.runs import Record, contradict, reused, source_notes
from benchmarks.synthetic import random_instance
from vrppc_cli.bounds.cuts.capacity.family import CapacityCuts
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.options import SolveOptions
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import machine, processes
from vrppc_cli.runtime.files import write_atomically
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.version import version

NOTHING = "nothing"

# The field of `SearchParameters`, and the value, that switch each technique off.
SWITCHES: dict[str, tuple[str, object]] = {
    "route pools": ("bounds.pricing.most_routes", 0),
    "rank-1 cuts": ("cut_families", (CapacityCuts,)),
    "cuts on four and five customers": ("bounds.cuts.rank1.patterns", ()),
    "the dense simplex": ("tree.dense_customers", 0),
    "trying all plans of a small pool": ("tree.exhaustible_routes", 0),
    "plans from a sample of the routes": ("schedule.scout_share", 0.0),
    "memories of edges": ("bounds.cuts.rank1.long_route", math.inf),
    "patience with the heuristic": ("schedule.seconds_per_customer", 0.0),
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
    "gaps": Suite(
        (
            *("CE-05", "CE-09", "CE-10", "CE-H-05", "CE-H-09", "CE-H-10"),
            *("G-01", "G-09", "G-13", "G-18", "G-H-06", "G-H-11"),
        ),
        ("patience with the heuristic",),
        1,
    ),
}


@click.command(epilog="Example: python -m benchmarks.techniques proofs --resume")
@click.argument("kind", type=click.Choice(list(SUITES)))
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/techniques")
@click.option("--resume", is_flag=True, help="Reuse the rows that an earlier run left in --rows.")
@click.option("--seconds", type=float, default=60, show_default=True, help="For each run.")
@click.option("--jobs", type=click.IntRange(min=1), default=machine.cores(), show_default=True)
def main(
    kind: str, names: list[str], out: Path, saved: Path, resume: bool, seconds: float, jobs: int
) -> None:
    """Solve the instances NAMES, by default the suite's own, and write a table to --out."""
    suite = SUITES[kind]
    make_folder(out)
    make_folder(saved)
    runs = product(range(suite.seeds), names or suite.names, (NOTHING, *suite.techniques))
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as workers:
        running = [workers.submit(measure, *run, seconds, saved, resume) for run in runs]
        records = [future.result() for future in running]
    versions = ", ".join(sorted({record["version"] for record in records}))
    wrong = contradicted(records)
    table = summary(records)
    table.notes.extend(
        [
            f"Each run had one core of {processor()} and at most {seconds:g} s, {jobs} at a time, "
            f"with vrppc {versions}. Runs for each instance: {suite.seeds}.",
            *(f"{name} is CONTRADICTED." for name in wrong),
        ]
    )
    write_table(out / f"techniques-{kind}", ("md", "csv"), table, records)
    common.echo(as_plain(table))
    common.finish([], failed=bool(wrong))


def without(technique: str) -> SearchParameters:
    def changed(parameters: Any, path: str, value: object) -> Any:
        field, _, rest = path.partition(".")
        new = changed(getattr(parameters, field), rest, value) if rest else value
        return replace(parameters, **{field: new})

    usual = SearchParameters()
    return usual if technique == NOTHING else changed(usual, *SWITCHES[technique])


def load(name: str) -> vrppc_cli.Instance:
    """A benchmark, a file, or `random-CUSTOMERS-STOPS`."""
    if sizes := re.fullmatch(r"random-(\d+)-(\d+)", name):
        return random_instance(*map(int, sizes.groups()))
    return vrppc_cli.read(name)


def measure(
    seed: int, name: str, technique: str, seconds: float, saved: Path, resume: bool
) -> Record:
    row = saved / f"{Path(name).stem} {technique} {seed} {seconds:g}.json"
    if resume and row.exists():
        return reused(row)
    processes.claim()
    instance, options = load(name), SolveOptions(time_limit=seconds, threads=1, seed=seed)
    result = Search(instance, options, Stop(), parameters=without(technique)).run()
    record: Record = {"instance": name, "source": instance.source}
    record |= {"without": technique, "seed": seed}
    keys = "status", "cost", "lower_bound", "gap", "seconds", "nodes"
    record |= {key: getattr(result, key) for key in keys} | {"version": version()}
    write_atomically(row, json.dumps(record))
    return record


def contradicted(records: list[Record]) -> list[str]:
    names = sorted({record["instance"] for record in records})
    return [name for name in names if contradict(r for r in records if r["instance"] == name)]


def summary(records: list[Record]) -> ReportTable:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record["without"], []).append(record)
    rows = []
    for technique, group in groups.items():
        pairs = list(zip(group, groups[NOTHING], strict=True))
        time, bound, cost = (
            geometric_mean(run[key] / usual[key] for run, usual in pairs)
            for key in ("seconds", "lower_bound", "cost")
        )
        proven = sum(run["status"] == "optimal" for run in group)
        texts = [technique, f"{proven} of {len(group)}", f"{time:.2f}"]
        texts.append(f"{mean(run['gap'] for run in group):.3f}")
        texts += [f"{100 * (ratio - 1):+z.3f}" for ratio in (bound, cost)]
        rows.append(list(map(ReportCell, texts)))
    titles = "without", "proven", "time", "mean gap%", "bound%", "cost%"
    notes = [
        f"Instances: {', '.join(dict.fromkeys(record['instance'] for record in records))}.",
        "time: the factor on the first row's time. bound%, cost%: the change from the first row. "
        "These are geometric means. A run that is not proven counts with the time limit.",
        *source_notes(records),
    ]
    return ReportTable([ReportColumn(t, numeric=t != "without") for t in titles], rows, notes)


if __name__ == "__main__":
    main()
