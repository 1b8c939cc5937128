"""Depots, timetables and wages in what `solve` prints, writes and draws."""

import json
import math
from dataclasses import replace

import pytest

from tests.checker.proofs import TINY, result_of
from tests.checker.test_timed_plan import DAY, TRUCK, VAN
from vrppc_cli import Depot, VehicleType, bound, solve
from vrppc_cli.formats.shown_times import format_time
from vrppc_cli.formats.solution import format_solution
from vrppc_cli.report import route_map
from vrppc_cli.report.bound import bound_notes
from vrppc_cli.report.phrases import flow_relaxation, heading, why_infeasible
from vrppc_cli.report.plan import format_plan
from vrppc_cli.report.plan_file import format_plan_table


@pytest.fixture(scope="module")
def best():
    return solve(DAY, threads=1)


def test_a_plan_shows_its_depots_times_and_wages(best):
    lines = format_plan(DAY, best).splitlines()
    assert lines[2:5] == [
        "vehicle 1 (van) from North: 2 stops, load 2 of 9, duration 95 of 120, cost 87.500",
        "  leaves at 8:20 and is back at 9:55",
        "  Bakery at 8:30, Inn at 9:30",
    ]
    assert lines[11:13] == ["travel cost   40.000", "wages         47.500"]


def test_numbers_stay_numbers_and_an_open_route_ends():
    van = replace(VAN, max_duration=None, latest=None, speed=3)
    latest = [math.inf, *DAY.latest[1:]]
    instance = replace(DAY, fleet=[van], other_depots=[], latest=latest)
    instance = replace(instance, open_routes=True, times_of_day=False)
    assert format_plan(instance, solve(instance, threads=1)).splitlines()[2:5] == [
        "vehicle 1 (van): 2 stops, load 2 of 9, duration 68.333, cost 54.167",
        "  leaves at 506.667 and ends at 575",
        "  Bakery at 510, Inn at 570",
    ]


def test_the_table_has_the_depot_and_the_times(best):
    assert format_plan_table(DAY, best).splitlines() == [
        "customer,vehicle,position,load,vehicle_name,route_duration,depot,departure,start",
        "Bakery,1,1,1,van,95,North,8:20,8:30",
        "Inn,1,2,1,van,95,North,8:20,9:30",
        "Hotel,carrier,,1,,,,,",
    ]


def test_a_depots_id_stays_text(best):
    result = replace(best, routes=(replace(best.routes[0], depot="=1\x1b"),))
    assert ",'=1\\x1b," in format_plan_table(DAY, result)
    assert "from depot =1\\x1b:" in format_plan(DAY, result)


def test_only_plans_that_need_it_have_version_2(best):
    document = json.loads(format_solution(DAY, best))
    wanted = {"depot": "North", "departure": 500, "starts": [510, 570], "duration": 95}
    assert document["version"] == 2 and wanted.items() <= document["routes"][0].items()
    document = json.loads(format_solution(TINY, result_of(TINY, {2: (1, 2)})))
    assert document["version"] == 1 and wanted.keys().isdisjoint(document["routes"][0])


@pytest.mark.parametrize(
    ("minutes", "short", "full"),
    [
        (0, "0:00", "0:00"),
        (539.5, "9:00", "8:59:30"),
        (510 + 1 / 6, "8:30", "8:30:10"),
        (510.001, "8:30", "8:30:00.06"),
        (1510, "25:10", "25:10"),
    ],
)
def test_times_of_day(minutes, short, full):
    assert (format_time(DAY, minutes, 3), format_time(DAY, minutes)) == (short, full)


def test_the_map_has_all_depots_and_each_route_from_its_own(best):
    second = replace(best.routes[0], vehicle=2, customers=("Hotel",))
    (axes,) = route_map.draw_map(
        DAY, replace(best, routes=(*best.routes, second), outsourced=())
    ).axes
    legs = [line.get_xdata().tolist() for line in axes.lines if line.get_linestyle() == "--"]
    assert legs == [[20, 0, 10], [30, 100, 30]]
    assert axes.lines[0].get_xdata().tolist() == [0, 100]
    assert {text.get_text() for text in axes.texts} == {*DAY.ids, "South"}
    assert axes.get_legend().get_texts()[1].get_text() == "van from North"


def test_the_note_says_what_the_flow_model_leaves_out():
    [note] = bound_notes(DAY, bound(DAY, formulation="flow"), None)
    assert note == (
        "the flow model ignores the limits on a route, the time windows and the wages, "
        "and lets every vehicle use the nearest depot: its bound holds, but may be weak"
    )
    fleet = [VehicleType(count=1, capacity=9, depot=depot) for depot in (0, 1)]
    two = replace(TINY, fleet=fleet, other_depots=[Depot(id="far", coordinates=(9, 9))])
    assert flow_relaxation(two).startswith("the flow model lets every vehicle use the nearest")
    assert flow_relaxation(TINY) is None


def test_a_customer_whom_nobody_can_serve_is_named():
    instance = replace(DAY, prices=[0, math.inf, 1, math.inf], fleet=[TRUCK])
    assert why_infeasible(instance).endswith(
        "no vehicle can reach customers Bakery, Hotel within its capacity and limits, "
        "the time windows and the access rules"
    )


def test_the_heading_names_dimacs():
    assert "one decimal (dimacs)" in heading(replace(TINY, distances="dimacs"))
