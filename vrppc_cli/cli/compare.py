"""`vrppc compare`: the paper's tables, for its instances or any others."""

from pathlib import Path
from typing import Any, NoReturn

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing
from vrppc_cli.cli.tabulating import Tabulation, tabulation_options
from vrppc_cli.options import USUAL_TIME_LIMIT, Options, Reading, SolveOptions

_OF_BOUNDS = ("routes", "ng_size", "cuts", "solver")
_OF_RUNS = ("solve", "no_bounds", "time_limit", "work_limit", "seed")
_OF_CAMPAIGNS = ("jobs", "certify", "resume", "scheduler")


@click.command(epilog="Example: vrppc compare --group 1 --format md")
@click.argument("sources", metavar="[INSTANCE]...", nargs=-1)
@click.option(
    "--group",
    type=click.Choice(["1", "2", "3", "all"], case_sensitive=False),
    help="Add the instances of one of the paper's tables, or of all three.",
)
@common.bound_options
@click.option("--solve", is_flag=True, help="Also search for a plan, as 'vrppc solve' does.")
@click.option("--no-bounds", is_flag=True, help="With --solve, leave out the two LP bounds.")
@click.option(
    "--plans",
    type=common.PATH,
    metavar="DIR",
    help="Solve nothing: check the plans here, each named like its instance, against our records.",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Seconds for each formulation and each solve, on every row. "
    "[default: none; solve: 60, or none with --work-limit]",
)
@common.work_limit_option("each formulation and each solve")
@common.seed_option
@tabulation_options
@common.instance_options
@common.details_option
def compare(
    sources: tuple[str, ...],
    group: str | None,
    solve: bool,
    no_bounds: bool,
    plans: Path | None,
    seed: int,
    tabulation: Tabulation,
    reading: Reading,
    **bound: Any,
) -> None:
    """Tabulate both bounds for many instances, as in the paper.

    Each INSTANCE is a file or the name of a benchmark. On the paper's instances flow uses
    truncated distances, as the paper does, unless --distances is given.
    """
    if plans is not None:
        _compare_plans(plans, sources, group, tabulation, reading)
    if not sources and group is None:
        raise click.UsageError("Name some instances or give --group.")
    if no_bounds and not solve:
        raise click.UsageError("--no-bounds needs --solve, or nothing would be computed.")
    options = Options(**bound)
    search = SolveOptions(
        time_limit=options.time_limit or USUAL_TIME_LIMIT,
        work_limit=options.work_limit,
        seed=seed,
        threads=1,
    )
    with importing():
        from vrppc_cli.campaign.rows import Settings, read_rows
        from vrppc_cli.report.comparison import comparison_table
        from vrppc_cli.report.records import records

    settings = Settings(
        bound=None if no_bounds else options,
        solve=search if solve else None,
        distances=reading.distances,
        certify=tabulation.certify,
    )
    rows = read_rows(sources, group, settings, common.note, reading)
    tabulation.check_outputs([*sources, *reading.files])
    if no_bounds:
        for flag in common.given_flags(*_OF_BOUNDS):
            common.note(f"{flag} has no effect with --no-bounds")
    else:
        common.note_idle_flags(options.formulation, options.routes)
    if seed and not solve:
        common.note("--seed has no effect without --solve")
    with tabulation.computed(rows, "highs" if no_bounds else options.solver) as (rows, stop):
        outputs = tabulation.show(comparison_table(rows, settings), records(rows, settings))
    outputs.finish()
    common.finish(
        (row.status(part) for row in rows for part in settings.parts),
        failed=any(row.outcome.error for row in rows),
        interrupted=stop.interrupted,
    )


def _compare_plans(
    folder: Path,
    sources: tuple[str, ...],
    group: str | None,
    tabulation: Tabulation,
    reading: Reading,
) -> NoReturn:
    if flags := common.given_flags(*_OF_BOUNDS, *_OF_RUNS, *_OF_CAMPAIGNS):
        raise click.UsageError(f"{flags[0]} does not go with --plans, which solves nothing.")
    with importing():
        from vrppc_cli.campaign.plans import benchmarks_with_plans, check_plans, plan_files
        from vrppc_cli.campaign.rows import Settings, read_rows
        from vrppc_cli.report.checked_plans import plans_records, plans_table

    files = plan_files(folder)
    if not sources and group is None:
        sources = tuple(benchmarks_with_plans(folder, files, common.note))
    rows = read_rows(sources, group, Settings(distances=reading.distances), common.note, reading)
    plans = list(check_plans(rows, sources, files))
    tabulation.check_outputs([*sources, *reading.files, *(str(p.file) for p in plans if p.file)])
    tabulation.show(plans_table(plans), plans_records(plans)).finish()
    common.finish([], failed=any(plan.valid is False for plan in plans))
