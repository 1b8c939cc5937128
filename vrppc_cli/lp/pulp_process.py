"""Runs PuLP in a child process, the one way to stop it while it builds, writes or solves.

The child serves one model's solves and ends with that model. It leads a process group of its
own: a terminal's Ctrl-C does not reach it, and one signal ends both it and its CBC. It works in
a temporary folder that goes when it does. If the parent dies, the child ends itself.
"""

import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from contextlib import suppress
from typing import Any

from vrppc_cli.errors import SolverError
from vrppc_cli.lp.base import Solution
from vrppc_cli.lp.pulp_solve import Model, solve_model
from vrppc_cli.options import Solver
from vrppc_cli.runtime import processes
from vrppc_cli.runtime.stop import Stop, Stopped

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3  # for the child to collect its CBC, before both are killed outright
_SIGNAL_SECONDS = 0.5  # for a signal that has ended the child to reach this process too


class PulpProcess:
    """Starts its child at the first solve, and again after one that was stopped."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._child: subprocess.Popen[bytes] | None = None

    def solve(self, model: Model, stop: Stop) -> Solution | None:
        child = self._child or self._start()
        replies: queue.SimpleQueue[Solution | Exception | None] = queue.SimpleQueue()
        request = (model, self._solver)
        exchange = threading.Thread(target=_exchange, args=(child, request, replies), daemon=True)
        try:
            exchange.start()
            while exchange.is_alive():
                stop.check()
                exchange.join(_POLL_SECONDS)
            reply = replies.get()
            if isinstance(reply, Exception):
                _await_interrupt(stop)
                raise reply
        except BaseException:
            self._child = None
            self._end()
            raise
        return reply

    def _start(self) -> "subprocess.Popen[bytes]":
        folder = None
        try:
            folder = tempfile.mkdtemp(prefix="vrppc-")
            paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
            self._child = subprocess.Popen(
                [sys.executable, "-c", f"import {__name__} as m; m.serve({folder!r})"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=os.environ
                | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), folder)
                | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
                **processes.detached(),
            )
        except OSError as error:
            if folder is not None:
                shutil.rmtree(folder, ignore_errors=True)
            raise SolverError(f"cannot start {self._solver.upper()}: {error}") from None
        self._end = weakref.finalize(self, _end, self._child, folder, os.getpid())
        return self._child


def _await_interrupt(stop: Stop) -> None:
    """Raise `Stopped` if the solver failed only because the whole run is being ended.

    A scheduler sends SIGTERM to every process of a job, and the solver may get it first.
    """
    patience = Stop(_SIGNAL_SECONDS)
    while not (stop.interrupted or patience.due()):
        time.sleep(_POLL_SECONDS)
    if stop.interrupted:
        raise Stopped


def _exchange(child: Any, request: tuple[Model, Solver], replies: Any) -> None:
    try:
        pickle.dump(request, child.stdin)
        child.stdin.flush()
        replies.put(pickle.load(child.stdout))
    except Exception:  # a broken pipe, or whatever half a pickle raises
        replies.put(SolverError(f"the process that runs {request[1].upper()} died"))


def _end(child: Any, folder: str, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy
        return
    if sys.platform == "win32":
        processes.kill_group(child.pid)
        child.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGTERM)
            try:
                child.wait(_GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                processes.kill_group(child.pid)
    child.wait()
    for pipe in (child.stdin, child.stdout):
        with suppress(OSError):
            pipe.close()
    shutil.rmtree(folder, ignore_errors=True)


def serve(folder: str) -> None:
    """The child: answer each model with its solution, None or a `SolverError`."""

    def leave(*_: object) -> None:
        if sys.platform != "win32":
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            os.killpg(0, signal.SIGTERM)  # a CBC that started just now
            with suppress(ChildProcessError):
                os.wait()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the replies
    signal.signal(signal.SIGTERM, leave)
    requests: queue.SimpleQueue[tuple[Model, Solver]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    try:
        while True:
            try:
                reply: Solution | SolverError | None = solve_model(*requests.get())
            except SolverError as error:
                reply = error
            pickle.dump(reply, replies)
            replies.flush()
    finally:
        leave()


def _listen(requests: "queue.SimpleQueue[tuple[Model, Solver]]") -> None:
    """Read on during a solve, to notice at once that the parent has gone."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        if sys.platform == "win32":  # no handler runs there to end CBC
            processes.kill_group(os.getpid())
            os._exit(0)
        os.kill(0, signal.SIGTERM)
