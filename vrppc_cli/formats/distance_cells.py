"""Many distances at a time, with closed roads: a matrix for 2,000 customers has 4 million."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Cell, Notation
from vrppc_cli.problem.distances import marks_closed_road
from vrppc_cli.problem.validation import MAX_VALUE
from vrppc_cli.runtime.arrays import Floats

# Routing engines, and the languages that call them, have their own words for no road.
_NO_ROAD = "null none nil na n/a \\n unreachable no_route zero_results route_not_found"
_CLOSED = {"", "inf", "+inf", "infinity", "+infinity", "∞", *_NO_ROAD.split()}
_SHAPE = str.maketrans("12345678", "9" * 8)
_PLAIN = b"0123456789.eE+- \0infINFty"


def read_distances(
    texts: Sequence[str], line_of: Callable[[int], int], notation: Notation, what: str = "distance"
) -> Floats:
    """The values of `texts`, with `inf` for a closed road. `line_of` locates a text's index."""
    values = _plain(texts, notation)
    if values is None:
        marked = ["inf" if text.casefold() in _CLOSED else text for text in texts]
        values = _plain(marked, notation)
    return _careful(texts, line_of, notation, what) if values is None else values


def with_closed_roads(values: Floats) -> Floats | None:
    """`values` with `inf` for each mark of a closed road, or None if one is out of range."""
    odd = np.flatnonzero(~((values >= 0) & (values <= MAX_VALUE)))
    if not marks_closed_road(values[odd]).all():
        return None
    values[odd] = math.inf
    return values


def _plain(texts: Sequence[str], notation: Notation) -> Floats | None:
    """The values at the speed of `float`, or None if one of them needs a closer look."""
    joined = "\0".join(texts)
    if (bare := _bare(joined, notation)) is None:
        return None
    if bare is not joined:
        joined, texts = bare, bare.split("\0")
    if joined.encode(errors="replace").translate(None, _PLAIN):
        return None
    if "" in texts:
        texts = [text or "inf" for text in texts]
    with suppress(ValueError):
        return with_closed_roads(np.fromiter(map(float, texts), np.float64, len(texts)))
    return None


def _bare(joined: str, notation: Notation) -> str | None:
    """The texts with decimal points and no grouping, or None if a mark may mean something else."""
    if not (notation.decimal_points or notation.decimal_commas):
        return None if "." in joined else joined
    group = "." if notation.decimal_commas else ","
    if group in joined:
        if not _only_groups(joined, group):
            return None
        joined = joined.replace(group, "")
    return joined.replace(",", ".") if "," in joined else joined


def _only_groups(joined: str, group: str) -> bool:
    """Whether each text that has this mark has it between thousands beyond doubt: 12,345.6."""
    shapes = set(joined.translate(_SHAPE).split("\0"))
    grouped = re.compile(rf"9[09]{{0,2}}([{group}][09]{{3}})+(?![{group}])[.,][09]+")
    return all(grouped.fullmatch(shape) for shape in shapes if group in shape)


def _careful(
    texts: Sequence[str], line_of: Callable[[int], int], notation: Notation, what: str
) -> Floats:
    values = np.full(len(texts), math.inf)
    places = [place for place, text in enumerate(texts) if not _is_closed(text)]
    cells = [Cell(_trimmed(texts[place]), line_of(place)) for place in places]
    try:
        values[places] = notation.column(cells, what)
    except InputError as error:
        hint = "" if "ambiguous" in error.cause else "; write inf for a closed road"
        raise InputError(error.cause + hint, line=error.line) from None
    return values


def _trimmed(text: str) -> str:
    """A workbook's number must keep its type."""
    return text.strip() if text[-1:].isspace() or text[:1].isspace() else text


def _is_closed(text: str) -> bool:
    text = text.strip().casefold()
    if text in _CLOSED:
        return True
    if len(text) > 18 or "e" in text:
        grouped = "".join(filter(str.isdigit, text)) if "e" not in text else text
        for spelling in (text.replace(",", "."), grouped):
            with suppress(ValueError):
                return bool(marks_closed_road(np.array(float(spelling))))
    return False
