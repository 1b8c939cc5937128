"""From what a user names, a file or a benchmark, to an instance.

A reader is imported only where it is needed, since `verify` trusts all that it loads.
"""

import difflib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from vrppc_cli import catalogue
from vrppc_cli.errors import InputError
from vrppc_cli.formats import parse_text, recognise, with_matrix, with_times
from vrppc_cli.formats.classic import parse_classic
from vrppc_cli.formats.context import Context, Ignored, Renamed
from vrppc_cli.formats.fleet import UNLIMITED, Fleet, limit_names, limited, so_many
from vrppc_cli.formats.geometry import degree_notes
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.plausibility import check_outcome
from vrppc_cli.formats.tables.conversion import converted
from vrppc_cli.formats.tables.sheet import Sheet, TextSheet
from vrppc_cli.formats.tables.travel import Scales
from vrppc_cli.formats.text import MAX_FILE_BYTES, decode, located, quoted, read_bytes
from vrppc_cli.notes import Detail
from vrppc_cli.options import DistanceRule, check_choice
from vrppc_cli.problem.instance import Instance, with_distances
from vrppc_cli.problem.vehicles import VehicleType

if TYPE_CHECKING:
    from vrppc_cli.formats.tables.workbook import Workbook

File = str | os.PathLike[str]


def read(
    source: File,
    *,
    distances: DistanceRule | None = None,
    fleet: File | Sequence[VehicleType] | None = None,
    vehicles: int | None = None,
    matrix: File | None = None,
    times: File | None = None,
    ignore: str | Iterable[str] | None = None,
    column: str | Iterable[str] | Mapping[str, str] | None = None,
    open_routes: bool = False,
) -> Instance:
    """Read a file, or a benchmark by its name in any letter case. A file wins over a name.

    `distances` replaces the instance's own rule. `fleet`, a table's path or a list of vehicle
    types, replaces its fleet. `vehicles` allows at most so many of the fleet's only type.
    `matrix`, a table's path, replaces its distances, and `times` gives travel times likewise.
    `ignore` names the columns, keywords and sections to leave out. `column` reads a table's columns
    or a workbook's sheets under our names: it is "HEADING=NAME", a list of those, or a mapping.
    With `open_routes` no vehicle drives back to the depot.

    Raises `InputError` for whatever cannot be read without guessing. It names all the obstacles
    that can be seen.
    """
    if distances is not None:
        check_choice("distances", distances, get_args(DistanceRule))
    name = os.fspath(source)
    context = Context(Ignored(_names(ignore)), _renamings(column), has_times=times is not None)
    notes: list[str] = []
    with Obstacles() as obstacles:
        given = None if fleet is None else _read_fleet(fleet, context, notes, obstacles)
        roads, driving = (
            None if file is None else _read_matrix(file, role, context, notes, obstacles)
            for file, role in ((matrix, "distances"), (times, "times"))
        )
        with obstacles.step():
            if _is_file(name):
                instance = _read_file(name, distances, given, roads, driving, context, notes)
            else:
                instance = with_matrix(_load_benchmark(name), roads, context)
                instance = with_times(instance, driving, roads, context)
        if obstacles:  # the headings that were read may be at odds too
            converted((), None, context.headings, notes)
    notes[:0] = instance.notes
    if not context.timed and (idle := context.headings.pop("times", None)):
        notes.append(f"{idle.file}: travel times matter only with windows, wages or a max_duration")
    instance, chosen, scales = _joined(instance, given, context, notes)
    if given is not None and context.limits:
        chosen = limited(chosen, context.limits)
        notes.append(f"the limits on a route in {name} also hold for the fleet that was given")
    if open_routes:
        instance = replace(instance, open_routes=open_routes)
    if vehicles is not None:
        chosen = _at_most(vehicles, chosen, name)
        notes = [note for note in notes if UNLIMITED not in note]
    rule = distances or instance.distances
    if instance.matrix is None and instance.coordinates is not None and not instance.geographic:
        notes += degree_notes(instance.coordinates, rule)
    notes += [
        f"no column or sheet {quoted(each.heading)} was found that could be the {each.name}"
        for each in context.renamed.unused()
    ]
    notes += [f"nothing to ignore is named {quoted(each)}" for each in context.ignored.unused()]
    if chosen is not instance.fleet or (rule, tuple(notes)) != (instance.distances, instance.notes):
        instance = replace(instance, fleet=chosen, distances=rule, notes=tuple(notes))
    own_data = instance.source == "file" or (given, roads, driving) != (None,) * 3
    if own_data and (oddities := check_outcome(instance, scales)):
        return replace(instance, notes=(*instance.notes, *oddities))
    return instance


