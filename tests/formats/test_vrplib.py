import itertools
import math

import numpy as np
import pytest
import vrplib

from tests.formats.helpers import FLEET, assert_refused, case, numbers, parse
from vrppc_cli.formats.vrplib import matrix as matrix_reader
from vrppc_cli.problem.vehicles import VehicleType

POINTS, MATRIX = "rows-out-of-order.vrp", "one-way.vrp"
KINDS = "VEHICLE_KINDS : 2\nCAPACITIES\n9 20\nFIXED_COSTS\n1 2\nVARIABLE_COSTS\n0.5 1\n"


def explicit(form, values, size, depot=0):
    demands = "".join(f"{node + 1} {int(node != depot)}\n" for node in range(size))
    return (
        f"EDGE_WEIGHT_SECTION\n{values}\nDEMAND_SECTION\n{demands}DEPOT_SECTION\n{depot + 1}\n-1\n"
        f"DIMENSION: {size}\nCAPACITY: 9\nEDGE_WEIGHT_FORMAT: {form}\nEOF"
    )


@pytest.mark.parametrize("side", ["LOWER", "UPPER"])
@pytest.mark.parametrize("diagonal", ["", "_DIAG"])
@pytest.mark.parametrize("by", ["ROW", "COL"])
def test_triangles(side, diagonal, by):
    full = np.triu(np.arange(25).reshape(5, 5), 1)
    full += full.T
    pairs = itertools.product(range(5), repeat=2)
    pairs = pairs if by == "ROW" else ((i, j) for j, i in pairs)
    values = [
        full[i, j] for i, j in pairs if (diagonal if i == j else (i > j) == (side == "LOWER"))
    ]
    text = explicit(f"{side}{diagonal}_{by}", " ".join(map(str, values)), 5)
    assert (parse(text).distance == full).all()


@pytest.mark.parametrize("depot", [0, 7, 19])
@pytest.mark.parametrize("gap", [" ", "\n", ";", ", "])
@pytest.mark.parametrize("mark", ".,")
def test_an_asymmetric_matrix_in_many_blocks(monkeypatch, depot, gap, mark):
    monkeypatch.setattr(matrix_reader, "_BLOCK", 64)
    full = np.random.default_rng(depot).uniform(0, 2000, (20, 20)).round(3)
    values = gap.join(str(value).replace(".", mark) for value in full.ravel())
    order = [depot, *(node for node in range(20) if node != depot)]
    instance = parse(explicit("FULL_MATRIX", values, 20, depot))
    assert (instance.matrix == full[np.ix_(order, order)]).all()
    assert instance.ids == tuple(str(node + 1) for node in order)


def test_a_matrix_on_one_long_line():
    assert parse(explicit("FULL_MATRIX", "1 " * 300**2, 300)).distance.sum() == 300 * 299


def test_a_file_written_by_vrplib(tmp_path):
    rng = np.random.default_rng(0)
    data = {
        "DIMENSION": 8,
        "EDGE_WEIGHT_TYPE": "EUC_2D",
        "CAPACITY": 30,
        "NODE_COORD_SECTION": rng.uniform(-50, 50, (8, 2)).tolist(),
        "DEMAND_SECTION": list(range(8)),
        "DEPOT_SECTION": [1],
    }
    vrplib.write_instance(tmp_path / "f", data)
    instance = parse((tmp_path / "f").read_text(), distances="exact")
    expected = vrplib.read_instance(tmp_path / "f")["edge_weight"]
    assert instance.distance == pytest.approx(expected, abs=1e-5)
    assert instance.fleet == (VehicleType(count=None, capacity=30),)
    assert np.isinf(instance.prices[1:]).all()


def test_rows_belong_to_their_ids():
    classic = parse(case("mixed-fleet.txt"), distances="round")
    assert numbers(parse(case(POINTS))) == numbers(classic)


def test_a_zero_or_absent_prize_means_required():
    instance = parse(case(POINTS, "\n2 81\n3 35", "\n2 0"))
    assert instance.prices[1:4].tolist() == [math.inf, math.inf, 62.1]
    assert "2 of 9" in instance.notes[0]


