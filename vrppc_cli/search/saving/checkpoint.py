"""The file of `solve --checkpoint`; see `docs/long-runs.md`.

It begins with a line of JSON that names the format and the data, and has a hash of the rest. That
is the packed `SavedRun`, compressed by zlib.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, get_args

from vrppc_cli.checker.verdict import other_data
from vrppc_cli.errors import InputError
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.fingerprint import fingerprint, order_of_types
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.files import check_writable, write_atomically
from vrppc_cli.search.saving.state import PACKING, SavedRun
from vrppc_cli.version import version

FORMAT = "vrppc-checkpoint"
VERSION = 2

_QUICK = 2  # zlib's level: the search waits while a checkpoint is written
_DAMAGED = "the checkpoint is damaged"


class Saving(NamedTuple):
    """How a run goes on from an earlier one, and hands on to a later one."""

    earlier: SavedRun | None = None
    write: Callable[[SavedRun], None] | None = None  # is called now and then
    # Whether the later run may have any options. All steps of the proof are then kept, and a gap
    # only ends the run, and rules out no plan.
    any_options: bool = False


def saving_to(path: str | os.PathLike[str], instance: Instance, certify: bool = False) -> Saving:
    """Raises `InputError` if the file cannot be written, or is no checkpoint for this run."""
    file = Path(path)
    check_writable(file)
    try:
        earlier = decode(file.read_bytes(), instance)
        if certify and not earlier.recorded:
            raise InputError("the checkpoint is of a campaign that kept no steps for a certificate")
    except FileNotFoundError:
        earlier = None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}".lower(), str(path)) from None
    except InputError as error:
        raise InputError(f"{error.cause}; it is left as it is", str(path)) from None
    return Saving(earlier, lambda run: write_atomically(file, encode(run, instance)), True)


def encode(run: SavedRun, instance: Instance) -> bytes:
    body = zlib.compress(PACKING.pack(run), _QUICK)
    header = {
        "format": FORMAT,
        "version": VERSION,
        "vrppc": version(),
        "instance": instance.name,
        "fingerprint": fingerprint(instance),
        "distances": instance.distances,
        "types": order_of_types(instance),
        "sha256": hashlib.sha256(body).hexdigest(),
    }
    return json.dumps(header).encode() + b"\n" + body


def decode(data: bytes, instance: Instance) -> SavedRun:
    """Raises `InputError` unless the data are a whole checkpoint of this instance."""
    line, _, body = data.partition(b"\n")
    header = _header(line)
    if header.get("sha256") != hashlib.sha256(body).hexdigest():
        raise InputError(_DAMAGED)
    if (stated := header.get("fingerprint")) != fingerprint(instance):
        rule = header.get("distances")
        causes = other_data(instance, str(stated), rule if rule in get_args(DistanceRule) else None)
        raise InputError(causes[0] if causes else "the file was made for other data")
    if header.get("types") != order_of_types(instance):
        raise InputError("the file was made for these vehicle types in another order")
    try:
        run = PACKING.unpack(zlib.decompress(body))
    except (ValueError, zlib.error):
        run = None
    if not isinstance(run, SavedRun):
        raise InputError(_DAMAGED)
    return run


def _header(line: bytes) -> dict[str, Any]:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(_DAMAGED if FORMAT.encode() in line else "the file is no checkpoint")
    if (stated := header.get("version")) not in range(1, VERSION + 1):
        later = isinstance(stated, int) and stated > VERSION
        cause = f"the checkpoint has version {stated}, which needs a later vrppc"
        raise InputError(cause if later else _DAMAGED)
    return header
