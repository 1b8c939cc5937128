"""The data model of windows, travel times, other depots, access and wages."""

import itertools
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from tests.stress import families, orders
from tests.stress.plans import route_faults
from tests.stress.timed_families import TIMED
from vrppc_cli import Depot, InputError, Instance, VehicleType
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import is_plain, seen_from, usable_fleet
from vrppc_cli.problem.route_model import route_model_of, route_models, unreachable
from vrppc_cli.results import Route

VAN = VehicleType(count=1, capacity=9)
PLAIN = Instance(coordinates=[(0, 0), (3, 4), (6, 8)], demands=[0, 1, 2], fleet=[VAN])
WAYS = [[1, 2], [3, 4]]
TIMES = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
EAST = Depot(id="east", coordinates=(9, 0), times=WAYS, service_time=1, earliest=2, latest=90)
TRUCK = replace(VAN, depot=1, earliest=3, latest=80, time_rate=0.5, barred=[2])
FULL = replace(
    PLAIN,
    fleet=[VAN, TRUCK],
    earliest=[1, 5, 0],
    latest=[99, 20, math.inf],
    service_times=[0, 1, 2],
    times=TIMES,
    other_depots=[EAST],
)


def east(**changes):
    return {"other_depots": [replace(EAST, **changes)]}


