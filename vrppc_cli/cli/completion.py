"""What the shell offers for arguments that are read as plain text: files and benchmarks."""

import glob

import click
from click.shell_completion import CompletionItem


class _File(click.types.StringParamType):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class _Instance(_File):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        """Shells offer either files or words. Files come first, as when an instance is read."""
        from vrppc_cli.catalogue import entries

        names = [e.name for e in entries() if e.name.lower().startswith(incomplete.lower())]
        if not names or glob.glob(glob.escape(incomplete) + "*"):
            return super().shell_complete(ctx, param, incomplete)
        return [CompletionItem(name) for name in names]


def complete_paths(command: click.Command) -> None:
    """Give completions to the command's text arguments, and to its options that take a FILE."""
    for parameter in command.params:
        if parameter.type is not click.STRING:
            continue
        if "INSTANCE" in (parameter.metavar or ""):
            parameter.type = _Instance()
        elif parameter.metavar == "FILE" or isinstance(parameter, click.Argument):
            parameter.type = _File()
