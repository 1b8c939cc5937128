"""Gathers all that keeps an instance from being read, so that one refusal can name it all."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from types import TracebackType
from typing import NamedTuple, Self

from vrppc_cli.errors import InputError
from vrppc_cli.formats.flags import ignore_flags

_MOST_NAMED = 25  # obstacles in one refusal


class _Obstacle(NamedTuple):
    cause: str
    file: str | None
    line: int | None
    ignorable: tuple[str, ...] = ()


class _Refusal(InputError):
    """Keeps its obstacles apart, so that they can join those of the other files."""

    obstacles: Sequence[_Obstacle] = ()


class Obstacles:
    """On leaving its `with` block it raises one `InputError` with all obstacles, if there are any.

    An `InputError` that ends the block is one of them. `file` is for those that name none.
    """

    def __init__(self, file: str | None = None) -> None:
        self._file = file
        self._found: list[_Obstacle] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if isinstance(error, InputError):
            self._record(error)
        if error is None or isinstance(error, InputError):
            self.check()

    def add(
        self,
        cause: str,
        line: int | None = None,
        ignorable: Iterable[str] = (),
        file: str | None = None,
    ) -> None:
        """`ignorable` are the names with which `--ignore` gets past the obstacle."""
        self._found.append(_Obstacle(cause, file or self._file, line, tuple(ignorable)))

    @contextmanager
    def step(self) -> Iterator[None]:
        """An `InputError` ends only this block. What the block should set is then not set."""
        try:
            yield
        except InputError as error:
            self._record(error)

    def check(self) -> None:
        """Raise the refusal now, if there is cause for one."""
        if found := list(dict.fromkeys(self._found)):
            refusal = _Refusal(_message(found), found[0].file, found[0].line)
            refusal.obstacles = found
            raise refusal from None

    def _record(self, error: InputError) -> None:
        single = _Obstacle(error.cause, error.file, error.line)
        for each in error.obstacles if isinstance(error, _Refusal) else [single]:
            self._found.append(each._replace(file=each.file or self._file))


def _message(found: Sequence[_Obstacle]) -> str:
    """One line. Each obstacle names its place where that changes, and `--ignore` comes last."""
    parts = [found[0].cause]
    for before, obstacle in pairwise(found[:_MOST_NAMED]):
        parts.append(f"{_place(obstacle, before)}{obstacle.cause}")
    if len(found) > _MOST_NAMED:
        parts.append(f"{len(found) - _MOST_NAMED} more")
    text = " | ".join(parts)
    if not (names := [name for obstacle in found for name in obstacle.ignorable]):
        return text
    what = "them" if len(set(names)) > 1 else "it"
    if not all(obstacle.ignorable for obstacle in found):
        what = "what is not read"
    return f"{text}{' |' if parts[1:] else ';'} to solve without {what}, add {ignore_flags(names)}"


def _place(obstacle: _Obstacle, before: _Obstacle) -> str:
    if (obstacle.file, obstacle.line) == (before.file, before.line):
        return ""
    file = obstacle.file or ""
    book, _, sheet = file.partition(", sheet ")
    if file == before.file and obstacle.line:
        file = ""
    elif sheet and book == (before.file or "").partition(", sheet ")[0]:
        file = f"sheet {sheet}"
    place = ", ".join(filter(None, [file, f"line {obstacle.line}" if obstacle.line else ""]))
    return f"{place}: " if place else ""