def benchmarks(group: int | None = None) -> list[str]:
    """The names of the benchmarks that have data: all, or those in one of the paper's tables."""
    if group not in (None, 1, 2, 3):
        raise InputError(f"the group must be 1, 2 or 3, not {group!r}")
    names = (entry.name for entry in catalogue.entries(group))
    return [name for name in names if catalogue.source(name) != "missing"]


def _joined(
    instance: Instance, given: Fleet | None, context: Context, notes: list[str]
) -> tuple[Instance, Fleet, Scales]:
    """The instance and its fleet in common units, with all that one's table says of the other.

    The fleet's table is read again if windows or travel times turned up, which decide on speeds.
    """
    fleet = instance.fleet if given is None else given
    if not context.has_units:
        return instance, fleet, Scales(context.headings)
    if context.roster or context.barred:
        from vrppc_cli.formats.tables.duties import with_duties
        from vrppc_cli.formats.tables.fleet import parse_fleet

        if context.roster and context.roster.timing != context.timing:
            notes[:] = [note for note in notes if note not in context.roster.notes]
            fleet = parse_fleet(context.roster.sheet, context, notes)
        fleet = with_duties(fleet, instance, context, notes)
    fleet, changes, scales = converted(fleet, instance, context.headings, notes)
    if changes:
        with located(next(iter(context.headings.values())).file):
            instance = replace(instance, fleet=(), **changes)
    if context.roster:
        context.roster.check_shifts(fleet, instance)
    return instance, fleet, scales


def _renamings(column: str | Iterable[str] | Mapping[str, str] | None) -> Renamed:
    if column is None or (isinstance(column, tuple) and not column):
        return Renamed(())
    from vrppc_cli.formats.tables.renaming import parse_renamings

    return parse_renamings(column)


def _names(ignore: str | Iterable[str] | None) -> list[str]:
    if ignore is None or isinstance(ignore, str):
        return [] if ignore is None else [ignore]
    names = list(ignore) if isinstance(ignore, Iterable) else None
    if names is None or not all(isinstance(name, str) for name in names):
        raise InputError("ignore must be a name or a list of names")
    return names


def _read_fleet(
    fleet: File | Sequence[VehicleType], context: Context, notes: list[str], obstacles: Obstacles
) -> Fleet:
    if isinstance(fleet, str | os.PathLike):
        sheet = _read_sheet(os.fspath(fleet), "fleet", context, notes, obstacles)
        return _fleet_in(sheet, context, notes, obstacles)
    kinds = tuple(fleet) if isinstance(fleet, Iterable) else None
    if kinds is None or not all(isinstance(kind, VehicleType) for kind in kinds):
        raise InputError("the fleet must be a path or a list of VehicleType")
    context.limited.update(limit_names(kinds))
    return kinds


def _fleet_in(sheet: Sheet, context: Context, notes: list[str], obstacles: Obstacles) -> Fleet:
    """No vehicles if the table is refused, so that the other tables are still looked at."""
    from vrppc_cli.formats.tables.fleet import parse_fleet

    fleet: Fleet = ()
    with obstacles.step():
        fleet = parse_fleet(sheet, context, notes)
    return fleet


def _read_matrix(
    file: File, role: str, context: Context, notes: list[str], obstacles: Obstacles
) -> Sheet:
    if not isinstance(file, str | os.PathLike):
        what = "matrix" if role == "distances" else role
        raise InputError(f"the {what} must be a path; Instance takes an array")
    return _read_sheet(os.fspath(file), role, context, notes, obstacles)


def _read_sheet(
    file: str, role: str, context: Context, notes: list[str], obstacles: Obstacles
) -> Sheet:
    from vrppc_cli.formats.tables.roles import Sheets
    from vrppc_cli.formats.tables.table import MAX_TABLE_BYTES

    content = _content(file, MAX_TABLE_BYTES if role == "fleet" else MAX_FILE_BYTES, notes)
    if isinstance(content, str):
        return TextSheet(content, file)
    return Sheets(content, context, notes, obstacles).required(role)


def _content(file: str, limit: int, notes: list[str]) -> "str | Workbook":
    from vrppc_cli.formats.tables.workbook import Workbook, is_workbook

    data = [read_bytes(file, limit)]  # in a list, so that `decode` can free the bytes
    if is_workbook(data[0]):
        return Workbook(data[0], file)
    return decode(data.pop(), file, notes)


