"""Columns that are not read. Most are harmless, but some would change the problem.

A column is judged by the words of its heading and by its values. One with no values says nothing.
"""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import ignore_flags
from vrppc_cli.formats.headings import without_unit, words
from vrppc_cli.formats.tables.units import currency
from vrppc_cli.formats.text import quoted

_NOTHING = {"", "-", "none", "n/a", "na", "null", "nan", "inf", "unlimited", "any", "all"}
_NO = re.compile(r"[0.,]+|no?|false")
_AMOUNT = re.compile(r"\W{0,2}[a-z]{0,3}\W{0,2}[0-9][0-9.,' \u00a0\u202f]*(e[-+]?\d+)?\W?\w{0,3}")
_CLOCK = r"[0-2]?[0-9](([:h][0-5][0-9]){1,2} ?(h|uhr|[ap]m)?| ?([ap]m|uhr))"
_TIMES = re.compile(
    rf"({_CLOCK})(\s*(-|–|to|,|;|/)\s*({_CLOCK}))*|[ap]m|morning|afternoon|evening"
    r"|([5-9]|[01][0-9])(h|\.[03]0)? ?(-|–|to) ?(1[0-9]|2[0-4])( ?h|\.[03]0| uhr)?"  # as in 8-12
)
_FEW = re.compile(r"[0-9]{1,3}([.,]0{1,2})?")


class Unread(NamedTuple):
    """A column's heading, and its values in lower case. A customer table's omit the depot's."""

    title: str
    values: Sequence[str]

    @property
    def name(self) -> str:
        """The heading's words without its unit, separated by single spaces."""
        return " ".join(words(without_unit(self.title)))

    @property
    def stated(self) -> list[str]:
        return [value for value in self.values if value not in _NOTHING]


def _any(column: Unread) -> bool:
    return bool(column.stated)


def _set(column: Unread) -> bool:
    """For flags and amounts, of which 0 and "no" ask for nothing."""
    return not all(map(_NO.fullmatch, column.stated))


def _unset(column: Unread) -> bool:
    return any(map(_NO.fullmatch, column.stated))


def _varied(column: Unread) -> bool:
    return len(set(column.stated)) > 1


def _above_one(column: Unread) -> bool:
    return not all(re.fullmatch(r"[01]([.,]0*)?|no|false|once", value) for value in column.stated)


def _numeric(column: Unread) -> bool:
    return _mostly(_AMOUNT, column) and _set(column)


def _times_of_day(column: Unread) -> bool:
    other = (
        r"service|duration|unload\w*|handling|dwell|travel|stop|created|updated|order\w*"
        r"|timestamp|address|street|house\w*|haus\w*|no|nr|number|id|code|ref|zone|floors?"
    )
    return _mostly(_TIMES, column) and not _has(other, column.name)


def _per_time(column: Unread) -> bool:
    per = r"(?<!km )(?<!miles )per (hour|hr|h|minute|min|stop|visit|drop)"
    return _has(per, " ".join(words(column.title))) and _set(column)


def _mostly(pattern: re.Pattern[str], column: Unread) -> bool:
    return 2 * sum(bool(pattern.fullmatch(v[:100])) for v in column.stated) > len(column.stated)


class ColumnRule(NamedTuple):
    """A column states `what` if its name has the `pattern` as whole words, and it `binds`.

    `advice` is the refusal, if that is not just that such things are not modelled.
    """

    what: str
    pattern: str
    binds: Callable[[Unread], bool] = _any
    advice: str = ""


_WINDOWS = (
    r"tws?|tw(start|end|early|late|open|close|from|to|min|max)|\w*windows?|\w*fenster|janelas?"
    r"|ventanas?|fenetres?|creneau|horarios?|tijdvenster|earliest|latest|deadline|cut ?off"
    r"|(time ?)?slots?|appointment|(ready|due|release|start|end|open|close)(time|date)"
    r"|^(ready|due|early|late|opens?|closes?|opening|closing|start|end|until|hours|time)( ?\d)?$"
    r"|(ready|due|release|start|end|begin|finish|open|opening|close|closing|early|late|arrival"
    r"|departure|business|receiving|working) (time|times|date|hours?|at|by|from|until)"
    r"|(time|hours?|deliver|delivery|arrive|visit|service|available|not)"
    r" (from|to|until|till|by|before|after|start|end|min(?= \w)|max)|(from|to) (time|hour)"
    r"|(delivery|visit) (time|hours)|^t ?(min|max|start|end|open|close)$|^(ready|due) t$"
    r"|\w*offnungs\w+|liefer(zeit|termin)\w*|fruhest\w+|spatest\w+|heures?|horaires?|orario"
    r"|abertura|fechamento|apertura|cierre|ouverture|fermeture|^(hora )?(inicio|fim|fin|debut)$"
)
_LIMIT = r"max\w*|(?<!credit )limits?|^min(imum)?|at most"
_SKILLS = r"skills?|qualifications?|(in)?compatib\w+|restrict\w+|allowed|forbidden|permitted"
_OPEN = "open routes are not read by vehicle, but --open-routes opens all"
_SERVICE = r"service|(un)?load(ing)? (time|min\w*)|unload\w*|handling|dwell|(stop|setup) time"

