"""The functions that write an instance or a result, and that draw a plan."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from vrppc_cli.errors import InputError
from vrppc_cli.formats.certificate import format_certificate, write_certificate
from vrppc_cli.formats.classic import format_classic
from vrppc_cli.formats.instance_json import format_instance
from vrppc_cli.formats.vrplib.writer import format_vrplib
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, check_instance
from vrppc_cli.reading import classic_rule
from vrppc_cli.report.pictures import PICTURE_SUFFIXES
from vrppc_cli.report.plan_file import PLAN_SUFFIXES, write_solution
from vrppc_cli.report.route_map import draw_map, write_map
from vrppc_cli.results import BoundResult, SolveResult
from vrppc_cli.runtime.files import write_atomically
from vrppc_cli.verification import verify

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATTERS: dict[str, Callable[[Instance], str]] = {
    ".json": format_instance,
    ".vrp": format_vrplib,
    ".txt": format_classic,
}


def write(
    instance: Instance,
    path: str | os.PathLike[str],
    result: SolveResult | BoundResult | None = None,
) -> None:
    """Write the instance, or a result for it, in the format that the path's extension names.

    An instance is .json, which holds all of it, or .vrp or the classic .txt. Those two number the
    customers, and are refused if they would state another problem. A result of `solve` is a plan as
    .json, .sol, .csv or .xlsx, or a map as .png or .svg. One of `bound` is a certificate.
    """
    check_instance(instance)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a path after the instance, not {type(path).__name__}")
    path = Path(path)
    if result is None:
        write_atomically(path, _format_instance(instance, path))
    elif isinstance(result, BoundResult):
        _check_suffix(path, "a certificate", (".json", ".gz"))
        _check_result(instance, result)
        write_certificate(path, format_certificate(instance, result.sp))
    else:
        _check_suffix(path, "a plan", (*PLAN_SUFFIXES, *PICTURE_SUFFIXES))
        _check_plan(instance, result)
        writer = write_map if path.suffix.lower() in PICTURE_SUFFIXES else write_solution
        writer(path, instance, result)


def plot(instance: Instance, result: SolveResult | None = None) -> "Figure":
    """The map of `solve --plot` as a matplotlib figure. Without a result it has only the places."""
    check_instance(instance)
    if result is not None:
        _check_plan(instance, result)
    return draw_map(instance, result)


def _check_suffix(path: Path, what: str, allowed: tuple[str, ...]) -> None:
    if path.suffix.lower() not in allowed:
        cause = f"the file for {what} must end in {', '.join(allowed[:-1])} or {allowed[-1]}"
        raise InputError(cause, str(path))


def _check_plan(instance: Instance, result: SolveResult) -> None:
    if not isinstance(result, SolveResult):
        raise TypeError(f"expected a result of `solve`, not {type(result).__name__}")
    if result._fingerprint not in (None, fingerprint(instance)):  # its bound would not hold
        raise InputError("the result is not one for this instance: it was made for other data")
    if result.cost is not None:
        _check_result(instance, result)


def _check_result(instance: Instance, result: SolveResult | BoundResult) -> None:
    """A file would vouch for it with the instance's fingerprint."""
    if (verdict := verify(instance, result)).valid is False:
        raise InputError(f"the result is not one for this instance: {verdict.problems[0]}")


def _format_instance(instance: Instance, path: Path) -> str:
    _check_suffix(path, "an instance", tuple(_FORMATTERS))
    suffix = path.suffix.lower()
    try:
        if suffix == ".txt" and instance.distances != classic_rule(instance):
            raise InputError("the classic format holds no distance rule")
        return _FORMATTERS[suffix](instance)
    except InputError as error:
        raise InputError(f"{error.cause}; a .json file holds all", str(path)) from None
