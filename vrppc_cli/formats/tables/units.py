"""Units in headings. The fleet is converted to the units of the demands and the distances."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import Fleet
from vrppc_cli.formats.headings import Heading, words
from vrppc_cli.formats.text import located, quoted


class Unit(NamedTuple):
    """`size` times the base unit of `kind`. A unit that is not known is a kind of its own."""

    kind: str
    size: Fraction


_POUND = Fraction("0.45359237")
_SIZES: dict[str, dict[str, Fraction | str]] = {
    "mass": {
        "mg milligram": "1e-6",
        "g gr gram gramme gramm": "0.001",
        "kg kilo kilogram kilogramme kilogramm": "1",
        "t mt tonne tonnen tonelada metricton metrictonne ton": "1000",
        "oz ounce": _POUND / 16,
        "lb pound": _POUND,
        "shortton uston": 2000 * _POUND,
        "longton ukton": 2240 * _POUND,
    },
    "volume": {
        "ml": "0.001",
        "l ltr litre liter dm3": "1",
        "hl": "100",
        "m3 cbm cubicmetre cubicmeter": "1000",
        "ft3 cuft cubicfeet": "28.316846592",
    },
    "length": {
        "m metre meter": "0.001",
        "km kilometre kilometer": "1",
        "ft feet foot": "0.0003048",
        "yd yard": "0.0009144",
        "mi mile": "1.609344",
    },
    "pallets": {"pallet pal plt palette": "1"},
    "pieces": {"piece pc pce unit item": "1"},
    "boxes": {"box boxes": "1"},
    "parcels": {"parcel package": "1"},
    "cases": {"case": "1"},
    "crates": {"crate": "1"},
}
_UNITS = {
    name: Unit(kind, Fraction(size))
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_CURRENCIES = {
    name: names.split()[0]
    for names in (
        *("eur € euro euros", "gbp £", "$ dollar dollars", "inr ₹", "¥", "cent cents ct pence"),
        *("usd", "cad", "aud", "nzd", "mxn", "brl", "jpy", "cny", "chf", "sek", "nok", "dkk"),
        *("pln", "czk", "zar", "keur", "kusd"),
    )
    for name in names.split()
}
_SIGNS = {"$": ("usd", "cad", "aud", "nzd", "mxn", "brl"), "¥": ("jpy", "cny")}
# Words beside a unit that leave it as it is.
_REMARKS = re.compile(
    r"\b(in|max|maximum|total|net|gross|daily|each|optional|required|approx"
    r"|per (day|week|vehicle|truck|van|trip|route|tour|order|customer|stop|delivery|shipment))\b"
)


def is_unit(text: str) -> bool:
    """Whether the words after a column's name are a unit: `kg`, `in EUR`, `per mile`."""
    rest = [word for word in _REMARKS.sub("", text).split() if word != "per"]
    rest = [word for word in rest if word not in _CURRENCIES]
    unit = _unit(" ".join(rest))
    return bool(rest and unit and unit.kind in _SIZES) or (not rest and bool(currency(text)))


def currency(text: str) -> str | None:
    found = words(text)
    names = [_CURRENCIES[word] for word in found if word in _CURRENCIES]
    thousands = any(word in ("k", "1000", "000", "thousand", "thousands") for word in found)
    return f"{'k' * (thousands and 'per' not in found)}{names[0]}" if names else None


def converted(
    fleet: Fleet, headings: Mapping[str, Heading], geographic: bool, notes: list[str]
) -> Fleet:
    """The fleet in the other tables' units. `geographic` distances are in kilometres."""
    _check_currencies(headings)
    for column in ("price", "fixed_cost"):
        _check_lump_sum(headings.get(column))
    load = _load_factor(headings.get("capacity"), headings.get("demand"), notes)
    rate = _rate_factor(headings.get("rate"), _length(headings, geographic), notes)
    if load == rate == 1:
        return fleet
    with located(headings["capacity"].file):
        return tuple(
            replace(kind, capacity=_times(kind.capacity, load), rate=_times(kind.rate, rate))
            for kind in fleet
        )


def _times(value: float, factor: Fraction) -> float:
    """Decimals are multiplied exactly, so that 1.1 t holds 1100 kg and no less."""
    return float(Fraction(repr(value)) * factor)


