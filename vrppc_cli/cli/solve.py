"""`vrppc solve`: a plan and its proven gap."""

from pathlib import Path
from typing import Any

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing
from vrppc_cli.options import USUAL_TIME_LIMIT, Reading, SolveOptions
from vrppc_cli.runtime.files import check_distinct
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import interruptible


@click.command(epilog="Example: vrppc solve CE-01 --time-limit 10 --out plan.sol --plot plan.png")
@click.argument("source", metavar="INSTANCE")
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Stop after S seconds, with the best plan and bound by then.  "
    "[default: 60, or none with --work-limit]",
)
@common.work_limit_option("the search")
@click.option(
    "--memory-limit",
    type=float,
    metavar="GB",
    help="The memory for all threads together.  [default: 70% of the machine's or container's]",
)
@click.option(
    "--gap",
    type=float,
    metavar="PERCENT",
    default=SolveOptions.gap,
    show_default=True,
    help="Stop once the plan is proven to be this close to the optimum.",
)
@common.seed_option
@click.option("--threads", type=int, metavar="N", help="Use N cores.  [default: all]")
@click.option("--start", metavar="FILE", help="Begin with this plan, in any format of verify.")
@click.option(
    "--out",
    type=common.PATH,
    metavar="FILE",
    help="Write the plan as .json, a CVRPLIB .sol file, a .csv table, or an .xlsx to hand out.",
)
@click.option(
    "--plot",
    type=common.PATH,
    metavar="FILE",
    help="Draw the plan as .png or .svg.",
)
@click.option(
    "--certificate",
    type=common.PATH,
    metavar="FILE",
    help="Write the plan and the proof of its bound, for 'vrppc verify'. A .gz file is packed.",
)
@click.option(
    "--checkpoint",
    type=common.PATH,
    metavar="FILE",
    help="Go on from this file if it exists, and write it twice a minute and at the end.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Let this Dask cluster solve nodes too.")
@common.instance_options
@common.json_option
@common.verbose_option
def solve(
    source: str,
    out: Path | None,
    plot: Path | None,
    reading: Reading,
    as_json: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """Find a plan, and prove how far from optimal it can be.

    INSTANCE is a file or the name of a benchmark (see 'vrppc instances'). Ctrl-C or SIGTERM stops
    the search, and the best plan so far is printed and written.
    """
    with importing():
        from vrppc_cli import api
        from vrppc_cli.report.live import watching
        from vrppc_cli.report.plan import format_plan
        from vrppc_cli.report.plan_file import check_solution_path, plan_record, write_solution
        from vrppc_cli.report.route_map import check_map_path, write_map

    if settings["time_limit"] is None:
        settings["time_limit"] = USUAL_TIME_LIMIT
    instance = common.read_instance(source, reading)
    written = [out, plot, settings["certificate"], settings["checkpoint"]]
    check_distinct(written, [source, *reading.files])
    if out is not None:
        check_solution_path(out)
    if plot is not None:
        check_map_path(plot, instance)
    outputs = Outputs()
    with interruptible() as stop:  # until all is written, so that a late signal costs nothing
        with watching(common.log if verbose else None) as listener:
            result = outputs.rescue(lambda: api.solve(instance, progress=listener, **settings))
        for text in result.notes:
            common.note(text)
        with outputs.attempt("standard output"):
            if as_json:
                common.print_json(plan_record(instance, result))
            else:
                common.echo(format_plan(instance, result))
        for path, write in ((out, write_solution), (plot, write_map)):
            if path is None:
                continue
            if result.cost is not None or path.suffix.lower() == ".json":
                with outputs.attempt(path):
                    write(path, instance, result)
            else:
                common.note(f"{path} was not written, since there is no plan")
    if result.status == "infeasible":
        common.log_infeasible(instance)
    outputs.finish()
    common.finish([result.status], interrupted=stop.interrupted)
