"""Saved rows: one JSON file for each task, written when it ends.

A row's file holds its plan and certificate too, so a row is saved whole or not at all. The
copies in `plans/` and `certificates/` are for `vrppc verify`, and are never read back. A row whose
search was interrupted also has a file in `checkpoints/`, until it is complete.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from vrppc_cli.campaign.task import Outcome, Task, digest
from vrppc_cli.errors import InputError
from vrppc_cli.formats.instance_json import format_instance
from vrppc_cli.formats.solution import format_solution
from vrppc_cli.results import FlowBound, Route, SetPartitioningBound, SolveResult, solve_record
from vrppc_cli.runtime.files import check_writable, write_atomically
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.version import version

FORMAT = "vrppc-row"
VERSION = 1

_CHECKPOINTS = "checkpoints"
_LISTS = {"customers", "starts"}  # the fields of a route that hold several values


class Store:
    def __init__(self, folder: Path, note: Callable[[str], None]) -> None:
        """Create the folder, or raise `InputError` if rows could not be saved there."""
        self._folder = folder
        self._note = note
        make_folder(folder / "rows")

    def load(self, task: Task) -> Outcome | None:
        """The task's complete outcome, if one is saved."""
        path = _row_path(self._folder, task)
        try:
            outcome = _complete(path, task) or self._without_leading_zeros(task)
        except _Unusable as problem:
            self._note(f"{path} {problem}; computing {task.instance.name} again")
            return None
        if outcome is not None:
            self._write(path, _copies(task, outcome))
        elif task.noisy_key != task.key:
            # Noise can keep a customer off a full vehicle, so that row's bounds may be too high.
            for noisy in (self._folder / "rows").glob(f"*-{task.noisy_key}.json"):
                self._note(
                    f"{noisy} was computed with the rounding errors in the loads; "
                    f"computing {task.instance.name} again"
                )
        return outcome

    def save(self, task: Task, outcome: Outcome) -> None:
        """A failed or interrupted row never takes the place of a complete one."""
        path = _row_path(self._folder, task)
        if not outcome.completes(task):
            with suppress(_Unusable):
                if _complete(path, task) is not None:
                    return
        files: dict[str, str | bytes] = {"rows": _encode(task, outcome), **_copies(task, outcome)}
        if outcome.checkpoint is not None:
            files[_CHECKPOINTS] = outcome.checkpoint
        self._write(path, files)
        if outcome.completes(task):
            with suppress(OSError):
                self._file(_CHECKPOINTS, path).unlink()

    def checkpoint(self, task: Task) -> bytes | None:
        """That of the task's search, if it was interrupted."""
        from vrppc_cli.search.saving.checkpoint import decode

        file = self._file(_CHECKPOINTS, _row_path(self._folder, task))
        try:
            decode(data := file.read_bytes(), task.instance)
        except FileNotFoundError:
            return None
        except (OSError, InputError) as error:
            self._note(f"{file}: {error}; solving {task.instance.name} from the start")
            return None
        return data

    def _without_leading_zeros(self, task: Task) -> Outcome | None:
        """The row that was saved when a workbook's id 007 was still read as 7."""
        ids = task.instance.ids
        padded = {(name.lstrip("0") or "0") if name.isdecimal() else name: name for name in ids}
        if len(padded) < len(ids) or tuple(padded) == ids or task.instance.other_depots:
            return None
        earlier = replace(task, instance=replace(task.instance, ids=tuple(padded)))
        try:
            outcome = _complete(_row_path(self._folder, earlier), earlier)
        except _Unusable:
            return None
        if outcome is None or (plan := outcome.solve) is None:
            return outcome
        routes = [replace(r, customers=tuple(padded[c] for c in r.customers)) for r in plan.routes]
        outsourced = tuple(padded[name] for name in plan.outsourced)
        return replace(outcome, solve=replace(plan, routes=tuple(routes), outsourced=outsourced))

    def _file(self, kind: str, row: Path) -> Path:
        file = self._folder / kind / row.name
        return file.with_suffix(".checkpoint") if kind == _CHECKPOINTS else file

    def _write(self, row: Path, texts: Mapping[str, str | bytes]) -> None:
        """Write each text to the folder that is its key, under the row's name.

        One that fails does not stop the others, so a disk with no room for a certificate still
        gets the plan.
        """
        outputs = Outputs()
        for kind, text in texts.items():
            with outputs.attempt(self._folder / kind):
                make_folder(self._folder / kind)
                write_atomically(self._file(kind, row), text)
        outputs.finish()


