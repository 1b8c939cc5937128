"""The flags that messages offer, ready to be pasted into a shell."""

import re
import shlex
from collections.abc import Iterable

from vrppc_cli.formats.text import quoted


def ignore_flags(names: Iterable[str]) -> str:
    """The flags that leave these names out."""
    return " ".join(f"--ignore {word}" for word in dict.fromkeys(map(_argument, names)))


def column_flag(heading: str, name: str) -> str:
    """The flag that reads the column or sheet `heading` as our `name`."""
    return f"--column {_argument(f'{heading[:200].strip() or name.split()[0]}={name}', 300)}"


def left_out(what: str, name: str, advice: str) -> str:
    """The warning on a "column" or a "sheet" that may matter. `advice` says how to use it."""
    return (
        f"ignored the {what} {quoted(name)}, WHICH MAY CHANGE THE ANSWER: {advice}; "
        f"to leave it out with no warning, add {ignore_flags([name])}"
    )


def _argument(text: str, longest: int = 200) -> str:
    """Windows needs double quotes, inside which a Unix shell would change some characters."""
    word = " ".join(text[:longest].split())
    if any(character in word for character in '"$`\\!'):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.-]+", word) else f'"{word}"'
