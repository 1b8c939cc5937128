"""An instance as JSON, the one format that holds all of it.

Its keys are the arguments of `Instance`, `VehicleType` and `Depot`. Infinity is written as null.
"""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats import document as doc
from vrppc_cli.formats.text import located, quoted
from vrppc_cli.problem.depots import Depot
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

FORMAT = "vrppc-instance"
VERSION = 1


def format_instance(instance: Instance) -> str:
    record = {"format": FORMAT, "version": VERSION, **_record(instance)}
    return doc.dump_lines(record, flat=[key for key in _INSTANCE if key not in _TABLES])


def parse_instance(text: str, file: str) -> Instance:
    with located(file):
        document = dict(doc.load(text))
        if document.pop("format", None) != FORMAT:
            raise InputError(f'this JSON is no instance: its "format" is not "{FORMAT}"')
        doc.check_version(document, VERSION)
        del document["version"]
        return Instance(**_arguments(document, _INSTANCE, "demands", "fleet"))


def _record(thing: Instance | VehicleType | Depot) -> dict[str, object]:
    """Without the fields of a vehicle or a depot that have their default."""
    keys = {Instance: _INSTANCE, VehicleType: _VEHICLE, Depot: _DEPOT}[type(thing)]
    defaults = {field.name: field.default for field in fields(thing)}
    values = {key: _plain(getattr(thing, key)) for key in keys}
    return {key: value for key, value in values.items() if value != _plain(defaults[key])}


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, VehicleType | Depot):
        return _record(value)
    if isinstance(value, float):
        return None if value == math.inf else int(value) if value.is_integer() else value
    return value


def _arguments(record: doc.Document, readers: "_Readers", *required: str) -> dict[str, Any]:
    """A key that is not known is refused, since it may be a constraint."""
    if unknown := [key for key in record if key not in readers]:
        raise InputError(f"the field {quoted(unknown[0])} is not known")
    return {
        key: doc.field(record, key, readers[key]) for key in dict.fromkeys([*required, *record])
    }


def _or_none(read: doc.Reader[object]) -> doc.Reader[object]:
    return lambda value: None if value is None else read(value)


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError("true or false")
    return value


def _or_infinity(value: object) -> float:
    return math.inf if value is None else doc.number(value)


def _vehicle(value: object) -> VehicleType:
    arguments = _arguments(doc.mapping(value), _VEHICLE, "capacity")
    return VehicleType(count=arguments.pop("count", None), **arguments)


def _depot(value: object) -> Depot:
    return Depot(**_arguments(doc.mapping(value), _DEPOT, "id"))


_Readers = dict[str, doc.Reader[Any]]
_NUMBERS = doc.list_of(_or_infinity)
_VEHICLE: _Readers = {
    "name": doc.string,
    **dict.fromkeys(("count", "max_stops"), _or_none(doc.integer)),
    **dict.fromkeys(("capacity", "fixed_cost", "rate", "time_rate", "speed"), doc.number),
    **dict.fromkeys(("max_distance", "max_duration", "max_volume"), _or_infinity),
    "earliest": doc.number,
    "latest": _or_infinity,
    "depot": doc.integer,
    "barred": doc.list_of(doc.integer),
}
_DEPOT: _Readers = {
    "id": doc.string,
    "coordinates": _or_none(_NUMBERS),
    **dict.fromkeys(("service_time", "earliest"), doc.number),
    "latest": _or_infinity,
    **dict.fromkeys(("distances", "times"), _or_none(doc.list_of(_NUMBERS))),
}
_TABLES = ("fleet", "other_depots", "coordinates", "matrix", "times")  # with a line for each entry
_INSTANCE: _Readers = {
    "name": doc.string,
    "distances": doc.distance_rule,
    **dict.fromkeys(("geographic", "open_routes", "times_of_day"), _flag),
    "fleet": doc.list_of(_vehicle),
    "other_depots": doc.list_of(_depot),
    "ids": doc.list_of(doc.string),
    **dict.fromkeys(("demands", "prices", "volumes", "service_times"), _NUMBERS),
    **dict.fromkeys(("earliest", "latest"), _NUMBERS),
    **dict.fromkeys(("coordinates", "matrix", "times"), _or_none(doc.list_of(_NUMBERS))),
}
