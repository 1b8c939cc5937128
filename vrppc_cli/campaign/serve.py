"""The program of a worker process. `worker.py` is the other end.

Standard input brings pickled tasks, and None to interrupt. Standard output returns each task's
outcome as it grows, and then None. The end of the input means that the parent is gone.

A scheduler sends SIGTERM to every process of a job. This one leaves the answer to its parent, which
first fetches the result.
"""

import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from typing import IO, NoReturn

from vrppc_cli.campaign.compute import compute
from vrppc_cli.campaign.task import Task
from vrppc_cli.campaign.worker import send
from vrppc_cli.runtime import processes
from vrppc_cli.runtime.stop import Stop

_CLEAN_UP_SECONDS = 0.7  # for an orphan to end its solver and delete its temporary files


def serve() -> NoReturn:
    processes.claim()
    processes.outlast_sigterm()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library that prints garbles no reply
    tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
    stop = Stop()
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    threading.Thread(target=_listen, args=(requests, tasks, stop), daemon=True).start()
    with suppress(OSError):  # a closed pipe, which has another number on Windows
        while (task := tasks.get()) is not None:
            for outcome in compute(task, stop):
                send(replies, outcome)
            send(replies, None)
    _end()


def _listen(requests: IO[bytes], tasks: "queue.SimpleQueue[Task | None]", stop: Stop) -> None:
    try:
        while True:
            if (task := pickle.load(requests)) is None:
                stop.interrupt()
            else:
                tasks.put(task)
    finally:
        stop.interrupt()
        tasks.put(None)
        threading.Event().wait(_CLEAN_UP_SECONDS)
        _end()


def _end() -> NoReturn:
    if sys.platform == "win32" or os.getpgrp() == os.getpid():
        processes.kill_group(os.getpid())  # takes a solver's process along
    os._exit(0)


if __name__ == "__main__":
    serve()