CUSTOMER_RULES = (
    ColumnRule("time windows", _WINDOWS),
    ColumnRule("time windows", r"^(from|to|after|before|von|bis|arrival|[abel]( ?i)?)$", _numeric),
    ColumnRule("time windows", r"\w+", _times_of_day),
    ColumnRule(
        "pickups",
        r"pick ?ups?|backhauls?|collect(ions?)?(?! point)|^returns?$|coleta|abholung",
        _set,
    ),
    ColumnRule(
        "limits on which vehicle serves a customer",
        rf"{_SKILLS}|^(vehicles?|trucks?)( types?| id| size| class)?$|tail ?lift|liftgate|hazmat"
        r"|(required?|requires|assigned|needs?|only|fixed) (\w+ )?(vehicles?|trucks?|vans?|driver)"
        r"|(vehicles?|trucks?|vans?) (required|only)|refrigerat\w+|reefer",
        _set,
    ),
    ColumnRule(
        "rules on who may be outsourced",
        r"^(is )?(required|mandatory|compulsory)$|must|(fleet|carrier) only"
        r"|no (carrier|outsourc\w+)",
        _set,
    ),
    ColumnRule(
        "rules on who may be outsourced",
        r"^(is )?optional$|outsource?able|(can|may|allow) (be )?outsourc\w+",
        _unset,
    ),
    ColumnRule(
        "rules on the order of visits", r"preced\w+|predecessors?|successors?|same route", _set
    ),
    ColumnRule("groups of customers", r"exclusive", _set),
    ColumnRule("several depots", r"^(is |assigned |home )?(depot|warehouse)( id| name)?$", _varied),
    ColumnRule(
        "several days", r"^((delivery|visit|service) )?(week)?days?$|delivery date", _varied
    ),
    ColumnRule("repeated visits", r"frequency|^visits$|visits per", _above_one),
    ColumnRule("limits on a route that go by customer", _LIMIT),
)
FLEET_RULES = (
    ColumnRule("costs of time or of stops", r"\w+", _per_time),
    ColumnRule(
        "costs of time or of stops", r"hourly|overtime|wages?|(time|duration|stop) cost", _set
    ),
    ColumnRule("time windows", rf"{_WINDOWS}|breaks?|shift (start|begin|end)"),
    ColumnRule("time windows", r"\w+", _times_of_day),
    ColumnRule("least numbers of vehicles or loads", r"^min(imum)?|least|must|mandatory", _set),
    ColumnRule("several trips by one vehicle", r"trips|reloads?|tours|routes", _above_one),
    ColumnRule(
        "limits on a route",
        r"(?!max(imum)? speed)(" + _LIMIT + r"|range|shifts?|duration|hours|stops|autonomy"
        r"|(route|tour|trip) (length|distance|time)|(driving|work|working) time|^distance$"
        r"|^[dtl] ?max$|reichweite|hochst\w+|(arbeits|fahr|lenk)zeit|schicht\w*|jornada"
        r"|autonomi[ae]|duree|duracao|duracion|limite)",
        advice="limits on a route are read from the columns max_distance, max_duration, max_stops "
        "and max_volume",
    ),
    ColumnRule(
        "second capacities",
        r"(?<!fuel )(?<!tank )(?<!engine )capacit\w+|cap|volume|vol|payload|weight|pallets?"
        r"|m3|cbm|kg|cube|compartments?",
        _numeric,
        "second capacities are read from max_volume, with a volume for each customer",
    ),
    ColumnRule("limits on which vehicle serves a customer", rf"{_SKILLS}|zones?|territory", _set),
    ColumnRule("several depots", r"depot|warehouse|^(home|base|origin)$", _varied),
    ColumnRule("other starts and ends than the depot", r"^(start|end)s? \w+"),
    ColumnRule("open routes", r"open routes?|one way", _set, _OPEN),
    ColumnRule("open routes", r"returns?|round ?trip", _unset, _OPEN),
    ColumnRule("vehicles that are out of service", r"^(is )?(active|in service|enabled)$", _unset),
)
# For a fleet with a `max_duration`.
DURATION_RULES = (
    ColumnRule("service times that go by vehicle", _SERVICE, _numeric),
    ColumnRule(
        "speeds",
        r"\w*speed|velocity|velocidade?|vitesse|\w*geschwindigkeit|kmh|km per h|[km]ph",
        _numeric,
        "the speed is read from a column of that name",
    ),
)
ROAD_RULES = (
    ColumnRule(
        "flags for closed roads", r"closed|blocked|forbidden|one ?way|both ways|symmetric", _set
    ),
    ColumnRule("flags for closed roads", r"open|allowed", _unset),
    ColumnRule("costs of single roads", r"tolls?|costs?|price|fee", _numeric),
    ColumnRule("limits on a road", _LIMIT),
)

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
_NO_AMOUNT = r"id|code|phone|tel|number|no|ref|reference|account|zip|cent(er|re)|zone|class|date"
_COUNT = (
    r"counts?|number|num|no|qty|quantity|availab\w+|fleet|vehicles|trucks|how many|owned|^amount$"
)
# What describes a vehicle, and neither counts nor names it.
_DESCRIBES = (
    r"phone|tel\w*|serial|axles|seats|wheels|doors|year|age|speed|length|width|height|power|hp|kw"
    r"|fuel|tank|engine|consumption|mpg|co2|emissions?|euro|colou?r|make|brand|manufacturer|owner"
    r"|notes?|comments?|remarks?|info|status|category|e ?mail|address|depot|date|^unnamed"
)