def test_vehicle_kinds():
    edits = ("VEHICLES : 2\nCAPACITY : 10\n", KINDS + "NUMBER_OF_VEHICLES\n3 0\n")
    instance = parse(case("cannot-be-served.vrp", *edits))
    assert instance.fleet == (
        VehicleType(count=3, capacity=9, fixed_cost=1, rate=0.5),
        VehicleType(count=0, capacity=20, fixed_cost=2, rate=1),
    )
    assert "mixed-fleet X" in instance.notes[0]


def test_the_rounding_note_goes_once_a_rule_is_chosen():
    assert "--distances exact" in parse(case("half-distance.vrp")).notes[0]
    assert parse(case("half-distance.vrp"), distances="round").notes == ()


def test_options_supply_what_the_file_lacks():
    text = case("cannot-be-served.vrp", "CAPACITY : 10\n", "", "EUC_2D", "EXACT_2D")
    instance = parse(text, distances="exact", fleet=FLEET)
    assert (instance.fleet, instance.distance[0, 3]) == (FLEET, math.sqrt(50))


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "cause"),
    [
        (POINTS, "NAME : rows-out-of-order", "DISTANCE : far", 1, "DISTANCE must be a number"),
        (POINTS, "NAME : rows-out-of-order", "LIMIT : 200", 1, "not understood"),
        (POINTS, "NAME : rows-out-of-order", "MAX_DURATION : 8h", 1, "VEHICLES_MAX_DURATION"),
        (POINTS, "TYPE : PCVRP", "VEHICLES_MAX_DISTANCE : -9", 2, "VEHICLES_MAX_DISTANCE"),
        (POINTS, "TYPE : PCVRP", "SCALE : 10", 2, "--ignore SCALE"),
        (POINTS, "PCVRP", "VRPTW", 2, "needs a TIME_WINDOW_SECTION"),
        (POINTS, "PCVRP", "SDVRP", 2, "needs a VEHICLES_ALLOWED_CLIENTS_SECTION"),
        (POINTS, "PCVRP", "TSP", 2, "TYPE must be"),
        (POINTS, "PRIZE_SECTION", "RELEASE_TIME_SECTION", 28, "release times"),
        (POINTS, "PRIZE_SECTION", "PRICE_SECTION", 28, "not understood"),
        (POINTS, "PRIZE_SECTION", "DEMAND_SECTION", 28, "twice"),
        (POINTS, "1\n-1", "1\n2\n-1", 22, "depot has a demand"),
        (POINTS, "1\n-1", "2\n-1", 22, "depot has a demand"),
        (POINTS, "1\n-1", "11\n-1", 52, "node 11"),
        (POINTS, "EUC_2D", "GEO", 16, "not supported"),
        (POINTS, "EUC_2D", "", 16, "--distances"),
        (POINTS, "DIMENSION : 10", "DIMENSION : 11", 17, "lists 10 nodes"),
        (POINTS, "DIMENSION : 10", "DIMENSION : 999999999", 3, "limit of 10000"),
        (POINTS, "VEHICLES : 3", "VEHICLES : 4", 39, "lists 3 vehicles"),
        (POINTS, "TYPE : PCVRP", "CAPACITY : 60", 2, "disagrees"),
        (POINTS, "TYPE : PCVRP", "VEHICLES : 2", 4, "twice"),
        (POINTS, "8 21", "4 21", 20, "node 4 is listed twice"),
        (POINTS, "2 69 16", "12 69 16", 7, "node 12"),
        (POINTS, "2 69 16", "2 69 16 3", 7, "expected 3 values"),
        (POINTS, "EOF", "EOF\nNAME : next", 55, "after EOF"),
        (MATRIX, "9 0 2 9 8", "nan 0 2 9 8", 10, "must be a number"),
        (MATRIX, "8 9 0 6 3", "8 9 0 -6 3", 11, "negative"),
        (MATRIX, "8 9 0 6 3", "8 9 0 6 " + "9" * 30, 11, "beyond the limit"),
        (MATRIX, "8 9 0 6 3", "8 9 0 6", 8, "has 25 distances, but the section has 24"),
        (MATRIX, "FULL_MATRIX", "LOWER_ROW", 8, "has 10 distances"),
        (MATRIX, "EXPLICIT", "EUC_2D", 6, "needs EXPLICIT"),
    ],
)
def test_refusals(file, old, new, line, cause):
    assert_refused(parse, case(file, old, new), line, cause)
