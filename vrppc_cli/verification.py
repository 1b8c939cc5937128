"""The function behind `vrppc verify`. It imports nothing of the solver."""

import os
from collections.abc import Callable

from vrppc_cli.checker import check_file
from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.options import VerifyOptions
from vrppc_cli.problem.instance import Instance, check_instance

__all__ = ["Verdict", "verify"]


def verify(
    instance: Instance,
    file: str | os.PathLike[str],
    *,
    work_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verdict:
    """Check a plan or a certificate, under the instance's own distance rule.

    A check that runs out of its limits, which are in units of work and in gigabytes, has no
    verdict: its `valid` is None. `progress` is told how many of a certificate's steps are done, and
    how many there are. Raises `InputError` if the file cannot be read.
    """
    check_instance(instance)
    options = VerifyOptions(work_limit=work_limit, memory_limit=memory_limit)
    return check_file(instance, file, options, progress)
