"""Keeps the best plan and bound of each benchmark: the files, and the table that is shipped.

The folder has up to three files for a benchmark. NAME.plan.json is its cheapest plan, and
NAME.proof.json.gz the certificate with the highest bound. If a run has proven more without a
certificate, NAME.run.json is the plan file of that run, which states its bound.

Example: python -m benchmarks.records run CE-H-04 --seconds 1800 --threads 2
"""

import csv
import json
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

import click

import vrppc_cli
from vrppc_cli import catalogue
from vrppc_cli.campaign.plans import plan_files
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.catalogue.paper import DATA
from vrppc_cli.catalogue.store import load_rebuilt
from vrppc_cli.checker import read_claim
from vrppc_cli.cli import common
from vrppc_cli.formats.certificate import unpacked, write_certificate
from vrppc_cli.formats.solution import StatedSolution, format_solution
from vrppc_cli.report.numbers import format_bound, format_cost, format_gap
from vrppc_cli.report.records import as_csv
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_markdown
from vrppc_cli.results import gap_percent
from vrppc_cli.runtime.files import write_atomically
from vrppc_cli.tolerances import certifies_optimum, optimality_gap

ROOM = 30_000_000  # bytes, for all certificates
_FAMILIES = {"CE and CE-H": "CE-", "G and G-H": "G-"}


@dataclass(frozen=True)
class Held:
    """The values of a benchmark's three files."""

    cost: float = math.inf
    certified_bound: float = 0.0
    stated_bound: float = 0.0

    @property
    def certified(self) -> bool:
        """Whether the certificate proves all that a run has stated, or the optimum."""
        reach = self.certified_bound + optimality_gap(self.certified_bound)
        return self.stated_bound <= reach or certifies_optimum(self.certified_bound, self.cost)

    @property
    def bound(self) -> float:
        return self.certified_bound if self.certified else self.stated_bound

    @property
    def optimal(self) -> bool:
        return certifies_optimum(self.bound, self.cost)


class Records:
    def __init__(self, folder: Path, table: Path) -> None:
        self.folder, self.table = folder, table
        rows = csv.DictReader(table.read_text("utf-8").splitlines()) if table.exists() else ()
        keys = "cost", "certified_bound", "bound"
        self.held = {row["instance"]: Held(*(float(row[key]) for key in keys)) for row in rows}

    def files(self, name: str) -> tuple[Path, Path, Path]:
        folder = self.folder
        return (
            folder / f"{name}.plan.json",
            folder / f"{name}.proof.json.gz",
            folder / f"{name}.run.json",
        )

    def offer(self, name: str, file: Path) -> None:
        """Keep what a plan or a certificate of one of our own runs improves."""
        make_folder(self.folder)
        held, claim = self.held.get(name, Held()), read_claim(file)
        plan, proof, run = self.files(name)
        if isinstance(claim, StatedSolution):
            cost, stated = _verified(name, file), float(claim.lower_bound or 0)
            if cost < held.cost - 1e-9 * cost:
                write_atomically(plan, file.read_bytes())
                held = replace(held, cost=cost)
            if stated > held.bound + optimality_gap(stated):
                write_atomically(run, file.read_bytes())
                held = replace(held, stated_bound=stated)
        elif (claim.lower_bound or 0) > held.certified_bound + optimality_gap(held.certified_bound):
            others = sum(f.stat().st_size for f in self.folder.glob("*.gz") if f != proof)
            if others + file.stat().st_size > ROOM:
                common.note(f"{file} is too large to keep")
            elif (bound := _verified(name, file)) > held.certified_bound:
                write_certificate(proof, unpacked(file.read_bytes(), 2**31).decode())
                held = replace(held, certified_bound=bound)
        if held.bound > held.cost:
            raise click.ClickException(f"{name} has a bound above the cost of a plan: see {file}")
        if held.certified:
            run.unlink(missing_ok=True)
        self.held[name] = held
        self._write()

    def recomputed(self, name: str) -> Held:
        """The values that the files have, once they are verified."""
        plan, proof, run = self.files(name)
        stated = 0.0
        if run.exists():
            _verified(name, run)
            stated = json.loads(run.read_bytes())["lower_bound"]
        certified = _verified(name, proof) if proof.exists() else 0.0
        return Held(_verified(name, plan), certified, stated)

    def _write(self) -> None:
        order = [entry.name for entry in catalogue.entries()]
        self.held = {name: self.held[name] for name in order if name in self.held}
        rows: list[dict[str, object]] = []
        for name, held in self.held.items():
            plan, proof, run = (file.name if file.exists() else None for file in self.files(name))
            rows.append(
                {
                    "instance": name,
                    "cost": held.cost,
                    "bound": held.bound,
                    "status": "optimal" if held.optimal else "open",
                    "certified_bound": held.certified_bound,
                    "plan_file": plan,
                    "bound_file": run or proof,
                }
            )
        write_atomically(self.table, as_csv(rows))
        write_atomically(self.folder / "README.md", f"# Records\n\n{as_markdown(self._summary())}")

    def _summary(self) -> ReportTable:
        titles = "instance", "MLP", "best cost", "best bound", "gap%", "status", "certified bound"
        rows = []
        for entry in catalogue.entries():
            if held := self.held.get(entry.name):
                values = format_cost(entry.mlp, 1), format_cost(held.cost), format_bound(held.bound)
                gap = format_gap(gap_percent(held.cost, held.bound))
                proof = "the same" if held.certified else format_bound(held.certified_bound)
                rows.append(
                    [entry.name, *values, gap, "optimal" if held.optimal else "open", proof]
                )
        columns = [ReportColumn(t, numeric=t not in ("instance", "status")) for t in titles]
        return ReportTable(columns, [list(map(ReportCell, r)) for r in rows], list(self._notes()))

    def _notes(self) -> Iterator[str]:
        yield f"{sum(held.optimal for held in self.held.values())} of {len(self.held)} are optima."
        for family, prefix in _FAMILIES.items():
            members = [held for name, held in self.held.items() if name.startswith(prefix)]
            if gaps := [gap_percent(held.cost, held.bound) or 0.0 for held in members]:
                yield f"{family}: mean gap {format_gap(mean(gaps))}%, {len(gaps)} instances."
        size = sum(file.stat().st_size for file in self.folder.glob("*.gz")) / 1e6
        yield f"The certificates take {size:.1f} MB."
        if bare := [name for name, held in self.held.items() if not held.certified]:
            yield f"No certificate reaches the best bound of these {len(bare)}: {', '.join(bare)}."
        yield "MLP is the paper's best upper bound. Each file names the version that wrote it."
        yield "The instances are rebuilt from published data, not the authors' own files."


