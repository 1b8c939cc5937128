"""Depots, access and times, as the ruin-and-recreate kernel takes them.

The kernel's matrices go by *location*: the nodes, and after them the other depots.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vrppc_cli.problem.distances import zero_where_closed
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import RouteModel, route_models
from vrppc_cli.runtime.arrays import Floats

_STRETCH = np.dtype([(name, "f8") for name in ("duration", "warp", "earliest", "latest")])
_SHIFT = np.dtype(
    [(name, _STRETCH) for name in ("departure", "arrival")]
    + [(name, "f8") for name in ("pace", "wage", "longest")]
)


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What timetables need. Windows are those of `Clock.windows`, so rounding makes no one late."""

    roads: Floats  # by location, and finite; driving takes a type's pace times this
    visits: NDArray[np.void]  # (n + 1,), as the kernel's `Stretch`
    shifts: NDArray[np.void]  # (types,), as the kernel's `Shift`
    pace: float  # of a typical type
    waits: bool  # whether customers have windows
    has_own_matrix: bool  # whether `roads` are travel times that were given


def home(instance: Instance, model: RouteModel) -> int:
    """The location of the type's depot."""
    depot = model.traits.duty.depot
    return instance.customers + depot if depot else 0


def distances(instance: Instance) -> Floats:
    """By location. With one depot this is the instance's own matrix."""
    return _by_location(instance, instance.distance, lambda model: model.distance)


def barred(instance: Instance) -> NDArray[np.uint8] | None:
    """By type and node: 1 where the type may not serve the customer. None if all may serve all."""
    models = route_models(instance)
    if not any(model.barred for model in models):
        return None
    table = np.zeros((len(models), instance.customers + 1), np.uint8)
    for row, model in zip(table, models, strict=True):
        row[list(model.barred)] = 1
    return table


def timing(instance: Instance, distance: Floats) -> Timing | None:
    """None if nobody is paid by the hour and a limit on the length says all about the time."""
    models = route_models(instance)
    clocks = [model.clock for model in models if model.clock]
    if not any(model.order_matters or model.time_rate for model in models):
        return None
    visits = np.zeros(instance.customers + 1, _STRETCH)
    visits["duration"], visits["earliest"] = instance.service_times, clocks[0].windows.opens
    waits = models[0].waits
    visits["latest"] = np.max([c.windows.closes for c in clocks], axis=0) if waits else math.inf
    if instance.times is not None:
        roads = _by_location(
            instance, clocks[0].roads, lambda m: m.clock.roads if m.clock else None
        )
    else:
        roads = zero_where_closed(distance)
    return Timing(
        roads=np.ascontiguousarray(roads),
        visits=visits,
        shifts=np.array([_shift(model) for model in models], _SHIFT),
        pace=float(np.median([clock.pace for clock in clocks])),
        waits=waits,
        has_own_matrix=instance.times is not None,
    )


def _shift(model: RouteModel) -> tuple[object, ...]:
    if (clock := model.clock) is None:
        always = 0.0, 0.0, 0.0, math.inf
        return always, always, 0.0, 0.0, math.inf
    opens, closes, longest = clock.windows
    departure, arrival = ((busy, 0.0, opens[0], closes[0]) for busy in (clock.service[0], 0.0))
    return departure, arrival, clock.pace, model.time_rate, longest


def _by_location(
    instance: Instance, matrix: Floats, own: Callable[[RouteModel], Floats | None]
) -> Floats:
    """The customers' entries of `matrix`, and each depot's from the `own` matrix of its types."""
    if not instance.other_depots:
        return matrix
    result, customers = np.pad(matrix, (0, len(instance.other_depots))), slice(1, len(matrix))
    for model in route_models(instance):
        if (ways := own(model)) is not None:
            at = home(instance, model)
            result[at, customers], result[customers, at] = ways[0, 1:], ways[1:, 0]
    return result
