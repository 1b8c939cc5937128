"""Which columns of a table with a row for each road hold its two ends and its length.

Routing engines all name them differently, and put them in any order. So a heading is judged by
its words and its unit, and among several that fit, by the cells below it.
"""

import math
import re
from collections.abc import Mapping, Sequence

from vrppc_cli.formats.flags import column_flag, left_out
from vrppc_cli.formats.headings import name_key, words
from vrppc_cli.formats.obstacles import Obstacles
from vrppc_cli.formats.tables.columns import Column, Header, no_column, spellings
from vrppc_cli.formats.tables.constraints import ROAD_RULES
from vrppc_cli.formats.tables.durations import seconds_of
from vrppc_cli.formats.tables.roads.network import STRANGER, Nodes
from vrppc_cli.formats.tables.times import TIME_WORDS, grows_with, is_duration, looks_like_time
from vrppc_cli.formats.tables.units import is_bare_unit
from vrppc_cli.formats.tables.unread import check_unread, ignored_notes
from vrppc_cli.formats.tables.values import Unread
from vrppc_cli.formats.text import quoted

_ENDS = {
    "from": "from origin source src start input von origem origen origine de",
    "to": "to destination dest dst target end nach ziel destino destinazione para vers",
}
# These count only as whole words, and above a column that holds ids.
_MORE_ENDS = {
    "from": "row desde depuis départ departure partida saída salida anfang da skąd откуда 起点",
    "to": "col hasta naar arrivée arrival chegada llegada ende dokąd куда 终点",
}
_ID = "- id name node customer location"
COLUMNS = {
    "from": Column(("from",), (*spellings(_ENDS["from"], _ID), "i"), label=True),
    "to": Column(("to",), (*spellings(_ENDS["to"], _ID), "j"), label=True),
    "distance": Column(
        ("distance",),
        (
            *spellings("- road driving travel total", "distance distances dist length"),
            *("km", "kilometres", "kilometers", "miles", "metres", "meters"),
            *("entfernung", "distanz", "distancia", "distância", "distanza", "afstand"),
        ),
        kinds=("length",),
    ),
}
DURATION = Column(
    ("duration",),
    spellings("- travel drive driving total totaltravel", "time times duration durations"),
    kinds=("time",),
)
_NO_MEASURE = "lat|latitude|lon|lng|long|longitude|x|y|id|index|rank|row|code|status|unnamed"


def complete(
    header: Header, rows: Sequence[list[str]], nodes: Nodes, notes: list[str], obstacles: Obstacles
) -> bool:
    """Find the columns that have none of our names, given the first `rows` below the header.

    Returns whether the header tells which end a road starts from.
    """
    unread = {
        place: Unread(title, [row[place] for row in rows if row[place:]])
        for place, title in enumerate(header.titles)
        if place not in header.dropped
    }

    def left() -> dict[int, Unread]:
        return {p: column for p, column in unread.items() if p not in header.places.values()}

    def known_ids(place: int) -> int:
        return sum(nodes.find(value) != STRANGER for value in unread[place].values)

    for end in _ENDS:
        fitting = [place for place, column in left().items() if column.named(_end_pattern(end))]
        if end not in header.places and (fitting := list(filter(known_ids, fitting))):
            header.take(end, max(fitting, key=known_ids), "")
    for name, fits in (("distance", _is_length), ("duration", _is_time)):
        fitting = [place for place, column in left().items() if fits(column)]
        if len(fitting) == 1 and not header.places.keys() & {"distance", "duration"}:
            header.take(name, fitting[0])
    found = {"distance" if name == "duration" else name for name in header.places}
    missing = [name for name in COLUMNS if name not in found]
    places = [place for place, column in left().items() if column.stated]
    if len(places) > len(missing):  # an index that pandas or R has added
        places = [place for place in places if header.titles[place]]
    if "distance" not in missing:
        places = [place for place in places if not _is_time(unread[place])]
    if missing and len(places) != len(missing):
        obstacles.add(no_column(missing, header.titles, ["HEADING"] * len(missing)), header.line)
        obstacles.check()
    if "distance" in missing:  # it goes last, after the columns of ids
        places.sort(key=lambda place: 2 * known_ids(place) < len(rows))
    for name, place in zip(missing, places, strict=False):
        header.take(name, place, None if name == "distance" else "")
        title = quoted(header.titles[place]) if header.titles[place] else f"number {place + 1}"
        notes.append(f"the column {title} was taken for {name!r}")
    ends = [header.titles[header.places[end]] for end in _ENDS]
    return not set(_ENDS) <= set(missing) or _are_numbered(*ends)


def times_place(header: Header, rows: Sequence[list[str]]) -> int | None:
    """The column beside the distances that evidently has the travel times, if there is one."""
    if "duration" in header.places:
        return header.places["duration"]
    columns = {
        place: Unread(header.titles[place], [row[place] for row in rows if row[place:]])
        for place in header.unread()
    }
    stated = {
        place: column for place, column in columns.items() if column.numeric or column.clocked
    }
    named = [p for p, c in stated.items() if DURATION.fits(c.title) or _is_driving_time(c)]
    bare = [
        p
        for p, c in stated.items()
        if c.kind == "time" and is_bare_unit(c.title) and is_duration(c)
    ]
    found = named or bare
    return found[0] if len(found) == 1 else None


