import math
from dataclasses import replace

import highspy
import numpy as np
import pytest

from tests.bounds.flow_oracle import three_index_lp
from tests.closed_roads import with_closed_roads
from tests.oracles import optimum, random_instance
from vrppc_cli import catalogue
from vrppc_cli.bounds.flow import network as flow_network
from vrppc_cli.bounds.flow import pricing as flow_pricing
from vrppc_cli.bounds.flow.bound import flow_bound
from vrppc_cli.bounds.flow.model import FlowModel
from vrppc_cli.bounds.flow.parameters import FlowParameters
from vrppc_cli.options import Options
from vrppc_cli.problem.instance import Instance, with_distances
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.work import Budget

# Makes small instances need what large ones do: pricing, and several chunks.
FEW_ARCS = FlowParameters(starting_neighbours=1, arcs_per_round=1, chunk_entries=24)


def run(instance, solver="highs", parameters=FEW_ARCS, **extras):
    return flow_bound(instance, Options(solver=solver), Stop(), parameters=parameters, **extras)


def varied(seed):
    """Small instances of every awkward kind, by turns."""
    instance = random_instance(seed, required=(0.15, 0.7, 0)[seed % 3], zero_demands=seed % 2 / 4)
    first, *others = instance.fleet
    fleet = [
        instance.fleet,
        [replace(first, count=1, capacity=2 * first.capacity)],
        [replace(kind, count=1) for kind in instance.fleet],
        [replace(first, count=None), *others],
        [replace(kind, capacity=kind.capacity // 3) for kind in instance.fleet],
        [replace(first, capacity=0), replace(first, count=0), *others],
        [replace(first, count=1, capacity=first.capacity + 0.5), first],
    ][seed % 7]
    return replace(instance, fleet=fleet)


def scaled(instance, cost=1.0, load=1):
    fleet = [
        replace(kind, capacity=kind.capacity * load, fixed_cost=kind.fixed_cost * cost)
        for kind in instance.fleet
    ]
    return Instance(
        demands=instance.demands * load,
        prices=instance.prices * cost,
        matrix=instance.distance * cost,
        fleet=fleet,
    )


def assert_value(bound, expected):
    assert bound.status == ("infeasible" if expected is None else "optimal")
    assert bound.lower_bound == (None if expected is None else pytest.approx(expected))


@pytest.mark.parametrize("seed", range(84))
def test_equals_the_three_index_lp_and_never_exceeds_the_optimum(seed):
    instance, log = varied(seed), []
    bound = run(instance, listener=log.append)
    assert_value(bound, three_index_lp(instance))
    best = optimum(instance)
    assert bound.lower_bound is not None or best == math.inf
    assert all(line.stage == "flow" and line.lower_bound <= best + 1e-9 for line in log)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8, 1])
