"""What the commands that print a table of many runs share: flags, workers and outputs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.common import F
from vrppc_cli.cli.process import importing
from vrppc_cli.options import Solver
from vrppc_cli.runtime.files import check_distinct, check_writable
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import Stop, interruptible

if TYPE_CHECKING:
    from vrppc_cli.campaign.executor import Executor
    from vrppc_cli.campaign.rows import InstanceRow
    from vrppc_cli.report.records import Record
    from vrppc_cli.report.table import ReportTable


@dataclass(frozen=True, kw_only=True)
class Tabulation:
    """The flags that say where rows are computed, and where they and their table go."""

    style: str
    out: Path | None
    jobs: int | None
    certify: bool
    resume: bool
    scheduler: str | None

    def __post_init__(self) -> None:
        if self.resume and self.out is None:
            raise click.UsageError("--resume needs --out, the folder with the saved rows.")
        if self.certify and self.out is None:
            raise click.UsageError("--certificates needs --out, the folder to keep them in.")
        if self.jobs is not None and self.scheduler is not None:
            cause = "--jobs does not go with --scheduler: the cluster has its workers."
            raise click.UsageError(cause)

    def check_outputs(
        self, inputs: Sequence[str | None], others: Sequence[Path | None] = ()
    ) -> None:
        """Make the folder, and raise `InputError` now if the table could not be written."""
        with importing():
            from vrppc_cli.campaign.store import make_folder
            from vrppc_cli.report.styles import EXTENSIONS

            if self.out is not None or self.style == "csv":
                import pandas  # noqa: F401  # now, so that it does not delay the end after Ctrl-C

        tables = [self.out / f"table{ending}" for ending in EXTENSIONS.values()] if self.out else []
        check_distinct([*tables, *others], inputs)
        if self.out is not None:
            make_folder(self.out)
        for path in tables:
            check_writable(path)

    @contextmanager
    def computed(
        self, rows: Sequence["InstanceRow"], solver: Solver = "highs"
    ) -> Iterator[tuple[list["InstanceRow"], Stop]]:
        """The rows with their outcomes. Ctrl-C is held back until the block has printed them."""
        with importing():
            from vrppc_cli.campaign.run import run_campaign
            from vrppc_cli.campaign.store import Store

        store = None if self.out is None else Store(self.out, common.note)
        with ExitStack() as stack:
            executor = self._executor(stack, solver)
            stop = stack.enter_context(interruptible())
            yield run_campaign(rows, executor, stop, common.note, store, self.resume), stop

    def show(self, table: "ReportTable", data: Sequence["Record"]) -> Outputs:
        """Print the table, and save it in every format. The result has what went wrong."""
        from vrppc_cli.report.styles import EXTENSIONS, render, write_table

        outputs = Outputs()
        with outputs.attempt("standard output"):
            common.echo(render(self.style, table, data))
        if self.out is not None:
            for each in EXTENSIONS:
                with outputs.attempt(self.out):
                    write_table(self.out / "table", [each], table, data)
        return outputs

    def _executor(self, stack: ExitStack, solver: Solver) -> "Executor":
        with importing():
            from vrppc_cli import lp
            from vrppc_cli.campaign.cluster import ClusterExecutor
            from vrppc_cli.campaign.executor import LocalExecutor

            if self.scheduler is not None:
                return stack.enter_context(closing(ClusterExecutor(self.scheduler, common.note)))
            lp.require(solver)
        return LocalExecutor(self.jobs)


def tabulation_options(command: F) -> F:
    """Add the flags of `Tabulation`. The command gets them as `tabulation`."""
    return common.together(
        click.option(
            "--format",
            "style",
            type=click.Choice(["plain", "md", "csv", "latex", "json"], case_sensitive=False),
            default="plain",
            show_default=True,
            help="How to print the table. CSV and JSON have full precision.",
        ),
        click.option(
            "--out",
            type=common.PATH,
            metavar="DIR",
            help="Save each row here as it ends, and the table in every format.",
        ),
        click.option(
            "--jobs",
            type=click.IntRange(min=1),
            metavar="N",
            help="Rows to compute at once, on one core each. [default: all cores]",
        ),
        click.option(
            "--certificates",
            "certify",
            is_flag=True,
            help="Keep a certificate of each row in --out: of its solve, or else of its sp bound.",
        ),
        click.option(
            "--resume",
            is_flag=True,
            help="Reuse the rows that --out holds, and continue those cut off.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster."),
    )(common.gathering(command, "tabulation", Tabulation))