def looks_like_money(column: Unread) -> bool:
    if not _numeric(column) or _has(_NO_AMOUNT, column.name):
        return False
    return bool(
        _has(_MONEY, column.name)
        or currency(column.title)
        or currency(column.stated[0])
        or difflib.get_close_matches(column.name, ("price", "penalty", "fixed cost"), cutoff=0.8)
    )


def looks_like_count(column: Unread) -> bool:
    """Small whole numbers are suspect under any heading, since it may be in any language."""
    if not _numeric(column) or _has(_DESCRIBES, column.name):
        return False
    few = all(map(_FEW.fullmatch, column.stated)) and not looks_like_money(column)
    return few or _has(_COUNT, column.name)


def looks_like_name(column: Unread) -> bool:
    """Whether each row has a word of its own, or its number."""
    values = column.stated
    if not len(set(values)) == len(column.values) > 1 or _has(_DESCRIBES, column.name):
        return False
    numbers = [str(number) for number in range(len(values) + 1)]
    return values in (numbers[:-1], numbers[1:]) or all(value[0].isalpha() for value in values)


RESEMBLING: dict[str, Callable[[Unread], bool]] = {
    "service_time": lambda column: (
        _numeric(column)
        and _has(
            rf"{_SERVICE}|duration|time|minutes|mins?|hours|\w*(zeit|dauer)|tempo|tiempo|temps|duree",
            " ".join(words(column.title)),
        )
    ),
    "volume": lambda column: (
        _numeric(column)
        and _has(
            r"\w*volum\w*|vol|cube|cubic|cbm|m3|ft3|lit(re|er)s?|pallets?|space|size|ldm",
            " ".join(words(column.title)),
        )
    ),
}


class Missing(NamedTuple):
    """A column that the table lacks, and how to tell one that may be meant for it."""

    name: str
    resembles: Callable[[Unread], bool]


def check_unread(
    columns: Iterable[Unread], rules: Sequence[ColumnRule], missing: Collection[Missing], line: int
) -> None:
    """Refuse, all at once, the columns that state a constraint or may be a missing column."""
    refused: dict[str, list[str]] = {}
    for column in columns:
        name = column.name
        if rule := next((r for r in rules if _has(r.pattern, name) and r.binds(column)), None):
            cause = rule.advice or f"{rule.what} are not modelled"
            refused.setdefault(cause, []).append(column.title)
        elif names := [absent.name for absent in missing if absent.resembles(column)]:
            cause = f"if this is the {' or the '.join(names)}, give it that name"
            refused.setdefault(cause, []).append(column.title)
    if refused:
        causes = [
            f"column{'s' * (len(titles) > 1)} {', '.join(map(quoted, titles))}: {cause}"
            for cause, titles in refused.items()
        ]
        titles = [title for group in refused.values() for title in group]
        advice = f"to solve without {'them' if titles[1:] else 'it'}, add {ignore_flags(titles)}"
        raise InputError("; ".join([*causes, advice]), line=line)


def _has(pattern: str, name: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", name))