def _rebuilt(name: str) -> vrppc_cli.Instance:
    entry = catalogue.find(name)
    if entry is None or entry.name != name or (instance := load_rebuilt(entry)) is None:
        raise click.UsageError(f"no rebuilt benchmark is named {name}")
    return instance


def _verified(name: str, file: Path) -> float:
    """A plan's cost or a certificate's bound; 0 for a certificate that gets no verdict."""
    verdict = vrppc_cli.verify(_rebuilt(name), file)
    if verdict.valid is False:
        raise click.ClickException(f"{file} is invalid: {verdict.problems[0]}")
    if not verdict.decided:
        common.note(f"{file} has no verdict: {verdict.problems[0]}")
    return verdict.value or 0.0


@click.group()
@click.option("--folder", type=click.Path(path_type=Path), default="results/records")
@click.option("--table", type=click.Path(path_type=Path), default=DATA / "records.csv")
@click.pass_context
def main(context: click.Context, folder: Path, table: Path) -> None:
    """Check the records, or improve them."""
    context.obj = Records(folder, table)


@main.command()
@click.argument("names", nargs=-1)
@click.option("--jobs", type=click.IntRange(min=1), default=2, show_default=True)
@click.pass_obj
def check(records: Records, names: tuple[str, ...], jobs: int) -> None:
    """Verify the files of the benchmarks NAMES, by default all, against the table."""
    names, wrong = names or tuple(records.held), False
    with ProcessPoolExecutor(jobs) as workers:
        for name, found in zip(names, workers.map(records.recomputed, names), strict=True):
            pairs = [(h.cost, h.bound, h.certified_bound) for h in (found, records.held[name])]
            agrees = all(map(math.isclose, *pairs)) and found.bound <= found.cost
            common.echo(f"{name}: {'valid' if agrees else f'WRONG: its files have {found}'}")
            wrong |= not agrees
    common.finish([], failed=wrong)


@main.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.pass_obj
def add(records: Records, folders: tuple[Path, ...]) -> None:
    """Take over the better plans and certificates that our own runs have left in FOLDERS."""
    for files in map(plan_files, folders):
        for entry in catalogue.entries():
            for file in files.get(catalogue.spelling(entry.name), ()):
                records.offer(entry.name, file)


@main.command()
@click.argument("names", nargs=-1, required=True)
@click.option("--seconds", type=float, default=300, show_default=True, help="For each, in all.")
@click.option("--threads", type=click.IntRange(min=1), default=1, show_default=True)
@click.option("--rows", "saved", type=click.Path(path_type=Path), default="build/records")
@click.option("--certify/--no-certify", default=True, help="Without it, a run gets further.")
def run(names: tuple[str, ...], seconds: float, threads: int, saved: Path, certify: bool) -> None:
    """Solve NAMES with no plan handed in, and leave their files in --rows for `add`.

    Each goes on from its checkpoint, so a call with more --seconds continues an earlier one.
    """
    from vrppc_cli.search.saving.checkpoint import decode

    make_folder(saved / "checkpoints")
    for name in names:
        instance, checkpoint = _rebuilt(name), saved / "checkpoints" / f"{name}.checkpoint"
        used = decode(checkpoint.read_bytes(), instance).seconds if checkpoint.exists() else 0.0
        plan, proof = saved / f"{name}.json", saved / f"{name}.json.gz" if certify else None
        if used >= seconds and plan.exists():
            continue
        left = max(1.0, seconds - used)
        result = vrppc_cli.solve(
            instance, time_limit=left, threads=threads, checkpoint=checkpoint, certificate=proof
        )
        write_atomically(plan, format_solution(instance, result))
        common.note(f"{name}: {result.status}, with a gap of {format_gap(result.gap, 3)}%")
        if result.status == "interrupted":
            common.finish([result.status])


if __name__ == "__main__":
    main()
