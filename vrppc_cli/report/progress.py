"""The iteration log of `-v`: one line for each `Progress`, in fixed columns."""

from collections.abc import Callable

from vrppc_cli.report.numbers import format_bound, format_cost, format_gap, format_seconds
from vrppc_cli.results import Progress, gap_percent

_LINES_PER_HEADER = 40
_WIDTHS = {"iter": 6, "t(s)": 8, "bound": 14, "master": 14, "columns": 8, "cuts": 5}
_SEARCH_WIDTHS = {"incumbent": 14, "gap%": 7, "nodes": 7}


class ProgressLog:
    """A `Listener` that hands lines to `write`. `search` adds the columns of `solve`."""

    def __init__(self, write: Callable[[str], None], search: bool = False) -> None:
        self._write = write
        self._widths = _WIDTHS | _SEARCH_WIDTHS if search else _WIDTHS
        self._lines = 0

    def __call__(self, progress: Progress) -> None:
        if self._lines % _LINES_PER_HEADER == 0:
            self._line("stage", {title: title for title in self._widths})
        self._lines += 1
        self._line(progress.stage, _cells(progress))

    def _line(self, stage: str, cells: dict[str, str]) -> None:
        padded = (cells[title].rjust(width) for title, width in self._widths.items())
        self._write(" ".join([stage.ljust(11), *padded]))


def _cells(progress: Progress) -> dict[str, str]:
    return {
        "iter": str(progress.iteration),
        "t(s)": format_seconds(progress.seconds),
        "bound": format_bound(progress.lower_bound),
        "master": format_cost(progress.master),
        "columns": _count(progress.columns),
        "cuts": _count(progress.cuts),
        "incumbent": format_cost(progress.incumbent),
        "gap%": format_gap(gap_percent(progress.incumbent, progress.lower_bound)),
        "nodes": _count(progress.nodes),
    }


def _count(number: int | None) -> str:
    return "-" if number is None else str(number)
