"""`vrppc compare`: the paper's tables, for its instances or any others."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing
from vrppc_cli.options import USUAL_TIME_LIMIT, Options, Reading, SolveOptions
from vrppc_cli.runtime.files import check_distinct, check_writable
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import interruptible

if TYPE_CHECKING:
    from vrppc_cli.campaign.executor import Executor


@click.command(epilog="Example: vrppc compare --group 1 --format md")
@click.argument("sources", metavar="[INSTANCE]...", nargs=-1)
@click.option(
    "--group",
    type=click.Choice(["1", "2", "3", "all"], case_sensitive=False),
    help="Add the instances of one of the paper's tables, or of all three.",
)
@click.option(
    "--format",
    "style",
    type=click.Choice(["plain", "md", "csv", "latex", "json"], case_sensitive=False),
    default="plain",
    show_default=True,
    help="How to print the table. CSV and JSON have full precision.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="Save each row here as it ends, and the table in every format.",
)
@common.bound_options
@click.option("--solve", is_flag=True, help="Also search for a plan, as 'vrppc solve' does.")
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Seconds for each formulation and each solve, on every row. "
    "[default: none; solve: 60, or none with --work-limit]",
)
@common.work_limit_option("each formulation and each solve")
@common.seed_option
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Rows to compute at once, on one core each. [default: all cores]",
)
@click.option(
    "--certificates",
    "certify",
    is_flag=True,
    help="Keep a certificate of each row in --out: of its solve, or else of its sp bound.",
)
@click.option(
    "--resume", is_flag=True, help="Reuse the rows that --out holds, and continue those cut off."
)
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
@common.instance_options
@common.details_option
def compare(
    sources: tuple[str, ...],
    group: str | None,
    style: str,
    out: Path | None,
    solve: bool,
    seed: int,
    jobs: int | None,
    certify: bool,
    resume: bool,
    scheduler: str | None,
    reading: Reading,
    **bound: Any,
) -> None:
    """Tabulate both bounds for many instances, as in the paper.

    Each INSTANCE is a file or the name of a benchmark. On the paper's instances flow uses
    truncated distances, as the paper does, unless --distances is given.
    """
    if not sources and group is None:
        raise click.UsageError("Name some instances or give --group.")
    if resume and out is None:
        raise click.UsageError("--resume needs --out, the folder with the saved rows.")
    if certify and out is None:
        raise click.UsageError("--certificates needs --out, the folder to keep them in.")
    if jobs is not None and scheduler is not None:
        raise click.UsageError("--jobs does not go with --scheduler: the cluster has its workers.")
    options = Options(**bound)
    search = SolveOptions(
        time_limit=options.time_limit or USUAL_TIME_LIMIT,
        work_limit=options.work_limit,
        seed=seed,
        threads=1,
    )
    with importing():
        from vrppc_cli.campaign.rows import Settings, read_rows
        from vrppc_cli.campaign.run import run_campaign
        from vrppc_cli.campaign.store import Store
        from vrppc_cli.report.comparison import comparison_table
        from vrppc_cli.report.records import records
        from vrppc_cli.report.styles import EXTENSIONS, render, write_table

        if out is not None or style == "csv":
            import pandas  # noqa: F401  # now, so that it does not delay the end after Ctrl-C

    settings = Settings(
        bound=options, solve=search if solve else None, distances=reading.distances, certify=certify
    )
    rows = read_rows(sources, group, settings, common.note, reading)
    store = None
    if out is not None:
        tables = [out / f"table{extension}" for extension in EXTENSIONS.values()]
        check_distinct(tables, [*sources, *reading.files])
        store = Store(out, common.note)
        for path in tables:
            check_writable(path)
    with ExitStack() as stack:
        executor = _executor(stack, scheduler, jobs, options)
        common.note_idle_flags(options.formulation, options.routes)
        if seed and not solve:
            common.note("--seed has no effect without --solve")
        stop = stack.enter_context(interruptible())
        rows = run_campaign(rows, executor, stop, common.note, store, resume)
        table, data = comparison_table(rows, settings), records(rows, settings)
        outputs = Outputs()
        with outputs.attempt("standard output"):
            common.echo(render(style, table, data))
        if out is not None:
            for each in EXTENSIONS:
                with outputs.attempt(out):
                    write_table(out / "table", [each], table, data)
    outputs.finish()
    common.finish(
        (row.status(part) for row in rows for part in settings.parts),
        failed=any(row.outcome.error for row in rows),
        interrupted=stop.interrupted,
    )


def _executor(
    stack: ExitStack, scheduler: str | None, jobs: int | None, options: Options
) -> "Executor":
    with importing():
        from vrppc_cli import lp
        from vrppc_cli.campaign.cluster import ClusterExecutor
        from vrppc_cli.campaign.executor import LocalExecutor

        if scheduler is not None:
            return stack.enter_context(closing(ClusterExecutor(scheduler, common.note)))
        lp.require(options.solver)
    return LocalExecutor(jobs)
