"""How much faster a proof's tree could be on a cluster, simulated from the work of its nodes.

Example: python -m benchmarks.spreading CE-H-11 CE-09
"""

import heapq
import json
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.runs import Record, commits, load, reused, source_notes, stamp
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.options import SolveOptions
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime.files import write_atomically
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search

WORKERS = (4, 16, 64)


class Job(NamedTuple):
    """A node's own work, and the places of its children in a list that begins with the root."""

    work: float
    children: Sequence[int]


@click.command(epilog="Example: python -m benchmarks.spreading CE-H-11 CE-09")
@click.argument("names", nargs=-1, required=True)
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/spreading")
@click.option("--resume", is_flag=True, help="Reuse the trees that an earlier run left in --rows.")
@click.option("--work-limit", type=float, default=4000, show_default=True, help="For each run.")
def main(names: list[str], out: Path, saved: Path, resume: bool, work_limit: float) -> None:
    """Record the trees of NAMES on one core, and write their simulated speed-ups to --out."""
    make_folder(out)
    make_folder(saved)
    records = []
    for name in names:
        row = saved / f"{Path(name).stem}.json"
        if not (resume and row.exists()):
            write_atomically(row, json.dumps(_recorded(name, work_limit)))
        record = reused(row)
        jobs = [Job(*job) for job in record.pop("tree")]
        records.append(record | _simulated(jobs))
    table = _table(records)
    write_table(out / "spreading", ("md", "csv"), table, records)
    common.echo(as_plain(table))


def makespan(jobs: Sequence[Job], workers: int) -> float:
    """When the last node ends, if each idle worker takes the node that has waited longest."""
    now, waiting = 0.0, deque([0])
    running: list[tuple[float, int]] = []
    while waiting or running:
        while waiting and len(running) < workers:
            place = waiting.popleft()
            heapq.heappush(running, (now + jobs[place].work, place))
        now, place = heapq.heappop(running)
        waiting.extend(jobs[place].children)
    return now


def _recorded(name: str, work_limit: float) -> Record:
    instance = load(name)
    search = Search(instance, SolveOptions(work_limit=work_limit, threads=1), Stop())
    result = search.run()
    if result.status == "interrupted":
        raise KeyboardInterrupt
    nodes, jobs = [search.record], []
    for node in nodes:
        jobs.append(Job(node.work, list(range(len(nodes), len(nodes) + len(node.children)))))
        nodes += node.children
    record: Record = {"instance": Path(name).stem, "source": instance.source}
    record |= {key: getattr(result, key) for key in ("status", "nodes", "work")}
    return record | stamp() | {"tree": jobs}


def _simulated(jobs: Sequence[Job]) -> Record:
    total = makespan(jobs, 1)
    record = {"tree_work": total, "root_work": jobs[0].work, "chain": makespan(jobs, len(jobs))}
    return record | {f"speed_up_{count}": total / makespan(jobs, count) for count in WORKERS}


def _table(records: list[Record]) -> ReportTable:
    works = {"work": "run", "tree_work": "nodes", "root_work": "root", "chain": "longest chain"}
    columns = [
        *(ReportColumn(title, numeric=False) for title in ("instance", "status")),
        ReportColumn("nodes"),
        *(ReportColumn(title, "work") for title in works.values()),
        *(ReportColumn(str(count), "speed-up") for count in WORKERS),
    ]
    keys = *works, *(f"speed_up_{count}" for count in WORKERS)
    rows = [
        [r["instance"], r["status"], str(r["nodes"]), *(f"{r[key]:.1f}" for key in keys)]
        for r in records
    ]
    notes = [
        "The speed-up is that of the nodes' work on so many workers. It is simulated: the tree is "
        "the one that a single core grew, a node starts when its parent ends, and messages take no "
        "time. The rest of the run's work went into the search for plans.",
        f"The trees were recorded at commit {commits(records)}.",
        *source_notes(records),
    ]
    return ReportTable(columns, [list(map(ReportCell, row)) for row in rows], notes)


if __name__ == "__main__":
    main()
