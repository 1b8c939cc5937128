"""What the commands share: instance options, output and exit codes.

A command raises `InputError` or `SolverError` and the group turns that into one line and an exit
code. Command modules import nothing heavy at the top, since `--help` loads them all.
"""

import codecs
import functools
import json
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, cast, get_args

import click
from click.core import ParameterSource

from vrppc_cli.cli.process import EXIT_FAILED, EXIT_OK, importing, interrupted_code, is_closed_pipe
from vrppc_cli.errors import InputError
from vrppc_cli.notes import Detail
from vrppc_cli.options import (
    BoundChoice,
    DistanceRule,
    Options,
    Reading,
    RouteSet,
    SolveOptions,
    Solver,
)
from vrppc_cli.report.text import printable

if TYPE_CHECKING:
    from vrppc_cli.problem.instance import Instance

F = TypeVar("F", bound=Callable[..., object])

PATH = click.Path(path_type=Path, readable=False)  # unchecked, so that the errors are our own
_VERBOSE = "vrppc.verbose"  # its key in the meta data of click's context

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
seed_option = click.option(
    "--seed",
    type=int,
    metavar="N",
    default=SolveOptions.seed,
    show_default=True,
    help="Fix the random choices of solving.",
)


def _verbose_option(text: str, *, passed: bool) -> Callable[[F], F]:
    """`-v`, which `note` heeds. If `passed`, the command gets it as `verbose` too."""

    def remember(context: click.Context, _: click.Parameter, verbose: bool) -> bool:
        context.meta[_VERBOSE] = verbose
        return verbose

    return click.option(
        "-v", "--verbose", is_flag=True, callback=remember, expose_value=passed, help=text
    )


def verbose_option(command: F) -> F:
    """Add `-v` to a command that has a log."""
    text = "Print all notes on the input, and log the iterations to standard error."
    return _verbose_option(text, passed=True)(command)


def details_option(command: F) -> F:
    """Add `-v` to a command that has none."""
    return _verbose_option("Print all notes on the input.", passed=False)(command)


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def gathering(command: F, name: str, kind: type[Any]) -> F:
    """The command, which gets the flags that are fields of this dataclass as one argument."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> object:
        values = {field.name: arguments.pop(field.name) for field in fields(kind)}
        return command(**{name: kind(**values)}, **arguments)

    return cast(F, gathered)


def instance_options(command: F) -> F:
    """Add the flags that say how to read an instance. The command gets them as `reading`."""
    return together(
        click.option(
            "--distances",
            type=click.Choice(get_args(DistanceRule), case_sensitive=False),
            help="Round the distances by this rule instead of the instance's own. "
            "dimacs cuts them off after one decimal.",
        ),
        click.option("--fleet", metavar="FILE", help="Take the fleet from this table or workbook."),
        click.option("--vehicles", type=int, metavar="N", help="Use at most N vehicles."),
        click.option(
            "--matrix",
            metavar="FILE",
            help="Take the distances from a square table, or from rows of from, to, distance.",
        ),
        click.option(
            "--times",
            metavar="FILE",
            help="Take the travel times from such a table, in place of distance over speed.",
        ),
        click.option(
            "--ignore",
            metavar="NAME",
            multiple=True,
            help="Leave out a column, keyword or section. May be repeated.",
        ),
        click.option(
            "--column",
            metavar="HEADING=NAME",
            multiple=True,
            help="Read a column or sheet as one of ours, as in 'Gewicht=demand (kg)'. "
            "May be repeated.",
        ),
        click.option("--open-routes", is_flag=True, help="Vehicles do not return to the depot."),
    )(gathering(command, "reading", Reading))


def bound_options(command: F) -> F:
    """Add `routes`, `ng_size`, `cuts` and `solver`, named as in `Options`."""
    return together(
        click.option(
            "--routes",
            type=click.Choice(get_args(RouteSet), case_sensitive=False),
            default=Options.routes,
            show_default=True,
            help="The routes of sp: q-routes, q-routes without 2-cycles, or ng-routes.",
        ),
        click.option(
            "--ng-size",
            type=int,
            metavar="N",
            default=Options.ng_size,
            show_default=True,
            help="The largest that an ng neighbourhood may grow.",
        ),
        click.option("--cuts", is_flag=True, help="Strengthen sp with cuts."),
        click.option(
            "--solver",
            type=click.Choice(get_args(Solver), case_sensitive=False),
            default=Options.solver,
            show_default=True,
            help="The LP solver.",
        ),
    )(command)


def work_limit_option(what: str) -> Callable[[F], F]:
    text = (
        f"Stop {what} after W units of work, each about a second of one core. Such a run repeats."
    )
    return click.option("--work-limit", type=float, metavar="W", help=text)


def note_idle_flags(formulation: BoundChoice, routes: RouteSet) -> None:
    """Name each of the `bound_options` that was given but has no effect."""
    idle = {} if routes == "ng" else {"ng_size": "without --routes ng"}
    if formulation == "flow":
        idle = dict.fromkeys(("routes", "ng_size", "cuts"), "on the flow bound")
    for name, where in idle.items():
        for flag in given_flags(name):
            note(f"{flag} has no effect {where}")


def given_flags(*names: str) -> list[str]:
    """The flags of these parameters that are on the command line."""
    context = click.get_current_context()
    given = [n for n in names if context.get_parameter_source(n) is ParameterSource.COMMANDLINE]
    return [parameter.opts[-1] for parameter in context.command.params if parameter.name in given]


def read_instance(source: str, reading: Reading) -> "Instance":
    """Read a file or a benchmark, and pass the reader's notes on to standard error."""
    with importing():
        from vrppc_cli.reading import read

    instance = read(source, **asdict(reading))
    for text in instance.notes:
        note(text)
    return instance


def echo(text: str) -> None:
    """Print a result, with one line end, to standard output."""
    try:
        print(text.removesuffix("\n"), flush=True)
    except OSError as error:
        if is_closed_pipe(error):
            raise BrokenPipeError from None
        raise InputError(f"cannot write: {error.strerror}".lower(), "standard output") from None


def print_json(data: object) -> None:
    """Print strict JSON. Where the output is not UTF-8, characters beyond ASCII are escaped."""
    unicode = codecs.lookup(getattr(sys.stdout, "encoding", None) or "ascii").name == "utf-8"
    echo(json.dumps(data, indent=2, allow_nan=False, ensure_ascii=not unicode))


def log(line: str) -> None:
    """Print one line to standard error. If nobody reads it, the work goes on."""
    with suppress(OSError):
        click.echo(printable(line), err=True)


def note(text: str) -> None:
    """Print a note to standard error, but a detail only under `-v`."""
    context = click.get_current_context(silent=True)
    if not isinstance(text, Detail) or (context and context.meta.get(_VERBOSE)):
        log(f"note: {text}")


def log_infeasible(instance: "Instance") -> None:
    from vrppc_cli.report.phrases import why_infeasible

    log(f"infeasible: {why_infeasible(instance)}")


def finish(
    statuses: Iterable[str | None], failed: bool = False, interrupted: bool = False
) -> NoReturn:
    """Exit with the code for results of these statuses, once they are printed."""
    seen = set(statuses)
    if interrupted or "interrupted" in seen:
        sys.exit(interrupted_code())
    sys.exit(EXIT_FAILED if failed or "infeasible" in seen else EXIT_OK)
