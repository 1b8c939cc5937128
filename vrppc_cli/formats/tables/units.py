"""The units and currencies that headings name."""

import re
from fractions import Fraction
from typing import NamedTuple

from vrppc_cli.formats.headings import Heading, words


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
# These are no units of `is_unit`: `price_min` is no price in minutes.
_SECONDS = {
    name: seconds
    for names, seconds in (
        ("s sec second", 1),
        ("min minute", 60),
        ("h hr hour std", 3600),
        ("d day", 86400),
    )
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
    unit = unit_of(" ".join(rest))
    return bool(rest and unit and unit.kind in _SIZES) or (not rest and bool(currency(text)))


def currency(text: str) -> str | None:
    found = words(text)
    names = [_CURRENCIES[word] for word in found if word in _CURRENCIES]
    thousands = any(word in ("k", "1000", "000", "thousand", "thousands") for word in found)
    return f"{'k' * (thousands and 'per' not in found)}{names[0]}" if names else None


def unit_of(text: str) -> Unit | None:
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


def denominator(heading: Heading) -> Unit | None:
    """The unit after `per` or a slash."""
    found = [word for word in words(heading.title) if word not in _CURRENCIES]
    text = _REMARKS.sub("", " ".join(found))
    match = re.search(r"\bper ((?:[0-9]+ )*\w+)", text)
    return unit_of(match[1]) if match else None


def same_currency(a: str, b: str) -> bool:
    return a == b or b in _SIGNS.get(a, ()) or a in _SIGNS.get(b, ())


def time_unit(heading: Heading | None) -> Unit | None:
    """Its size is in seconds. Any name may end with it, as `service_min` does."""
    if heading is None:
        return None
    text = _REMARKS.sub("", " ".join(words(heading.unit) or words(heading.title)[-1:]))
    name = "".join(text.split())
    if seconds := _SECONDS.get(name) or _SECONDS.get(name.removesuffix("s")):
        return Unit("time", Fraction(seconds))
    return unit_of(heading.unit)


def speed_units(heading: Heading | None) -> tuple[Unit | None, Unit | None]:
    """Those of length and of time, as in `Speed (km/h)` or `speed_mph`."""
    text = " ".join(words(heading.title)) if heading else ""
    text = re.sub(r"\bmph\b", "mi per h", re.sub(r"\b(kmh|km h|kph|kmph)\b", "km per h", text))
    if not (match := re.search(r"(\w+) per (\w+)", text)):
        return (unit_of(heading.unit),) * 2 if heading else (None, None)
    return unit_of(match[1]), time_unit(Heading("", match[2], ""))
