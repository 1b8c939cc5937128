"""Waiting is a difference of two times of day, so its rounding errors grow with those."""

import math

import pytest

import vrppc_cli
from vrppc_cli import Instance, VehicleType
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import ScheduleParameters, SearchParameters


def day(prices, earliest, latest, wage, far=1):
    """All roads have length 1, but for those of the last customer."""
    nodes = range(len(prices) + 1)
    return Instance(
        demands=[0] + [1] * len(prices),
        prices=[0, *prices],
        matrix=[[(i != j) * (far if nodes[-1] in (i, j) else 1) for j in nodes] for i in nodes],
        earliest=[0, *earliest],
        latest=[math.inf, *latest],
        fleet=[VehicleType(count=1, capacity=2, rate=0, time_rate=wage)],
    )


@pytest.mark.parametrize("start", [0, 1.7e9, 1.7e12])
def test_a_plan_that_only_seems_cheapest_closes_no_node(start, tmp_path):
    """The optimum drives to 1 and 2 in 3 units of time. Waiting for 3 instead costs 2 more."""
    opens = [start + 3, start + 4, start + 7]
    instance = day([5009, 6008, 6007], opens, [time + 1 for time in opens], 1000)
    parameters = SearchParameters(schedule=ScheduleParameters(heuristic=False))
    search = Search(instance, SolveOptions(threads=1), Stop(), parameters=parameters, certify=True)
    result = search.run()
    assert 8900 < result.lower_bound <= 9007
    assert result.cost == 9007 or result.status == "gap_limit"
    (tmp_path / "proof.json").write_text(search.certificate(result))
    assert vrppc_cli.verify(instance, tmp_path / "proof.json").problems == ()


@pytest.mark.parametrize(
    "instance",
    [
        *(day([50, 50, 1], [10, 20, late], [10, 20, late], 1) for late in (3e4, 86400, 1e9)),
        *(day([50, 50, 1], [10, 20, 0], [10, 20, math.inf], 1, far) for far in (1e4, 1e9)),
        day([50, 50, 1], [1.7e9 + 10, 1.7e9 + 20, 0], [1.7e9 + 10, 1.7e9 + 20, 0], 1),
    ],
)
def test_certificates_allow_for_the_checkers_ticks(instance, tmp_path):
    """The optimum waits between 1 and 2, which takes 12 in all, and sends 3 to the carrier."""
    file = tmp_path / "proof.json"
    assert vrppc_cli.solve(instance, threads=1, certificate=file).cost == 13
    assert 12.999 < vrppc_cli.verify(instance, file).value <= 13
    assert vrppc_cli.verify(instance, file).valid
    vrppc_cli.bound(instance, formulation="sp", routes="ng", certificate=file)
    assert vrppc_cli.verify(instance, file).valid
