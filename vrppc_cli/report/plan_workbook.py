"""A plan to hand out: a summary, a sheet for each driver, and the carrier's list."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate

from vrppc_cli.errors import InputError
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.route_model import RouteModel, route_model_of
from vrppc_cli.report.carrier import explain, why_outsourced
from vrppc_cli.report.numbers import STRICT, truncate
from vrppc_cli.report.phrases import counted, from_depot, heading, used_type, vehicle_label
from vrppc_cli.report.plan import cost_parts, route_times
from vrppc_cli.report.workbook import Amount, Block, Page, TimeOfDay, Value, workbook_bytes
from vrppc_cli.results import Route, SolveResult

Columns = dict[str, Sequence[Value]]  # by heading

_MONEY = 2  # decimals
_LENGTH = 1
_MOST_DECIMALS = 3  # of loads


def format_workbook(instance: Instance, result: SolveResult) -> bytes:
    if result.cost is None:
        raise InputError("there is no plan to write")
    pages = _Pages(instance, result)
    return workbook_bytes([pages.summary(), *map(pages.driver, result.routes), pages.carrier()])


class _Pages:
    def __init__(self, instance: Instance, result: SolveResult) -> None:
        self.instance, self.result, remarks = instance, result, instance._remarks
        self.nodes = {name: node for node, name in enumerate(instance.ids)}
        time_unit = "" if instance.times_of_day else remarks.time_unit
        self.load, self.length, self.time = (
            f" ({unit})" if unit else ""
            for unit in (remarks.load_unit, remarks.length_unit, time_unit)
        )
        self.load_decimals = _decimals(instance.demands.tolist())
        self.time_decimals = {"s": 0, "min": 0, "h": 2, "d": 2}.get(remarks.time_unit, 1)

    def summary(self) -> Page:
        instance, result = self.instance, self.result
        costs: list[list[Value]] = [
            [name.capitalize(), Amount(cost, _MONEY)]
            for name, cost in cost_parts(instance, result).items()
        ]
        proof: list[list[Value]] = []
        if result.status == "optimal":
            proof = [["This plan is proven optimal"]]
        elif result.lower_bound is not None and result.gap is not None:
            bound = truncate(result.lower_bound, _MONEY, STRICT)
            decimals = len(f"{bound:f}".partition(".")[2])  # fewer would round it, perhaps up
            proof = [["No plan costs less than", Amount(float(bound), decimals)]]
            proof.append(["Gap (%)", Amount(result.gap, 2)])
        driven = instance.customers - len(result.outsourced)
        shares = (
            f"Own vehicles serve {counted(driven, 'customer')} on "
            f"{counted(len(result.routes), 'route')}. The carrier takes {len(result.outsourced)}."
        )
        blocks = [Block((), costs[:-1], costs[-1]), Block((), proof), self._vehicles()]
        return Page("Summary", [heading(instance), shares], blocks)

    def driver(self, route: Route) -> Page:
        instance, (model, stops) = self.instance, self._tour(route)
        kind, depot = used_type(instance, route.vehicle), route.depot or instance.ids[0]
        shown = slice(len(stops) + (1 if instance.open_routes else 2))
        names = [depot, *route.customers, depot]
        legs = [0.0, *model.distance[[0, *stops], [*stops, 0]].tolist()]
        columns: Columns = {
            "Stop": [None, *(Amount(k + 1, 0) for k in range(len(stops))), None],
            "Customer": names,
            **self._timetable(route),
            **self._own(names),
            **{name: [None, *cells, None] for name, cells in self._orders(stops).items()},
            f"Leg{self.length}": [None, *(Amount(leg, _LENGTH) for leg in legs[1:])],
            f"Distance{self.length}": [Amount(far, _LENGTH) for far in accumulate(legs)],
        }
        title = vehicle_label(route.vehicle, kind.name)
        title += f" {from_depot(route.depot)}" if route.depot else ""
        load = f"{route.load:.15g} of {kind.capacity:.15g}{self.load}"
        lines = [f"V{title[1:]}", f"{counted(len(stops), 'stop')}, load {load}"]
        block = _block({name: cells[shown] for name, cells in columns.items()})
        return Page(f"Vehicle {route.vehicle} {kind.name}", lines, [block])

    def carrier(self) -> Page:
        instance, found = self.instance, why_outsourced(self.instance, self.result)
        names = self.result.outsourced
        columns: Columns = {
            "Customer": names,
            **self._own(names),
            **self._orders([self.nodes[name] for name in names]),
            "Price": [Amount(each.price, _MONEY) for each in found],
            "Why the carrier": [explain(instance, self.result, each, _MONEY) for each in found],
        }
        lines = ["Carrier", counted(len(names), "customer")]
        return Page("Carrier", lines, [_block(columns, summed=[f"Load{self.load}", "Price"])])

    def _vehicles(self) -> Block:
        routes = self.result.routes
        kinds = [used_type(self.instance, route.vehicle) for route in routes]
        tours = [self._tour(route) for route in routes]
        times = [self._times(route) for route in routes]
        columns: Columns = {
            "Vehicle": [
                vehicle_label(r.vehicle, k.name) for r, k in zip(routes, kinds, strict=True)
            ],
            "Depot": [route.depot for route in routes],
            "Stops": [Amount(len(route.customers), 0) for route in routes],
            f"Load{self.load}": [Amount(route.load, self.load_decimals) for route in routes],
            f"Capacity{self.load}": [Amount(kind.capacity, self.load_decimals) for kind in kinds],
            f"Distance{self.length}": [Amount(m.length(stops), _LENGTH) for m, stops in tours],
            f"Start{self.time}": [self._time(each[0]) if each else None for each in times],
            f"End{self.time}": [self._time(each[-1]) if each else None for each in times],
            "Cost": [Amount(route.cost, _MONEY) for route in routes],
        }
        return _block(columns, ["Stops", f"Load{self.load}", f"Distance{self.length}", "Cost"])

    def _tour(self, route: Route) -> tuple[RouteModel, list[int]]:
        model = route_model_of(self.instance, used_type(self.instance, route.vehicle))
        return model, [self.nodes[name] for name in route.customers]

    def _times(self, route: Route) -> list[float]:
        """The start at the depot, that of each service, and the end, if time is counted.

        A route that has only a limit on its duration starts at 0.
        """
        if times := route_times(route):
            return times
        model, stops = self._tour(route)
        for limit in model.limits:
            if limit.name == "duration":
                legs = limit.per_length * model.distance[[0, *stops], [*stops, 0]]
                return list(accumulate((legs + limit.per_stop[[0, *stops]]).tolist(), initial=0.0))
        return []

    def _timetable(self, route: Route) -> Columns:
        title = "Time" if route.starts else "Time since the start"
        title += self.time
        return (
            {title: [self._time(time) for time in times]} if (times := self._times(route)) else {}
        )

    def _time(self, time: float) -> Value:
        return TimeOfDay(time) if self.instance.times_of_day else Amount(time, self.time_decimals)

    def _orders(self, nodes: list[int]) -> Columns:
        instance = self.instance
        opens, closes = instance.earliest[nodes].tolist(), instance.latest[nodes].tolist()
        loads, volumes = instance.demands[nodes].tolist(), instance.volumes[nodes].tolist()
        decimals = _decimals(volumes)
        return {
            "Earliest": [self._time(time) if time else None for time in opens],
            "Latest": [self._time(time) if time < math.inf else None for time in closes],
            f"Load{self.load}": [Amount(load, self.load_decimals) for load in loads],
            "Volume": [Amount(volume, decimals) if volume else None for volume in volumes],
        }

    def _own(self, names: Sequence[str]) -> Columns:
        """Spaces after a heading keep it apart from ours and from each other, and are not shown.

        A workbook's dates were read with the time of midnight.
        """
        return {
            f"{title}{' ' * count}": [
                texts.get(name, "").removesuffix(" 00:00:00") for name in names
            ]
            for count, (title, texts) in enumerate(self.instance._remarks.columns, 1)
        }


def _block(columns: Columns, summed: Sequence[str] = ()) -> Block:
    """Without the columns that are empty."""
    kept = {name: cells for name, cells in columns.items() if any(cells)}
    total: list[Value] = [_sum(cells) if name in summed else None for name, cells in kept.items()]
    rows = list(zip(*kept.values(), strict=True))
    return Block(list(map(str.rstrip, kept)), rows, ["Total", *total[1:]] if any(total) else ())


def _sum(cells: Sequence[Value]) -> Amount:
    amounts = [cell for cell in cells if isinstance(cell, Amount)]
    return Amount(math.fsum(amount.value for amount in amounts), amounts[0].decimals)


def _decimals(values: Iterable[float]) -> int:
    """As many as these need, up to a limit."""
    needed = (len(f"{value:.{_MOST_DECIMALS}f}".rstrip("0").partition(".")[2]) for value in values)
    return max(needed, default=0)
