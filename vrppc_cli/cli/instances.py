"""`vrppc instances`: the paper's benchmark instances."""

import click

from vrppc_cli.cli import common
from vrppc_cli.cli.process import importing


@click.command(epilog="Example: vrppc instances --group 2")
@click.option(
    "--group",
    type=click.Choice(["1", "2", "3", "all"], case_sensitive=False),
    default="all",
    show_default=True,
    help="List the instances of this table of the paper.",
)
@common.json_option
def instances(group: str, as_json: bool) -> None:
    """List the benchmarks with their size, fleet and source, and our best plan and bound."""
    with importing():
        from vrppc_cli.catalogue import entries
        from vrppc_cli.report.listing import format_instances, instance_record

    chosen = entries(None if group == "all" else int(group))
    if as_json:
        common.print_json([instance_record(entry) for entry in chosen])
    else:
        common.echo(format_instances(chosen))