def _unit(text: str) -> Unit | None:
    """None if the text names no unit. It may have a multiple, as `100 kg` has."""
    text = re.sub(r"(?<=[0-9])[., ](?=000)", "", text)
    name = "".join(_REMARKS.sub("", " ".join(words(text))).split())
    if not name:
        return None
    multiple = re.match(r"x?(10{1,6})(?=[a-z])", name)
    name = name[multiple.end() :] if multiple else name
    singular = name.removesuffix("s")
    kind, size = _UNITS.get(name) or _UNITS.get(singular) or Unit(singular, Fraction(1))
    return Unit(kind, size * int(multiple[1] if multiple else 1))


def _load_factor(capacity: Heading | None, demand: Heading | None, notes: list[str]) -> Fraction:
    source, target = (heading and _unit(heading.unit) for heading in (capacity, demand))
    if not (capacity and demand and source and target):
        if capacity and (stated := capacity if source else demand if target else None):
            notes.append(
                f"{stated.file}: only {quoted(stated.title)} names a unit, "
                "so demands and capacities are both taken to be in it"
            )
        return Fraction(1)
    if source.kind != target.kind:
        raise _mismatch(capacity, demand, "give both in one unit")
    tons = [bool(re.fullmatch("(in )?tons?", " ".join(words(h.unit)))) for h in (capacity, demand)]
    metric = all(10**9 % (unit.size * 10**6) == 0 for unit in (source, target))
    if any(tons) and not metric:
        raise _mismatch(capacity, demand, "write 't', 'short ton' or 'long ton' for 'ton'")
    return _noted(source.size / target.size, capacity, f"the unit of {quoted(demand.title)}", notes)


def _length(headings: Mapping[str, Heading], geographic: bool) -> Unit | None:
    """The unit of the distances, if it is known."""
    if "distance" in headings:
        unit = _unit(headings["distance"].unit)
    elif geographic:
        unit = _UNITS["km"]
    else:
        axes = [headings[axis] for axis in "xy" if axis in headings]
        units = {u for axis in axes if (u := _unit(axis.unit)) and u.kind == "length"}
        if len(units) > 1:
            raise _mismatch(axes[0], axes[1], "give both in one unit")
        unit = next(iter(units), None)
    return unit if unit and unit.kind == "length" else None


def _rate_factor(rate: Heading | None, length: Unit | None, notes: list[str]) -> Fraction:
    if rate is None:
        return Fraction(1)
    per = _denominator(rate) or _unit(rate.unit)
    if _denominator(rate) and per and not re.match("length|pieces|.*dist", per.kind):
        cause = f"the column {quoted(rate.title)} must be a cost per unit of distance"
        raise InputError(cause, rate.file)
    if per is None or per.kind != "length":
        return Fraction(1)
    if length is None:  # the distances are taken to be in the rate's unit, but for its multiple
        multiple = re.search(r"per (10+) ?[a-z]", " ".join(words(rate.title)))
        factor = Fraction(1, int(multiple[1]) if multiple else 1)
    else:
        factor = length.size / per.size
    return _noted(factor, rate, "the unit of the distances", notes)


def _denominator(heading: Heading) -> Unit | None:
    """The unit after `per` or a slash."""
    found = [word for word in words(heading.title) if word not in _CURRENCIES]
    text = _REMARKS.sub("", " ".join(found))
    match = re.search(r"\bper ((?:[0-9]+ )*\w+)", text)
    return _unit(match[1]) if match else None


def _check_lump_sum(heading: Heading | None) -> None:
    if heading and _denominator(heading):
        cause = f"the column {quoted(heading.title)} is a cost per unit: give the whole amounts"
        raise InputError(cause, heading.file)


def _check_currencies(headings: Mapping[str, Heading]) -> None:
    costs = [headings[column] for column in ("price", "fixed_cost", "rate") if column in headings]
    for first, second in combinations(costs, 2):
        a, b = currency(first.unit), currency(second.unit)
        if a and b and a != b and b not in _SIGNS.get(a, ()) and a not in _SIGNS.get(b, ()):
            raise _mismatch(second, first, "give all costs in one currency")


def _noted(factor: Fraction, heading: Heading, target: str, notes: list[str]) -> Fraction:
    if factor != 1:
        notes.append(
            f"{heading.file}: the column {quoted(heading.title)} was multiplied "
            f"by {float(factor):.10g}, to match {target}"
        )
    return factor


def _mismatch(first: Heading, second: Heading, advice: str) -> InputError:
    where = "" if first.file == second.file else f" of {second.file}"
    cause = (
        f"the column {quoted(first.title)} is in {quoted(first.unit)}, which cannot be converted "
        f"to the {quoted(second.unit)} of the column {quoted(second.title)}{where}: {advice}"
    )
    return InputError(cause, first.file)
