"""A plan drawn as a map: the depots, each vehicle's route, and the outsourced customers.

Towns, whose ids would cover each other, are shown again in close-ups below the map.
"""

import math
from pathlib import Path
from string import ascii_uppercase
from typing import TYPE_CHECKING

import numpy as np

from vrppc_cli.errors import InputError
from vrppc_cli.formats.places import place_ids
from vrppc_cli.problem.instance import Instance
from vrppc_cli.report.map_labels import Label, Town, find_towns, place_labels
from vrppc_cli.report.numbers import format_cost, format_gap
from vrppc_cli.report.phrases import counted, from_depot, heading, used_type, vehicle_label
from vrppc_cli.report.pictures import check_picture_path, plot_style, shortened, write_picture
from vrppc_cli.report.text import printable
from vrppc_cli.results import Route, SolveResult
from vrppc_cli.runtime.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_LABELS = 120  # with more customers their ids hide the routes
_MAX_LABEL_LENGTH = 24
_MAX_NAME_LENGTH = 40
_MAX_LEGEND = 18  # vehicles; beyond this the colours repeat
_MAX_TOWNS, _TOWNS_IN_A_ROW = 9, 3
_MAP_INCHES, _TOWN_INCHES, _LEGEND_INCHES = 8.0, 3.4, 2.2
_ARROW_SPACE = 0.04  # of a view's width: a shorter leg has no arrow, unless it is a route's longest


def check_map_path(path: Path, instance: Instance) -> None:
    """Raise `InputError` now if the map could not be drawn after the computing."""
    check_picture_path(path)
    _check_coordinates(instance)


def write_map(path: Path, instance: Instance, result: SolveResult) -> None:
    check_map_path(path, instance)
    write_picture(path, draw_map(instance, result))


def draw_map(instance: Instance, result: SolveResult | None) -> "Figure":
    """Without a plan, it has only the places."""
    _check_coordinates(instance)
    with plot_style():
        return _Map(instance, result if result and result.cost is not None else None).figure()


def _check_coordinates(instance: Instance) -> None:
    if instance.coordinates is None:
        raise InputError(f"cannot plot {instance.name}: it has distances but no coordinates")


