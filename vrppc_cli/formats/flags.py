"""The flags that messages offer, ready to be pasted into a shell."""

import re
import shlex
from collections.abc import Iterable


def ignore_flags(names: Iterable[str]) -> str:
    """The flags that leave these names out."""
    return " ".join(f"--ignore {word}" for word in dict.fromkeys(map(_argument, names)))


def column_flag(heading: str, name: str) -> str:
    """The flag that reads the column or sheet `heading` as our `name`."""
    return f"--column {_argument(f'{heading[:200].strip() or name.split()[0]}={name}', 300)}"


def _argument(text: str, longest: int = 200) -> str:
    """Windows needs double quotes, inside which a Unix shell would change some characters."""
    word = " ".join(text[:longest].split())
    if any(character in word for character in '"$`\\!'):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.-]+", word) else f'"{word}"'
