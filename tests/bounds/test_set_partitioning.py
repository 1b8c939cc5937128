"""The sp bounds against enumerated LPs, brute-force optima and each other."""

import math
from dataclasses import replace

import numpy as np
import pytest

import vrppc_cli
from tests import oracles
from tests.bounds.enumerated import elementary_lp, ng_lp, walk_lp
from vrppc_cli import Instance, VehicleType
from vrppc_cli.bounds.pricing.ng_routes import NgPricer
from vrppc_cli.bounds.pricing.pricer import TooManyLabels

STRONG = ({"routes": "q2", "cuts": True}, {"routes": "ng"}, {"routes": "ng", "cuts": True})


def sp(instance, **options):
    """The bound; infinite if the instance is reported infeasible."""
    result = vrppc_cli.bound(instance, formulation="sp", **options).sp
    assert result.status == ("infeasible" if result.lower_bound is None else "optimal")
    return math.inf if result.lower_bound is None else result.lower_bound


def same(value, expected, optimum):
    """An instance with no plan may be refuted although its LP has a solution."""
    return value == pytest.approx(expected, rel=1e-6) or value == optimum == math.inf


def heavy(seed, customers=5):
    """Few customers to a route, so that all walks can be listed."""
    instance = oracles.random_instance(seed, customers)
    return replace(instance, demands=np.r_[0, np.maximum(instance.demands[1:], 4)])


@pytest.mark.parametrize("routes", ["q", "q2"])
@pytest.mark.parametrize("seed", range(12))
def test_equals_the_lp_over_all_walks(seed, routes):
    instance = heavy(seed)
    assert same(sp(instance, routes=routes), walk_lp(instance, routes), oracles.optimum(instance))


@pytest.mark.parametrize("size", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(4))
def test_ng_is_the_better_of_the_q2_and_ng_lps(seed, size):
    instance = heavy(seed, 6)
    expected = max(walk_lp(instance, "q2"), ng_lp(instance, size))
    assert same(sp(instance, routes="ng", ng_size=size), expected, oracles.optimum(instance))


@pytest.mark.parametrize("seed", range(12))
def test_bounds_are_ordered_and_at_most_the_optimum(seed):
    instance = oracles.random_instance(seed, 5 + seed % 6, zero_demands=0.2 * (seed % 5 == 0))
    optimum = oracles.optimum(instance)
    q, q2 = sp(instance, routes="q"), sp(instance)
    assert q <= q2 * (1 + 1e-7)
    for options in STRONG:
        assert q2 * (1 - 1e-12) <= sp(instance, **options) <= optimum
    full = sp(instance, routes="ng", ng_size=instance.customers)
    assert same(full, elementary_lp(instance), optimum)


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e8])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_scales_with_the_costs(seed, factor):
    instance = oracles.random_instance(seed, 8, required=0)
    fleet = [
        replace(kind, fixed_cost=kind.fixed_cost * factor, rate=kind.rate * factor)
        for kind in instance.fleet
    ]
    scaled = replace(instance, prices=instance.prices * factor, fleet=fleet)
    assert sp(scaled) == pytest.approx(sp(instance) * factor, rel=1e-6)
    assert sp(scaled, routes="ng", cuts=True) <= oracles.optimum(scaled)


@pytest.mark.parametrize("seed", range(6))
def test_prices_far_above_the_other_costs(seed):
    instance = oracles.random_instance(seed, 8, required=0.6)
    dear = replace(instance, prices=np.minimum(instance.prices, 1e8))
    assert sp(dear, routes="ng") == pytest.approx(elementary_lp(dear), rel=1e-6)
    assert sp(dear, routes="ng", cuts=True) <= oracles.optimum(dear)


@pytest.mark.parametrize("seed", range(4))
def test_coarse_loads_keep_the_bound_valid_and_say_so(seed):
    instance = oracles.random_instance(seed, 7, required=0)
    grams = instance.demands * 1e6 + np.r_[0, np.arange(7)]
    fleet = [replace(kind, capacity=kind.capacity * 1e6) for kind in instance.fleet]
    fine = replace(instance, demands=grams, fleet=fleet)
    result = vrppc_cli.bound(fine, formulation="sp").sp
    assert "rounded down" in result.notes[0]
    assert result.lower_bound <= oracles.optimum(fine)
    assert sp(fine, routes="ng") == pytest.approx(elementary_lp(fine), rel=1e-6)