class _Map:
    """Its places are the nodes, and then the other depots."""

    def __init__(self, instance: Instance, result: SolveResult | None) -> None:
        self.instance, self.result, self.ids = instance, result, place_ids(instance)
        self.points, self.stretch = _projected(instance)
        self.place = {name: number for number, name in enumerate(self.ids)}
        self.depots = [0, *range(instance.customers + 1, len(self.points))]
        self.size = min(5.0, max(1.5, 50 / math.sqrt(instance.customers)))
        self.labelled = instance.customers <= _MAX_LABELS

    def figure(self) -> "Figure":
        from matplotlib.figure import Figure

        letters = np.mean([min(len(name), _MAX_LABEL_LENGTH) for name in self.ids]).item()
        towns = find_towns(self.points, self.stretch, letters)[:_MAX_TOWNS] if self.labelled else []
        side = _MAP_INCHES if self.instance.customers <= 200 else 1.25 * _MAP_INCHES
        heights = [side] + [_TOWN_INCHES] * math.ceil(len(towns) / _TOWNS_IN_A_ROW)
        figure = Figure((side + _LEGEND_INCHES, sum(heights)), dpi=150, layout="constrained")
        above, *below = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        whole = above.add_subplot()
        self._draw(whole, float(np.ptp(self.points * (1, self.stretch), axis=0).max()))
        whole.set_aspect(self.stretch, adjustable="datalim")
        whole.tick_params(labelsize=8)
        if self.instance.geographic:
            whole.set(xlabel="longitude", ylabel="latitude")
        whole.set_title(self._title(), fontsize=11, loc="left")
        whole.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
        country = set(range(len(self.points))).difference(*(town.places for town in towns))
        views = [(whole, country.union(self.depots))]
        for k, town in enumerate(towns):
            row, column = divmod(k, _TOWNS_IN_A_ROW)
            close = below[row].add_subplot(1, _TOWNS_IN_A_ROW, column + 1)
            self._close_up(close, whole, town, ascii_uppercase[k])
            views.append((close, set(town.places.tolist())))
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        left_out = sum(place_labels(axes, self.points, self._labels(own)) for axes, own in views)
        if left_out:
            remark = f"{counted(left_out, 'id')} had no room"
            whole.text(1.02, 0, remark, transform=whole.transAxes, fontsize=8, color="0.3")
        return figure

    def _close_up(self, axes: "Axes", whole: "Axes", town: Town, letter: str) -> None:
        from matplotlib.patches import Rectangle

        (left, bottom), (right, top) = town.low.tolist(), town.high.tolist()
        self._draw(axes, right - left)
        axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect=self.stretch)
        axes.set_title(letter, fontsize=10, weight="bold", loc="left")
        frame = Rectangle((left, bottom), right - left, top - bottom, fill=False, color="0.5")
        whole.add_patch(frame)
        whole.annotate(letter, (left, top), (0, 2), textcoords="offset points", weight="bold")

    def _draw(self, axes: "Axes", width: float) -> None:
        """All places and routes, for a view that is so wide."""
        points, result, size = self.points, self.result, self.size
        label = "depots" if self.instance.other_depots else "depot"
        x, y = points[self.depots].T
        axes.plot(x, y, "ks", markersize=9, markeredgecolor="white", label=label, zorder=5)
        if result is None:
            x, y = points[1 : self.instance.customers + 1].T
            axes.plot(x, y, "o", markersize=size, label="customers")
            return
        if result.outsourced:
            x, y = points[[self.place[name] for name in result.outsourced]].T
            label = f"outsourced ({len(result.outsourced)})"
            axes.plot(x, y, "kx", ms=size + 2, markeredgewidth=size / 4, label=label, zorder=4)
        colours = _colours()
        for k, route in enumerate(result.routes):
            stops, colour = (
                [self.place[name] for name in route.customers],
                colours[k % len(colours)],
            )
            label = self._legend_entry(route) if len(result.routes) <= _MAX_LEGEND else ""
            x, y = points[stops].T
            axes.plot(x, y, "o-", color=colour, markersize=size, linewidth=size / 3, label=label)
            home = [self.depots[used_type(self.instance, route.vehicle).depot]]
            back = [] if self.instance.open_routes else stops[-1:]
            x, y = points[back + home + stops[:1]].T  # faint, since they all meet at the depot
            axes.plot(x, y, "--", color=colour, linewidth=size / 5, alpha=0.7, zorder=1)
            self._arrows(axes, points[home + stops + (home if back else [])], colour, width)

    def _arrows(self, axes: "Axes", path: Floats, colour: object, width: float) -> None:
        """An arrowhead on each leg that has room, off its middle for the way back."""
        legs = np.diff(path, axis=0)
        lengths = np.linalg.norm(legs * (1, self.stretch), axis=1)
        chosen = (lengths > 0) & (lengths >= min(_ARROW_SPACE * width, lengths.max()))
        if chosen.any():
            at, ways = (path[:-1] + 0.45 * legs)[chosen], legs[chosen] * (1, self.stretch)
            thickness = (self.size + 2) / 330  # in inches, of which the head takes multiples
            axes.quiver(
                *at.T,
                *(ways / lengths[chosen, None]).T,
                color=colour,
                pivot="middle",
                units="inches",
                width=thickness,
                scale=1 / (5 * thickness),
                scale_units="inches",
                headwidth=4,
                headlength=5,
                headaxislength=4,
            )

    def _labels(self, places: set[int]) -> list[Label]:
        """The depots have their ids if there are several, and choose their spots first."""
        named = places.intersection(self.depots) if self.instance.other_depots else set()
        styles = {place: {"weight": "bold", "fontsize": 9} for place in sorted(named)}
        if self.labelled:
            customers = sorted(places.difference(self.depots))
            styles |= {place: {"fontsize": 7, "color": "0.2"} for place in customers}
        return [
            Label(place, shortened(self.ids[place], _MAX_LABEL_LENGTH), style)
            for place, style in styles.items()
        ]

    def _title(self) -> str:
        instance, result = self.instance, self.result
        about = heading(instance).removeprefix(printable(instance.name))
        title = f"{shortened(instance.name, _MAX_NAME_LENGTH)}{about}"
        if result is None:
            return title
        title += f"\ncost {format_cost(result.cost)}, {counted(len(result.routes), 'route')}"
        if result.gap is not None:
            title += (
                ", optimal" if result.status == "optimal" else f", gap {format_gap(result.gap)}%"
            )
        return title

    def _legend_entry(self, route: Route) -> str:
        """A single vehicle's name is enough, if it is a word. Matplotlib hides one like `_a`."""
        kind = used_type(self.instance, route.vehicle)
        name = shortened(kind.name, _MAX_LABEL_LENGTH)
        if not (kind.count == 1 and name[:1].isalpha()):
            name = vehicle_label(route.vehicle, name)
        if route.depot is None:
            return name
        return f"{name} {from_depot(shortened(route.depot, _MAX_LABEL_LENGTH))}"


def _projected(instance: Instance) -> tuple[Floats, float]:
    """The x and y of all places, and how much longer a unit of y must look for true distances."""
    places = instance.coordinates, *(depot.coordinates for depot in instance.other_depots)
    points = np.vstack([np.asarray(place) for place in places])
    if not instance.geographic:
        return points, 1.0
    latitudes, longitudes = points.T
    longitudes = (longitudes - longitudes[0] + 180) % 360 - 180 + longitudes[0]  # around the depot
    stretch = 1 / max(0.1, math.cos(math.radians(latitudes.mean())))
    return np.column_stack([longitudes, latitudes]), stretch


def _colours() -> list[tuple[float, float, float, float]]:
    """The strong colours of tab20 and then its light ones, without the greys."""
    from matplotlib import colormaps

    order = [*range(0, 20, 2), *range(1, 20, 2)]
    return [colormaps["tab20"](index) for index in order if index not in (14, 15)]
