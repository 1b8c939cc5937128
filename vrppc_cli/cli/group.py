"""A click group that ends every failure with one line and the documented exit code."""

import atexit
import sys
from collections import UserDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from vrppc_cli.cli import process
from vrppc_cli.cli.common import echo, log
from vrppc_cli.cli.completion import complete_paths
from vrppc_cli.errors import InputError, SolverError
from vrppc_cli.runtime import processes


def _print_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from vrppc_cli.version import version

        echo(f"vrppc {version()}")
        context.exit()


def _print_help(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    """Unlike click's own, this reports an output that cannot be written."""
    if wanted and not context.resilient_parsing:
        echo(context.get_help())
        context.exit()


version_option = click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and exit.",
)


def _equipped(command: click.Command) -> click.Command:
    click.help_option("-h", "--help", callback=_print_help)(command)
    complete_paths(command)
    return command


class CommandModules(UserDict[str, Any]):
    """Commands by name. Each is imported when it is used, so `verify` loads none of the others."""

    def __init__(self, *names: str) -> None:
        super().__init__(dict.fromkeys(names))

    def __getitem__(self, name: str) -> Any:
        if self.data[name] is None:
            self.data[name] = _equipped(getattr(import_module(f"{__package__}.{name}"), name))
        return self.data[name]


class Commands(click.Group):
    """Click's `main` does the rest, such as shell completion and wildcards on Windows.

    It has its own ways with Ctrl-C and a closed pipe, so failures become exits before it sees them.
    """

    def __init__(self, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
        _equipped(self)

    def main(  # type: ignore[override]
        self, args: Sequence[str] | None = None, prog_name: str | None = None, **settings: Any
    ) -> NoReturn:
        settings["standalone_mode"] = False
        whole_process = args is None
        if whole_process:
            processes.claim()
        with process.guarded():
            try:
                with _exit_on_failure():
                    code: int | None = super().main(args, "vrppc", **settings)
            finally:
                if whole_process:
                    atexit.register(process.ignore_interrupts)
        sys.exit(code or process.EXIT_OK)

    def make_context(self, *args: Any, **settings: Any) -> click.Context:
        with _exit_on_failure():
            return super().make_context(*args, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_on_failure():
            return super().invoke(ctx)


@contextmanager
def _exit_on_failure() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, Exception) as error:
        code = _report(error)
        if code is None:
            raise
        sys.exit(code)


def _report(error: BaseException) -> int | None:
    """Print the error's line and return its exit code. None means a fault in the program."""
    match error:
        case click.exceptions.Exit():
            return error.exit_code
        case click.exceptions.NoArgsIsHelpError():
            with suppress(OSError):
                error.show()
            return process.EXIT_BAD_INPUT
        case click.ClickException():
            return _failure(_usage_message(error), error.exit_code)
        case InputError():
            return _failures(error, process.EXIT_BAD_INPUT)
        case SolverError():
            return _failures(error, process.EXIT_FAILED)
        case MemoryError():
            return _failure("out of memory", process.EXIT_FAILED)
        case BrokenPipeError():
            return process.EXIT_CLOSED_PIPE
        case _ if process.caused_by_interrupt(error):
            return process.interrupted_code()
        case OSError():
            place = f"{error.filename}: " if error.filename else ""
            return _failure(place + str(error.strerror or error).lower(), process.EXIT_FAILED)
    return None


def _usage_message(error: click.ClickException) -> str:
    message = " ".join(error.format_message().split())
    if isinstance(error, click.UsageError) and error.ctx is not None:
        return f"{message} (see '{error.ctx.command_path} --help')"
    return message


def _failures(error: Exception, code: int) -> int:
    """A line for the error, and one for each further output that has failed."""
    for message in (str(error), *getattr(error, "__notes__", ())):
        _failure(message, code)
    return code


def _failure(message: str, code: int) -> int:
    log(f"error: {' '.join(message.splitlines())}")
    return code
