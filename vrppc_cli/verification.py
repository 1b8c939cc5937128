"""The function behind `vrppc verify`. It imports nothing of the solver."""

import os
from collections.abc import Callable

from vrppc_cli.checker import check, check_file, parse_claim
from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.formats.certificate import format_certificate
from vrppc_cli.formats.solution import format_solution
from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.instance import Instance, check_instance
from vrppc_cli.results import BoundResult, SolveResult

__all__ = ["Verdict", "verify"]


def verify(
    instance: Instance,
    file: str | os.PathLike[str] | SolveResult | BoundResult,
    *,
    work_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verdict:
    """Check a plan or a certificate, under the instance's own distance rule.

    In place of a file, `file` may be a result. That of `solve` is checked as a plan, which says
    nothing of its bound. That of `bound` is checked as the certificate of its `sp` bound.

    A check that runs out of its limits, which are in units of work and in gigabytes, has no
    verdict: its `valid` is None. `progress` is told how many of a certificate's steps are done, and
    how many there are. Raises `InputError` if the file cannot be read.
    """
    check_instance(instance)
    options = VerifyOptions(work_limit=work_limit, memory_limit=memory_limit)
    if isinstance(file, SolveResult):
        text = format_solution(instance, file)
    elif isinstance(file, BoundResult):
        text = format_certificate(instance, file.sp)
    else:
        return check_file(instance, file, options, progress)
    return check(instance, parse_claim(text, "the result"), progress, options)
