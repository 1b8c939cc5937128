"""Columns that are not read. Most are harmless, but some would change the problem.

A column may be one of ours under another name. Its unit shows that in any language; without one,
only its values and a few words can. A column with no values says nothing.
"""

import difflib
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from vrppc_cli.formats.flags import column_flag
from vrppc_cli.formats.headings import bracketed_unit, without_unit, words
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.units import SPACES, currency, seconds_in, unit_of
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted
from vrppc_cli.notes import Detail

_MONEY = (
    r"\w*(price|prize|cost|penalt|outsourc|tarif|preis|kosten)\w*(?! cent(er|re))|fees?|charges?"
    r"|rates?|profits?|revenue|rewards?|freight|shipping|postage|carrier|courier|3 ?pl|ltl|quote"
    r"|subcontract\w*|extern\w*|third party|spot|rent|rental|hire|fixed|variable|per (km|mile)"
    r"|^(value|amount|fine|bonus|score)$|precio|preco|prix|prezzo|prijs|custo|cout|frete|flete"
    r"|fracht|cena|koszt|\w*strafe|penal\w+|multa|spedit\w+|fremdverg\w+|kurier|terceiriz\w+"
    r"|transportador\w*|transporteur|transportista|sous traitan\w+|haul(ier|age)|forwarder"
    r"|dhl|ups|fedex|dpd|kostnad\w*|hinta|fiyat|цена|стоимость|штраф|\w*[价価賃费]\w*|lost sales?"
    r"|disjunction|payment|expenses?|set ?up|start ?up|dispatch|activation|overhead|leas(e|ing)"
    r"|^(p|pi|p i|ext|drop|skip|unassigned|unserved|f|fc|vc|fix|fuel)$"
)
TIME_WORDS = r"duration|time|\w*(zeit|zeiten|dauer)|ti?empos?|temps|durees?|durac(ao|oes|ion)"
_TIME = rf"service|unload\w*|handling|dwell|set ?up|wait\w*|{TIME_WORDS}"
_NO_DURATION = r"cost|fee|level|order time|lead|created|updated"
_NO_AMOUNT = r"id|code|phone|tel|number|no|ref|reference|account|zip|cent(er|re)|zone|class|date"
_COUNT = (
    r"counts?|number|num|no|qty|quantity|availab\w+|fleet|vehicles|trucks|how many|owned|^amount$"
)
# What describes a vehicle, and neither counts, names nor limits it.
_DESCRIBES = (
    r"phone|tel\w*|serial|axles|seats|wheels|doors|year|age|speed|length|width|height|power|hp|kw"
    r"|fuel|tank|engine|consumption|mpg|co2|emissions?|euro|colou?r|make|brand|manufacturer|owner"
    r"|notes?|comments?|remarks?|info|status|category|e ?mail|address|depot|date|^unnamed"
)
_LONGEST_RANGE = 3000  # kilometres or miles; more is a reading of the odometer
_LONGEST_ROUTE = 7 * 86400  # seconds; more is the running time of an engine
_SPOKEN = {"name": "vehicle's name", "type": "vehicle's type"}


class ColumnRule(NamedTuple):
    """A column states `what` if its name has the `pattern` as whole words, and it `binds`.

    `advice` is the refusal, if that is not just that such things are not modelled.
    """

    what: str
    pattern: str
    binds: Callable[[Unread], object] = lambda column: column.stated
    advice: str = ""


class Missing(NamedTuple):
    """One of our columns that an unread one may be meant for, and how to tell."""

    name: str
    resembles: Callable[[Unread], bool]


def check_unread(
    columns: Iterable[Unread],
    rules: Sequence[ColumnRule],
    missing: Collection[Missing],
    line: int,
    obstacles: Obstacles,
) -> set[str]:
    """Refuse each column that states a constraint or may be a missing one, and offer `--column`.

    Returns the names of the missing columns that were offered.
    """
    guessed: set[str] = set()
    for column in columns:
        rule = next((r for r in rules if column.named(r.pattern) and r.binds(column)), None)
        names = [absent.name for absent in missing if absent.resembles(column)]
        if not (rule or names):
            continue
        guessed.update(names)
        spoken = " or the ".join(_SPOKEN.get(name, name) for name in names)
        flags = " or ".join(column_flag(column.title, name) for name in names or ["NAME"])
        cause = f"if this is {f'the {spoken}' if names else 'one of our columns'}, add {flags}"
        if rule and not (names and column.kind and not column.times_of_day):  # the unit knows best
            cause = f"{rule.advice or f'{rule.what} are not modelled'}; {cause}"
        obstacles.add(f"column {quoted(column.title)}: {cause}", line, [column.title])
    return guessed


