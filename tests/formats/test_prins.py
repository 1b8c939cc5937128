"""The format of Prins, and its form with roads by Duhamel, Lacomme and Prodhon."""

import re
import textwrap
from pathlib import Path

import pytest

from tests.formats.helpers import FLEET, assert_refused, case, numbers, parse, read_tables
from vrppc_cli import VehicleType

PLANE, ROADS = "sheets/prins.txt", "sheets/roads-dlp.txt"


def test_points_on_a_plane():
    instance = parse(case(PLANE))
    assert instance.fleet == (
        VehicleType(count=2, capacity=300, fixed_cost=20, rate=1),
        VehicleType(count=1, capacity=600, fixed_cost=45, rate=1.4),
    )
    assert instance.demands.tolist() == [0, 150, 230, 180, 80, 220, 190]
    assert instance.distance[0, 1] == pytest.approx((6**2 + 13**2) ** 0.5)


def test_metres_become_kilometres():
    instance = parse(case(ROADS))
    assert instance.distance[0].tolist() == [0, 1.2, 2.4, 2.15, 3.2]
    assert (instance.demands.tolist(), instance.fleet[1].rate) == ([0, 25, 33, 5, 75], 2.1)


def test_any_node_can_be_the_depot():
    instance = parse(case(ROADS, "0   //", "2   //", "2\t33", "0\t33"))
    assert instance.ids == ("2", "0", "1", "3", "4")
    assert instance.distance[0].tolist() == [0, 2.4, 1.5, 1.6, 2.8]
    assert instance.demands.tolist() == [0, 33, 25, 5, 75]


@pytest.mark.parametrize(
    ("header", "limits"), [("80 0", (80, None)), ("80 5", (None, 80)), ("0 5", (None, None))]
)
def test_a_range_limits_any_fleet(tmp_path, header, limits):
    text = case(PLANE, "999999.0 0.0", header)
    for fleet in (None, "capacity\n500\n"):
        instance = read_tables(tmp_path, text, fleet)
        assert {(kind.max_distance, kind.max_duration) for kind in instance.fleet} == {limits}
        assert instance.service_times.tolist() == [0] + [float(header[-1])] * 6
    assert read_tables(tmp_path, text, None, ignore="range").fleet == parse(case(PLANE)).fleet


def test_a_comment_is_no_header_of_a_table():
    assert numbers(parse("// x;y;demand\n" + case(PLANE))) == numbers(parse(case(PLANE)))


def test_a_table_of_numbers_stays_a_table():
    text = "id,x,y,demand,price,a\n1,1,1,1,1,1\n0,0,0,0,,\n".replace(",a", ",zip")
    assert parse(text.replace("1,1,1,1,1,1", "1,1,1,0,1,1"), fleet=FLEET).ids == ("1", "0")


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "cause"),
    [
        (PLANE, " 6 2 ", " 7 2 ", 3, "7 customers are announced"),
        (PLANE, " 6 2 ", " 5 2 ", 12, "follows the 5 customers"),
        (PLANE, " 6 2 ", " 6 3 ", 6, "expected 4 values"),
        (PLANE, "36 43 150", "36 43 -1", 7, "negative"),
        (ROADS, "999999", "200", 2, "metres or in kilometres"),
        (ROADS, "0   //", "5   //", 5, "one of the nodes 0 to 4"),
        (ROADS, "1500\t2600\t", "1500\t", 7, "to 5 nodes, found 4"),
        (ROADS, "4\t75", "5\t75", 15, "no customer 5"),
        (ROADS, "4\t75", "3\t75", 15, "listed twice"),
        (ROADS, "4\t75\n", "", 2, "4 customers are announced"),
    ],
)
def test_refusals(file, old, new, line, cause):
    assert_refused(parse, case(file, old, new), line, cause)


def test_the_documented_examples_are_one_instance():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    plane, roads, cordeau = map(textwrap.dedent, re.findall(r"\n\n((?:    [0-9].*\n)+)", page))
    assert numbers(parse(plane)) == numbers(parse(roads))
    assert parse(cordeau).distance.tolist() == parse(plane).distance.tolist()