def test_an_lp_with_no_solution_is_refuted():
    points = [(0, 0), (5, 0), (0, 5), (5, 5)]
    fleet = [VehicleType(count=2, capacity=10)]
    assert sp(Instance(demands=[0, 6, 6, 6], coordinates=points, fleet=fleet)) == math.inf


def test_all_costs_zero():
    fleet = [VehicleType(count=None, capacity=3, rate=0)]
    instance = Instance(demands=[0, 1, 2, 3], coordinates=np.ones((4, 2)), fleet=fleet)
    assert [sp(instance, **options) for options in STRONG] == [0, 0, 0]


@pytest.mark.parametrize("solver", ["cbc", "cplex"])
@pytest.mark.parametrize("name", ["Chu-H-03", "Chu-H-05"])
def test_solvers_agree(name, solver):
    if solver == "cplex":
        pytest.importorskip("cplex")
    instance = vrppc_cli.read(name)
    for options in ({}, {"routes": "ng"}):
        assert sp(instance, solver=solver, **options) == pytest.approx(sp(instance, **options))
    best = vrppc_cli.bound(instance, formulation="flow").upper_bound
    assert sp(instance) < sp(instance, solver=solver, routes="ng", cuts=True) <= best


@pytest.mark.parametrize(
    ("name", "routes", "value"),
    [
        ("CE-01", "q", 1085.554),
        ("CE-01", "q2", 1105.403),
        ("CE-01", "ng", 1112.17),
        ("CE-H-01", "q", 1147.968),
        ("CE-H-01", "q2", 1166.043),
        ("CE-03", "q2", 1892.985),
        ("CE-H-14", "q2", 1864.005),
        ("G-17", "q2", 1666.314),
    ],
)
def test_values_of_an_independent_implementation(name, routes, value):
    tolerance = 0.005 if routes == "ng" else 0.002
    assert sp(vrppc_cli.read(name), routes=routes) == pytest.approx(value, abs=tolerance)


def test_every_bound_on_the_way_is_valid():
    instance = oracles.random_instance(3, 10, required=0)
    seen = []
    last = sp(instance, routes="ng", cuts=True, progress=seen.append)
    bounds = [progress.lower_bound for progress in seen]
    assert bounds == sorted(bounds)
    assert bounds[-1] == last <= oracles.optimum(instance)


def test_a_run_stopped_at_once_has_the_bound_that_needs_no_pricing():
    result = vrppc_cli.bound(vrppc_cli.read("CE-01"), formulation="sp", time_limit=1e-9).sp
    assert result.status == "time_limit"
    assert 0 < result.lower_bound < 1105


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_written_master_has_the_bound_as_its_value(tmp_path, suffix):
    import highspy

    path = tmp_path / f"master{suffix}"
    value = sp(vrppc_cli.read("Chu-H-05"), cuts=True, write_lp=path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(value, abs=1e-3)


def test_the_warm_start_copes_with_unlimited_types_and_tiny_demands():
    rng = np.random.default_rng(0)
    instance = Instance(
        demands=np.r_[0, rng.integers(50, 99, 15), rng.integers(1, 11, 65)],
        coordinates=rng.uniform(0, 1000, (81, 2)),
        fleet=[
            VehicleType(count=None, capacity=capacity, fixed_cost=2.3 * capacity, rate=rate)
            for capacity, rate in ((98, 0.77), (138, 1), (196, 1.29))
        ],
    )
    seen = []
    value = sp(instance, progress=seen.append)
    assert max(line.lower_bound for line in seen if line.stage == "warm start") > 0.95 * value


@pytest.mark.parametrize("seed", range(8))
def test_huge_arcs_at_the_depot_do_not_hide_routes(seed):
    instance = oracles.forbidden_arcs(seed, 8, 1e12)
    assert sp(instance, routes="ng") == pytest.approx(elementary_lp(instance), rel=1e-6)


def test_a_bound_on_shrunk_neighbourhoods_says_so(monkeypatch):
    instance, price, failures = vrppc_cli.read("Chu-H-03"), NgPricer.price, [TooManyLabels]
    whole = vrppc_cli.bound(instance, formulation="sp", routes="ng").sp

    def failing_once(*arguments):
        if failures:
            raise failures.pop()
        return price(*arguments)

    monkeypatch.setattr(NgPricer, "price", failing_once)
    shrunk = vrppc_cli.bound(instance, formulation="sp", routes="ng").sp
    assert shrunk.lower_bound <= whole.lower_bound + 1e-6
    assert not whole.notes and "neighbourhoods were made smaller" in shrunk.notes[0]