def ignored_notes(
    unread: Iterable[Unread], dropped: Iterable[str], nameless: Iterable[str] = ()
) -> list[str]:
    """The notes on the columns left out. Only those with amounts or classes can matter."""
    columns = list(unread)
    loud = [*(quoted(column.title) for column in columns if not column.describes), *nameless]
    quiet = [*(column.title for column in columns if column.describes), *dropped]
    return [
        kind(f"ignored column{'s' * (len(titles) > 1)}: {', '.join(titles)}")
        for kind, titles in ((str, loud), (Detail, list(map(quoted, quiet))))
        if titles
    ]


def looks_like_money(column: Unread) -> bool:
    if not column.numeric or column.named(_NO_AMOUNT):
        return False
    name = " ".join(words(without_unit(column.title)))
    return bool(
        column.named(_MONEY)
        or any(map(currency, (column.title, column.unit, column.stated[0])))
        or difflib.get_close_matches(name, ("price", "penalty", "fixed cost"), cutoff=0.8)
    )


def looks_like_time(column: Unread) -> bool:
    if column.kind == "time":
        amounts = column.numeric and not (column.times_of_day or _outlasts_routes(column))
        return column.clocked or amounts
    if column.clocked and not column.times_of_day:
        return True
    days = seconds_in(bracketed_unit(column.title))  # any shorter unit has the kind "time"
    bare = column.numeric and not (column.kind or column.times_of_day or days)
    return bare and column.named(_TIME) and not column.named(f"{_NO_AMOUNT}|{_NO_DURATION}")


def looks_like_space(column: Unread) -> bool:
    return column.numeric and (
        column.kind in SPACES or column.named(r"\w*volum\w*|vol|cube|cubic|pallets?|space|size|ldm")
    )


def looks_like_hold(column: Unread) -> bool:
    """Whether it may be the room for cargo. In litres it would be the tank or the engine."""
    unit = unit_of(column.unit)
    large = column.kind == "pallets" or (column.kind == "volume" and unit and unit.size > 1)
    return (
        column.numeric
        and bool(large or column.named("vol|volume"))
        and not column.named(_DESCRIBES)
    )


def looks_like_shift(column: Unread) -> bool:
    timed = (column.kind == "time" or column.clocked) and not _outlasts_routes(column)
    return timed and column.set and not column.named(_DESCRIBES)


def looks_like_range(column: Unread) -> bool:
    """In metres it would be the vehicle's own size."""
    unit = unit_of(column.unit)
    far = column.kind == "length" and unit is not None and unit.size >= 1
    return far and _plain_amounts(column, _LONGEST_RANGE) and not column.named("odometer|next")


def looks_like_speed(column: Unread) -> bool:
    named = column.named(r"\w*speed|veloci\w+|vitesse|tempo|\w*geschwindigkeit")
    return column.numeric and (column.kind == "speed" or named)


def looks_like_count(column: Unread) -> bool:
    """Small whole numbers are suspect under any heading, since it may be in any language."""
    if not column.numeric or column.kind not in ("", "pieces") or column.named(_DESCRIBES):
        return False
    return (column.whole and _plain_amounts(column, 999)) or column.named(_COUNT)


def looks_like_name(column: Unread) -> bool:
    """Whether each row has a word of its own, or its number."""
    if not (column.distinct and column.values[1:]) or column.named(_DESCRIBES):
        return False
    return column.numbers_rows or all(value[0].isalpha() for value in column.stated)


def _outlasts_routes(column: Unread) -> bool:
    least = min(column.numbers, default=0) * seconds_in(column.unit)
    return column.whole and least > _LONGEST_ROUTE


def _plain_amounts(column: Unread, most: float) -> bool:
    """Whether a fleet's column has amounts up to `most` that are neither costs nor mere data."""
    if not column.numeric or column.named(_DESCRIBES) or looks_like_money(column):
        return False
    return all(number <= most for number in column.numbers)