def save_instances(folder: Path, tasks: Iterable[Task]) -> None:
    """Write instances that exist in no file of the user's, so that their rows can be verified."""
    make_folder(folder / "instances")
    for task in tasks:
        file = folder / "instances" / _row_path(folder, task).name
        write_atomically(file, format_instance(task.instance))


def _row_path(folder: Path, task: Task) -> Path:
    """The name is for people. A renamed instance finds its row by the key."""
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", task.instance.name)[:40].strip("_-") or "instance"
    rows = folder / "rows"
    return next(rows.glob(f"*-{task.key}.json"), rows / f"{name}-{task.key}.json")


def _copies(task: Task, outcome: Outcome) -> dict[str, str]:
    """The files for `vrppc verify`, by their folders."""
    texts = {}
    if outcome.solve is not None and outcome.solve.cost is not None:
        texts["plans"] = format_solution(task.instance, outcome.solve)
    if outcome.certificate is not None:
        texts["certificates"] = outcome.certificate
    return texts


class _Unusable(Exception):
    """Says what is wrong with a row's file."""


def _encode(task: Task, outcome: Outcome) -> str:
    result = asdict(outcome)
    del result["other_version"], result["checkpoint"]
    if outcome.sp is not None:
        del result["sp"]["duals"], result["sp"]["_proof"]
    if outcome.solve is not None:
        result["solve"] = solve_record(outcome.solve)
    row = {
        "format": FORMAT,
        "version": VERSION,
        "key": task.key,
        "instance": task.instance.name,
        "settings": task.settings,
        "vrppc": version(),
        **result,
    }
    return json.dumps({**row, "checksum": digest(row)}, indent=1, allow_nan=False) + "\n"


def _complete(path: Path, task: Task) -> Outcome | None:
    try:
        row = json.loads(path.read_bytes())
        if row["format"] == FORMAT and row["version"] != VERSION:
            raise _Unusable(f"has the unknown version {row['version']}")
        if row.pop("checksum") != digest(row) or row["key"] != task.key:
            raise _Unusable("is damaged")
        outcome = _decode(row)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise _Unusable("is damaged") from None
    return outcome if outcome.completes(task) else None


def _decode(row: dict[str, Any]) -> Outcome:
    flow, sp, solve = row["flow"], row["sp"], row["solve"]
    if solve is not None:
        routes = [
            Route(**route | {key: tuple(route[key]) for key in route.keys() & _LISTS})
            for route in solve["routes"]
        ]
        solve |= {"routes": tuple(routes), "outsourced": tuple(solve["outsourced"])}
        solve["notes"] = tuple(solve.get("notes", ()))
    return Outcome(
        flow=flow and FlowBound(**flow),
        sp=sp and SetPartitioningBound(**sp | {"notes": tuple(sp["notes"])}),
        solve=solve and SolveResult(**solve),
        other_version=None if row["vrppc"] == version() else str(row["vrppc"]),
        **{name: row[name] for name in ("certificate", "error", "processor", "peak_megabytes")},
    )


def make_folder(folder: Path) -> None:
    """Create a folder that files can be written to, or raise `InputError`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder / "probe")
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}".lower(), str(folder)) from None
    except InputError as error:
        raise InputError(error.cause, str(folder)) from None
