"""Columns that are not read. Most are harmless, but some would change the problem.

A column may be one of ours under another name. Its unit shows that in any language; without one,
only its values and a few words can. A unit does not say what is measured, so it earns a warning.
A refusal takes a heading that we know. A column with no values says nothing.
"""

import difflib
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from vrppc_cli.formats.flags import column_flag, left_out
from vrppc_cli.formats.headings import without_unit, words
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.times import outlasts_routes
from vrppc_cli.formats.tables.units import SPACES, currency, seconds_in, unit_of
from vrppc_cli.formats.tables.values import NO_AMOUNT, Unread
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
_SPACE = r"\w*volum\w*|vol|cube|cubic|pallets?|space|size|ldm"
_SPEED = r"\w*speed|veloci\w+|vitesse|\w*geschwindigkeit"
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
_SPOKEN = {"name": "vehicle's name", "type": "vehicle's type"}


class ColumnRule(NamedTuple):
    """A column is refused if its name has the `pattern` as whole words, and it `binds`.

    `names` are those of our columns for which it may be meant.
    """

    refusal: str
    pattern: str
    binds: Callable[[Unread], object] = lambda column: column.stated
    names: Sequence[str] = ()

    def applies(self, column: Unread) -> bool:
        return column.named(self.pattern) and bool(self.binds(column))


class Missing(NamedTuple):
    """One of our columns that an unread one may be meant for, and how to tell.

    A column that `resembles` it is refused if the evidence `is_strong`, and else gets a
    warning.
    """

    name: str
    resembles: Callable[[Unread], bool]
    is_strong: Callable[[Unread], bool] = lambda column: False


class Judgement(NamedTuple):
    """What `check_unread` found.

    Attributes:
        offered: The names of the missing columns for which a refusal offers `--column`.
        doubts: A warning for each column that merely may be a missing one.
    """

    offered: set[str]
    doubts: dict[Unread, str]


def check_unread(
    columns: Iterable[Unread],
    rules: Sequence[ColumnRule],
    missing: Collection[Missing],
    line: int,
    obstacles: Obstacles,
) -> Judgement:
    """Refuse each column that states a constraint or is evidently a missing one.

    If the table is refused already, that refusal also names the columns that merely may be one.
    """
    found, refused = Judgement(set(), {}), bool(obstacles)
    for column in columns:
        rule = next((rule for rule in rules if rule.applies(column)), None)
        alike = [absent for absent in missing if absent.resembles(column)]
        names = [absent.name for absent in alike]
        cause = offer(column.title, names)
        if not (rule or any(refused or absent.is_strong(column) for absent in alike)):
            if names:
                found.doubts[column] = left_out("column", column.title, cause)
            continue
        found.offered.update(names)
        if rule and not (names and column.kind and not column.times_of_day):  # the unit knows best
            cause = f"{rule.refusal}; {offer(column.title, names or rule.names)}"
        obstacles.add(f"column {quoted(column.title)}: {cause}", line, [column.title])
    return found


def offer(title: str, names: Sequence[str]) -> str:
    """The advice on how to read a column as one of `names`, or as any of ours."""
    spoken = " or the ".join(_SPOKEN.get(name, name) for name in names)
    flags = " or ".join(column_flag(title, name) for name in names or ["NAME"])
    return f"if this is {f'the {spoken}' if names else 'one of our columns'}, add {flags}"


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
    shown = column.numeric and currency(column.unit) and not column.named(NO_AMOUNT)
    return bool(shown) or is_money(column)


def is_money(column: Unread) -> bool:
    """Whether its heading or its text says so. A number format may be left from other data."""
    if not column.numeric or column.named(NO_AMOUNT):
        return False
    name = " ".join(words(without_unit(column.title)))
    return bool(
        column.named(_MONEY)
        or any(map(currency, (column.title, column.stated[0])))
        or difflib.get_close_matches(name, ("price", "penalty", "fixed cost"), cutoff=0.8)
    )


def looks_like_space(column: Unread) -> bool:
    return column.numeric and (column.kind in SPACES or column.named(_SPACE))


def is_space(column: Unread) -> bool:
    """Boxes and litres may count anything."""
    return column.named(_SPACE) or (column.unit_in_heading and looks_like_hold(column))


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
    timed = (column.kind == "time" or column.clocked) and not outlasts_routes(column)
    return timed and column.set and not column.named(_DESCRIBES)


def looks_like_range(column: Unread) -> bool:
    """In metres it would be the vehicle's own size."""
    unit = unit_of(column.unit)
    far = column.kind == "length" and unit is not None and unit.size >= 1
    return far and _plain_amounts(column, _LONGEST_RANGE) and not column.named("odometer|next")


def looks_like_speed(column: Unread) -> bool:
    return column.numeric and (column.kind == "speed" or column.named(f"{_SPEED}|tempo"))


def is_speed(column: Unread, time_unit: str) -> bool:
    """Beside limits in hours, the default speed of 1 cannot be meant."""
    return column.named(_SPEED) or (column.kind == "speed" and seconds_in(time_unit) == 3600)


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


def _plain_amounts(column: Unread, most: float) -> bool:
    """Whether a fleet's column has amounts up to `most` that are neither costs nor mere data."""
    if not column.numeric or column.named(_DESCRIBES) or looks_like_money(column):
        return False
    return all(number <= most for number in column.numbers)
