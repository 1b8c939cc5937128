"""The names of columns, keywords and sheets, however they are spelled."""

import re
import unicodedata
from typing import NamedTuple

_MAX_LENGTH = 200  # characters of a name that count
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Heading(NamedTuple):
    """A column's heading, the unit that it names, and its file.

    Attributes:
        name: Our name of the column.
        renamed: Whether `--column` gave it that name.
        clock: Whether its cells were like 2:30, so that the unit is ours and not the user's.
        formatted: Whether only a workbook's number format gives the unit.
    """

    title: str
    unit: str
    file: str
    name: str = ""
    renamed: bool = False
    clock: bool = False
    formatted: bool = False

    def in_unit(self, unit: str) -> "Heading":
        """The heading as if it had been written with this unit."""
        return self._replace(
            title=f"{without_unit(self.title).strip()} ({unit})".strip(), unit=unit
        )


def name_key(name: str) -> str:
    """The same for `Fixed cost` and `FIXED_COST`, and for `cost/km` and `cost per km`."""
    return re.sub(r"[\s_.#-]", "", _plain(name)).replace("/", "per").casefold()


def without_unit(title: str) -> str:
    return _BRACKETS.sub("", _plain(title))


def bracketed_unit(title: str) -> str:
    match = _BRACKETS.search(_plain(title))
    return match[1].strip() if match else ""


def words(name: str) -> list[str]:
    """The words of a name in lower case and without accents: `maxStops/day` has four."""
    letters = unicodedata.normalize("NFKD", _plain(name))
    spaced = _HUMP.sub(" ", "".join(c for c in letters if not unicodedata.combining(c)))
    spaced = re.sub(r"\b([a-z]{1,2}) ([23])\b", r"\1\2", spaced)  # as in m3
    return re.findall(r"[^\W_]+|[$€£¥₹]", spaced.replace("/", " per ").casefold())


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_MAX_LENGTH]).strip().strip('"')
