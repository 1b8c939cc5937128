"""Rows that run at once share the machine's memory, and their results do not show it."""

import sys
from dataclasses import replace

import pytest

from tests.campaign.test_store import TASK
from vrppc_cli.campaign.executor import LocalExecutor
from vrppc_cli.campaign.seats import Seats
from vrppc_cli.campaign.worker import WorkerProcess
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.stop import Stop


class Worker:
    resident_bytes = 300


def seated(seats, count):
    taken = [seats.wait(Stop()) for _ in range(count)]
    for seat in taken:
        seat.worker = Worker()
    return taken


def test_the_latest_row_makes_room_and_small_rows_open_its_seat_again(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 1000)
    seats = Seats(3)
    first, second, third = seated(seats, 3)
    assert [seat.must_leave() for seat in (first, second, third)] == [False, False, True]
    seats.release(third)
    assert not second.must_leave()
    second.peak_bytes = 10
    seats.release(second)
    assert len(seated(seats, 2)) == 2


def test_no_seat_after_an_interrupt():
    stop = Stop()
    stop.interrupt()
    assert Seats(1).wait(stop) is None


@pytest.mark.skipif(sys.platform != "linux", reason="memory is watched only on Linux")
def test_rows_that_do_not_fit_together_run_in_turn(monkeypatch):
    attempts, compute = [], WorkerProcess.compute

    def counted(worker, task, interrupted):
        attempts.append(task)
        return compute(worker, task, interrupted)

    monkeypatch.setattr(machine, "memory", lambda: 1000)
    monkeypatch.setattr(WorkerProcess, "compute", counted)
    tasks = [replace(TASK, bound=None), replace(TASK, bound=None)]
    finished = list(LocalExecutor(2).run(tasks, Stop()))
    assert [outcome.solve.status for _, outcome in finished] == ["optimal"] * 2
    assert len(attempts) == 3
