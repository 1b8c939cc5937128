"""`make bench`: time and memory of the bounds, beside the paper's method, into results/bench/.

Example: python -m benchmarks.speed growth
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import click

from benchmarks.hardware import measured_on
from benchmarks.kernel import kernel_speeds, textbook
from benchmarks.measure import Figures, measure_alone, measure_sp
from benchmarks.reading import reading_speeds
from benchmarks.synthetic import random_instance
from vrppc_cli import catalogue
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import processes

TEXTBOOK_CAP, GROWTH_CAP, HUGE_CAP = 10.0, 120.0, 60.0  # seconds

Part = tuple[list[Figures], list[str]]


def bounds() -> Part:
    rows = [measure_alone(catalogue.load(name)) for name in _benchmarks()]
    keys = ("sp_s", "pricing_s", "lp_s", "other_s", "flow_s")
    totals = ", ".join(f"{key} {_total(rows, key):.1f}" for key in keys)
    most = ", ".join(
        f"{key} {row[key] or 0:.1f} ({row['instance']})"
        for key in ("sp_s", "flow_s", "peak_mb")
        for row in [max(rows, key=lambda row: row[key] or 0)]
    )
    return rows, [f"Totals: {totals}.", f"Largest: {most}.", "flow uses truncated distances."]


def paper_method() -> Part:
    rows = []
    for instance in (catalogue.load(name) for name in _benchmarks() if name.startswith("CE-")):
        ours = measure_sp(instance)
        rows.append({key: ours[key] for key in ("instance", "sp", "sp_s")})
        rows[-1] |= textbook(instance, TEXTBOOK_CAP)
    capped = sum(not row["textbook_converged"] for row in rows)
    return rows, [_ratio(rows, "textbook_s", capped, TEXTBOOK_CAP)]


def kernel() -> Part:
    note = "A dense q2 table for 480 customers and 100 load levels; one relaxation is one arc."
    return kernel_speeds(catalogue.load("G-04")), [note]


def growth() -> Part:
    rows = [
        measure_alone(random_instance(customers, stops), GROWTH_CAP)
        for stops in (8, 20, 50)
        for customers in (250, 500, 1000, 2000)
    ]
    rows.append(measure_alone(random_instance(5000, 20), HUGE_CAP))
    limits = f"{GROWTH_CAP:g} s, and {HUGE_CAP:g} s for 5,000"
    return rows, [f"random-N-K has N customers, about K to a route. Time limits: {limits}."]


def reading() -> Part:
    note = "Random road distances as CSV, with all the digits of a double. exact: read back as is."
    return reading_speeds(2000), [note]


def startup() -> Part:
    def wall(arguments: str) -> float:
        start = time.monotonic()
        command = [sys.executable, "-m", "vrppc_cli", *arguments.split()]
        subprocess.run(command, check=True, capture_output=True)
        return time.monotonic() - start

    rows = [
        {"command": f"vrppc {arguments}", "wall_s": sorted(wall(arguments) for _ in range(5))[2]}
        for arguments in ("--help", "bound CE-01")
    ]
    return rows, ["Whole processes; the median of five runs."]


PARTS: dict[str, Callable[[], Part]] = {
    part.__name__: part for part in (startup, reading, kernel, bounds, paper_method, growth)
}


@click.command(epilog="Example: python -m benchmarks.speed growth")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--out", type=click.Path(path_type=Path), default="results/bench", show_default=True)
def main(parts: list[str], out: Path) -> None:
    """Run the PARTS of the benchmark, by default all, one process at a time."""
    processes.claim()
    make_folder(out)
    for name in parts or PARTS:
        rows, notes = PARTS[name]()
        notes += ["_s: CPU seconds; wall_s: wall-clock seconds.", measured_on()]
        columns = [
            ReportColumn(key, numeric=not isinstance(value, str)) for key, value in rows[0].items()
        ]
        table = ReportTable(
            columns, [[_cell(value) for value in row.values()] for row in rows], notes
        )
        write_table(out / name, ("md", "csv"), table, rows)
        click.echo(as_plain(table) + "\n")


def _benchmarks() -> list[str]:
    names = (entry.name for entry in catalogue.entries())
    return [name for name in names if catalogue.source(name) != "missing"]


def _total(rows: list[Figures], key: str) -> float:
    return float(sum(row[key] for row in rows))


def _ratio(rows: list[Figures], key: str, capped: int, cap: float) -> str:
    ours, theirs = _total(rows, "sp_s"), _total(rows, key)
    return (
        f"Totals: sp_s {ours:.2f}, {key} {theirs:.1f}, a ratio of {theirs / ours:.0f}. "
        f"The baseline was stopped at {cap:g} s on {capped} of {len(rows)} instances."
    )


def _cell(value: object) -> ReportCell:
    return ReportCell(f"{value:.3f}" if isinstance(value, float) else str(value))


if __name__ == "__main__":
    main()
