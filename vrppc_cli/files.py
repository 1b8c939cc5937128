"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vrppc_cli.errors import InputError


def check_writable(path: Path) -> None:
    """Raise `InputError` now if writing `path` would fail after the computing."""
    with _reported(path):
        if path.is_dir():
            raise InputError("cannot write: it is a folder", str(path))
        if path.exists() and not path.is_file():
            raise InputError("cannot write: it is not a regular file", str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot write: permission denied", str(path))
        probe = _sibling(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[str | None]) -> None:
    """Raise `InputError` if an output would take the place of an input file or of another."""
    read = [name for name in inputs if name and os.path.isfile(name)]
    written = set()
    for path in filter(None, outputs):
        if os.path.isfile(path) and any(os.path.samefile(path, name) for name in read):
            raise InputError("cannot write: it is an input of this run", str(path))
        if os.path.realpath(path) in written:
            raise InputError("cannot write: it is named for two outputs", str(path))
        written.add(os.path.realpath(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which then takes the place of `path`."""
    check_writable(path)
    target = path.resolve()
    temporary = _sibling(target).with_suffix(path.suffix)
    with _reported(path):
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write bytes as they are, and text as UTF-8 with its line ends unchanged."""
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def _sibling(path: Path) -> Path:
    return path.with_name(f".vrppc-{secrets.token_hex(8)}.tmp")


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write: {(error.strerror or error)}".lower(), str(path)) from None
