"""Windows and several depots in the formats of Solomon, Cordeau and PyVRP."""

from math import inf

import numpy as np
import pytest

from tests.formats.helpers import CASES, assert_refused, case, parse, read_tables
from vrppc_cli import InputError, VehicleType, read
from vrppc_cli.formats.classic import format_classic
from vrppc_cli.problem.instance import is_plain, seen_from

SOLOMON, CORDEAU, PYVRP = "timed/solomon.txt", "timed/cordeau.txt", "timed/pyvrp.vrp"


def test_solomons_format():
    instance = parse(case(SOLOMON))
    assert (instance.name, instance.distances, instance.notes) == ("TINY1", "exact", ())
    assert instance.fleet == (VehicleType(count=2, capacity=30),)
    assert instance.earliest.tolist() == [0, 90, 10, 30, 0]
    assert instance.latest.tolist() == [200, 110, 40, 70, 45]
    assert instance.service_times.tolist() == [0, 10, 10, 10, 10]
    assert read(CASES / SOLOMON, distances="dimacs").distance[0, 2] == 14.7  # of 14.76


def test_cordeaus_format():
    instance = parse(case(CORDEAU))
    assert instance.ids == ("5", "1", "2", "3", "4")
    assert [(kind.depot, kind.capacity, kind.max_duration) for kind in instance.fleet] == [
        (0, 20, None),
        (1, 25, 70),
        (2, 20, None),
    ]
    others = [(d.id, *d.coordinates, d.earliest, d.latest) for d in instance.other_depots]
    assert others == [("6", 5, 5, 5, 150), ("7", 30, 40, 0, 180)]
    assert instance.service_times.tolist() == [0, 5, 5, 4, 6]
    assert instance.latest.tolist() == [200, 110, 40, 70, 45]


def test_cordeaus_format_without_windows():
    instance = parse("2 3 1 2\n0 9\n0 8\n1 3 4 0 7 1 2 1 2\n2 0 0 0 0 0 0\n3 3 0 0 0 0 0\n")
    assert [seen_from(instance, depot).distance[0, 1] for depot in (0, 1)] == [5, 4]
    assert [kind.count for kind in instance.fleet] == [3, 3]


def test_pyvrps_sections():
    instance = parse(case(PYVRP))
    assert instance.ids == ("1", "3", "4", "5", "6")
    assert [(kind.depot, kind.barred, kind.max_duration) for kind in instance.fleet] == [
        (0, (), 120),
        (1, (2, 4), 120),
        (1, (1, 2, 3), 120),
    ]
    (depot,) = instance.other_depots
    assert (depot.id, depot.earliest, depot.latest, depot.service_time) == ("2", 5, 150, 0)
    assert instance.earliest.tolist() == [0, 90, 10, 30, 0]
    assert instance.service_times.tolist() == [0, 5, 5, 5, 5]


def test_depots_anywhere_in_a_matrix():
    rows = "\n".join(" ".join(str(10 * a + b) for b in range(1, 5)) for a in range(1, 5))
    instance = parse(
        "DIMENSION : 4\nCAPACITY : 5\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        f"{rows}\nDEMAND_SECTION\n1 0\n2 1\n3 0\n4 1\nDEPOT_SECTION\n3\n1\n-1\nEOF\n"
    )
    assert instance.distance.tolist() == [[0, 32, 34], [23, 0, 24], [43, 42, 0]]
    assert instance.other_depots[0].distances.tolist() == [[12, 14], [21, 41]]
    assert "all vehicles start from node 3" in " ".join(instance.notes)


def test_the_sections_can_be_ignored():
    names = ["TIME_WINDOW_SECTION", "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS"]
    assert is_plain(read(CASES / PYVRP, ignore=names))


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "cause"),
    [
        (SOLOMON, "90        110", "90 80", 11, "ends at 80, before it begins at 90"),
        (SOLOMON, "   2          30", "", 4, "number and the capacity"),
        (SOLOMON, "45         10", "45", 14, "expected 7 values"),
        (CORDEAU, "6 1 4 3", "5 1 4 3", 1, "periods are not modelled"),
        (CORDEAU, "7 30 40 0 0 0 0 0 180\n", "", 1, "the file lists 6"),
        (CORDEAU, "6 5 5 0 0", "6 5 5 0 3", 10, "depot has a demand"),
        (CORDEAU, "12 1 3 1 2 4", "12 1 2 1 2", 5, "the choice of all depots"),
        (CORDEAU, "10 40", "50 40", 6, "before it begins"),
        (PYVRP, "4 10 40", "4 50 40", 27, "before it begins"),
        (PYVRP, "4 10 40\n", "", 23, "node 4 is missing in TIME_WINDOW_SECTION"),
        (PYVRP, "3 2\n", "3 4\n", 33, "depot 4 is not in DEPOT_SECTION"),
        (PYVRP, "2 3 5\n", "2 3 9\n", 36, "client 9 is not in DEMAND_SECTION"),
        (PYVRP, "3 6\n", "2 6\n", 37, "vehicle 2 is listed twice"),
        (PYVRP, "2 0\n", "2 4\n", 18, "depot has a demand"),
    ],
)
def test_refusals(file, old, new, line, cause):
    assert_refused(parse, case(file, old, new), line, cause)


def test_a_fleet_table_names_the_files_depots_and_has_speeds(tmp_path):
    instance = read_tables(tmp_path, case(CORDEAU), "capacity,speed,depot\n30,2,7\n9,3,5")
    assert [(kind.depot, kind.speed) for kind in instance.fleet] == [(2, 2), (0, 3)]
    with pytest.raises(InputError, match="line 2: the depot '4' is not known: there are '5', '6'"):
        read_tables(tmp_path, case(CORDEAU), "capacity,depot\n30,4")


@pytest.mark.parametrize("file", [CORDEAU, PYVRP])
def test_roads_and_times_reach_every_depot(file, tmp_path):
    ways = "".join(f"{a},{b},{10 * a + b},{a + b}\n" for a in range(1, 8) for b in range(1, 8))
    instance = read_tables(tmp_path, case(file), None, f"from,to,distance,duration\n{ways}")
    customers = np.array(instance.ids[1:], int)
    for depot in instance.other_depots:
        home = int(depot.id)
        assert np.array_equal(depot.distances, [10 * home + customers, 10 * customers + home])
        assert np.array_equal(depot.times, [home + customers] * 2)


def test_vehicles_at_several_depots_need_a_table_to_be_counted():
    with pytest.raises(InputError, match="ambiguous for a fleet of 3"):
        read(CASES / CORDEAU, vehicles=2)
    assert read(CASES / SOLOMON, vehicles=5).fleet[0].count == 5


def test_open_routes_end_anywhere():
    instance = read(CASES / CORDEAU, open_routes=True)
    assert not seen_from(instance, 2).distance[:, 0].any()
    assert instance.other_depots[0].latest < inf


def test_the_classic_format_cannot_hold_them():
    with pytest.raises(InputError, match="holds no times"):
        format_classic(parse(case(SOLOMON)))


def test_a_remark_may_follow_solomons_headings():
    remarked = case("timed/solomon.txt", "SERVICE   TIME", "SERVICE   TIME (minutes)")
    assert parse(remarked).latest.tolist() == parse(case("timed/solomon.txt")).latest.tolist()
