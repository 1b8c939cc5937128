"""The JSON documents that vrppc reads: parsing, versions, and fields of a known type."""

import json
import math
import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar, cast, get_args

from vrppc_cli.errors import InputError
from vrppc_cli.options import DistanceRule

T = TypeVar("T")
Document = Mapping[str, object]
Reader = Callable[[object], T]  # raises TypeError with what it expected

# The bytes that are loaded for each of these characters. The last five mark a `Decimal`.
_LOADED_BYTES = {",": 48, "[": 160, "{": 400, '"': 40} | dict.fromkeys(".eENI", 112)
_MOST_WHOLE = 10**400  # a load in the unit of the least double has fewer digits


def dump(document: Document) -> str:
    return _json(document, indent=2) + "\n"


def dump_lines(document: Document, flat: Collection[str] = ()) -> str:
    """With a line for each field, and for each entry of a list whose key is not `flat`."""

    def lines(key: str, value: object) -> str:
        if not isinstance(value, list) or not value or key in flat:
            return _json(value)
        return "[\n" + ",\n".join(f"    {_json(entry)}" for entry in value) + "\n  ]"

    fields = (f"  {_json(key)}: {lines(key, value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _json(value: object, indent: int | None = None) -> str:
    text = json.dumps(value, indent=indent, allow_nan=False, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()  # a file's name may not be Unicode


def load(text: str) -> Document:
    """Numbers that are not integers become `Decimal`, which keeps their printed precision."""
    try:
        document = json.loads(
            text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", line=error.lineno) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError(
            "the JSON has a number that is too long, or is nested too deeply"
        ) from None
    if not isinstance(document, dict):
        raise InputError("expected a JSON object: one solution or one certificate")
    return document


def loaded_size(text: str) -> int:
    """About the most bytes that `load` and the reading of its fields take."""
    return 2 * len(text) + sum(each * text.count(mark) for mark, each in _LOADED_BYTES.items())


def check_version(document: Document, newest: int) -> None:
    version = field(document, "version", integer)
    if not 1 <= version <= newest:
        raise InputError(f"this vrppc cannot read version {version} of the format: upgrade it")


def field(document: Document, key: str, read: Reader[T]) -> T:
    if key not in document:
        raise InputError(f'the field "{key}" is missing')
    try:
        return read(document[key])
    except TypeError as expected:
        raise InputError(f'the field "{key}" must be {expected}') from None


def optional(document: Document, key: str, read: Reader[T]) -> T | None:
    return None if document.get(key) is None else field(document, key, read)


def list_of(read: Reader[T]) -> Reader[tuple[T, ...]]:
    def read_list(value: object) -> tuple[T, ...]:
        if not isinstance(value, list):
            raise TypeError("a list")
        try:
            return tuple(map(read, value))
        except TypeError as expected:
            raise TypeError(f"a list in which each entry is {expected}") from None

    return read_list


def one_of(*choices: str) -> Reader[str]:
    def read_choice(value: object) -> str:
        if value not in choices:
            raise TypeError(f"one of {', '.join(choices)}")
        return str(value)

    return read_choice


def distance_rule(value: object) -> DistanceRule:
    return cast(DistanceRule, one_of(*get_args(DistanceRule))(value))


def mapping(value: object) -> Document:
    if not isinstance(value, dict):
        raise TypeError("an object")
    return value


def string(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("a string")
    return value


def integer(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int):
        raise TypeError("a whole number")
    if abs(value) >= _MOST_WHOLE:
        raise TypeError("a whole number of at most 400 digits")
    return value


def decimal(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise TypeError("a number")
    return Decimal(value)


def number(value: object) -> float:
    """The nearest double, which may be infinite or NaN."""
    exact = decimal(value)
    return math.nan if exact.is_nan() else float(exact)


def fraction(value: object) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{1,999}(/[1-9][0-9]{0,999})?", value):
        raise TypeError('a whole number or a fraction in a string, such as "5" or "1/10"')
    return Fraction(value)


def _unique(pairs: list[tuple[str, object]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        raise InputError("a JSON object has the same key twice")
    return document
