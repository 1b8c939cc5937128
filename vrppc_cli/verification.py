"""The function behind `vrppc verify`. It imports nothing of the solver."""

import os
from collections.abc import Callable

from vrppc_cli.checker import check, read_claim
from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.problem.instance import Instance, check_instance

__all__ = ["Verdict", "verify"]


def verify(
    instance: Instance,
    file: str | os.PathLike[str],
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Verdict:
    """Check a plan or a certificate, under the instance's own distance rule.

    `progress` is told how many of a certificate's steps are done, and how many there are. Raises
    `InputError` if the file cannot be read.
    """
    check_instance(instance)
    return check(instance, read_claim(file), progress)