def _is_file(name: str) -> bool:
    """A folder of results may well have a benchmark's name."""
    return os.path.exists(name) and not (os.path.isdir(name) and catalogue.find(name))


def _read_file(
    file: str,
    distances: DistanceRule | None,
    fleet: Fleet | None,
    matrix: Sheet | None,
    times: Sheet | None,
    context: Context,
    notes: list[str],
) -> Instance:
    content = _content(file, MAX_FILE_BYTES, notes)
    if not isinstance(content, str):
        return _read_workbook(content, fleet, matrix, times, context, notes)
    if matrix is not None or recognise(content, file, context.renamed) != "classic":
        return parse_text(
            content,
            file,
            distances=distances,
            fleet=fleet,
            matrix=matrix,
            times=times,
            context=context,
        )
    instance = parse_classic(content, file, context.ignored)
    return with_times(with_distances(instance, classic_rule(instance)), times, None, context)


def classic_rule(instance: Instance) -> DistanceRule:
    """A classic file names no distance rule. A benchmark's is known by its nodes and its fleet."""
    entry = catalogue.identify(instance)
    return entry.distances if entry else "exact"


def _read_workbook(
    book: "Workbook",
    fleet: Fleet | None,
    matrix: Sheet | None,
    times: Sheet | None,
    context: Context,
    notes: list[str],
) -> Instance:
    """`fleet`, `matrix` and `times` replace the workbook's sheets."""
    from vrppc_cli.formats.tables.customers import parse_customers
    from vrppc_cli.formats.tables.roles import Sheets

    with Obstacles(book.file) as obstacles:
        sheets = Sheets(book, context, notes, obstacles)
        customers = sheets.required("customers")
        if fleet is None and (sheet := sheets.optional("fleet") or sheets.guess("fleet")):
            fleet = _fleet_in(sheet, context, notes, obstacles)
        matrix = matrix or sheets.optional("distances")
        roads, instance = matrix or sheets.guess_roads(customers), None
        name, renamed = Path(book.file).stem, None if times else sheets.optional("times")
        given = times or renamed
        with obstacles.step():
            instance = parse_customers(customers, name, fleet, roads, given, context)
        # Only the customers tell whether time matters, and what is a mere copy of the distances.
        found = None if renamed else sheets.travel_times(customers, bool(roads), instance)
        if found and not given:
            context.has_times, context.roads_have_times, instance = True, False, None
            with obstacles.step():
                instance = parse_customers(customers, name, fleet, roads, found, context)
        elif found:
            notes.append(Detail(f"{book.file}: --times replaces the sheet {quoted(found.name)}"))
        sheets.check_others(customers, roads is not None, instance)
    assert instance is not None
    return instance


def _load_benchmark(name: str) -> Instance:
    if entry := catalogue.find(name):
        return catalogue.load(entry.name)
    if not name.strip():
        raise InputError("the instance's name is empty")
    near = _near(name)
    hint = f"did you mean {near}?" if near else "`vrppc instances` lists the benchmarks"
    raise InputError(f"no such file or benchmark; {hint}", name)


def _near(name: str) -> str | None:
    """The benchmark, or the file in the same folder, that was most likely meant."""
    path = Path(name)
    try:
        files = {
            catalogue.spelling(file): str(path.parent / file) for file in os.listdir(path.parent)
        }
    except (OSError, ValueError):
        files = {}
    known = {key: file for key, file in files.items() if os.path.isfile(file)}
    known |= {catalogue.spelling(entry.name): entry.name for entry in catalogue.entries()}
    matches = difflib.get_close_matches(catalogue.spelling(path.name), known, n=1, cutoff=0.7)
    return known[matches[0]] if matches else None


def _at_most(vehicles: int, fleet: Fleet, name: str) -> Fleet:
    if isinstance(vehicles, bool) or not isinstance(vehicles, Integral) or vehicles < 0:
        raise InputError(f"the number of vehicles must be a whole number ≥ 0, not {vehicles}")
    present = [kind for kind in fleet if kind.count != 0] or fleet
    kinds = {replace(kind, count=int(vehicles)) for kind in present}
    if len(kinds) == 1:
        return so_many(vehicles, present)
    if vehicles == 0:
        return ()
    counts = [kind.count for kind in fleet]
    if None not in counts and sum(filter(None, counts)) == vehicles:
        return fleet
    problem = (
        f"is ambiguous for a fleet of {len(kinds)} vehicle types"
        if kinds
        else "needs a vehicle type, and the instance has none"
    )
    raise InputError(f"--vehicles {vehicles} {problem}: give the counts with --fleet", name)
