"""How much faster two workers finish group 2 than one. Run it on an otherwise idle machine.

Example: python -m benchmarks.workers
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import click

from benchmarks.hardware import measured_on
from vrppc_cli.campaign.store import make_folder
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.files import write_atomically


def timed(group: str, jobs: int) -> tuple[float, list[float]]:
    """The wall-clock seconds of the whole command, and its bounds."""
    arguments = ["compare", "--group", group, "--jobs", str(jobs), "--format", "json"]
    start = time.monotonic()
    output = subprocess.check_output([sys.executable, "-m", "vrppc_cli", *arguments])
    seconds = time.monotonic() - start
    rows = [row for row in json.loads(output) if row["source"] != "missing"]
    return seconds, [row[key] for row in rows for key in ("flow_lpl", "sp_lpl")]


@click.command(epilog="Example: python -m benchmarks.workers")
@click.option("--group", type=click.Choice(["1", "2", "3", "all"]), default="2", show_default=True)
@click.option("--out", type=click.Path(path_type=Path), default="results", show_default=True)
def main(group: str, out: Path) -> None:
    """Time `vrppc compare` with one worker and with two, and write workers.md to --out."""
    make_folder(out)
    (one, first), (two, second) = timed(group, 1), timed(group, 2)
    difference = max(abs(a - b) for a, b in zip(first, second, strict=True))
    text = f"""# One worker against two

`vrppc compare --group {group} --jobs N` as a whole process, with {machine.cores()} cores.
{measured_on()}

| Workers | Wall-clock (s) | Speed-up |
| ---: | ---: | ---: |
| 1 | {one:.1f} | 1.00 |
| 2 | {two:.1f} | {one / two:.2f} |

The bounds of the two runs differ by at most {difference:.2g}.
"""
    write_atomically(out / "workers.md", text)
    click.echo(text)


if __name__ == "__main__":
    main()
