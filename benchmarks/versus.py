"""Times the proofs of the checkout's last commit beside those of an earlier one.

Example: python -m benchmarks.versus e61d55c --resume
"""

import json
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.hardware import git, processor
from benchmarks.runs import Record, contradicted, source_notes
from benchmarks.tune import SAMPLES
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.cli import common
from vrppc_cli.report.numbers import format_seconds
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime.files import write_atomically

NAMES = (*SAMPLES["proofs"].names, *SAMPLES["large"].names)


@click.command(epilog="Example: python -m benchmarks.versus e61d55c --resume")
@click.argument("earlier")
@click.argument("names", nargs=-1)
@click.option("--later", default="HEAD", show_default=True, help="The other commit.")
@click.option("--seeds", type=click.IntRange(min=1), default=3, show_default=True)
@click.option("--time-limit", type=float, default=1800, show_default=True, help="For each run.")
@click.option("--out", type=click.Path(path_type=Path), default="results/proofs", show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/versus")
@click.option("--resume", is_flag=True, help="Reuse the rows that an earlier run left in --rows.")
@click.option("--jobs", type=click.IntRange(min=1), default=2, help="Runs at a time.")
def main(
    earlier: str,
    names: list[str],
    later: str,
    seeds: int,
    time_limit: float,
    out: Path,
    saved: Path,
    resume: bool,
    jobs: int,
) -> None:
    """Prove NAMES, by default the benchmarks with 75 to 120 customers, with both commits."""
    make_folder(out)
    trees = [_built(revision, saved) for revision in (earlier, later)]

    def run(name: str, seed: int, tree: Path) -> Record:
        row = saved / f"{tree.name}-{Path(name).stem}-{seed}.json"
        if not (resume and row.exists()):
            write_atomically(row, json.dumps(solve(tree, name, seed, time_limit)))
        return dict(json.loads(row.read_text(encoding="utf-8")))

    # The two commits take turns, so that both meet the machine in the same state.
    with ThreadPoolExecutor(jobs) as threads:
        runs = product(names or NAMES, range(seeds), trees)
        records = list(threads.map(lambda each: run(*each), runs))
    table = summary(records, [tree.name for tree in trees], time_limit, jobs)
    write_table(out / "versus", ("md", "csv"), table, records)
    common.echo(as_plain(table))
    wrong = contradicted(records)
    for name in wrong:
        common.note(f"the runs on {name} contradict each other")
    common.finish([], failed=bool(wrong))


def _built(revision: str, folder: Path) -> Path:
    """A copy of that commit with its kernels compiled, in a folder named for it."""
    try:
        tree = folder.resolve() / git("rev-parse", "--short", "--verify", f"{revision}^{{commit}}")
    except subprocess.CalledProcessError:
        raise click.UsageError(f"the repository has no commit {revision}") from None
    if not tree.exists():
        make_folder(unfinished := tree.with_suffix(".part"))
        git("archive", "--output", str(archive := unfinished / "source.zip"), tree.name)
        with zipfile.ZipFile(archive) as files:
            files.extractall(unfinished)
        build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(build, cwd=unfinished, check=True, capture_output=True)
        unfinished.rename(tree)
    return tree


def solve(tree: Path, name: str, seed: int, time_limit: float) -> Record:
    """One run of the command line in that folder, on one thread."""
    source = str(Path(name).resolve()) if Path(name).exists() else name
    options = "--threads", "1", "--seed", str(seed), "--time-limit", str(time_limit), "--json"
    command = [sys.executable, "-m", "vrppc_cli", "solve", source, *options]
    done = subprocess.run(command, cwd=tree, capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"{tree.name} failed on {name}: {done.stderr.strip()}")
    result = json.loads(done.stdout)
    keys = "instance", "source", "status", "cost", "lower_bound", "nodes", "seconds"
    stamps = {"seed": seed, "commit": tree.name, "processor": processor()}
    return {key: result[key] for key in keys} | stamps


def summary(records: list[Record], pair: list[str], time_limit: float, jobs: int) -> ReportTable:
    def cells(runs: list[Record]) -> list[str]:
        sides = [[run for run in runs if run["commit"] == commit] for commit in pair]
        means = [geometric_mean(run["seconds"] for run in side) for side in sides]
        proven = [f"{sum(r['status'] == 'optimal' for r in side)}/{len(side)}" for side in sides]
        return [*map(format_seconds, means), f"{means[1] / means[0]:.2f}", *proven]

    names = dict.fromkeys(record["instance"] for record in records)
    rows = [[name, *cells([r for r in records if r["instance"] == name])] for name in names]
    columns = [
        ReportColumn("instance", numeric=False),
        *(ReportColumn(commit, "t(s)") for commit in pair),
        ReportColumn("ratio"),
        *(ReportColumn(commit, "proven") for commit in pair),
    ]
    processors = ", ".join(sorted({record["processor"] for record in records}))
    notes = [
        "Times are geometric means over the seeds. No run was handed a plan.",
        f"Each run had one core of {processors} and at most {time_limit:g} s, {jobs} at a time. "
        "One without a proof counts with that limit.",
        *source_notes(records),
    ]
    rows.append(["all", *cells(records)])
    return ReportTable(columns, [list(map(ReportCell, row)) for row in rows], notes)


if __name__ == "__main__":
    main()
