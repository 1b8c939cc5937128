"""`vrppc verify`: check a certificate or a plan."""

from dataclasses import replace

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing
from vrppc_cli.options import Reading


@click.command(epilog="Example: vrppc verify CE-01 plan.sol")
@click.argument("source", metavar="INSTANCE")
@click.argument("file")
@common.instance_options
@common.json_option
def verify(
    source: str,
    file: str,
    reading: Reading,
    as_json: bool,
) -> None:
    """Check a plan or a bound's certificate.

    FILE is a certificate from 'bound' or 'solve', or a plan as JSON, CSV or a CVRPLIB .sol file.
    The distance rule is the one that FILE names, unless --distances is given. The exit code is 1
    if FILE is wrong or was made for other data.
    """
    with importing():
        from vrppc_cli.checker import check, read_claim
        from vrppc_cli.report.live import counting_steps
        from vrppc_cli.report.verdict import format_verdict, verdict_record

    claim = read_claim(file)
    instance = common.read_instance(
        source, replace(reading, distances=reading.distances or claim.distances)
    )
    with counting_steps() as report:
        verdict = check(instance, claim, report)
    if as_json:
        common.print_json(verdict_record(instance, verdict))
    else:
        common.echo(format_verdict(instance, verdict))
    common.finish((), failed=not verdict.valid)