def truck(**changes):
    return {"fleet": [VAN, replace(TRUCK, **changes)]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda: {"latest": [99, 4, 9]}, "customer '1'"),
        (lambda: {"latest": [0, 20, 9]}, "the depot '0'"),
        (lambda: {"earliest": [0, 1]}, "earliest times"),
        (lambda: {"earliest": [0, -1, 0]}, "earliest times"),
        (lambda: {"earliest": [0, 0, math.inf]}, "earliest times"),
        (lambda: {"latest": [99, math.nan, 9]}, "latest times"),
        (lambda: {"times": WAYS}, "travel times"),
        (lambda: {"times": np.negative(TIMES)}, "travel times"),
        (lambda: {"times": None}, "'east' cannot have times"),
        (lambda: {"matrix": TIMES}, "'east' needs distances"),
        (lambda: {"other_depots": ["east"]}, "list of Depot"),
        (lambda: {"other_depots": []}, "depot 1, which does not exist"),
        (lambda: {"other_depots": [EAST, EAST]}, "east"),
        (lambda: east(id="2"), "'2'"),
        (lambda: east(times=None), "'east' needs times"),
        (lambda: east(times=[[1], [2]]), "for 2 customers"),
        (lambda: east(times=[[1, 2], [3]]), "times of the depot 'east'"),
        (lambda: east(coordinates=None), "'east' needs coordinates"),
        (lambda: east(coordinates=(1, math.nan)), "coordinates of the depot 'east'"),
        (lambda: east(latest=1), "the depot 'east'"),
        (lambda: east(service_time=-1), "service time of the depot 'east'"),
        (lambda: truck(earliest=91, latest=None), "no time in common"),
        (lambda: truck(latest=2), "a vehicle"),
        (lambda: truck(time_rate=-1), "time rate"),
        (lambda: truck(depot=-1), "depot must be a whole number"),
        (lambda: truck(depot="east"), "depot must be a whole number"),
        (lambda: truck(barred=[3]), "unknown node 3"),
        (lambda: truck(barred=[0]), "nodes of customers"),
        (lambda: truck(barred=2), "nodes of customers"),
    ],
)
def test_bad_data_get_one_line(changes, message):
    with pytest.raises(InputError, match=message) as error:
        replace(FULL, **changes())
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("copy", [replace, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_is_the_same_problem(copy):
    instance = replace(FULL, times_of_day=True)
    costs = [model.cost([1]) for model in route_models(instance)]
    other = copy(instance)
    assert fingerprint(other) == fingerprint(instance) and other.times_of_day
    assert [model.cost([1]) for model in route_models(other)] == costs


def test_a_pickle_holds_no_derived_matrix():
    instance = replace(FULL)
    route_models(instance)
    assert not {"distance", "_travel_times", "_other_views"} & instance.__getstate__().keys()


def test_a_change_reaches_every_depot():
    assert seen_from(FULL, 1).distance[0, 1] == math.hypot(6, 4)
    assert seen_from(replace(FULL, distances="dimacs"), 1).distance[0, 1] == 7.2
    assert seen_from(replace(FULL, open_routes=True), 1).distance[1, 0] == 0


@pytest.mark.parametrize(
    ("changes", "types"),
    [
        ({"barred": [1]}, 2),
        ({"barred": []}, 2),
        ({"depot": 0}, 2),
        ({"earliest": 4}, 2),
        ({"latest": 79}, 2),
        ({"time_rate": 0.6}, 2),
        ({"barred": (2, 2), "name": "other"}, 1),
        ({"speed": 2}, 1),  # since the times are given
    ],
)
def test_vehicles_merge_only_if_nothing_tells_them_apart(changes, types):
    instance = replace(FULL, fleet=[TRUCK, replace(TRUCK, **changes)])
    assert [kind.number for kind in usable_fleet(instance)] == [2 // types] * types


@pytest.mark.parametrize("rule", [{"time_rate": 1}, {"latest": 99}, {"earliest": 8}])
def test_a_timetable_goes_by_the_speed(rule):
    fleet = [replace(VAN, speed=speed, **rule) for speed in (1, 2)]
    uses = [model.uses([1]) for model in route_models(replace(PLAIN, fleet=fleet))]
    assert [use["starts"][0] - use["departure"] for use in uses] == [5, 2.5]


@pytest.mark.parametrize(
    "changes",
    [
        {"earliest": [0, 0, 0], "latest": [math.inf] * 3},
        {"times": TIMES},
        {"times_of_day": True},
        {"other_depots": [Depot(id="idle", coordinates=(1, 1))]},
        {"fleet": [replace(VAN, speed=3, latest=math.inf)]},
        {"fleet": [VAN, replace(VAN, count=0, time_rate=1, barred=[1])]},
    ],
)
def test_data_that_play_no_part_keep_the_fingerprint(changes):
    instance = replace(PLAIN, **changes)
    assert is_plain(instance) and fingerprint(instance) == fingerprint(PLAIN)


def test_every_datum_changes_the_fingerprint():
    def with_van(**changes):
        return replace(PLAIN, fleet=[replace(VAN, **changes)])

    by_road = replace(FULL, matrix=TIMES, **east(distances=WAYS))
    changes = [
        {},
        {"earliest": [2, 5, 0]},
        {"earliest": [1, 6, 0]},
        {"latest": [98, 20, math.inf]},
        {"latest": [99, 20, 1e9]},
        {"service_times": [1, 1, 2]},
        {"service_times": [0, 1, 3]},
        {"times": np.transpose(TIMES)},
        {"distances": "dimacs"},
        *(east(**{name: 4}) for name in ("service_time", "earliest", "latest")),
        east(coordinates=(9, 1)),
        east(times=WAYS[::-1]),
        *(truck(**{name: 5}) for name in ("earliest", "latest", "time_rate")),
        truck(depot=0),
        truck(barred=[1]),
        truck(barred=[1, 2]),
    ]
    instances = [
        *(replace(FULL, **each) for each in changes),
        by_road,
        replace(by_road, **east(distances=WAYS[::-1])),
        PLAIN,
        replace(PLAIN, times=np.where(np.equal(TIMES, 4), math.inf, TIMES)),
        replace(PLAIN, latest=[math.inf, 9, math.inf]),
        *(with_van(time_rate=1, speed=speed) for speed in (1, 2)),
        with_van(max_duration=9),
        replace(with_van(max_duration=9), times=TIMES),
    ]
    assert len(set(map(fingerprint, instances))) == len(instances)


def test_names_and_the_order_of_the_fleet_do_not_enter_the_fingerprint():
    other = replace(FULL, fleet=[TRUCK, VAN], times_of_day=True, **east(id="west"))
    assert fingerprint(other) == fingerprint(FULL)


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_dimacs_truncates_the_true_distance_to_one_decimal(decimals):
    """On a line, many distances are a whole number of tenths."""
    rng = np.random.default_rng(decimals)
    points = (rng.uniform(0, 90, (30, 2)) * (rng.random((30, 2)) < [1, 0.5])).round(decimals)
    matrix = rng.uniform(0, 90, (30, 30)).round(decimals)
    for geometry in ({"coordinates": points}, {"matrix": matrix}):
        instance = Instance(demands=[0] * 30, fleet=[VAN], distances="dimacs", **geometry)
        assert np.array_equal(instance.distance, orders.day_of(instance, VAN).distance)


@pytest.mark.parametrize(("latest", "fits"), [(0.6, True), (0.5999999999999, False)])
def test_a_service_may_start_exactly_at_its_latest(latest, fits):
    instance = replace(
        PLAIN,
        times=[[0, 0.1, 9], [9, 0, 0.3], [9, 9, 0]],
        service_times=[0, 0.2, 0],
        latest=[math.inf, 0.1, latest],
    )
    assert route_models(instance)[0].allows([1, 2]) == fits


def test_a_customer_is_out_of_reach_only_if_no_detour_is_in_time():
    times = [[0, 1, 9], [1, 0, 1], [1, 1, 0]]
    for latest, lost in ((2, []), (1.9, [2])):
        assert unreachable(replace(PLAIN, times=times, latest=[99, 99, latest])) == lost
    assert unreachable(replace(PLAIN, fleet=[replace(VAN, barred=[1])])) == [1]


@pytest.mark.parametrize("family", TIMED)
def test_route_models_agree_with_the_oracle(family):
    allowed = 0
    for seed in range(3):
        instance, _ = families.make(family, seed, most_customers=8)
        rng, lost = np.random.default_rng(seed), set(unreachable(instance))
        for vehicle in (each for each in instance.fleet if each.count != 0):
            model, day = route_model_of(instance, vehicle), orders.day_of(instance, vehicle)
            for length, _ in itertools.product(range(1, 5), range(8)):
                stops = (1 + rng.permutation(instance.customers)[:length]).tolist()
                [cost] = orders.drive(instance, vehicle, day, np.array([stops])).cost
                fits = cost < math.inf and instance.demands[stops].sum() <= vehicle.capacity
                assert model.allows(stops) == fits
                if fits:
                    route = Route(
                        vehicle=1, customers=(), cost=model.cost(stops), **model.uses(stops)
                    )
                    assert list(route_faults(instance, vehicle, stops, route)) == []
                    assert lost.isdisjoint(stops)
                    allowed += 1
    assert allowed > 10
