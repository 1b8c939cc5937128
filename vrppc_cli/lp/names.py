"""Users' text in the names of a model's rows and columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

LONGEST_NAME = 100  # that CBC reads from an LP file
_LONGEST_LABEL = 32


def labels(ids: Sequence[str]) -> list[str]:
    """The ids in letters, digits and `_`, so that none can change what a model file says.

    Those that then are alike get `#` and their place in the list. A dot can part several labels.
    """
    plain = [_plain(name) for name in ids]
    counts = Counter(plain)
    return [name if counts[name] == 1 else f"{name}#{k}" for k, name in enumerate(plain)]


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name[:_LONGEST_LABEL])
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9]", "_", bare)[:_LONGEST_LABEL]
