"""The units and currencies that headings name."""

import re
from fractions import Fraction
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.headings import Heading, bracketed_unit, without_unit, words
from vrppc_cli.formats.text import quoted


class Unit(NamedTuple):
    """`size` times the base unit of `kind`. A unit that is not known is a kind of its own."""

    kind: str
    size: Fraction


_POUND = Fraction("0.45359237")
_SIZES: dict[str, dict[str, Fraction | str]] = {
    "mass": {
        "mg milligram": "1e-6",
        "g gr gram gramme gramm gramo grama г": "0.001",
        "kg kilo kilogram kilogramme kilogramm kilogramo quilo кг 公斤 千克": "1",
        "t mt tonne tonnen tonelada metricton metrictonne ton tonnellate т 吨": "1000",
        "oz ounce": _POUND / 16,
        "lb pound": _POUND,
        "shortton uston": 2000 * _POUND,
        "longton ukton": 2240 * _POUND,
    },
    "volume": {
        "ml": "0.001",
        "l ltr litre liter litro litri dm3 л": "1",
        "hl": "100",
        "m3 cbm cubicmetre cubicmeter м3 立方米": "1000",
        "ft3 cuft cubicfeet": "28.316846592",
    },
    "length": {
        "m metre meter metern metro metri м 米": "0.001",
        "km kilometre kilometer kilometern kilometro quilometro chilometri км 公里": "1",
        "ft feet foot": "0.0003048",
        "yd yard": "0.0009144",
        "mi mile meile meilen milha milla miglia": "1.609344",
    },
    "pallets": {"pallet pal plt palette paletten palet palete": "1"},
    "pieces": {"piece pc pce unit item": "1"},
    "boxes": {"box boxes": "1"},
    "parcels": {"parcel package": "1"},
    "cases": {"case": "1"},
    "crates": {"crate": "1"},
}
_MEASURES = ("mass", "volume", "length")  # as in `capacity_volume`, which names no unit
LOADS = tuple(kind for kind in _SIZES if kind != "length")
SPACES = tuple(kind for kind in LOADS if kind != "mass")
_UNITS = {
    "".join(words(name)): Unit(kind, Fraction(size))
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
# These are no units of `is_unit`: `price_min` is no price in minutes.
_TIMES: dict[Fraction | int, str] = {
    Fraction(1, 1000): "ms msec millisecond millisekunde millisekunden milliseconde milissegundo",
    1: "s sec second sek sekunde sekunden seg segundo seconde secondi с сек 秒 초",
    60: "min minute minuten minuto minuti minut minuty minuter mn dk мин минут 分 分钟 분",
    3600: "h hr hour std stunde stunden hora heure ore uur uren godz saat ч час 小时 時間 시간",
    86400: "d day",
}
_SECONDS = {"".join(words(name)): size for size, names in _TIMES.items() for name in names.split()}
_PER = re.compile(r"\b(?:per|pro|je|por|par|za|за)\b")
_DAILY = rf"{_PER.pattern} (day|tag|jour|dia|giorno|dag)"
# The unit that ends a compound, as in `Einsatzstunden`. Many other words end in `meter`.
_COMPOUND = re.compile(r"\w{3,}?(stunden|minuten|(?<!milli)sekunden|kilometer)")
# Ends of headings that only look like units, as in `Dock H` and `demand_std`.
_NO_UNIT = re.compile(r"^.$|(?<![,\s]in)(?<!,) [A-Z]$|(?<!\bin)[\s_]std$")
_CLOCK_LAYOUT = re.compile(r"(hh?|hrs?|std) (mm?|min)( ss?| sec)?|(mm?|min) (ss?|sec)")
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
    rf"\b(in|en|em|max|maximum|total|net|gross|daily|each|optional|required|approx|{_DAILY}"
    r"|per (week|vehicle|truck|van|trip|route|tour|order|customer|stop|delivery|shipment))\b"
)


