"""`vrppc sweep`: how many vehicles to own, and how that changes with the carrier's prices."""

import math
import re
from dataclasses import replace
from pathlib import Path

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing
from vrppc_cli.cli.tabulating import Tabulation, tabulation_options
from vrppc_cli.options import USUAL_TIME_LIMIT, Reading, SolveOptions

_MOST_ROWS = 10_000
_LARGEST_FACTOR = 1e15


def _factors(_context: object, _option: object, text: str | None) -> list[float]:
    try:
        factors = [] if text is None else [float(part) + 0.0 for part in text.split(",")]
        if all(0 <= factor <= _LARGEST_FACTOR for factor in factors):
            return factors
    except ValueError:
        pass
    raise click.BadParameter("expected numbers from 0 to 1e15, as in 0.8,1,1.2")


def _counts(_context: object, _option: object, text: str | None) -> list[int]:
    counts: list[int] = []
    for part in [] if text is None else text.split(","):
        ends = re.fullmatch(r" *([0-9]{1,5}) *(?:- *([0-9]{1,5}) *)?", part)
        if not ends or not (span := range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
            raise click.BadParameter("expected numbers of vehicles, as in 3,4,5 or 3-5")
        counts += span
    return counts


@click.command(epilog="Example: vrppc sweep CE-01 --prices 0.8,1,1.2 --counts 3,4,5")
@click.argument("source", metavar="INSTANCE")
@click.option(
    "--prices",
    "factors",
    metavar="LIST",
    callback=_factors,
    help="Factors on all of the carrier's prices, as in 0.8,1,1.2.  [default: 1]",
)
@click.option(
    "--counts",
    metavar="LIST",
    callback=_counts,
    help="Numbers of vehicles of one type, as in 3,4,5 or 3-5.  [default: the fleet's own]",
)
@click.option(
    "--type",
    "type_name",
    metavar="NAME",
    help="That type in a mixed fleet: its name, or its number from 1.",
)
@click.option(
    "--plot",
    type=common.PATH,
    metavar="FILE",
    help="Draw the costs and the outsourced share as .png or .svg.",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Seconds for each row.  [default: 60, or none with --work-limit]",
)
@common.work_limit_option("each row")
@common.seed_option
@tabulation_options
@common.instance_options
@common.details_option
def sweep(
    source: str,
    factors: list[float],
    counts: list[int],
    type_name: str | None,
    plot: Path | None,
    time_limit: float | None,
    work_limit: float | None,
    seed: int,
    tabulation: Tabulation,
    reading: Reading,
) -> None:
    """Solve for several prices and numbers of vehicles.

    Each pair of a factor and a count is a row. The table marks the fewest vehicles that reach the
    least cost, and the differences that are smaller than the gaps.
    """
    if not factors and not counts:
        raise click.UsageError("Give --prices, --counts or both.")
    if max(1, len(factors)) * max(1, len(counts)) > _MOST_ROWS:
        raise click.UsageError(f"A sweep has at most {_MOST_ROWS} rows.")
    limit = USUAL_TIME_LIMIT if time_limit is None else time_limit
    search = SolveOptions(time_limit=limit, work_limit=work_limit, seed=seed, threads=1)
    with importing():
        from vrppc_cli.campaign.rows import Settings
        from vrppc_cli.campaign.store import save_instances
        from vrppc_cli.campaign.sweep import make_cases
        from vrppc_cli.report.pictures import check_picture_path, write_picture
        from vrppc_cli.report.sweep import draw_sweep, sweep_records, sweep_table

    instance = common.read_instance(source, reading)
    settings = Settings(bound=None, solve=search, certify=tabulation.certify)
    cases = make_cases(instance, factors or [1.0], counts, type_name, settings)
    if factors and math.isinf(instance.prices[1:].min()):
        common.note("--prices has no effect, since no customer has a carrier")
    tabulation.check_outputs([source, *reading.files], [plot])
    if plot is not None:
        check_picture_path(plot)
    if tabulation.out is not None:
        save_instances(tabulation.out, [case.row.task for case in cases if case.row.task])
    with tabulation.computed([case.row for case in cases]) as (rows, stop):
        cases = [replace(case, row=row) for case, row in zip(cases, rows, strict=True)]
        outputs = tabulation.show(sweep_table(instance, cases), sweep_records(instance, cases))
        if plot is not None:
            with outputs.attempt(plot):
                write_picture(plot, draw_sweep(instance, cases))
    outputs.finish()
    statuses = {row.status("solve") for row in rows}
    common.finish(
        statuses - {"infeasible"} or statuses,  # too few vehicles are an answer, not a failure
        failed=any(row.outcome.error for row in rows),
        interrupted=stop.interrupted,
    )
