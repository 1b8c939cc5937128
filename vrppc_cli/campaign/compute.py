"""Computing one task in this process."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from vrppc_cli import api
from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.errors import InputError, SolverError
from vrppc_cli.formats.certificate import format_certificate
from vrppc_cli.problem.instance import with_distances
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.stop import Stop

_UNFINISHED = "the certificate was not finished"
_Certify = Callable[[], str] | None  # makes the text of a part's certificate, if it has one


def compute(task: Task, stop: Stop) -> Iterator[Outcome]:
    """The outcome as it grows by one part at a time. A part that fails costs only itself.

    A result is passed on before its certificate is made, which may fail or be cut short.
    """
    machine.reset_peak()
    outcome = Outcome(processor=machine.processor())
    yield outcome
    for part in task.parts:
        if stop.interrupted:
            return
        try:
            outcome, certify = _PARTS[part](task, stop, outcome)
            if certify is not None:
                yield replace(outcome, error=outcome.error or f"{part}: {_UNFINISHED}")
                outcome = replace(outcome, certificate=certify())
        except Exception as error:
            outcome = replace(outcome, error=outcome.error or f"{part}: {_cause(error)}")
        certify = None  # which holds the whole search
        outcome = replace(outcome, peak_megabytes=machine.peak_megabytes())
        yield outcome


def _flow(task: Task, stop: Stop, outcome: Outcome) -> tuple[Outcome, _Certify]:
    assert task.bound is not None
    instance = with_distances(task.instance, task.flow_distances)
    options = replace(task.bound, formulation="flow")
    return replace(outcome, flow=api.run_bound(instance, options, stop).flow), None


def _sp(task: Task, stop: Stop, outcome: Outcome) -> tuple[Outcome, _Certify]:
    assert task.bound is not None
    options = replace(task.bound, formulation="sp")
    sp = api.run_bound(task.instance, options, stop, certify=task.certify).sp
    assert sp is not None
    certify = None if sp._proof is None else lambda: format_certificate(task.instance, sp)
    return replace(outcome, sp=replace(sp, _proof=None)), certify


def _solve(task: Task, stop: Stop, outcome: Outcome) -> tuple[Outcome, _Certify]:
    assert task.solve is not None
    from vrppc_cli.search.driver import Search

    search = Search(task.instance, task.solve, stop, certify=task.certify)
    result = search.run()
    certify = (lambda: search.certificate(result)) if task.certify else None
    return replace(outcome, solve=result), certify


_PARTS = {"flow": _flow, "sp": _sp, "solve": _solve}


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    expected = isinstance(error, InputError | SolverError)
    return " ".join((str(error) if expected else f"{type(error).__name__}: {error}").split())
