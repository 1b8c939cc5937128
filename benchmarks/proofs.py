"""The time that `solve` takes to prove an optimum, with no plan handed in.

Example: python -m benchmarks.proofs published --resume
"""

import csv
import json
import math
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import click

import vrppc_cli
from benchmarks.hardware import format_megabytes, processor
from benchmarks.runs import Record, commits, reused, source_notes, stamp, unpacked
from vrppc_cli import catalogue
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.formats.solution import format_solution
from vrppc_cli.options import DistanceRule
from vrppc_cli.report.numbers import format_cost, format_gap, format_seconds
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.files import write_atomically

PUBLISHED = Path(__file__).with_name("published.csv")
_PRINTED = 0.00501  # published optima have two decimals


class Suite(NamedTuple):
    threads: int
    seconds: float
    customers: range | None  # of the paper's benchmarks; None for the published instances
    certified: bool = False  # whether each instance is proven again, with a certificate
    distances: DistanceRule | None = None
    rival: tuple[str, str] = ("", "")  # whose times are published, and how they were measured


_EASY = (
    "VRPSolverEasy",
    "Errami, Queiroga, Sadykov and Uchoa measured them with CLP on other hardware, and handed most "
    "runs a heuristic's plan.",
)
_SADYKOV = (
    "Sadykov et al.",
    "Sadykov, Uchoa and Pessoa measured them on other hardware, and handed each run the best plan.",
)
_ROUTEOPT = (
    "RouteOpt",
    "You and Yang measured them with a commercial LP solver on other hardware, and handed each run "
    "the optimum (doi 10.1287/ijoc.2025.1415, table A.1).",
)
SUITES = {
    "small": Suite(1, 300, range(101), certified=True),
    "large": Suite(2, 1800, range(101, 151)),
    "published": Suite(1, 120, None, rival=_EASY),
    "routeopt": Suite(1, 600, None, rival=_ROUTEOPT),
    "solomon": Suite(1, 300, None, distances="dimacs", rival=_EASY),
    "cordeau": Suite(1, 300, None, distances="exact", rival=_SADYKOV),
    "files": Suite(1, 60, range(0), distances="exact"),  # such as the CMT files, named by path
}


@click.command(epilog="Example: python -m benchmarks.proofs published --resume")
@click.argument("kind", type=click.Choice(list(SUITES)))
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results/proofs")
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/proofs")
@click.option("--resume", is_flag=True, help="Reuse the rows that an earlier run left in --rows.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Instances at a time.")
def main(kind: str, names: list[str], out: Path, saved: Path, resume: bool, jobs: int) -> None:
    """Prove the instances NAMES, by default the suite's own, and write a table to --out.

    The optimal plans and the certificates stay in --rows, for the records.
    """
    suite, published = SUITES[kind], _published(kind)
    make_folder(saved / kind)
    make_folder(saved / "plans")
    make_folder(out)
    if suite.customers is None:
        if unknown := [name for name in names if name not in published]:
            raise click.UsageError(f"{PUBLISHED.name} has no optimum for {unknown[0]}")
        sources = unpacked(list(names or published), saved / "instances")
    else:
        sources = {Path(name).stem: name for name in names or _benchmarks(suite.customers)}
    if not sources:
        raise click.UsageError("name the files to prove")
    # Each instance gets a process of its own, so that the peak memory is its own.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as processes:
        running = [
            processes.submit(prove, name, source, suite, saved / kind / f"{name}.json", resume)
            for name, source in sources.items()
        ]
        records = [future.result() for future in running]
        if suite.certified:
            make_folder(saved / "certificates")
            for record in records:
                name = record["instance"]
                file = saved / "certificates" / f"{name}.json.gz"
                row = saved / kind / f"{name}-certified.json"
                run = processes.submit(prove, name, name, suite, row, resume, file).result()
                record["certified_seconds"] = run["seconds"]
                record |= processes.submit(check, name, file).result()
    for record in records:
        plan = record.pop("plan")
        if suite.customers is None:
            record |= published[record["instance"]]
        elif record["status"] == "optimal" and record["source"] != "file":
            write_atomically(saved / "plans" / f"{record['instance']}.json", plan)
    table = summary(records, suite, jobs)
    write_table(out / kind, ("md", "csv"), table, records)
    common.echo(as_plain(table))
    common.finish([], failed=any(map(contradicts, records)))


def prove(
    name: str, source: str, suite: Suite, row: Path, resume: bool, certificate: Path | None = None
) -> Record:
    if resume and row.exists() and (certificate is None or certificate.exists()):
        return reused(row)
    instance = vrppc_cli.read(source, distances=suite.distances)
    solve, started = vrppc_cli.solve, time.monotonic()
    result = solve(
        instance, time_limit=suite.seconds, threads=suite.threads, certificate=certificate
    )
    if result.status == "interrupted":
        raise KeyboardInterrupt
    record: Record = {"instance": name, "source": instance.source, "customers": instance.customers}
    record |= {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "gap")}
    record |= {"seconds": time.monotonic() - started, "nodes": result.nodes, "work": result.work}
    record |= {"peak_megabytes": machine.peak_megabytes(), "processor": processor(), **stamp()}
    record["plan"] = format_solution(instance, result)
    write_atomically(row, json.dumps(record))
    common.note(f"{name}: {result.status} after {format_seconds(result.seconds)} s")
    return record


