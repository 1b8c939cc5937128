"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vrppc_cli.errors import InputError


def check_writable(path: Path) -> None:
    """Raise `InputError` now if writing `path` would fail after the computing."""
    with _reported(path):
        target = _target(path)
        if (old := _status(path)) is not None:
            if stat.S_ISDIR(old.st_mode):
                raise InputError("cannot write: it is a folder", str(path))
            if not stat.S_ISREG(old.st_mode):
                raise InputError("cannot write: it is not a regular file", str(path))
            if not os.access(path, os.W_OK):
                raise InputError("cannot write: permission denied", str(path))
        probe = _sibling(target)
        probe.touch(exist_ok=False)
        probe.unlink()


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[str | None]) -> None:
    """Raise `InputError` if an output would take the place of an input file or of another."""
    read = [name for name in inputs if name and os.path.isfile(name)]
    written = set()
    for path in filter(None, outputs):
        with _reported(path):
            target = _target(path)
        if os.path.isfile(path) and any(os.path.samefile(path, name) for name in read):
            raise InputError("cannot write: it is an input of this run", str(path))
        if target in written:
            raise InputError("cannot write: it is named for two outputs", str(path))
        written.add(target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which then takes the place of `path`.

    A symbolic link is followed. A file that is replaced hands on its permissions and its owner.
    """
    check_writable(path)
    with _reported(path):
        target, old = _target(path), _status(path)
        temporary = _sibling(target).with_suffix(path.suffix)
        try:
            # The new content of a private file is never open to others, not even half written.
            temporary.touch(0o666 if old is None else 0o600, exist_ok=False)
            yield temporary
            with temporary.open("rb+") as written:
                if old is not None:
                    _inherit(temporary, target, old)
                os.fsync(written.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write bytes as they are, and text as UTF-8 with its line ends unchanged.

    Text that quotes a file name which is not UTF-8 gets escapes for the odd bytes.
    """
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def _target(path: Path) -> Path:
    """Where the links lead. `Path.resolve` would raise `RuntimeError` on a loop of links."""
    try:
        return Path(os.path.realpath(path))
    except ValueError:
        raise OSError("no file can have this name") from None


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _inherit(new: Path, target: Path, old: os.stat_result) -> None:
    """Copy as much as the user's rights and the file system allow."""
    if hasattr(os, "chown"):
        # Apart, since anybody may choose among their groups, but only root may give a file away.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(old.st_mode))
        shutil.copystat(target, new)  # for access lists; it copies the times too
    with suppress(OSError):
        os.utime(new)


def _sibling(path: Path) -> Path:
    return path.with_name(f".vrppc-{secrets.token_hex(8)}.tmp")


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write: {(error.strerror or error)}".lower(), str(path)) from None
