"""A click group that ends every failure with one line and the documented exit code."""

import atexit
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from vrppc_cli.cli import process
from vrppc_cli.cli.common import echo, log
from vrppc_cli.errors import InputError, SolverError
from vrppc_cli.version import version


def _print_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        echo(f"vrppc {version()}")
        context.exit()


version_option = click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and exit.",
)


class Commands(click.Group):
    def main(  # type: ignore[override]
        self, args: Sequence[str] | None = None, prog_name: str | None = None, **_: Any
    ) -> NoReturn:
        with process.guarded():
            code = self._exit_code(list(sys.argv[1:] if args is None else args))
            if args is None:
                atexit.register(process.ignore_interrupts)
        sys.exit(code)

    def _exit_code(self, args: list[str]) -> int:
        try:
            with self.make_context("vrppc", args) as context:
                self.invoke(context)
        except click.exceptions.Exit as done:
            return done.exit_code
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return process.EXIT_BAD_INPUT
        except click.ClickException as error:
            return _failure(_usage_message(error), error.exit_code)
        except InputError as error:
            return _failure(str(error), process.EXIT_BAD_INPUT)
        except SolverError as error:
            return _failure(str(error), process.EXIT_FAILED)
        except MemoryError:
            return _failure("out of memory", process.EXIT_FAILED)
        except BrokenPipeError:
            return process.EXIT_CLOSED_PIPE
        except (KeyboardInterrupt, Exception) as error:
            if not process.caused_by_interrupt(error):
                raise
            return process.EXIT_INTERRUPTED
        return process.EXIT_OK


def _usage_message(error: click.ClickException) -> str:
    message = " ".join(error.format_message().split())
    if isinstance(error, click.UsageError) and error.ctx is not None:
        return f"{message} (see '{error.ctx.command_path} --help')"
    return message


def _failure(message: str, code: int) -> int:
    log(f"error: {' '.join(message.splitlines())}")
    return code
