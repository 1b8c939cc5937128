"""What the readers of one instance's files share: names to leave out, and the headings' units."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from vrppc_cli.formats.headings import Heading, name_key, without_unit


class Ignored:
    """The names given to `--ignore`. Letter case, spaces, `_` and `-` do not matter."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names = {name_key(name): name for name in names}
        self._used: set[str] = set()

    def has(self, *names: str) -> bool:
        """Whether one of these names of a keyword, section or sheet was given."""
        found = self._names.keys() & map(name_key, names) if self._names else set()
        self._used |= found
        return bool(found)

    def among(self, titles: Sequence[str]) -> set[int]:
        """The places of the ignored columns. A name needs its unit only to tell two apart."""
        whole = {name_key(title) for title in titles}
        return {
            place
            for place, title in enumerate(titles)
            for short in [without_unit(title)]
            if title and (self.has(title) or (name_key(short) not in whole and self.has(short)))
        }

    def unused(self) -> list[str]:
        return [name for key, name in self._names.items() if key not in self._used]


@dataclass(frozen=True)
class Context:
    """`headings` gathers the heading of each column that is read, under the column's name.

    `limits` gets those that an instance's file sets for any vehicle, named as in `VehicleType`.
    """

    ignored: Ignored = field(default_factory=Ignored)
    headings: dict[str, Heading] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)


def ignore_flags(names: Iterable[str]) -> str:
    """The flags that leave these names out, ready to be pasted into a shell."""
    words = (" ".join(name[:200].split()) for name in names)
    return " ".join(
        f"--ignore {shlex.quote(word) if _risky(word) else _plain(word)}"
        for word in dict.fromkeys(words)
    )


def _risky(word: str) -> bool:
    """Whether a Unix shell would change the word inside the double quotes that Windows needs."""
    return any(character in word for character in '"$`\\!')


def _plain(word: str) -> str:
    return word if re.fullmatch(r"[\w.-]+", word) else f'"{word}"'
