"""Instances at the limits of size."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import vrppc_cli
from vrppc_cli import InputError, Instance, VehicleType
from vrppc_cli.bounds.model import grid, main_resource
from vrppc_cli.bounds.model.grid import MAX_STATES, MAX_VEHICLE_TYPES, table_grid
from vrppc_cli.problem.instance import Loads

LIGHT = range(2960, 3040)


@pytest.mark.parametrize("heavy", [0, 100, 1920, 9920])
@pytest.mark.parametrize("capacity", [7_000, 100_000, 140_000])
def test_customers_that_fit_no_vehicle_count_where_they_take_room(heavy, capacity):
    loads = Loads(Fraction(1), (0, *LIGHT, *[150_000] * heavy), (capacity,))
    assert (len(LIGHT) + heavy) * table_grid(loads).capacities[0] <= MAX_STATES


def with_demands(demands, fleet):
    points = np.random.default_rng(0).integers(0, 100, (len(demands) + 1, 2))
    prices = np.full(len(points), 200)
    return Instance(coordinates=points, demands=[0, *demands], prices=prices, fleet=fleet)


def test_ng_pricing_allocates_no_more_than_the_limit(monkeypatch):
    monkeypatch.setattr(grid, "MAX_STATES", 200_000)
    fleet = [VehicleType(count=2, capacity=10_000)]
    instance = with_demands([*LIGHT[::13], *[15_000] * 200], fleet)
    wanted = vrppc_cli.solve(instance).cost
    tracemalloc.start()
    try:
        result = vrppc_cli.bound(instance, formulation="sp", routes="ng").sp
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.status == "optimal"
    assert 200 * 200 < result.lower_bound <= wanted
    assert peak < 84 * grid.MAX_STATES


@pytest.mark.parametrize("run", [vrppc_cli.bound, vrppc_cli.solve])
def test_too_many_vehicle_types_are_refused(run):
    fleet = [VehicleType(count=1, capacity=5 + size) for size in range(MAX_VEHICLE_TYPES + 1)]
    with pytest.raises(InputError, match="1,001 different vehicle types"):
        run(with_demands([1, 2], fleet))


def test_equal_vehicles_are_one_type():
    fleet = [VehicleType(count=1, capacity=5)] * (MAX_VEHICLE_TYPES + 1)
    assert vrppc_cli.solve(with_demands([1, 2], fleet)).status == "optimal"


def nominal(**limits):
    """Sixty customers would fit the capacity, which is too many for a table of 2,000 states."""
    return with_demands([1] * 60, [VehicleType(count=15, capacity=10**6, fixed_cost=30, **limits)])


@pytest.fixture
def small_tables(monkeypatch):
    for module in (grid, main_resource):
        monkeypatch.setattr(module, "MAX_STATES", 2_000)


@pytest.mark.parametrize("routes", ["q2", "ng"])
def test_a_nominal_capacity_beside_a_limit_is_not_refused(routes, request, tmp_path):
    instance, file = nominal(max_stops=4), tmp_path / "proof.json"
    wanted = vrppc_cli.solve(instance, threads=1).cost
    request.getfixturevalue("small_tables")
    result = vrppc_cli.bound(instance, formulation="sp", routes=routes, certificate=file).sp
    assert 0.95 * wanted < result.lower_bound <= wanted
    assert ("go by the limits" in "".join(result.notes)) == (routes == "q2")
    assert vrppc_cli.verify(instance, file).valid


def test_the_plan_still_comes_where_no_table_fits(small_tables, tmp_path):
    instance = nominal()
    with pytest.raises(InputError, match="too many customers fit on one route"):
        vrppc_cli.bound(instance)
    result = vrppc_cli.solve(instance, work_limit=0.5, threads=1)
    assert (result.status, len(result.routes), result.outsourced) == ("memory_limit", 1, ())
    assert 0.5 * result.cost < result.lower_bound < result.cost
    assert "too many customers fit on one route" in result.notes[0]
