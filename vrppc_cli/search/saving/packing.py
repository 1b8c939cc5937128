"""Turns the plain data of a search into JSON and raw arrays, and back.

Scalars stand for themselves, and a list for a tuple. Anything else is an entry of a table, which
`{"at": place}` refers to, so that what nodes share is stored once and is shared again afterwards.
Only the classes that are named to a `Packing` can be made, and no code is run but their own.
"""

import dataclasses
import json
import math
from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

_SCALARS = frozenset({type(None), bool, int, float, str})
_NUMBERS = frozenset("biuf")  # NumPy's letters for the kinds of array


class Packing:
    """`classes` has named tuples, dataclasses and enums, by the names that they are stored under.

    Fields are stored by name, so a class may gain one that has a default.
    """

    def __init__(self, classes: Mapping[str, type]) -> None:
        self._classes = classes
        self._names = {kind: name for name, kind in classes.items()}

    def pack(self, value: object) -> bytes:
        """A line of JSON, and then the arrays. Raises `TypeError` for a class with no name."""
        packer = _Packer(self._names)
        document = {"value": packer.item(value), "table": packer.table}
        text = json.dumps(document, separators=(",", ":"))
        return b"".join([text.encode(), b"\n", *packer.arrays])

    def unpack(self, data: bytes) -> Any:
        """Raises `ValueError` unless the data are what `pack` makes."""
        end = data.index(b"\n")
        unpacker = _Unpacker(self._classes, memoryview(data)[end + 1 :])
        try:
            document = json.loads(data[:end])
            for name, content in document["table"]:
                unpacker.add(name, content)
            return unpacker.item(document["value"])
        except (LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
            raise ValueError(f"{type(error).__name__}: {error}") from None


class _Packer:
    def __init__(self, names: Mapping[type, str]) -> None:
        self.table: list[tuple[str, object]] = []
        self.arrays: list[bytes] = []
        self._names = names
        self._known: dict[int, tuple[object, object]] = {}  # by id: the object and its reference

    def item(self, value: Any) -> object:
        if type(value) in _SCALARS:
            return value
        if type(value) is tuple:
            return value if _SCALARS.issuperset(map(type, value)) else list(map(self.item, value))
        if isinstance(value, np.generic):
            return value.item()
        if id(value) not in self._known:
            self.table.append(self._entry(value))  # after all that it refers to
            self._known[id(value)] = value, {"at": len(self.table) - 1}
        return self._known[id(value)][1]

    def _entry(self, value: Any) -> tuple[str, object]:
        if isinstance(value, np.ndarray):
            stored = _narrowest(value).newbyteorder("<")
            self.arrays.append(value.astype(stored).tobytes())
            return "array", (value.dtype.name, stored.name, value.shape)
        if isinstance(value, Fraction):
            return "fraction", value.as_integer_ratio()
        if isinstance(value, frozenset):
            return "set", self.item(tuple(sorted(value)))
        if isinstance(value, dict):
            return "map", self.item(tuple(value.items()))
        if (name := self._names.get(type(value))) is None:
            raise TypeError(f"{type(value).__name__} cannot be saved")
        if isinstance(value, Enum):
            return name, value.name
        keys = getattr(value, "_fields", None) or [each.name for each in dataclasses.fields(value)]
        return name, {key: self.item(getattr(value, key)) for key in keys}


class _Unpacker:
    def __init__(self, classes: Mapping[str, type], arrays: memoryview) -> None:
        self._classes, self._arrays = classes, arrays
        self._table: list[object] = []

    def item(self, value: Any) -> Any:
        if type(value) is list:
            plain = _SCALARS.issuperset(map(type, value))
            return tuple(value if plain else map(self.item, value))
        return self._table[value["at"]] if type(value) is dict else value

    def add(self, name: str, content: Any) -> None:
        made: object
        if name == "array":
            made = self._array(*content)
        elif name == "fraction":
            made = Fraction(*map(int, content))
        elif name in ("set", "map"):
            made = (frozenset if name == "set" else dict)(self.item(content))
        elif issubclass(kind := self._classes[name], Enum):
            made = kind[content]
        else:
            made = kind(**{key: self.item(value) for key, value in content.items()})
        self._table.append(made)

    def _array(self, kind: str, stored_kind: str, shape: list[int]) -> object:
        wanted, stored = np.dtype(kind), np.dtype(stored_kind).newbyteorder("<")
        if not {wanted.kind, stored.kind} <= _NUMBERS:
            raise ValueError("an array holds no numbers")
        size = math.prod(shape) * stored.itemsize
        raw, self._arrays = self._arrays[:size], self._arrays[size:]
        return np.frombuffer(raw, stored).reshape(shape).astype(wanted)


def _narrowest(array: Any) -> Any:
    """The smallest type that holds these numbers exactly."""
    if array.dtype.kind == "i" and array.size and array.min() >= 0:
        return np.min_scalar_type(array.max())
    return array.dtype
