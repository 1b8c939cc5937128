"""The `vrppc` command. Each subcommand is a module that holds no logic of its own."""

try:
    import click

    from vrppc_cli.cli.group import CommandModules, Commands, version_option
except KeyboardInterrupt:
    raise SystemExit(130) from None


@click.group(
    cls=Commands,
    commands=CommandModules("bound", "compare", "solve", "sweep", "verify", "instances", "fetch"),
    context_settings={"max_content_width": 100},
    epilog="Example: vrppc bound CE-01",
)
@version_option
def main() -> None:
    """Bounds and plans for vehicle routing with a private fleet and a common carrier."""
