"""The field's other files: more weight types, Golden's format, advice, and notes on rounding."""

import numpy as np
import pytest

from tests.formats.helpers import advised, assert_refused, case, numbers, parse, read_tables
from vrppc_cli import InputError, VehicleType, read

EXACT, GOLDEN = "reported/exact-2d.vrp", "reported/golden-taillard.txt"


def with_points(points, header="EDGE_WEIGHT_TYPE : EUC_2D"):
    nodes = list(enumerate(np.asarray(points).tolist(), 1))
    return "\n".join(
        [f"DIMENSION : {len(nodes)}", "CAPACITY : 9", header, "NODE_COORD_SECTION"]
        + [f"{node} {x} {y}" for node, (x, y) in nodes]
        + ["DEMAND_SECTION", *(f"{node} {int(node > 1)}" for node, _ in nodes), "EOF"]
    )


@pytest.mark.parametrize(
    ("weights", "expected"),
    [("EXACT_2D", 2**0.5), ("exact_2d\nSCALE : 1000", 2**0.5), ("CEIL_2D", 2), ("EUC_2D", 1)],
)
def test_weight_types(weights, expected):
    instance = parse(with_points([(0, 0), (1, 1), (3, 4)], f"EDGE_WEIGHT_TYPE : {weights}"))
    assert instance.distance[0].tolist() == [0, expected, 5]


@pytest.mark.parametrize(
    "lines",
    [
        "RELEASE_TIME_SECTION\n1 0\n2 3",
        "FOO : 3\nBAR_SECTION\n1 a b\n-1",
        "Foo Section\n1 2",
        "PRIZES\n1 2",
    ],
)
def test_the_advice_on_unknown_keywords_works(tmp_path, lines):
    text = case(EXACT, "DEMAND_SECTION", f"{lines}\nDEMAND_SECTION")
    with pytest.raises(InputError) as caught:
        read_tables(tmp_path, text, None)
    followed = read_tables(tmp_path, text, None, ignore=advised(caught.value))
    assert numbers(followed) == numbers(parse(case(EXACT)))


def test_goldens_format():
    instance = parse(case(GOLDEN))
    assert instance.fleet == (
        VehicleType(count=2, capacity=10, fixed_cost=5, rate=1),
        VehicleType(count=1, capacity=22, fixed_cost=12, rate=1.3),
    )
    assert numbers(instance)[0][::2] == numbers(parse(case(EXACT)))[0][::2]
    assert np.isinf(instance.prices[1:]).all()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("8\n", "9\n", 11, "expected 4 values"),
        ("\n2\n", "\n3\n", 11, "3 vehicle types are announced"),
        ("\n2\n", "\n1\n", 13, "follows the 1 vehicle types"),
        ("0 40 40 0", "0 40 40 1", 2, "depot has a demand"),
        ("1.0 0 2", "1.0 1 2", 12, "--ignore min_vehicles"),
    ],
)
def test_refusals_of_goldens_format(old, new, line, cause):
    assert_refused(parse, case(GOLDEN, old, new), line, cause)


def test_a_least_number_of_vehicles_can_be_ignored(tmp_path):
    instance = read_tables(tmp_path, case(GOLDEN, "0 0 2", "0 1 2"), None, ignore="min_vehicles")
    assert numbers(instance) == numbers(parse(case(GOLDEN)))


@pytest.mark.parametrize(("name", "noted"), [("G-09", True), ("G-17", True), ("CE-01", False)])
def test_rounding_that_changes_short_distances_gets_a_note(name, noted):
    text = with_points(read(name).coordinates)
    assert ("changes the short ones" in " ".join(parse(text).notes)) == noted
    assert parse(text).distances == "round"
    assert "short ones" not in " ".join(parse(text, distances="exact").notes)


@pytest.mark.parametrize("line", ["NAME : X115-HVRP", "NAME : X101-FSMFD", "TYPE : HFVRP"])
def test_the_mixed_fleet_x_instances_get_a_note(line):
    text = with_points([(0, 0), (300, 400)], f"{line}\nEDGE_WEIGHT_TYPE : EUC_2D")
    assert "mixed-fleet X instances" in " ".join(parse(text).notes)


@pytest.mark.parametrize(("axes", "noted"), [("x,y", True), ("lat,lon", False)])
def test_plane_coordinates_that_look_like_degrees_get_a_note(tmp_path, axes, noted):
    customers = f"{axes},demand\n-22.4256,-45.4528,0\n-22.2301,-45.9364,1\n"
    notes = read_tables(tmp_path, customers, "capacity\n5\n").notes
    assert ("look like degrees" in " ".join(notes)) == noted
