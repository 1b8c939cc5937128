"""What all plots share: their style, and their files."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from vrppc_cli.errors import InputError
from vrppc_cli.report.text import printable
from vrppc_cli.runtime.files import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg")

# Ids and names are plain text, and an SVG keeps them as text and is the same at every run.
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "vrppc"}


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError("a plot must end in .png or .svg", str(path))
    check_writable(path)


def write_picture(path: Path, figure: "Figure") -> None:
    with plot_style(), replacing(path) as temporary:
        figure.savefig(
            temporary, metadata={"Date": None} if path.suffix.lower() == ".svg" else None
        )


@contextmanager
def plot_style() -> Iterator[None]:
    from matplotlib import style

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def shortened(text: str, length: int) -> str:
    text = printable(text[: length + 1])
    return text if len(text) <= length else f"{text[: length - 1]}…"
