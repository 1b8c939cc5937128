"""`compare --plans`: finds someone's plans in a folder, and checks each against its instance."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from vrppc_cli import catalogue
from vrppc_cli.campaign.rows import InstanceRow
from vrppc_cli.catalogue.records import Best, best_for
from vrppc_cli.checker import check, plan_in, read_claim
from vrppc_cli.errors import InputError
from vrppc_cli.formats.text import first_few

# What follows the instance's name: perhaps the key of a saved row, and then the extensions.
_ENDING = re.compile(r"(?i)(-[0-9a-f]{24})?(\.(sol|json|csv|txt|vrp|gz|plan|proof))*$")


@dataclass(frozen=True, kw_only=True)
class CheckedPlan:
    """`valid` is None without a file, data or a verdict. Only a valid plan has a `cost`."""

    row: InstanceRow
    best: Best | None
    file: Path | None = None
    valid: bool | None = None
    cost: float | None = None
    problems: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """How much dearer the plan is than the best on record, in percent of that."""
        if self.cost is None or self.best is None:
            return None
        return 100 * (self.cost - self.best.cost) / self.best.cost


def plan_files(folder: Path) -> dict[str, list[Path]]:
    """By the `spelling` of the instance that they are named like."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}".lower(), str(folder)) from None
    files: dict[str, list[Path]] = {}
    for name in names:
        broken_link = not os.path.exists(folder / name)
        if not name.startswith(".") and (broken_link or os.path.isfile(folder / name)):
            files.setdefault(_key(name), []).append(folder / name)
    return files


def benchmarks_with_plans(
    folder: Path, files: dict[str, list[Path]], note: Callable[[str], None]
) -> list[str]:
    """In the paper's order."""
    names = {_key(entry.name): entry.name for entry in catalogue.entries()}
    if not (found := [name for key, name in names.items() if key in files]):
        raise InputError("no file here is named like a benchmark, as CE-01.sol is", str(folder))
    if others := [path.name for key in files if key not in names for path in files[key]]:
        note(f"not checked, since no benchmark has such a name: {first_few(others, 1)}")
    return found


def check_plans(
    rows: Sequence[InstanceRow], sources: Sequence[str], files: dict[str, list[Path]]
) -> Iterator[CheckedPlan]:
    """One for each file of each row. The first rows were read from the `sources`.

    An instance's own file is no plan, even if it lies among them.
    """
    for place, row in enumerate(rows):
        source = sources[place] if place < len(sources) else ""
        keys = dict.fromkeys(_key(name) for name in (Path(source).name, row.name) if name)
        found = [path for key in keys for path in files.get(key, ())]
        found = [path for path in found if os.path.realpath(path) != os.path.realpath(source)]
        best = best_for(row.task.instance) if row.task else None
        checked = [plan for path in found if (plan := _checked(row, best, path))]
        yield from checked or [CheckedPlan(row=row, best=best)]


def _checked(row: InstanceRow, best: Best | None, file: Path) -> CheckedPlan | None:
    """None for the certificate of a mere bound.

    A plan is judged under the instance's distance rule, which the records are for.
    """
    if row.task is None:
        return CheckedPlan(row=row, best=best, file=file)
    try:
        if (plan := plan_in(read_claim(file))) is None:
            return None
        verdict = check(row.task.instance, plan)
    except InputError as error:
        cause = f"line {error.line}: {error.cause}" if error.line else error.cause
        return CheckedPlan(row=row, best=best, file=file, valid=False, problems=(cause,))
    return CheckedPlan(
        row=row,
        best=best,
        file=file,
        valid=verdict.valid,
        cost=verdict.value if verdict.valid else None,
        problems=(*verdict.problems, *verdict.notes),
    )


def _key(name: str) -> str:
    return catalogue.spelling(_ENDING.sub("", name))
