"""The times of one route in a plan, stated apart from the solver's clock.

Times are added as fractions, so only the data's own rounding needs a tolerance.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, repeat

import numpy as np

from vrppc_cli.checker.numbers import LIMIT_TOLERANCE
from vrppc_cli.formats.shown_times import format_time
from vrppc_cli.problem.instance import Instance, coordinate_slack, seen_from
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.arrays import Floats

_PRINTING_ERROR = 1e-13  # relative; of a stated time that has all its digits


class Timetable:
    """A vehicle's way along `tour`, the nodes from its depot to its depot, over legs of `lengths`.

    A *place* is an index into the tour. The messages of this class follow a vehicle's name, and
    `name` gives that of a node.
    """

    def __init__(
        self,
        instance: Instance,
        vehicle: VehicleType,
        tour: list[int],
        lengths: Floats,
        name: Callable[[int], str],
    ) -> None:
        view = seen_from(instance, vehicle.depot)
        self._instance, self._vehicle, self._tour, self._name = instance, vehicle, tour, name
        self._depot_hours = float(view.earliest[0]), float(view.latest[0])
        self._own_hours = vehicle.earliest, math.inf if vehicle.latest is None else vehicle.latest
        self._opens: list[float] = view.earliest[tour].tolist()
        self._closes: list[float] = view.latest[tour].tolist()
        for end in (0, -1):
            self._opens[end] = max(self._depot_hours[0], self._own_hours[0])
            self._closes[end] = min(self._depot_hours[1], self._own_hours[1])
        self._last_opening = max(self._opens[0], float(instance.earliest[1:].max()))
        self._slack = 0.0
        if view.times is None:
            travel = (1 / vehicle.speed * lengths).tolist()
            if not instance.geographic:
                self._slack = (instance.customers + 1) * coordinate_slack(instance) / vehicle.speed
        else:
            travel = np.where(np.diff(tour), view.times[tour[:-1], tour[1:]], 0.0).tolist()
            travel[-1] = 0.0 if instance.open_routes else travel[-1]
        legs = zip(view.service_times[tour[:-1]].tolist(), travel, strict=True)
        # By place: from the start of the last service to the arrival there.
        self._legs = [Fraction(0), *(Fraction(stay) + Fraction(drive) for stay, drive in legs)]

    def missed_windows(self) -> Iterator[str]:
        """The windows that the route misses even if it leaves as early as it may."""
        for place, time in enumerate(self._driven(Fraction(self._opens[0]))):
            if self._is_late(time, place):
                verb = "ends" if self._instance.open_routes and not self._tour[place] else "arrives"
                when = f"it {verb} at {self._shown(time)} at the earliest"
                yield f"misses {self._window(place, time)}: {when}"

    def duration(self) -> float:
        """The least of a route that keeps its windows: it leaves as late as they allow."""
        departure = Fraction(self._last_opening)
        for closes, busy in zip(self._closes, accumulate(self._legs), strict=True):
            if closes < math.inf:
                departure = min(departure, Fraction(closes) - busy)
        return float(self._driven(departure)[-1] - departure)

    def long_shift(self) -> Iterator[str]:
        """Whether a route that keeps its windows lasts too long."""
        if (most := self._vehicle._limits.max_duration) == math.inf:
            return
        busy, duration = float(sum(self._legs)), self.duration()
        if busy > most * (1 + LIMIT_TOLERANCE) + self._slack or self._is_long(duration):
            waiting = f", of which it waits {duration - busy:.12g}" if duration > busy else ""
            yield (
                f"exceeds its max_duration of {most:.15g}: its route takes {duration:.15g}{waiting}"
            )

    def wrong_times(
        self, departure: Decimal | None, starts: Sequence[Decimal] | None
    ) -> Iterator[str]:
        """The first reason why a route that keeps all rules cannot be driven at the stated times.

        They need not be the solver's: a vehicle may leave earlier, or take a break.
        """
        stops = len(self._tour) - 2
        if starts is not None and len(starts) != stops:
            yield f"has {len(starts)} stated starts for {stops} stops"
            return
        # A stated time may be rounded. `soonest` takes it at its lowest, and `now` as it stands.
        now = soonest = Fraction(self._opens[0])
        last_departure, busy = math.inf, Fraction(0)
        times = [departure, *(repeat(None, stops) if starts is None else starts), None]
        for place, (leg, stated) in enumerate(zip(self._legs, times, strict=True)):
            opens, busy = Fraction(self._opens[place]), busy + leg
            now, soonest = max(now + leg, opens), max(soonest + leg, opens)
            low, high = (0.0, math.inf) if stated is None else _meant(stated)
            if stated is not None:
                if not soonest <= high < math.inf:
                    what = f"start at {self._name(self._tour[place])}" if place else "leave"
                    why = f"the earliest is {self._shown(now)}"
                    if not opens <= high < math.inf:
                        why = f"that is outside {self._window(place, high)}"
                    yield f"cannot {what} at the stated {self._shown(stated)}: {why}"
                    return
                now, soonest = Fraction(float(stated)), max(soonest, Fraction(low))
            if self._is_late(soonest, place):
                when = f"by its stated times it is there at {self._shown(now)}"
                yield f"misses {self._window(place, soonest)}: {when}"
                return
            last_departure = min(last_departure, min(high, self._closes[place]) - float(busy))
        if self._is_long(float(soonest) * (1 - _PRINTING_ERROR) - last_departure):
            most = self._vehicle._limits.max_duration
            yield f"exceeds its max_duration of {most:.15g} by its stated times"

    def _driven(self, departure: Fraction) -> list[Fraction]:
        """The time at each place, if every service starts as soon as it can."""
        times = [departure]
        for leg, opens in zip(self._legs[1:], self._opens[1:], strict=True):
            times.append(max(times[-1] + leg, Fraction(opens)))
        return times

    def _is_late(self, time: Fraction, place: int) -> bool:
        return time > self._closes[place] * (1 + LIMIT_TOLERANCE) + self._slack

    def _is_long(self, duration: float) -> bool:
        """Waiting is a difference of two times of day, and has their rounding errors."""
        most = self._vehicle._limits.max_duration
        return duration > most + LIMIT_TOLERANCE * (most + self._last_opening) + self._slack

    def _window(self, place: int, time: Fraction | float) -> str:
        """The window at this place that the time is outside of. A depot's comes second."""
        node, hours = self._tour[place], (self._opens[place], self._closes[place])
        owner = f"the window of {self._name(node)}"
        if not node:
            hours = self._depot_hours
            if not self._own_hours[0] <= time <= self._own_hours[1]:
                owner, hours = "its own window", self._own_hours
        opens, closes = map(self._shown, hours)
        return f"{owner}, " + (f"{opens} to {closes}" if hours[1] < math.inf else f"from {opens}")

    def _shown(self, time: Fraction | Decimal | float) -> str:
        return format_time(self._instance, float(time))


def _meant(stated: Decimal) -> tuple[float, float]:
    """The times that round to this one. A whole number counts as two decimals."""
    exponent = stated.as_tuple().exponent
    if not isinstance(exponent, int) or math.isinf(time := float(stated)):
        return math.inf, math.inf
    rounding = 0.5 * 10.0 ** (max(exponent, -300) if exponent < 0 else -2)
    rounding += _PRINTING_ERROR * abs(time)
    return time - rounding, time + rounding
