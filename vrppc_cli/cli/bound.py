"""`vrppc bound`: the lower bounds of one instance."""

from typing import Any, get_args

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing
from vrppc_cli.options import BoundChoice, Options, Reading
from vrppc_cli.runtime.files import check_distinct
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import interruptible


@click.command(epilog="Example: vrppc bound CE-01 --formulation sp --time-limit 10")
@click.argument("source", metavar="INSTANCE")
@click.option(
    "--formulation",
    type=click.Choice(get_args(BoundChoice), case_sensitive=False),
    default=Options.formulation,
    show_default=True,
    help="Set partitioning, Bolduc's flow model, or both.",
)
@common.bound_options
@click.option(
    "--upper-bound",
    type=float,
    metavar="X",
    help="A plan's cost, to measure the gaps against. A benchmark has the paper's MLP.",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Stop each formulation after S seconds, with the bound proven by then.",
)
@common.work_limit_option("each formulation")
@click.option(
    "--certificate",
    type=common.PATH,
    metavar="FILE",
    help="Write the proof of the sp bound, for 'vrppc verify'. A .gz file is packed.",
)
@click.option(
    "--write-lp",
    type=common.PATH,
    metavar="FILE",
    help="Write the final model as .lp or .mps. Needs a single --formulation.",
)
@common.instance_options
@common.json_option
@common.verbose_option
def bound(
    source: str,
    reading: Reading,
    as_json: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """Compute lower bounds for one instance.

    INSTANCE is a file or the name of a benchmark (see 'vrppc instances').
    """
    with importing():
        from vrppc_cli import api
        from vrppc_cli.report.bound import bound_notes, bound_record, format_bounds
        from vrppc_cli.report.progress import ProgressLog

    instance = common.read_instance(source, reading)
    check_distinct([settings["certificate"], settings["write_lp"]], [source, *reading.files])
    outputs, listener = Outputs(), ProgressLog(common.log) if verbose else None
    with interruptible() as stop:  # until all is written, so that a late signal costs nothing
        result = outputs.rescue(lambda: api.bound(instance, progress=listener, **settings))
        common.note_idle_flags(settings["formulation"], settings["routes"])
        for text in bound_notes(instance, result, settings["upper_bound"]):
            common.note(text)
        with outputs.attempt("standard output"):
            if as_json:
                common.print_json(bound_record(result))
            else:
                common.echo(format_bounds(instance, result, settings["upper_bound"]))
    statuses = [part.status for part in (result.flow, result.sp) if part is not None]
    if "infeasible" in statuses:
        common.log_infeasible(instance)
    outputs.finish()
    common.finish(statuses, interrupted=stop.interrupted)
