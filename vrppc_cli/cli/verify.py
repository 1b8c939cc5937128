"""`vrppc verify`: check a certificate or a plan."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import EXIT_NO_VERDICT, importing
from vrppc_cli.errors import InputError
from vrppc_cli.options import Reading, VerifyOptions

if TYPE_CHECKING:
    from vrppc_cli.problem.instance import Instance


@click.command(epilog="Example: vrppc verify CE-01 plan.sol")
@click.argument("source", metavar="INSTANCE")
@click.argument("file")
@click.option(
    "--work-limit",
    type=float,
    metavar="W",
    help="Give up after W units of work, each about a second of one core.  "
    "[default: by the size of the instance and the proof]",
)
@click.option(
    "--memory-limit",
    type=float,
    metavar="GB",
    help="Give up if the check needs more memory.  [default: by the size of the instance]",
)
@common.instance_options
@common.json_option
@common.details_option
def verify(
    source: str,
    file: str,
    work_limit: float | None,
    memory_limit: float | None,
    reading: Reading,
    as_json: bool,
) -> None:
    """Check a plan or a bound's certificate.

    FILE is a certificate from 'bound' or 'solve', or a plan as JSON, CSV or a CVRPLIB .sol file.
    The distance rule is the one that FILE names, unless --distances is given; the verdict says so
    if that is not the instance's. The exit code is 1 if FILE is wrong or was made for other data,
    and 3 if the check runs out of memory or work, and so has no verdict.
    """
    options = VerifyOptions(work_limit=work_limit, memory_limit=memory_limit)
    try:
        with importing():
            from vrppc_cli.checker import check_file
            from vrppc_cli.report.verdict import counting_steps, format_verdict, verdict_record

        instance = _read_instance(source, reading, file)
    except MemoryError:
        common.log("error: no verdict: the memory does not suffice to read the instance")
        sys.exit(EXIT_NO_VERDICT)
    with counting_steps() as report:
        verdict = check_file(instance, file, options, report, adopt_rule=not reading.distances)
    if as_json:
        common.print_json(verdict_record(instance, verdict))
    else:
        common.echo(format_verdict(instance, verdict))
    if not verdict.decided:
        sys.exit(EXIT_NO_VERDICT)
    common.finish((), failed=not verdict.valid)


def _read_instance(source: str, reading: Reading, file: str) -> "Instance":
    """Read under the instance's own distance rule, or under the file's if it lacks one."""
    from vrppc_cli.checker import read_claim

    try:
        return common.read_instance(source, reading)
    except InputError as error:
        if reading.distances or "--distances" not in error.cause:
            raise
        return common.read_instance(source, replace(reading, distances=read_claim(file).distances))
