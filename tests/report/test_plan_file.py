"""Plans as tables, and vehicles' names in what is shown."""

import csv
from dataclasses import replace

import pytest

from tests.checker.proofs import TINY, result_of
from vrppc_cli import InputError, VehicleType
from vrppc_cli.checker import check, parse_claim, read_claim
from vrppc_cli.report.plan import format_plan
from vrppc_cli.report.plan_file import format_plan_table, write_solution
from vrppc_cli.report.route_map import write_map

NAMED = replace(
    TINY,
    ids=["depot", "=1+1", 'São, "João"', "007"],
    fleet=[VehicleType(count=1, capacity=1, name=name) for name in ("Van A", "@home")],
)
RESULT = result_of(NAMED, {1: (2, 1)})


def test_one_row_for_each_customer(tmp_path):
    write_solution(tmp_path / "plan.CSV", NAMED, RESULT)
    header, *rows = csv.reader((tmp_path / "plan.CSV").read_text("utf-8-sig").splitlines())
    assert header == ["customer", "vehicle", "position", "load", "vehicle_name"]
    assert [float(row.pop(3)) for row in rows] == NAMED.demands[[2, 1, 3]].tolist()
    assert rows == [
        ['São, "João"', "1", "1", "Van A"],
        ["'=1+1", "1", "2", "Van A"],
        ["007", "carrier", "", ""],
    ]
    verdict = check(NAMED, read_claim(tmp_path / "plan.CSV"))
    assert (verdict.problems, verdict.value) == ((), pytest.approx(RESULT.cost))


def test_a_name_is_no_formula():
    assert ",'@home\n" in format_plan_table(NAMED, result_of(NAMED, {2: (1,)}))


def test_a_table_may_be_sorted_and_saved_again():
    text = "Week 12\nPosition;Vehicle;Customer\n;Carrier;3\n2;2;1\n1,0;2;2\n"
    claim = parse_claim(text, "plan")
    assert [(route.vehicle, route.customers) for route in claim.routes] == [(2, ("2", "1"))]
    assert claim.outsourced == ("3",)
    with pytest.raises(InputError, match="two customers at position 2"):
        parse_claim(text.replace("1,0", "2"), "plan")


def test_the_printed_plan_and_the_map_name_the_vehicle(tmp_path):
    assert "vehicle 1 (Van A): 2 stops" in format_plan(NAMED, RESULT)
    write_map(tmp_path / "plan.svg", NAMED, RESULT)
    assert ">Van A<" in (tmp_path / "plan.svg").read_text(encoding="utf-8")
