"""Computing one task in this process."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vrppc_cli import api
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.errors import InputError, SolverError
from vrppc_cli.formats.certificate import format_certificate
from vrppc_cli.problem.instance import with_distances
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.stop import Stop

_UNFINISHED = "the certificate was not finished"


class _Files(NamedTuple):
    """What makes the content of a part's files, where it has them."""

    certificate: Callable[[], str] | None = None
    checkpoint: Callable[[], bytes] | None = None


def compute(task: Task, stop: Stop) -> Iterator[Outcome]:
    """The outcome as it grows by one part at a time. A part that fails costs only itself.

    A result is passed on before its files are made, which may fail or be cut short.
    """
    machine.reset_peak()
    outcome = Outcome(processor=machine.processor())
    yield outcome
    for part in task.parts:
        if stop.interrupted:
            return
        try:
            outcome, files = _PARTS[part](task, stop, outcome)
            if files.checkpoint is not None:
                yield outcome
                with suppress(MemoryError):
                    outcome = replace(outcome, checkpoint=files.checkpoint())
            if files.certificate is not None:
                yield replace(outcome, error=outcome.error or f"{part}: {_UNFINISHED}")
                outcome = replace(outcome, certificate=files.certificate())
        except Exception as error:
            outcome = replace(outcome, error=outcome.error or f"{part}: {_cause(error)}")
        files = _Files()  # those may hold the whole search
        outcome = replace(outcome, peak_megabytes=machine.peak_megabytes())
        yield outcome


def _flow(task: Task, stop: Stop, outcome: Outcome) -> tuple[Outcome, _Files]:
    assert task.bound is not None
    instance = with_distances(task.instance, task.flow_distances)
    options = replace(task.bound, formulation="flow")
    return replace(outcome, flow=api.run_bound(instance, options, stop).flow), _Files()


def _sp(task: Task, stop: Stop, outcome: Outcome) -> tuple[Outcome, _Files]:
    assert task.bound is not None
    options = replace(task.bound, formulation="sp")
    sp = api.run_bound(task.instance, options, stop, certify=task.certify).sp
    assert sp is not None
    certify = None if sp._proof is None else lambda: format_certificate(task.instance, sp)
    return replace(outcome, sp=replace(sp, duals=None, _proof=None)), _Files(certify)


def _solve(task: Task, stop: Stop, outcome: Outcome) -> tuple[Outcome, _Files]:
    """The limits are for the whole row, so a search that goes on gets what is left of them."""
    assert task.solve is not None
    from vrppc_cli.search.driver import Search
    from vrppc_cli.search.saving.checkpoint import Saving, decode, encode

    earlier = None if task.checkpoint is None else decode(task.checkpoint, task.instance)
    work, seconds = (0.0, 0.0) if earlier is None else (earlier.effort.work, earlier.seconds)
    options = replace(
        task.solve,
        time_limit=_left(task.solve.time_limit, seconds),
        work_limit=_left(task.solve.work_limit, work),
    )
    saving = Saving(earlier) if task.saving else None
    search = Search(task.instance, options, stop, certify=task.certify, saving=saving)
    result = search.run()
    result = replace(result, seconds=seconds + result.seconds, work=work + (result.work or 0.0))
    files = _Files((lambda: search.certificate(result)) if task.certify else None)
    if task.saving and result.status == "interrupted":
        files = files._replace(checkpoint=lambda: encode(search.saved_run(), task.instance))
    return replace(outcome, solve=result), files


def _left(limit: float | None, used: float) -> float | None:
    return None if limit is None else max(limit - used, sys.float_info.min)


_PARTS = {"flow": _flow, "sp": _sp, "solve": _solve}


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    expected = isinstance(error, InputError | SolverError)
    return " ".join((str(error) if expected else f"{type(error).__name__}: {error}").split())