def is_unit(text: str) -> bool:
    """Whether the words after a column's name are a unit: `kg`, `in EUR`, `per mile`."""
    rest = [word for word in _REMARKS.sub("", text).split() if word != "per"]
    rest = [word for word in rest if word not in _CURRENCIES]
    unit = unit_of(" ".join(rest))
    known = (unit and unit.kind in _SIZES) or "".join(rest) in _MEASURES
    return bool(known if rest else currency(text))


def is_bare_unit(title: str) -> bool:
    """Whether a heading has a unit and no other word."""
    return len(found := words(title)) == 1 and bool(kind_of(found[0]))


def kind_of(text: str) -> str:
    """What a unit measures, or "" if the text is not a unit that is known.

    That is "money", "time", "length" or one of `LOADS`; or "speed"; or "rate" for money per length
    and "per time" for anything else per time.
    """
    above, *below = _PER.split(_REMARKS.sub("", _spelled_out(text)), maxsplit=1)
    kind = _plain_kind(above)
    if not below:
        return kind
    per = _plain_kind(below[0])
    if per == "time":
        return "speed" if kind == "length" else "per time"
    return "rate" if per == "length" and (kind == "money" or not above.strip()) else ""


def _plain_kind(text: str) -> str:
    found = text.split()
    if found and all(word in _CURRENCIES for word in found):
        return "money"
    if 0 < seconds_in(text) <= 3600 or is_clock_layout(text):
        return "time"
    unit = unit_of(text)
    return unit.kind if unit and unit.kind in _SIZES else ""


def unit_in(title: str) -> str:
    """The unit that any heading names: in brackets, in its last words, or as a word like `Minuten`.

    What stands in its last brackets counts as a unit even if it is not known.
    """
    bracketed = [
        text.strip() for text in re.findall(r"[(\[（]([^()\[\]（）]*)[)\]）]", title[:200])
    ]
    name = without_unit(title).strip()
    found = words(name)
    tails = [" ".join(found[cut:]) for cut in range(max(0, len(found) - 4), len(found))]
    tails = tails[:-1] if _NO_UNIT.search(name) else tails
    speeds = [tail for tail in tails if kind_of(tail) == "speed"]  # `mean km/h` is per time too
    times = [word for word in found if len(word) > 4 and word != "second" and seconds_in(word)]
    ends = [match[1] for word in found[-1:] if (match := _COMPOUND.fullmatch(word))]
    known = filter(kind_of, [*reversed(bracketed), *speeds, *tails, *times, *ends])
    return next(known, bracketed_unit(title))


def unit_in_text(text: str) -> str:
    """The known unit that a title or a remark names, unless it is that of an amount: `in 8 h`."""
    unit = unit_in(text)
    spaced = " ".join(words(text))
    amount = re.search(rf"[0-9] ?{re.escape(' '.join(words(unit)))}\b", spaced)
    return unit if kind_of(unit) and (bracketed_unit(text) or not amount) else ""


def same_unit(a: str, b: str) -> bool:
    """Whether two known units are one, however they are spelled."""
    return _meaning(a) == _meaning(b)


def same_period(a: str, b: str) -> bool:
    """Whether two units are per the same time or length."""
    return _meaning(a)[1:] == _meaning(b)[1:]


def _meaning(text: str) -> list[object]:
    parts = _PER.split(_REMARKS.sub("", _spelled_out(text)))
    return [currency(part) or seconds_in(part) or unit_of(part) for part in parts]


def symbol(unit: Unit | None) -> str:
    """The usual short name of a unit of length or time, or else nothing."""
    lengths = (name for name in ("m", "km", "ft", "yd", "mi") if _UNITS[name] == unit)
    times = (name for name in ("s", "min", "h", "d") if unit == ("time", _SECONDS[name]))
    return next(lengths, "") or next(times, "")


def is_known(unit: Unit) -> bool:
    return unit.kind in _SIZES or bool(seconds_in(unit.kind))


def seconds_in(text: str) -> Fraction | int:
    """The size of a unit of time, or 0 if the text is none."""
    name = "".join(_REMARKS.sub("", " ".join(words(text))).split())
    return _SECONDS.get(name) or _SECONDS.get(name.removesuffix("s"), 0)


