"""Runs tasks on threads, and hands their messages over in an order that does not depend on timing.

The *work time* of a task is that at which it was started, plus the work that it has counted. A
message carries the work time at which it was posted. It is handed over only when no running task
can still post an earlier one. So whoever starts tasks in answer to messages sees the same sequence
in every run: that of an ideal machine on which each thread does one unit of work a second.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.threads import ThreadTeam
from vrppc_cli.runtime.work import TICKS_PER_UNIT, Budget, Ending, Operation

Message = TypeVar("Message")

# Seconds between two looks at the tasks' work: while a thread is idle for it, and otherwise.
_EAGER_POLL, _POLL = 0.001, 0.02


class Working:
    """The message of a task that has done another interval of work."""


class Paused:
    """Likewise, but the task has given up its thread until it is resumed."""


class Ended:
    """The last message of every task, also of one that was stopped."""


Notice = Working | Paused | Ended


class Task(Budget, Generic[Message]):
    """The budget of a function that runs on a timeline, through which it also posts messages."""

    def __init__(
        self, stop: Stop, changed: threading.Condition, interval: float, pausing: bool
    ) -> None:
        super().__init__(stop)
        self.error: BaseException | None = None
        self.origin = 0  # the work time that `ticks` count from
        self.paused = False
        self.messages: deque[tuple[int, Message | Notice]] = deque()  # each with `ticks`
        self._changed, self._pausing = changed, pausing
        self._interval = self._next_notice = interval * TICKS_PER_UNIT

    def post(self, message: Message) -> None:
        with self._changed:
            self.messages.append((self.ticks, message))

    def charge(self, operation: Operation, steps: float = 0) -> None:
        super().charge(operation, steps)
        if self.ticks >= self._next_notice:
            self._next_notice = self.ticks + self._interval
            with self._changed:
                self.paused = self._pausing
                self.messages.append((self.ticks, Paused() if self.paused else Working()))
                self._changed.notify_all()
                self._changed.wait_for(lambda: not self.paused or self.stop.interrupted)

    def run(self, function: "Callable[[Task[Message]], None]", team: ThreadTeam) -> None:
        try:
            with team.core(), suppress(Stopped):
                function(self)
        except BaseException as error:
            self.error = error
        with self._changed:
            self.messages.append((self.ticks, Ended()))
            self._changed.notify_all()


class Event(NamedTuple, Generic[Message]):
    task: Task[Message]
    spent: float  # by the task, when it posted the message
    message: Message | Notice


class Timeline(Generic[Message]):
    """For one coordinating thread, which must call `close` in the end.

    `ending` is set once the run must end. Under `work_limit` that happens at the work time at which
    all tasks together have done so much. What some task has done beyond that time is discarded.
    """

    def __init__(self, stop: Stop, threads: int, work_limit: float | None = None) -> None:
        self.team = ThreadTeam(threads)
        self.ending: Ending | None = None
        self._stop, self._threads = stop.within(None), threads
        unlimited = work_limit is None or work_limit * TICKS_PER_UNIT == math.inf
        self._most_ticks = None if unlimited else math.ceil((work_limit or 0) * TICKS_PER_UNIT)
        self._now = self._ticks = 0
        self._changed = threading.Condition()
        self._running: list[Task[Message]] = []  # in the order that breaks ties
        self._unfinished: dict[Task[Message], threading.Thread] = {}  # the paused ones too

    @property
    def now(self) -> float:
        """The work time of the latest event."""
        return self._now / TICKS_PER_UNIT

    @property
    def work(self) -> float:
        """That of all tasks together, up to `now`."""
        return self._ticks / TICKS_PER_UNIT

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def free_threads(self) -> int:
        return self._threads - len(self._running)

    def add_work(self, units: float) -> None:
        """Count work that was done elsewhere."""
        self._ticks += int(units * TICKS_PER_UNIT)
        if self._most_ticks is not None and self._ticks >= self._most_ticks and units:
            self.ending = self.ending or "work_limit"

    def spent_by(self, task: Task[Message]) -> float:
        """The work of a running task up to `now`."""
        return (self._now - task.origin) / TICKS_PER_UNIT

    def start(
        self,
        function: Callable[[Task[Message]], None],
        interval: float = math.inf,
        pausing: bool = False,
    ) -> Task[Message]:
        """Call `function` on a free thread.

        After each `interval` of work the task posts `Working`, or with `pausing` it pauses.
        """
        task: Task[Message] = Task(self._stop, self._changed, interval, pausing)
        task.origin = self._now
        thread = threading.Thread(target=task.run, args=(function, self.team), name="vrppc task")
        try:
            thread.start()
        except RuntimeError:
            raise MemoryError("cannot start a thread") from None
        self._running.append(task)
        self._unfinished[task] = thread
        return task

    def resume(self, task: Task[Message]) -> None:
        """Let a paused task go on, on a free thread."""
        with self._changed:
            task.origin, task.paused = self._now - task.ticks, False
            self._running.append(task)
            self._changed.notify_all()

    def next(self) -> Event[Message] | None:
        """The next event, or None if there is none within a moment.

        An exception of a task is raised here, in place of its end.
        """
        with self._changed:
            if (event := self._pop()) is None and self.ending is None:
                idle = any(task.paused or self._has_ended(task) for task in self._running)
                self._changed.wait(_EAGER_POLL if idle else _POLL)
                event = self._pop()
        if event is not None and isinstance(event.message, Paused | Ended):
            self._running.remove(event.task)
            if isinstance(event.message, Ended):
                self._join(event.task)
        return event

    def close(self) -> None:
        """Stop all tasks, and wait for them."""
        with self._changed:
            self._stop.interrupt()
            self._changed.notify_all()
        for thread in self._unfinished.values():
            thread.join()

    def last_events(self) -> Iterator[Event[Message]]:
        """After `close`: all that is left, if the clock or Ctrl-C has ended the run.

        Such a run cannot be repeated anyway, so it need not discard anything.
        """
        for task in list(self._unfinished):
            self._join(task)
            if self.ending in ("time_limit", "interrupted"):
                if task in self._running:
                    self._ticks += task.origin + task.ticks - self._now
                for ticks, message in task.messages:
                    yield Event(task, ticks / TICKS_PER_UNIT, message)

    def _pop(self) -> Event[Message] | None:
        """Needs the lock, so that no task posts while its work is read."""
        if self._stop.due():
            self.ending = self._stop.reason
            return None
        if not self._running:
            return None
        posting = [task for task in self._running if task.messages]
        first = min(posting, key=lambda task: task.origin + task.messages[0][0], default=None)
        posted = math.inf if first is None else first.origin + first.messages[0][0]
        end = math.inf
        if self._most_ticks is not None:
            end = self._now - (self._ticks - self._most_ticks) // len(self._running)
        moment = min(posted, end)
        if any(not task.messages and task.origin + task.ticks <= moment for task in self._running):
            return None
        self._ticks += (int(moment) - self._now) * len(self._running)
        self._now = int(moment)
        if first is None or posted > end:
            self._ticks, self.ending = self._most_ticks or 0, "work_limit"
            return None
        ticks, message = first.messages.popleft()
        return Event(first, ticks / TICKS_PER_UNIT, message)

    def _join(self, task: Task[Message]) -> None:
        self._unfinished.pop(task).join()
        if task.error is not None:
            raise task.error

    @staticmethod
    def _has_ended(task: Task[Message]) -> bool:
        return bool(task.messages) and isinstance(task.messages[-1][1], Ended)
