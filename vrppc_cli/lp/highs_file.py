"""Model files from HiGHS, whose `writeModel` reports no error when the disk is full."""

import hashlib
import os
import sys
from contextlib import chdir
from pathlib import Path
from typing import Any

from highspy import HighsStatus

from vrppc_cli.lp.base import model_format
from vrppc_cli.runtime.files import replacing

_LAST_LINE = {"lp": b"end", "mps": b"ENDATA"}
_BLOCK = 2**16  # at least the buffer that the C library failed to write


def write_model(highs: Any, path: Path) -> None:
    """Replace `path` by the whole model, or raise `InputError` and leave it as it was.

    A disk that stays full cuts off the file's last line. One that is full for a moment leaves a
    gap in the middle, so the model is written twice and both files must be the same.
    """
    last_line = _LAST_LINE[model_format(path)]
    with replacing(path) as temporary:
        if _write(highs, temporary, last_line) != _write(highs, temporary, last_line):
            raise OSError("a part of the model was lost; the disk may be full")


def _write(highs: Any, path: Path, last_line: bytes) -> bytes:
    """Return the file's hash."""
    failed = _status_of_writing(highs, path) == HighsStatus.kError
    with path.open("rb+") as file:
        digest = hashlib.file_digest(file, "sha256").digest()
        file.seek(max(0, file.tell() - len(b"\n" + last_line + b"\r\n")))
        if failed or not file.read().replace(b"\r", b"").endswith(b"\n" + last_line + b"\n"):
            file.write(bytes(_BLOCK))  # to have the system name the cause
            file.flush()
            raise OSError("the model was cut off; the disk may be full")
    return digest


def _status_of_writing(highs: Any, path: Path) -> Any:
    """Let HiGHS write to a file whose own name is ASCII, in a folder of any name.

    On Windows it reads a path in the system's code page, which may have no way to spell the folder.
    Elsewhere it gets bytes, since highspy refuses text that is not UTF-8.
    """
    if sys.platform == "win32" and not str(path).isascii():
        with chdir(path.parent):
            return highs.writeModel(path.name)
    return highs.writeModel(os.fsencode(path))