def check(name: str, certificate: Path) -> Record:
    """The time is CPU time, summed over the cores."""
    instance, started = vrppc_cli.read(name), time.process_time()
    verdict = vrppc_cli.verify(instance, certificate)
    return {
        "verified_bound": verdict.value if verdict.valid else math.nan,
        "certificate": "valid" if verdict.valid else "invalid",
        "check_seconds": time.process_time() - started,
        "check_megabytes": machine.peak_megabytes(),
        "certificate_bytes": certificate.stat().st_size,
    }


def contradicts(record: Record) -> bool:
    """Whether a published or verified value lies outside the bound and the cost that were found."""
    optimum = record.get("published_optimum", record.get("verified_bound"))
    cost = record["cost"] or math.inf
    return optimum is not None and not (
        record["lower_bound"] - _PRINTED <= optimum <= cost + _PRINTED
    )


def summary(records: list[Record], suite: Suite, jobs: int) -> ReportTable:
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "instance": ("instance", str),
        "customers": ("customers", str),
        "cost": ("cost", format_cost),
        "gap%": ("gap", format_gap),
        "nodes": ("nodes", str),
        "t(s)": ("seconds", format_seconds),
        "MB": ("peak_megabytes", format_megabytes),
        "status": ("status", str),
    }
    proven = sum(record["status"] == "optimal" for record in records)
    mean = geometric_mean(record["seconds"] for record in records)
    notes = [
        f"{proven} of {len(records)} are proven. The geometric mean of the times is {mean:.1f} s.",
        f"Each run had {suite.threads} of the cores of {processor()} and at most "
        f"{suite.seconds:g} s, {jobs} at a time, at commit {commits(records)}.",
    ]
    if suite.customers is None:
        columns["published"] = "published_optimum", lambda cost: format_cost(cost, 2)
        columns[f"{suite.rival[0]} t(s)"] = "published_seconds", _seconds_or_none
        notes += _beside_the_rival(records, suite)
    notes += source_notes(records)
    if suite.certified:
        notes.append("The certificate is from a second run, whose time is the certified one.")
        columns["certificate"] = "certificate", str
        columns["certified t(s)"] = "certified_seconds", format_seconds
        columns["check t(s)"] = "check_seconds", format_seconds
        columns["check MB"] = "check_megabytes", format_megabytes
        writing, checking = (
            geometric_mean(max(record[key], 1e-3) for record in records) / mean
            for key in ("certified_seconds", "check_seconds")
        )
        size = sum(record["certificate_bytes"] for record in records) / 1e6
        notes.append(
            f"On geometric average, a run with a certificate takes {writing:.2f} times as long as "
            f"one without, and checking takes {checking:.2f} times as long in CPU time. The "
            f"certificates take {size:.1f} MB."
        )
    notes += [f"{r['instance']} is CONTRADICTED." for r in records if contradicts(r)]
    cells = [
        [ReportCell(show(record[key])) for key, show in columns.values()] for record in records
    ]
    texts = "instance", "status", "certificate"
    titles = [ReportColumn(title, numeric=title not in texts) for title in columns]
    return ReportTable(titles, cells, notes)


def _seconds_or_none(seconds: float) -> str:
    return "-" if math.isnan(seconds) else format_seconds(seconds)


def _beside_the_rival(records: list[Record], suite: Suite) -> list[str]:
    both = [r for r in records if r["status"] == "optimal" and r["published_seconds"] > 0]
    if not both:
        return []
    ours, theirs = (
        geometric_mean(r[key] for r in both) for key in ("seconds", "published_seconds")
    )
    return [
        f"On the {len(both)} that both have proven, the geometric mean is {ours:.1f} s, and that "
        f"of the times published for {suite.rival[0]} is {theirs:.1f} s. {suite.rival[1]}"
    ]


def _benchmarks(customers: range) -> list[str]:
    """Of those with 150 customers, only the two with a uniform fleet."""
    present = [entry for entry in catalogue.entries() if catalogue.source(entry.name) != "missing"]
    sizes = {entry: catalogue.load(entry.name).customers for entry in present}
    return [e.name for e, n in sizes.items() if n in customers and (n <= 120 or e.group == 2)]


def _published(suite: str) -> dict[str, dict[str, float]]:
    with PUBLISHED.open(encoding="utf-8", newline="") as file:
        return {
            row["instance"]: {
                "published_optimum": float(row["optimum"]),
                "published_seconds": float(row["seconds"] or "nan"),
            }
            for row in csv.DictReader(file)
            if row["suite"] == suite
        }


if __name__ == "__main__":
    main()
