"""A plan drawn as a map: the depots, each vehicle's route, and the outsourced customers."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.problem.instance import Instance, is_plain
from vrppc_cli.report.numbers import format_cost, format_gap
from vrppc_cli.report.phrases import counted, heading
from vrppc_cli.report.plan import from_depot, used_type, vehicle_label
from vrppc_cli.report.text import printable
from vrppc_cli.results import Route, SolveResult
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.files import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

_MAX_LABELS = 80  # with more customers their ids hide the routes
_MAX_LABEL_LENGTH = 24
_MAX_NAME_LENGTH = 40  # the picture grows to hold its title
_MAX_LEGEND = 18  # vehicles; beyond this the colours repeat
# Ids and names are plain text, and an SVG keeps them as text and is the same at every run.
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "vrppc"}


def check_map_path(path: Path, instance: Instance) -> None:
    """Raise `InputError` now if the map could not be drawn after the computing."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError("a plot must end in .png or .svg", str(path))
    if instance.coordinates is None:
        raise InputError(f"cannot plot {instance.name}: it has distances but no coordinates")
    check_writable(path)


def write_map(path: Path, instance: Instance, result: SolveResult) -> None:
    from matplotlib import style
    from matplotlib.figure import Figure

    check_map_path(path, instance)
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(8, 8) if instance.customers <= 200 else (10, 10), dpi=150)
        _draw(figure.add_subplot(), instance, result)
        metadata = {"Date": None} if path.suffix.lower() == ".svg" else None
        with replacing(path) as temporary:
            figure.savefig(temporary, bbox_inches="tight", metadata=metadata)


def _draw(axes: "Axes", instance: Instance, result: SolveResult) -> None:
    points = _frame(axes, instance)
    node = {name: number for number, name in enumerate(instance.ids)}
    size = min(5.0, max(1.5, 70 / math.sqrt(instance.customers)))
    depots = [0, *range(instance.customers + 1, len(points))]
    _draw_depots(axes, instance, points[depots])
    if result.outsourced:
        x, y = points[[node[name] for name in result.outsourced]].T
        label = f"outsourced ({len(result.outsourced)})"
        axes.plot(x, y, "kx", markersize=size + 2, markeredgewidth=size / 4, label=label, zorder=4)
    colours = _colours()
    for k, route in enumerate(result.routes):
        stops, colour = [node[name] for name in route.customers], colours[k % len(colours)]
        label = _legend_entry(instance, route) if len(result.routes) <= _MAX_LEGEND else ""
        x, y = points[stops].T
        axes.plot(x, y, "o-", color=colour, markersize=size, linewidth=size / 3, label=label)
        home = depots[used_type(instance, route.vehicle).depot]
        ends = [home, stops[0]] if instance.open_routes else [stops[-1], home, stops[0]]
        x, y = points[ends].T  # faint, since they all meet at the depot
        axes.plot(x, y, "--", color=colour, linewidth=size / 5, alpha=0.7, zorder=1)
    if instance.customers <= _MAX_LABELS:
        for name, (x, y) in zip(instance.ids[1:], points[1:].tolist(), strict=False):
            text = _shortened(name, _MAX_LABEL_LENGTH)
            axes.annotate(text, (x, y), (4, 4), textcoords="offset points", fontsize=7, color="0.3")
        if not is_plain(instance):  # the map of a plain instance stays as it was released
            _remove_covering_labels(axes)
    summary = f"cost {format_cost(result.cost)}, {counted(len(result.routes), 'route')}"
    if result.gap is not None:
        summary += ", optimal" if result.status == "optimal" else f", gap {format_gap(result.gap)}%"
    title = heading(instance).removeprefix(printable(instance.name))
    axes.set_title(f"{_shortened(instance.name, _MAX_NAME_LENGTH)}{title}\n{summary}", fontsize=11)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)


def _draw_depots(axes: "Axes", instance: Instance, points: Floats) -> None:
    """Where there are several, each has its id beside it."""
    label = "depots" if instance.other_depots else "depot"
    axes.plot(*points.T, "ks", markersize=9, markeredgecolor="white", label=label, zorder=5)
    names = [instance.ids[0], *(depot.id for depot in instance.other_depots)]
    for name, (x, y) in zip(names, points.tolist(), strict=True) if names[1:] else ():
        text = _shortened(name, _MAX_LABEL_LENGTH)
        axes.annotate(text, (x, y), (6, -12), textcoords="offset points", weight="bold", zorder=6)


def _remove_covering_labels(axes: "Axes") -> None:
    """Of ids that would be printed over each other, as in a town, only the first stays."""
    axes.autoscale_view()
    axes.apply_aspect()
    kept: list[Bbox] = []
    for label in list(axes.texts):
        if (box := label.get_window_extent()).count_overlaps(kept):
            label.remove()
        else:
            kept.append(box)


def _legend_entry(instance: Instance, route: Route) -> str:
    """A single vehicle's name is enough, if it is a word. Matplotlib hides one like `_a`."""
    kind = used_type(instance, route.vehicle)
    name = _shortened(kind.name, _MAX_LABEL_LENGTH)
    if not (kind.count == 1 and name[:1].isalpha()):
        name = vehicle_label(route.vehicle, name)
    if route.depot is None:
        return name
    return f"{name} {from_depot(_shortened(route.depot, _MAX_LABEL_LENGTH))}"


def _shortened(text: str, length: int) -> str:
    text = printable(text[: length + 1])
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _frame(axes: "Axes", instance: Instance) -> Floats:
    """Set the axes up so that distances look true, and return the x and y of all places.

    The nodes come first, and then the other depots.
    """
    places = instance.coordinates, *(depot.coordinates for depot in instance.other_depots)
    points = np.vstack([np.asarray(place) for place in places])
    axes.tick_params(labelsize=8)
    if not instance.geographic:
        axes.set_aspect("equal", adjustable="datalim")
        return points
    latitudes, longitudes = points.T
    longitudes = (longitudes - longitudes[0] + 180) % 360 - 180 + longitudes[0]  # around the depot
    stretch = 1 / max(0.1, math.cos(math.radians(latitudes.mean())))
    axes.set_aspect(stretch, adjustable="datalim")
    axes.set(xlabel="longitude", ylabel="latitude")
    return np.column_stack([longitudes, latitudes])


def _colours() -> list[tuple[float, float, float, float]]:
    """The strong colours of tab20 and then its light ones, without the greys."""
    from matplotlib import colormaps

    order = [*range(0, 20, 2), *range(1, 20, 2)]
    return [colormaps["tab20"](index) for index in order if index not in (14, 15)]
