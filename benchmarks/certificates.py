"""Writes a certificate for each sp bound of the tables, and verifies the written files.

Example: python -m benchmarks.certificates CE-01 G-12
"""

import time
from pathlib import Path
from typing import Any

import click

from benchmarks.hardware import measured_on
from vrppc_cli.campaign.executor import LocalExecutor
from vrppc_cli.campaign.rows import InstanceRow, Settings, read_rows
from vrppc_cli.campaign.run import run_campaign
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.checker import check, read_claim
from vrppc_cli.cli import common
from vrppc_cli.errors import InputError
from vrppc_cli.options import Options
from vrppc_cli.reading import read
from vrppc_cli.report.numbers import format_bound, format_seconds
from vrppc_cli.report.styles import write_table
from vrppc_cli.report.table import ReportCell, ReportColumn, ReportTable, as_plain
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.files import write_atomically
from vrppc_cli.runtime.stop import interruptible

TITLES = ("instance", "source", "claimed", "proven", "verify t(s)", "verdict")


@click.command(epilog="Example: python -m benchmarks.certificates CE-01 G-12")
@click.argument("names", nargs=-1)
@click.option(
    "--out", type=click.Path(path_type=Path), default="results/certificates", show_default=True
)
@click.option("--jobs", type=click.IntRange(1, 2), default=min(2, machine.cores()))
def main(names: list[str], out: Path, jobs: int) -> None:
    """Certify the benchmarks NAMES, by default all, and write the files and a summary to --out."""
    try:
        settings = Settings(bound=Options(formulation="sp"))
        rows = read_rows(names, None if names else "all", settings, common.note)
        make_folder(out)
        with interruptible() as stop:
            rows = run_campaign(rows, LocalExecutor(jobs), stop, common.note)
        if stop.interrupted:
            common.finish(["interrupted"])
        records = [certify(row, out / f"{row.name}.json") for row in rows if row.task]
        table = summary(records)
        write_table(out / "summary", ("md", "csv"), table, records)
    except InputError as error:
        raise click.UsageError(str(error)) from None
    common.echo(as_plain(table))
    common.finish([], failed=not all(record["valid"] for record in records))


def certify(row: InstanceRow, path: Path) -> dict[str, Any]:
    """The time is that of reading the instance and the file anew, and checking them."""
    assert row.task is not None
    record: dict[str, Any] = {"instance": row.name, "source": row.task.instance.source}
    record |= {"claimed": None, "proven": None, "verify_seconds": None, "valid": False}
    if row.outcome.certificate is None:
        path.unlink(missing_ok=True)
        return record | {"problems": row.outcome.error or "the bound has no certificate"}
    write_atomically(path, row.outcome.certificate)
    start = time.process_time()
    claim = read_claim(path)
    verdict = check(read(row.name, distances=claim.distances), claim)
    return record | {
        "claimed": claim.lower_bound,
        "proven": verdict.value,
        "verify_seconds": time.process_time() - start,
        "valid": verdict.valid,
        "problems": "; ".join(verdict.problems),
    }


def summary(records: list[dict[str, Any]]) -> ReportTable:
    rows = [
        [
            record["instance"],
            record["source"],
            format_bound(record["claimed"]),
            format_bound(record["proven"]),
            format_seconds(record["verify_seconds"]),
            record["problems"] or "valid",
        ]
        for record in records
    ]
    times = [record["verify_seconds"] or 0.0 for record in records]
    notes = [
        f"{sum(record['valid'] for record in records)} of {len(records)} certificates are valid.",
        f"Verifying took {sum(times):.1f} CPU seconds in all and at most "
        f"{max(times, default=0):.2f}.",
        measured_on(),
    ]
    columns = [ReportColumn(title, numeric=2 <= k <= 4) for k, title in enumerate(TITLES)]
    return ReportTable(columns, [list(map(ReportCell, row)) for row in rows], notes)


if __name__ == "__main__":
    main()