@pytest.mark.parametrize("free_travel", [False, True])
def test_closed_roads_have_no_flow(share, free_travel):
    statuses = set()
    for seed in range(21):
        instance, log = with_closed_roads(varied(seed), share, seed, free_travel), []
        bound = run(instance, listener=log.append)
        assert_value(bound, three_index_lp(instance))
        best = optimum(instance)
        assert bound.lower_bound is not None or best == math.inf
        assert all(line.lower_bound <= best + 1e-9 for line in log)
        statuses.add(bound.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_infeasible_although_every_customer_has_a_road_in_and_out(solver):
    matrix = np.full((4, 4), math.inf)
    matrix[0, 1] = matrix[1, 2] = matrix[1, 3] = matrix[2, 0] = matrix[3, 0] = 1
    fleet = [VehicleType(count=2, capacity=9)]
    assert_value(run(Instance(demands=[0, 1, 1, 1], matrix=matrix, fleet=fleet), solver), None)


def test_load_order_rows_raise_the_bound():
    points = [(0, 0), (50, 0), (51, 0)]
    instance = Instance(
        demands=[0, 5, 5], coordinates=points, fleet=[VehicleType(count=1, capacity=10)]
    )
    assert three_index_lp(instance, order_rows=False) == pytest.approx(2)
    assert_value(run(instance), 102)


@pytest.mark.parametrize("seed", range(40))
def test_any_duals_give_a_bound(seed):
    instance, rng = varied(seed), np.random.default_rng(seed)
    instance = replace(instance, prices=np.full(instance.customers + 1, 90.0))
    network = flow_network.build_network(instance)
    model = FlowModel(network, "highs", 100.0, FlowParameters())
    for index, block in enumerate(network.blocks):
        model.add_arcs(index, flow_pricing.starting_arcs(model, block, Budget()))
    first = model.solve(Budget())
    for index in range(len(network.blocks)):
        model.add_violated_order_rows(index, first)
    solution, value = model.solve(Budget()), run(instance).lower_bound
    for _ in range(10):
        shaken = [
            duals._replace(
                balance=duals.balance * rng.uniform(0.9, 1.1, network.nodes),
                capacity=duals.capacity * rng.uniform(0.5, 1.5),
                order=duals.order * rng.uniform(0.5, 1.5, len(duals.order)),
            )
            for duals in solution.blocks
        ]
        pricing = flow_pricing.price_arcs(model, solution._replace(blocks=shaken), Budget())
        assert pricing.lower_bound <= value + 1e-7


@pytest.mark.parametrize(("cost", "load"), [(1e-9, 1), (1e-3, 1), (1e8, 1), (1, 2_000_000)])
def test_units_do_not_matter(cost, load):
    for seed in range(21):
        plain, bound = run(varied(seed)), run(scaled(varied(seed), cost, load))
        assert bound.status == plain.status
        if plain.lower_bound is not None:
            assert bound.lower_bound / cost == pytest.approx(plain.lower_bound, rel=1e-6)


@pytest.mark.parametrize("price", [1e8, 1e15])
def test_prohibitive_prices_beside_tiny_distances(price):
    for seed in range(21):
        required = replace(scaled(varied(seed), 1e-3), prices=None)
        expected = run(required).lower_bound
        bound = run(replace(required, prices=np.full(required.customers + 1, price)))
        if expected is None:
            unserved = replace(scaled(required, 1e-12), prices=np.ones(required.customers + 1))
            expected = price * three_index_lp(unserved)
        assert_value(bound, expected)


@pytest.mark.parametrize(
    ("demands", "capacity", "expected"),
    [
        ([0.1, 0.2], 0.3, 12),
        ([0.1, 0.2000000001], 0.3, None),
        ([12_000_000, 12_000_000], 24_000_000, 12),
        ([12_000_000, 12_000_001], 24_000_000, None),
        ([0, 0], 0, 8),
    ],
)
def test_loads_are_exact(demands, capacity, expected):
    fleet = [VehicleType(count=1, capacity=capacity)]
    instance = Instance(demands=[0, *demands], coordinates=[(0, 0), (3, 0), (3, 4)], fleet=fleet)
    assert_value(run(instance), expected)


@pytest.mark.parametrize(
    ("fleet", "price", "expected"),
    [
        ([], 7, 7),
        ([], math.inf, None),
        ([VehicleType(count=1, capacity=4.99)], 70, 70),
        ([VehicleType(count=9, capacity=4.99)], math.inf, None),
        ([VehicleType(count=1, capacity=5, fixed_cost=3, rate=2)], math.inf, 23),
    ],
)
def test_one_customer(fleet, price, expected):
    points = [(0, 0), (3, 4)]
    instance = Instance(demands=[0, 5], prices=[0, price], coordinates=points, fleet=fleet)
    assert_value(run(instance), expected)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_infeasible_although_the_total_load_fits(solver):
    fleet = [VehicleType(count=1, capacity=10), VehicleType(count=9, capacity=5)]
    instance = Instance(demands=[0, 6, 6, 1], coordinates=np.eye(4, 2), fleet=fleet)
    assert_value(run(instance, solver), None)


def test_feasible_although_the_starting_arcs_are_not():
    matrix = np.full((9, 9), 10.0)
    matrix[1, :] = matrix[:, 1] = 1  # everyone's nearest neighbour
    instance = Instance(
        demands=[0] + [1] * 8, matrix=matrix, fleet=[VehicleType(count=1, capacity=8)]
    )
    assert_value(run(instance), three_index_lp(instance))


def test_coincident_points_need_few_rounds():
    fleet, log = [VehicleType(count=20, capacity=30, fixed_cost=5)], []
    instance = Instance(demands=[0] + [1] * 300, coordinates=np.zeros((301, 2)), fleet=fleet)
    assert_value(run(instance, parameters=None, listener=log.append), 0)
    assert len(log) < 5


class StopAfter(Stop):
    """Is interrupted at the given poll."""

    def __init__(self, polls):
        super().__init__()
        self.polls = polls

    @property
    def interrupted(self):
        self.polls -= 1
        return self.polls < 0


@pytest.mark.parametrize("seed", [1, 2, 8, 15])
def test_every_stop_leaves_a_bound(seed):
    instance = varied(seed)
    instance = replace(instance, prices=np.minimum(instance.prices, 500))
    bounds = [flow_bound(instance, Options(), StopAfter(0), parameters=FEW_ARCS)]
    while bounds[-1].status != "optimal":
        assert bounds[-1].status == "interrupted"
        bounds.append(flow_bound(instance, Options(), StopAfter(len(bounds)), parameters=FEW_ARCS))
    values = [bound.lower_bound for bound in bounds]
    assert len(values) > 3
    assert values == sorted(values)
    assert values[0] > 0
    assert values[-1] == pytest.approx(three_index_lp(instance))


def test_time_limit():
    bound = flow_bound(catalogue.load("CE-01"), Options(time_limit=1e-9), Stop())
    assert bound.status == "time_limit"
    assert 0 < bound.lower_bound < 496.214


@pytest.mark.parametrize(
    ("name", "expected"),
    [("Chu-H-01", 178.3846), ("Chu-H-04", 638.0663), ("CE-01", 479.1613), ("G-H-12", 615.425)],
)
def test_benchmarks(name, expected):
    assert_value(run(with_distances(catalogue.load(name), "floor"), parameters=None), expected)


@pytest.mark.parametrize("solver", ["cbc", "cplex"])
def test_other_solvers_agree(solver):
    if solver == "cplex":
        pytest.importorskip("cplex")
    for instance in (catalogue.load("Chu-H-04"), catalogue.load("Chu-H-05"), varied(8)):
        assert_value(run(instance, solver, parameters=None), run(instance).lower_bound)


@pytest.mark.parametrize("name", ["flow.lp", "flow.mps"])
@pytest.mark.parametrize("cost", [1e-2, 1, 1e6])
def test_the_written_model_has_the_bound_as_its_value(tmp_path, name, cost):
    bound = run(scaled(catalogue.load("Chu-H-04"), cost), write_lp=tmp_path / name)
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(tmp_path / name))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(bound.lower_bound)


@pytest.mark.parametrize(("step", "calls"), [("__init__", 0), ("add_arcs", 0), ("solve", 2)])
def test_running_out_of_memory_keeps_the_proven_bound(step, calls, monkeypatch, tmp_path):
    instance, lines = catalogue.load("CE-01"), []
    whole = run(instance, listener=lines.append)
    original, left = getattr(FlowModel, step), iter(range(calls))

    def failing(*arguments):
        if next(left, None) is None:
            raise MemoryError
        return original(*arguments)

    monkeypatch.setattr(FlowModel, step, failing)
    result = run(instance, write_lp=tmp_path / "model.lp")
    assert result.status == "memory_limit"
    assert 0 < result.lower_bound == lines[calls].lower_bound < whole.lower_bound
    assert not (tmp_path / "model.lp").exists()
