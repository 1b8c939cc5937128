"""The outputs of one result, of which each is tried whatever becomes of the others."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from vrppc_cli.errors import InputError, SolverError

T = TypeVar("T")


class Outputs:
    """Keeps the errors of outputs that fail, until all have been tried."""

    def __init__(self) -> None:
        self.errors: list[Exception] = []

    @contextmanager
    def attempt(self, name: object) -> Iterator[None]:
        """Run a block that writes the output of this name, and keep its error if it fails."""
        try:
            yield
        except MemoryError:
            self.errors.append(InputError("cannot write: out of memory", str(name)))
        except Exception as error:
            self.errors.append(error)

    def finish(self, result: object = None) -> None:
        """Raise the first error, with the result as its `result` and the others as its notes.

        A closed pipe is the reader's choice, so any other error comes before it.
        """
        errors = [error for error in self.errors if not isinstance(error, BrokenPipeError)]
        if not (errors := errors or self.errors):
            return
        for other in errors[1:]:
            for line in (str(other), *getattr(other, "__notes__", ())):
                errors[0].add_note(line)
        if isinstance(errors[0], InputError | SolverError):
            errors[0].result = result
        raise errors[0]

    def rescue(self, compute: Callable[[], T]) -> T:
        """The result of `compute`, even if it ends with `finish` raising. That error is kept."""
        try:
            return compute()
        except (InputError, SolverError) as error:
            if error.result is None:
                raise
            self.errors.append(error)
            result: T = error.result
            return result
