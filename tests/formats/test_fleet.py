import pytest

from tests.formats.helpers import assert_refused, fleet_of
from vrppc_cli.problem.vehicles import VehicleType


def test_columns_go_by_name():
    notes = []
    text = "Our trucks\nRATE;Fixed Cost;colour;capacity;Count\n1,5;1.200;red;24.000;2\n;;;8;\n"
    assert fleet_of(text, notes) == (
        VehicleType(count=2, capacity=24000, fixed_cost=1200, rate=1.5),
        VehicleType(count=None, capacity=8),
    )
    joined = " ".join(notes)
    assert all(part in joined for part in ("'colour'", "thousands", "unlimited on line 4"))


def test_only_the_capacity_is_required():
    notes = []
    assert fleet_of("capacity\n9\n", notes) == (VehicleType(count=None, capacity=9),)
    assert len(notes) == 3


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("count,size\n1,9", 1, "no column capacity"),
        ("1,9", 1, "no column capacity"),
        ("count,capacity\n1.5,9", 2, "whole number"),
        ("count,capacity\n1,", 2, "capacity is missing"),
        ("count,capacity,rate\n1,9,-1", 2, "negative"),
        ("count;capacity\n1;24.000", 2, "ambiguous"),
        ("capacity\n9,5", 2, "2 cells"),
        ("type,count,capacity\nvan,1,9\ntruck,2,20\nTotal,3,49", 4, "total of the others"),
    ],
)
def test_refusals(text, line, cause):
    assert_refused(fleet_of, text, line, cause)