def _is_driving_time(column: Unread) -> bool:
    """As `Fahrzeit (min)` and `tiempo` are, but not `Wartezeit`."""
    driving = (
        r"(fahr|fahrt|reise)?(zeit|dauer)|(reis|rij)tijd|ti?empo|temps|duree|durac(ao|ion)|durata"
    )
    travel = r"(travel|driv(e|ing)) (min|minutes|sec|seconds|hours)"
    trip, unit = "viaje|viagem|viaggio|trajet|parcours", r"s|h|min\w*|se[ckg]\w*"
    rest = f"( (de|di) ({trip}))?( (in|en|em))?( ({unit}))?"
    return column.named(f"^(?:(?:{driving}){rest}|{travel})$")


def check_others(
    columns: Mapping[int, Unread],
    header: Header,
    rows: Sequence[list[str]],
    timed: bool,
    obstacles: Obstacles,
) -> list[str]:
    """Refuse the unread columns that would change the problem, and return notes on the rest.

    Args:
        columns: By their places.
        rows: The first rows below the header.
        timed: Whether travel times would matter.
    """
    notes, rest = [], []
    lengths = _sizes(rows, header.places.get("distance", header.places.get("duration", 0)))
    for place, column in columns.items():
        title = column.title
        if not (timed and _may_be_time(column)):
            rest.append(column)
        elif (sizes := _sizes(rows, place)) == lengths and not is_duration(column):
            notes.append(f"ignored column {quoted(title)}, which only repeats the distances")
        elif (
            _is_driving_time(column)
            or DURATION.fits(title)
            or (is_duration(column) and grows_with(sizes, lengths) and not _is_instant(column))
        ):
            cause = f"column {quoted(title)} {times_refusal(title, 'duration')}"
            obstacles.add(cause, header.line, [title])
        else:
            check_unread([column], ROAD_RULES, (), header.line, obstacles)
            advice = f"if it holds the travel times, add {column_flag(title, 'duration')}"
            notes.append(left_out("column", title, advice))
    check_unread(rest, ROAD_RULES, (), header.line, obstacles)
    idle = [column for column in rest if looks_like_time(column) or column.kind == "length"]
    dropped = [
        *(header.titles[place] for place in sorted(header.dropped)),
        *(c.title for c in idle),
    ]
    return notes + ignored_notes([column for column in rest if column not in idle], dropped)


def _is_instant(column: Unread) -> bool:
    """Whether its times are too short for a drive, as those of an engine's queries are."""
    return (column.typical_seconds or 1) < 1


def _sizes(rows: Sequence[list[str]], place: int) -> list[float]:
    """A column's numbers, well enough to tell whether they grow with another's. Else infinity."""
    sizes = []
    for row in rows:
        text = row[place] if row[place:] else ""
        if (seconds := seconds_of(text)) is not None:
            sizes.append(float(seconds))
        else:
            number = re.match(r"[0-9]{1,15}([.,][0-9]{1,20})?([eE][-+]?[0-9]{1,2})?", text)
            sizes.append(float(number[0].replace(",", ".")) if number else math.inf)
    return sizes


def times_refusal(title: str, name: str) -> str:
    """What is said of a column or sheet of times that is not read. `name` is what reads it."""
    return (
        f"may hold times that count: if they are the travel times, add {column_flag(title, name)}"
    )


def names_times(title: str) -> bool:
    """Whether the name of a whole table says that it holds travel times."""
    name = Unread(title, [])
    if name.named(rf"^(?:{TIME_WORDS})(?: (?:de|di|em|en|in) \D+)?$") and name.kind != "length":
        return True
    return DURATION.fits(title) or name_key(title) in spellings("time duration", "matrix")


def is_title(titles: Sequence[str], rows: Sequence[list[str]], nodes: Nodes) -> bool:
    """Whether a line like `Distances, week 12, north` has its measure above a column of ids."""
    if not rows or any(len(row) < 3 or any(row[3:]) for row in rows):
        return False
    ids = [sum(nodes.find(row[place]) != STRANGER for row in rows) for place in range(3)]
    first = (Unread(title, [row[place] for row in rows]) for place, title in enumerate(titles[:2]))
    return ids[2] < min(ids[:2]) and any(
        COLUMNS["distance"].fits(column.title) or _is_length(column) or _is_time(column)
        for column in first
    )


def starts_with_target(line: str) -> bool:
    """Whether a line has a word for a road's end before one for its start."""
    return Unread(line, []).named(rf"(?:{_end_pattern('to')})\b.*\b(?:{_end_pattern('from')})")


def _end_pattern(end: str) -> str:
    """Longer words may be the start of a compound, as in `Zielort`. `de` also means `of`."""
    stems = [word for word in words(_ENDS[end]) if word != "de"]
    known = (rf"{word}\w*" if len(word) > 3 else word for word in stems)
    return "|".join([*known, *words(_MORE_ENDS[end])])


def _is_length(column: Unread) -> bool:
    return column.numeric and (column.kind == "length" or column.named(r"dist|distan\w+"))


def _is_time(column: Unread) -> bool:
    return looks_like_time(column) or DURATION.fits(column.title)


def _may_be_time(column: Unread) -> bool:
    """Beside a road's length, an amount with no unit may be its time, in any language."""
    if looks_like_time(column):
        return True
    ends = "|".join(map(_end_pattern, _ENDS))
    plain = column.numeric and not (column.kind or column.numbers_rows or _is_length(column))
    return plain and len(set(column.stated)) > 1 and not column.named(f"{_NO_MEASURE}|{ends}")


def _are_numbered(first: str, second: str) -> bool:
    """Whether two headings only give an order, as `node1` and `node2` or `A` and `B` do."""
    (*stem, a), (*other, b) = (
        re.findall(r"\d+|[^\d\s]+", " ".join(words(title))) or [""] for title in (first, second)
    )
    return stem == other and (a, b) in (("", ""), ("0", "1"), ("1", "2"), ("a", "b"), ("u", "v"))
