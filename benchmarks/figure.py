"""The figure of gap and time against size."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from vrppc_cli.campaign.rows import InstanceRow
from vrppc_cli.results import gap_percent
from vrppc_cli.runtime.files import replacing

_STYLES = {"flow": ("#D55E00", "^"), "sp": ("#0072B2", "o")}


def write_figure(rows: Sequence[InstanceRow], path: Path) -> None:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    gaps, times = figure.subplots(1, 2)
    for part, (colour, marker) in _STYLES.items():
        points = [
            (row.task.instance.customers, gap, seconds, getattr(row.entry, f"{part}_seconds"))
            for row in rows
            if row.task is not None
            and (gap := gap_percent(row.mlp, row.lower_bound(part))) is not None
            and (seconds := row.seconds(part)) is not None
        ]
        size, percent, ours, paper = ([point[k] for point in points] for k in range(4))
        gaps.scatter(size, percent, 22, colour, marker=marker, alpha=0.7)
        times.scatter(size, ours, 22, colour, marker=marker, alpha=0.7, label=part)
        label = f"{part}, the paper's time on other hardware"
        times.scatter(size, paper, 22, "none", marker=marker, edgecolors=colour, label=label)
    gaps.set_yscale("symlog", linthresh=1, linscale=0.3)
    ticks = [0, 1, 2, 5, 10, 20, 50, 100]
    gaps.set_yticks(ticks, [str(tick) for tick in ticks])
    gaps.set(ylabel="gap to MLP (%)", ylim=(-0.15, 100))
    times.set(ylabel="time (s)", yscale="log")
    for axes in (gaps, times):
        axes.set(xlabel="customers", axisbelow=True)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    sources = " and ".join(sorted({row.source for row in rows if row.task is not None}))
    figure.suptitle(f"Both bounds on the {sources} instances")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)
