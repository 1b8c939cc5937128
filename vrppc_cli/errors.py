"""The errors that reach users. Each message is one line."""

from typing import Any


class InputError(ValueError):
    """A file, name or option cannot be used. The commands exit with 2.

    If the computing had ended, and only a file could not be written, `result` is its result.
    """

    result: Any = None

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [self.file, None if self.line is None else f"line {self.line}"]
        where = ", ".join(part for part in place if part)
        return " ".join((f"{where}: {self.cause}" if where else self.cause).splitlines())


class SolverError(RuntimeError):
    """A solver is missing, refused the model or failed. The commands exit with 1.

    `result` is as in `InputError`.
    """

    result: Any = None