def is_clock_layout(text: str) -> bool:
    """Whether the text is like `h:mm` or `mm:ss`."""
    return bool(_CLOCK_LAYOUT.fullmatch(" ".join(words(text))))


def mismatch(first: Heading, second: Heading, advice: str) -> InputError:
    """The refusal of two columns whose units do not go together."""
    where = "" if first.file == second.file else f" of {second.file}"
    cause = (
        f"the column {quoted(first.title)} is in {quoted(first.unit)}, which cannot be converted "
        f"to the {quoted(second.unit)} of the column {quoted(second.title)}{where}: {advice}"
    )
    return InputError(cause, first.file)


def currency(text: str) -> str | None:
    found = words(text)
    names = [_CURRENCIES[word] for word in found if word in _CURRENCIES]
    thousands = any(word in ("k", "1000", "000", "thousand", "thousands") for word in found)
    return f"{'k' * (thousands and 'per' not in found)}{names[0]}" if names else None


def unit_of(text: str) -> Unit | None:
    """None if the text names no unit. It may have a multiple, as `100 kg` has."""
    text = re.sub(r"(?<=[0-9])[., ](?=000)", "", text)
    name = "".join(_REMARKS.sub("", " ".join(words(text))).split())
    if not name or name in _MEASURES:
        return None
    multiple = re.match(r"x?(10{1,6})(?=[a-z])", name)
    name = name[multiple.end() :] if multiple else name
    singular = name.removesuffix("s")
    kind, size = _UNITS.get(name) or _UNITS.get(singular) or Unit(singular, Fraction(1))
    return Unit(kind, size * int(multiple[1] if multiple else 1))


def denominator(heading: Heading) -> Unit | None:
    """The unit after a slash, or after `per` in one of several languages."""
    found = [word for word in words(heading.title) if word not in _CURRENCIES]
    text = _REMARKS.sub("", _PER.sub("per", " ".join(found)))
    match = re.search(r"\bper ((?:[0-9]+ )*\w+)", text)
    return unit_of(match[1]) if match else None


def is_per_time(title: str) -> bool:
    """Whether a cost's heading has a time, such as an hour or a day, and no length."""
    daily = re.search(rf"{_DAILY}\b", " ".join(words(title)))
    return bool(daily or kind_of(unit_in(title)) in ("time", "per time")) and not length_in(title)


def length_in(title: str) -> Unit | None:
    """The unit of length that any word names, as in `km_cost` or `Kilometerpauschale`."""
    found = ["km" if word.startswith("kilomet") else word for word in words(title) if word[1:]]
    return next((unit_of(word) for word in found if kind_of(word) == "length"), None)


def same_currency(a: str, b: str) -> bool:
    return a == b or b in _SIGNS.get(a, ()) or a in _SIGNS.get(b, ())


def time_unit(heading: Heading | None) -> Unit | None:
    """Its size is in seconds. Any name may end with it, as `service_min` does."""
    if heading is None:
        return None
    last = "".join(words(heading.title)[-1:])
    if seconds := seconds_in(heading.unit or unit_in(heading.title) or last):
        return Unit("time", Fraction(seconds))
    return unit_of(heading.unit)


def speed_units(heading: Heading | None) -> tuple[Unit | None, Unit | None]:
    """Those of length and of time, as in `Speed (km/h)` or `speed_mph`."""
    text = _PER.sub("per", _spelled_out(heading.title)) if heading else ""
    if not (match := re.search(r"(\w+) per (\w+)", text)):
        return (unit_of(heading.unit),) * 2 if heading else (None, None)
    return unit_of(match[1]), time_unit(Heading("", match[2], ""))


def _spelled_out(text: str) -> str:
    """The words of a text, with `km per h` for `kph` and the like."""
    text = re.sub(r"\b(kmh|km h|kph|kmph)\b", "km per h", " ".join(words(text)))
    return re.sub(r"\bmph\b", "mi per h", re.sub(r"\b(r|us) \$", "$", text))
