"""How a running search is shown: a log with `-v`, else one line that a terminal keeps current."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vrppc_cli.report.numbers import format_bound, format_cost, format_gap
from vrppc_cli.report.progress import ProgressLog
from vrppc_cli.results import Listener, Progress, gap_percent


@contextmanager
def watching(log: Callable[[str], None] | None) -> Iterator[Listener | None]:
    """A listener that writes to `log` if given. The live line is erased at the end."""
    if log is not None:
        yield ProgressLog(log, search=True)
    elif sys.stderr is not None and sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(bar_format="{desc}", leave=False, miniters=0, dynamic_ncols=True) as line:

            def show(progress: Progress) -> None:
                line.set_description_str(_status(progress), refresh=False)
                line.update(0)  # redraws ten times a second at most

            yield show
    else:
        yield None


def _status(progress: Progress) -> str:
    gap = gap_percent(progress.incumbent, progress.lower_bound)
    parts = [
        f"{progress.seconds:.0f} s",
        f"best plan {format_cost(progress.incumbent)}",
        f"bound {format_bound(progress.lower_bound)}",
        "" if gap is None else f"gap {format_gap(gap)}%",
        f"nodes {progress.nodes}" if progress.nodes else "",
    ]
    return "  ".join(filter(None, parts))
