"""The work that a proof loses when it is made in many short calls with a checkpoint.

Example: python -m benchmarks.slices CE-13
"""

import json
import tempfile
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import click

import vrppc_cli
from benchmarks.runs import Record, commits, load, reused, source_notes, stamp
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime.files import write_atomically

SLICES = 10
_MOST_CALLS = 5 * SLICES


@click.command(epilog="Example: python -m benchmarks.slices CE-13")
@click.argument("names", nargs=-1, required=True)
@click.option("--seeds", type=click.IntRange(min=1), default=3, show_default=True)
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/slices")
@click.option("--resume", is_flag=True, help="Reuse the rows that an earlier run left in --rows.")
def main(names: list[str], seeds: int, out: Path, saved: Path, resume: bool) -> None:
    """Prove NAMES in one run, and again in calls that each have a tenth of its work."""
    make_folder(out)
    make_folder(saved)
    records = []
    for name, seed in product(names, range(seeds)):
        row = saved / f"{Path(name).stem}-{seed}.json"
        if not (resume and row.exists()):
            write_atomically(row, json.dumps(_measured(name, seed)))
        records.append(reused(row))
    table = _table(records)
    write_table(out / "slices", ("md", "csv"), table, records)
    common.echo(as_plain(table))


def _measured(name: str, seed: int) -> Record:
    instance = load(name)
    whole = vrppc_cli.solve(instance, time_limit=None, seed=seed, threads=1)
    calls, sizes, limit = list[vrppc_cli.SolveResult](), [], (whole.work or 0.0) / SLICES
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "checkpoint")
        while not calls or (calls[-1].status == "work_limit" and len(calls) < _MOST_CALLS):
            calls.append(
                vrppc_cli.solve(instance, work_limit=limit, seed=seed, threads=1, checkpoint=file)
            )
            sizes.append(file.stat().st_size)
    if "interrupted" in (whole.status, calls[-1].status):
        raise KeyboardInterrupt
    record: Record = {"instance": Path(name).stem, "source": instance.source, "seed": seed}
    record |= {"status": calls[-1].status, "cost": calls[-1].cost, "work": whole.work}
    record |= {"calls": len(calls), "sliced_work": sum(call.work or 0.0 for call in calls)}
    return record | {"largest_bytes": max(sizes)} | stamp()


def _table(records: list[Record]) -> ReportTable:
    titles = "instance", "status", "seed", "one run", "slices", "ratio", "calls", "largest file, MB"
    ratios = [record["sliced_work"] / record["work"] for record in records]
    rows = [
        [
            *(str(r[key]) for key in ("instance", "status", "seed")),
            *(f"{r[key]:.1f}" for key in ("work", "sliced_work")),
            f"{ratio:.2f}",
            str(r["calls"]),
            f"{r['largest_bytes'] / 1e6:.1f}",
        ]
        for r, ratio in zip(records, ratios, strict=True)
    ]
    notes = [
        f"The slices take {geometric_mean(ratios):.2f} times the work of one run with no "
        f"checkpoint, on geometric average. Each call had a tenth of that run's work, on one core, "
        f"at commit {commits(records)}.",
        *source_notes(records),
    ]
    columns = [ReportColumn(title, numeric=k > 1) for k, title in enumerate(titles)]
    return ReportTable(columns, [list(map(ReportCell, row)) for row in rows], notes)


if __name__ == "__main__":
    main()
