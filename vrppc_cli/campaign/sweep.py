"""`sweep`: one instance under several prices and sizes of its fleet, and what the rows prove."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from vrppc_cli.campaign.rows import InstanceRow, Settings, instance_row
from vrppc_cli.errors import InputError
from vrppc_cli.formats.fleet import so_many
from vrppc_cli.formats.text import quoted
from vrppc_cli.problem.instance import Instance, depot_ids, traits, vehicle_type
from vrppc_cli.problem.noise import decimal_product
from vrppc_cli.problem.vehicles import Traits, VehicleType
from vrppc_cli.results import SolveResult
from vrppc_cli.tolerances import optimality_gap

_MOST_LISTED = 12  # types, in a message


@dataclass(frozen=True, kw_only=True)
class Case:
    """One row. `count` is that of the vehicles of the `kind`, or of all; None is unlimited."""

    price_factor: float
    count: int | None
    kind: Traits | None
    row: InstanceRow

    @property
    def instance(self) -> Instance:
        assert self.row.task is not None
        return self.row.task.instance

    @property
    def plan(self) -> SolveResult | None:
        result = self.row.outcome.solve
        return result if result and result.cost is not None else None

    @property
    def cost(self) -> float:
        """Infinite without a plan."""
        return math.inf if self.plan is None or self.plan.cost is None else self.plan.cost

    @property
    def bound(self) -> float:
        """Infinite if there is no plan at all, and the cost if that is proven optimal."""
        result = self.row.outcome.solve
        if result and result.status in ("optimal", "infeasible"):
            return self.cost
        return (result and result.lower_bound) or 0.0

    @property
    def used_of_kind(self) -> int | None:
        if self.plan is None or self.kind is None:
            return None
        used = (vehicle_type(self.instance, route.vehicle) for route in self.plan.routes)
        return sum(each is not None and traits(self.instance, each) == self.kind for each in used)

    @property
    def outsourced_share(self) -> float | None:
        """Of the demand, in percent."""
        if self.plan is None:
            return None
        demands = dict(zip(self.instance.ids, self.instance.demands.tolist(), strict=True))
        total = math.fsum(demands.values())
        return 100 * math.fsum(demands[name] for name in self.plan.outsourced) / (total or 1.0)


class Saving(NamedTuple):
    """What a case saves against the one before. It is `certain` if the gaps cannot undo it."""

    amount: float
    certain: bool


class Choice(NamedTuple):
    """Under one factor: the fewest vehicles at the least cost, and the cases that might beat it."""

    best: Case
    rivals: list[Case]


def make_cases(
    instance: Instance,
    factors: Sequence[float],
    counts: Sequence[int],
    type_name: str | None,
    settings: Settings,
) -> list[Case]:
    """By factor and then by count, both ascending. Without `counts`, the fleet stays as it is."""
    kind = _chosen_type(instance, type_name) if counts or type_name is not None else None
    own = [each.count for each in instance.fleet if kind in (None, traits(instance, each))]
    fleets = {None if None in own else sum(filter(None, own)): instance.fleet}
    if counts:
        fleets = {count: _fleet(instance, kind, count) for count in sorted(counts)}
    cases = []
    for factor in sorted(set(factors)):
        prices = [
            decimal_product(price, Fraction(repr(factor))) for price in instance.prices.tolist()
        ]
        for count, fleet in fleets.items():
            name = f"{instance.name} x{factor:g}" + (f" n{count}" if counts else "")
            row = instance_row(instance.replace(name=name, prices=prices, fleet=fleet), settings)
            cases.append(Case(price_factor=factor, count=count, kind=kind, row=row))
    return cases


def by_factor(cases: Sequence[Case]) -> dict[float, list[Case]]:
    groups: dict[float, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.price_factor, []).append(case)
    return groups


def savings(group: Sequence[Case]) -> Iterator[Saving | None]:
    """For each case of one factor. More vehicles never cost more, as idle ones are free."""
    yield None
    for fewer, more in pairwise(group):
        if fewer.plan is None or more.plan is None:
            yield None
            continue
        amount = 0.0 if _is_tie(fewer.cost, more.cost) else fewer.cost - more.cost
        exact = fewer.bound == fewer.cost and more.bound == more.cost
        yield Saving(amount, exact or (amount > 0 and fewer.bound > more.cost))


def choose(group: Sequence[Case]) -> Choice | None:
    """None if no case of the factor has a plan.

    Fewer vehicles would win by a tie. More could win only by being cheaper than the best's optimum.
    """
    if (least := min(case.cost for case in group)) == math.inf:
        return None
    place = next(k for k, case in enumerate(group) if _is_tie(case.cost, least))
    best = group[place]
    # The bound of a case also holds for those with fewer vehicles.
    bounds = [max(case.bound for case in group[k:]) for k in range(len(group))]
    rivals = [case for k, case in enumerate(group[:place]) if bounds[k] <= best.cost]
    more = enumerate(group[place + 1 :], place + 1)
    rivals += [
        case for k, case in more if not (bounds[k] > best.cost or _is_tie(bounds[k], best.cost))
    ]
    return Choice(best, rivals)


def _is_tie(cost: float, other: float) -> bool:
    return abs(cost - other) <= optimality_gap(min(cost, other))


def _fleet(instance: Instance, kind: Traits | None, count: int) -> tuple[VehicleType, ...]:
    """The vehicles of the kind stand where the first of them stood."""
    chosen = [traits(instance, each) == kind for each in instance.fleet]
    equal = [each for each, is_kind in zip(instance.fleet, chosen, strict=True) if is_kind]
    others = [each for each, is_kind in zip(instance.fleet, chosen, strict=True) if not is_kind]
    first = chosen.index(True)
    return *others[:first], *so_many(count, equal), *others[first:]


def _chosen_type(instance: Instance, name: str | None) -> Traits:
    """By the name of its vehicles, or by its number among the fleet's types."""
    types: dict[Traits, list[VehicleType]] = {}
    for vehicle in instance.fleet:
        types.setdefault(traits(instance, vehicle), []).append(vehicle)
    if not types:
        raise InputError(f"{instance.name} has no type of vehicle: give one with --fleet")
    matches = list(types)
    if name is not None:
        wanted = name.strip().casefold()
        matches = [
            k for k in types if wanted and any(v.name.casefold() == wanted for v in types[k])
        ]
        if len(matches) != 1:
            matches = [k for n, k in enumerate(types, 1) if str(n) == wanted] or matches
    if len(matches) == 1:
        return matches[0]
    problem = f"the fleet has {len(types)} types of vehicle"
    if name is not None:
        problem = f"{'several types are' if matches else 'no type is'} named {quoted(name)}"
    listed = [f"{n} for {describe(instance, each)}" for n, each in enumerate(types.values(), 1)]
    more = ", and so on" if listed[_MOST_LISTED:] else ""
    raise InputError(f"{problem}: give --type {'; '.join(listed[:_MOST_LISTED])}{more}")


def describe(instance: Instance, equal: Sequence[VehicleType]) -> str:
    """What tells these vehicles from the fleet's other types."""
    vehicle, names = equal[0], list(dict.fromkeys(each.name for each in equal if each.name))
    text = f"capacity {vehicle.capacity:.10g}, fixed cost {vehicle.fixed_cost:.10g}"
    if instance.other_depots:
        text += f", depot {quoted(depot_ids(instance)[vehicle.depot])}"
    more = f" or {len(names) - 1} more" if names[1:] else ""
    return f"name {quoted(names[0])}{more}, {text}" if names else text
