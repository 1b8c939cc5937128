"""From what a user names, a file or a benchmark, to an instance."""

import difflib
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import get_args

from vrppc_cli import catalogue
from vrppc_cli.errors import InputError
from vrppc_cli.formats import parse_text, recognise
from vrppc_cli.formats.classic import parse_classic
from vrppc_cli.formats.fleet import UNLIMITED, Fleet, parse_fleet
from vrppc_cli.formats.sheet import MAX_TABLE_BYTES
from vrppc_cli.formats.text import decode, read_bytes
from vrppc_cli.instance import Instance, VehicleType, with_distances
from vrppc_cli.options import DistanceRule, check_choice


def read(
    source: str | os.PathLike[str],
    *,
    distances: DistanceRule | None = None,
    fleet: str | os.PathLike[str] | Sequence[VehicleType] | None = None,
    vehicles: int | None = None,
) -> Instance:
    """Read a file, or a benchmark by its name in any letter case. A file wins over a name.

    `distances` replaces the instance's own rule. `fleet`, a table's path or a list of vehicle
    types, replaces its fleet. `vehicles` allows at most so many of the fleet's only type.
    Raises `InputError` for whatever cannot be read without guessing.
    """
    if distances is not None:
        check_choice("distances", distances, get_args(DistanceRule))
    name = os.fspath(source)
    notes: list[str] = []
    given = None if fleet is None else _read_fleet(fleet, notes)
    if _is_file(name):
        instance = _read_file(name, distances, given, notes)
    else:
        instance = _load_benchmark(name)
    notes[:0] = instance.notes
    chosen = instance.fleet if given is None else given
    if vehicles is not None:
        chosen = _at_most(vehicles, chosen, name)
        notes = [note for note in notes if UNLIMITED not in note]
    rule = distances or instance.distances
    if (chosen, rule, tuple(notes)) == (instance.fleet, instance.distances, instance.notes):
        return instance
    return replace(instance, fleet=chosen, distances=rule, notes=tuple(notes))


def _read_fleet(fleet: str | os.PathLike[str] | Sequence[VehicleType], notes: list[str]) -> Fleet:
    if isinstance(fleet, str | os.PathLike):
        file = os.fspath(fleet)
        return parse_fleet(decode(read_bytes(file, MAX_TABLE_BYTES), file, notes), file, notes)
    kinds = tuple(fleet) if isinstance(fleet, Iterable) else None
    if kinds is None or not all(isinstance(kind, VehicleType) for kind in kinds):
        raise InputError("the fleet must be a path or a list of VehicleType")
    return kinds


def _is_file(name: str) -> bool:
    """A folder of results may well have a benchmark's name."""
    return os.path.exists(name) and not (os.path.isdir(name) and catalogue.find(name))


def _read_file(
    file: str, distances: DistanceRule | None, fleet: Fleet | None, notes: list[str]
) -> Instance:
    text = decode(read_bytes(file), file, notes)
    if recognise(text, file) != "classic":
        return parse_text(text, file, distances=distances, fleet=fleet)
    # The format names no distance rule. Group 1 is known by its content, its own fleet included.
    instance = parse_classic(text, file)
    entry = catalogue.identify(instance)
    return with_distances(instance, "floor") if entry and entry.group == 1 else instance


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
        return tuple(kinds)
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
