"""The headings that state a constraint which is not modelled, or not under that name."""

import re
from functools import partial

from vrppc_cli.formats.headings import words
from vrppc_cli.formats.tables.unread import ColumnRule, looks_like_money
from vrppc_cli.formats.tables.values import Unread


def _set(column: Unread) -> bool:
    return column.set


def _unset(column: Unread) -> bool:
    return column.unset


def _numeric(column: Unread) -> bool:
    return column.numeric


def _varied(column: Unread) -> bool:
    return len(set(column.stated)) > 1


def _above_one(column: Unread) -> bool:
    return not all(re.fullmatch(r"[01]([.,]0*)?|no|false|once", value) for value in column.stated)


def _times_of_day(column: Unread) -> bool:
    return column.times_of_day and not column.named(
        r"service|duration|unload\w*|handling|dwell|travel|stop|created|updated|order\w*"
        r"|timestamp|address|street|house\w*|haus\w*|no|nr|number|id|code|ref|zone|floors?"
    )


def _per_time(column: Unread) -> bool:
    """Whether it is paid for each hour or stop. What else is per hour may be the fuel."""
    english = re.search(r"\bper (hour|hr|h|minute|min)\b", " ".join(words(column.title)))
    paid = column.kind == "per time" and (english or is_pay(column))
    return column.set and bool(paid or column.named(r"per (stop|visit|drop)"))


def is_pay(column: Unread) -> bool:
    wage = r"wages?|hourly|salary|pay|labou?r|driver|\w*lohn|stundensatz|salario|salaire"
    return column.named(wage) or looks_like_money(column)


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

_ACCESS = "access is read only as the names of vehicles, from the customers' allowed_vehicles"
_window = partial(
    ColumnRule,
    "one time window is read, as earliest and latest or as window; more are not modelled",
    names=("earliest", "latest", "window"),
)
_wage = partial(
    ColumnRule,
    "costs of time or of stops are not modelled, but for one rate on the whole route",
    names=("time_rate",),
)

WINDOW_RULES = (
    _window(_WINDOWS),
    _window(r"^(from|to|after|before|von|bis|arrival|[abel]( ?i)?)$", _numeric),
    _window(r"\w+", _times_of_day),
)
SHIFT_RULES = (
    _window(rf"{_WINDOWS}|shift (start|begin|end)"),
    _window(r"\w+", _times_of_day),
)
WAGE_RULES = (
    _wage(r"\w+", _per_time),
    _wage(r"hourly|overtime|wages?|(time|duration|stop) cost", _set),
    _wage(_WINDOWS, looks_like_money),
)
CUSTOMER_RULES = (
    *WINDOW_RULES,
    ColumnRule(
        "pickups are not modelled",
        r"pick ?ups?|backhauls?|collect(ions?)?(?! point)|^returns?$|coleta|abholung",
        _set,
    ),
    ColumnRule(
        _ACCESS,
        rf"{_SKILLS}|^(vehicles?|trucks?)( types?| id| size| class)?$|tail ?lift|liftgate|hazmat"
        r"|(required?|requires|assigned|needs?|only|fixed) (\w+ )?(vehicles?|trucks?|vans?|driver)"
        r"|(vehicles?|trucks?|vans?) (required|only)|refrigerat\w+|reefer",
        _set,
        ("allowed_vehicles",),
    ),
    ColumnRule(
        "rules on who may be outsourced are not modelled",
        r"^(is )?(required|mandatory|compulsory)$|must|(fleet|carrier) only"
        r"|no (carrier|outsourc\w+)",
        _set,
    ),
    ColumnRule(
        "rules on who may be outsourced are not modelled",
        r"^(is )?optional$|outsource?able|(can|may|allow) (be )?outsourc\w+",
        _unset,
    ),
    ColumnRule(
        "rules on the order of visits are not modelled",
        r"preced\w+|predecessors?|successors?|same route",
        _set,
    ),
    ColumnRule("groups of customers are not modelled", r"exclusive", _set),
    ColumnRule(
        "depots that go by customer are not modelled",
        r"^(is |assigned |home )?(depot|warehouse)( id| name)?$",
        _varied,
    ),
    ColumnRule(
        "several days are not modelled",
        r"^((delivery|visit|service) )?(week)?days?$|delivery date",
        _varied,
    ),
    ColumnRule("repeated visits are not modelled", r"frequency|^visits$|visits per", _above_one),
    ColumnRule("limits on a route that go by customer are not modelled", _LIMIT),
)
FLEET_RULES = (
    *WAGE_RULES,
    ColumnRule("breaks are not modelled", r"breaks?"),
    *SHIFT_RULES,
    ColumnRule(
        "least numbers of vehicles or loads are not modelled",
        r"^min(imum)?|least|must|mandatory",
        _set,
    ),
    ColumnRule(
        "several trips by one vehicle are not modelled", r"trips|reloads?|tours|routes", _above_one
    ),
    ColumnRule(
        "limits on a route are read from the columns max_distance, max_duration, max_stops "
        "and max_volume",
        r"(?!max(imum)? speed)(" + _LIMIT + r"|range|shifts?|duration|hours|stops|autonomy"
        r"|(route|tour|trip) (length|distance|time)|(driving|work|working) time|^distance$"
        r"|^[dtl] ?max$|reichweite|hochst\w+|(arbeits|fahr|lenk)zeit|schicht\w*|jornada"
        r"|autonomi[ae]|duree|duracao|duracion|limite)",
    ),
    ColumnRule(
        "second capacities are read from max_volume, with a volume for each customer",
        r"(?<!fuel )(?<!tank )(?<!engine )capacit\w+|cap|volume|vol|payload|weight|pallets?"
        r"|m3|cbm|kg|cube|compartments?",
        _numeric,
    ),
    ColumnRule(_ACCESS, rf"{_SKILLS}|zones?|territory", _set),
    ColumnRule(
        "depots are not modelled, but for the one where a vehicle starts and ends",
        r"depot|warehouse|^(home|base|origin)$",
        _varied,
        ("depot",),
    ),
    ColumnRule("other starts and ends than the depot are not modelled", r"^(start|end)s? \w+"),
    ColumnRule(_OPEN, r"open routes?|one way", _set),
    ColumnRule(_OPEN, r"returns?|round ?trip", _unset),
    ColumnRule(
        "vehicles that are out of service are not modelled",
        r"^(is )?(active|in service|enabled)$",
        _unset,
    ),
)
ROAD_RULES = (
    ColumnRule(
        "flags for closed roads are not modelled",
        r"closed|blocked|forbidden|one ?way|both ways|symmetric",
        _set,
    ),
    ColumnRule("flags for closed roads are not modelled", r"open|allowed", _unset),
    ColumnRule("costs of single roads are not modelled", r"tolls?|costs?|price|fee", _numeric),
    ColumnRule("limits on a road are not modelled", _LIMIT),
)
