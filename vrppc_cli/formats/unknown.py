"""Keywords and sections that are not read: refused, unless `--ignore` names them."""

import re
from collections.abc import Collection
from types import TracebackType
from typing import Self

from vrppc_cli.errors import InputError
from vrppc_cli.formats.context import Ignored
from vrppc_cli.formats.flags import ignore_flags
from vrppc_cli.formats.lines import Line
from vrppc_cli.formats.text import quoted

_MAX_NAMED = 20  # keywords in one refusal
_NOT_MODELLED = {
    "release times": "RELEASE_TIME",
    "pickups and backhauls": "PICKUP|BACKHAUL|PD|VRPB",
    "several trips by one vehicle": "RELOAD|^MT",
    "groups of customers": "GROUP",
    "fixed edges": "FIXED_EDGES",
}
_LIKE_LIMITS = re.compile("^DISTANCE$|MAX_(DIST|DUR|LEN|ROUTE)|DURATION|SERVICE_TIME")
_LIKE_WINDOWS = re.compile("TIME_WINDOW|READY_TIME|DUE_|TW$")
_LIKE_PRIZES = re.compile(r"(PROFIT|PRICE|PENALT|REWARD|REVENUE|CARRIER|OUTSOURC|EXTERN).*_SECTION")


def not_modelled(key: str) -> str | None:
    """The refusal of a keyword or a TYPE that is known to state a constraint."""
    found = (what for what, pattern in _NOT_MODELLED.items() if re.search(pattern, key))
    return next((f"{key[:40]}: {what} are not modelled" for what in found), None)


class Unknown:
    """Passes over such lines and the rows below them while a file is split.

    On leaving its `with` block it refuses the first, and names the flags that leave out all.
    """

    def __init__(self, ignored: Ignored, known: Collection[str]) -> None:
        self._ignored, self._known = ignored, known
        self._refused: dict[str, InputError] = {}
        self._in_section = False

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self._refused and (error is None or isinstance(error, InputError)):
            first, *more = self._refused.values()
            what = "it and the others" if more else "it"
            cause = f"{first.cause}; to solve without {what}, add {ignore_flags(self._refused)}"
            raise InputError(cause, line=first.line) from None

    def skips(self, line: Line) -> bool:
        """Whether the line is ignored, or is a row of a section that is not read."""
        key, value = line.keyword(self._known)
        if self._in_section and (line.is_numeric() or not self._is_keyword(key, line)):
            return True
        self._in_section = False
        name = self._name(key)
        if line.is_numeric() or not name or not self._ignored.has(name, _short(name)):
            return False
        self._in_section = _opens(key, name, value.text)
        return True

    def refuse(self, line: Line, cause: str | None = None) -> None:
        """Record a line that cannot be read. One that has no keyword is refused at once."""
        key, value = line.keyword(self._known)
        name = self._name(key)
        if line.is_numeric() or not name or len(name) > 100:
            cause = f"{quoted(line.text)} is not understood; put # before it if it is no constraint"
            raise InputError(cause, line=line.number)
        cause = cause or not_modelled(name) or f"{quoted(line.text)} is not understood"
        if _LIKE_PRIZES.search(name) and "PRIZE_SECTION" in self._known:
            cause += "; if it holds the carrier's prices, rename it to PRIZE_SECTION"
        elif _LIKE_WINDOWS.search(name):
            cause += "; time windows are read from the TIME_WINDOW_SECTION of a VRPLIB file"
        elif _LIKE_LIMITS.search(name):
            cause += "; a limit on a route is read from " + (
                "VEHICLES_MAX_DISTANCE, or VEHICLES_MAX_DURATION with SERVICE_TIME"
                if "DISTANCE" in self._known
                else "VRPLIB files and from the table of --fleet"
            )
        error = self._refused.setdefault(name, InputError(cause, line=line.number))
        if len(self._refused) == _MAX_NAMED:
            raise error
        self._in_section = _opens(key, name, value.text)

    def _is_keyword(self, key: str, line: Line) -> bool:
        if key in self._known or key == "EOF" or key.endswith("_SECTION"):
            return True
        return bool(
            re.match(r"[A-Za-z][\w -]*[:=]|[A-Z][A-Z_]{2,}\b|(?i:nodes?|trucks?)\b", line.text)
        )

    def _name(self, key: str) -> str:
        """A keyword with no colon has its numbers in `key`."""
        return key if key in self._known else re.sub(r"(?<!_)(_[0-9]+)+$", "", key[:200])


def _short(name: str) -> str:
    return name.removesuffix("_SECTION")


def _opens(key: str, name: str, value: str) -> bool:
    """Whether rows may follow the line."""
    return name.endswith("_SECTION") or (key == name and not value)
