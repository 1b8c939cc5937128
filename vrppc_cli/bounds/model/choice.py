"""Chooses each vehicle type's main resource, from an estimate of what ends its routes."""

from collections.abc import Sequence

from vrppc_cli.bounds.model.main_resource import MainResource, typical_stops, weighted_sum
from vrppc_cli.bounds.model.time_of_day import Day
from vrppc_cli.bounds.model.ways import Ways
from vrppc_cli.bounds.parameters import ResourceParameters
from vrppc_cli.problem.route_model import RouteModel
from vrppc_cli.runtime.arrays import Bools


def choose(
    models: Sequence[RouteModel], by_type: list[Ways], routed: Bools, parameters: ResourceParameters
) -> tuple[list[dict[str, float]], list[tuple[MainResource, int]]]:
    """By type: the stops after which each resource would end a route, and the main one and its top.

    If only the load matters, none is chosen. All types then stay on its grid, and share a table.
    """
    lasting, days = [], {}
    for kind, (model, ways) in enumerate(zip(models, by_type, strict=True)):
        lasting.append(stops := typical_stops(model, routed, ways, parameters.leg))
        if ways.timetable and model.clock:
            day = Day(model.clock, ways.timetable, routed)
            fewest, by_time = min(stops.values(), default=1e9), day.typical_stops(parameters)
            if by_time <= parameters.time_preferred * fewest:
                days[kind], stops["time"] = day, by_time
    shares = [_weights(stops, parameters) for stops in lasting]
    if not days and not any(each.keys() - {"load"} for each in shares):
        return lasting, []
    known: dict[object, MainResource] = {}
    chosen = []
    for kind, (model, ways) in enumerate(zip(models, by_type, strict=True)):
        fewest = min(lasting[kind].values(), default=1.0)
        main, top = (
            days[kind].as_resource(parameters)
            if kind in days
            else weighted_sum(model, routed, ways, shares[kind], fewest, parameters)
        )
        key = repr(main.weights), main.levels.tobytes(), model.traits.limits, id(ways)
        chosen.append((known.setdefault(key, main), top))
    return lasting, chosen


def _weights(stops: dict[str, float], parameters: ResourceParameters) -> dict[str, float]:
    """Shares that add up to 1: the sooner a resource ends a route, the larger its share."""
    fewest = min(stops.values(), default=1.0)
    weights = {name: (fewest / count) ** parameters.sharpness for name, count in stops.items()}
    weights = {name: each for name, each in weights.items() if each >= parameters.least_weight}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}
