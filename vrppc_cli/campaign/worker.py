"""A worker process, from outside. Whatever happens to it costs the task in hand and no more."""

import math
import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from vrppc_cli.campaign.task import Outcome, Task
from vrppc_cli.runtime import processes

POLL_SECONDS = 0.05
GRACE_SECONDS = 2.0  # an interrupted worker that has not answered by then is killed
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_GONE = object()


class WorkerProcess:
    """Runs `serve.py` in a process group of its own, so Ctrl-C reaches it through us alone."""

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        with processes.sigterm_withheld():
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "vrppc_cli.campaign.serve"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
                **processes.detached(),
            )
        self._replies: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._listening = True
        self._closed = False
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._listening and not self._closed

    @property
    def resident_bytes(self) -> int:
        """The memory that the process holds now. It is 0 on systems other than Linux."""
        with suppress(OSError, ValueError, IndexError):
            pages = Path(f"/proc/{self._process.pid}/statm").read_bytes().split()[1]
            return int(pages) * mmap.PAGESIZE
        return 0

    def compute(self, task: Task, interrupted: Callable[[], bool]) -> Outcome:
        """Wait for the outcome, which holds the finished parts even if the process dies."""
        outcome, deadline = Outcome(), math.inf
        self._send(task)
        while time.monotonic() < deadline:
            if deadline == math.inf and interrupted():
                deadline = time.monotonic() + GRACE_SECONDS
                self._send(None)
            try:
                reply = self._replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if reply is None:
                return outcome
            if not isinstance(reply, Outcome):
                return replace(outcome, error=self._cause_of_death())
            outcome = reply
        self.close()
        return outcome

    def close(self) -> None:
        """End the process, and any solver that it started."""
        if self._closed:
            return
        self._closed = True
        processes.kill_group(self._process.pid)
        self._process.kill()
        self._process.wait()
        self._errors.close()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()

    def _send(self, message: Task | None) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # `_listen` reports the death
            send(self._process.stdin, message)

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as replies, suppress(Exception):
            while True:
                self._replies.put(pickle.load(replies))
        self._listening = False
        self._replies.put(_GONE)

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE_SECONDS)
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        self.close()
        code = self._process.returncode
        if code >= 0:
            return ": ".join([f"the worker exited with code {code}", *last_words])
        if code == -signal.SIGKILL:
            return "the worker was killed (SIGKILL), perhaps for running out of memory"
        return f"the worker crashed: {signal.strsignal(-code)} (signal {-code})"


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
