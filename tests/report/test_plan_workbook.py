import csv
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

import vrppc_cli
from tests.checker.proofs import TINY, result_of
from tests.cli.running import vrppc

EXAMPLE = Path(__file__).parents[2] / "examples" / "wholesaler"


def rows_of(sheet):
    """Those below the sheet's last heading, by that heading."""
    rows = list(sheet.values)
    first = max(k for k, row in enumerate(rows) if row[0] in ("Stop", "Customer", "Vehicle"))
    return [dict(zip(rows[first], row, strict=True)) for row in rows[first + 1 :]]


def test_a_planners_day(tmp_path):
    files = {"fleet": "trucks.csv", "matrix": "km.csv", "times": "minutes.csv"}
    instance = vrppc_cli.read(EXAMPLE / "orders.csv", **{k: EXAMPLE / v for k, v in files.items()})
    result = vrppc_cli.solve(instance, start=EXAMPLE / "saved-plan.csv", work_limit=0.01)
    vrppc_cli.write(instance, tmp_path / "plan.xlsx", result)
    summary, *drivers, carrier = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets
    assert dict(row[:2] for row in summary.values)["Total cost"] == round(result.cost, 2)
    with (EXAMPLE / "km.csv").open() as file:
        roads = {next(iter(row.values())): row for row in csv.DictReader(file)}
    for route, sheet, line in zip(result.routes, drivers, rows_of(summary), strict=False):
        stops = rows_of(sheet)
        names = [stop["Customer"] for stop in stops]
        assert names == [route.depot, *route.customers, route.depot]
        legs = [float(roads[a][b]) for a, b in pairwise(names)]
        assert [stop["Leg (km)"] for stop in stops] == [None, *legs]
        assert stops[-1]["Distance (km)"] == line["Distance (km)"] == round(sum(legs), 1)
        assert [stop["Time"] for stop in stops[1:-1]] == [
            timedelta(minutes=t) for t in route.starts
        ]
    assert len(drivers) == len(result.routes) == 5
    *listed, total = rows_of(carrier)
    prices = dict(zip(instance.ids, instance.prices, strict=True))
    assert {row["Customer"]: row["Price"] for row in listed} == {
        name: prices[name] for name in result.outsourced
    }
    assert total["Price"] == pytest.approx(sum(prices[name] for name in result.outsourced))


def test_the_users_own_text_stays_text(tmp_path):
    (tmp_path / "orders.csv").write_text(
        "id,x,y,demand,price,Address,zip,Stop\n"
        "=SUM(A1),3,4,1,99,=cmd|' /C calc'!A0,00123,#N/A\n"
        "depot,0,0,,,Yard 1,,\n"
        '007,6,8,1,0.004,"Rua A\n_x0041_ \u202e",04000,b\n'
    )
    (tmp_path / "fleet.csv").write_text(f"name,capacity,max_duration\n'[a]/{'b' * 40}',1,50\n")
    files = tmp_path / "orders.csv", "--fleet", tmp_path / "fleet.csv", "--ignore", "Stop"
    assert vrppc("solve", *files, "--out", tmp_path / "plan.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", f"Vehicle 1 '_a__{'b' * 16}", "Carrier"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert list(book.worksheets[1].values)[3:6] == [
        (
            "Stop",
            "Customer",
            "Time since the start",
            "Address",
            "zip",
            "Stop",
            "Load",
            "Leg",
            "Distance",
        ),
        (None, "depot", 0, "Yard 1", None, None, None, None, 0),
        (1, "=SUM(A1)", 5, "=cmd|' /C calc'!A0", "00123", "#N/A", 1, 5, 5),
    ]
    row = rows_of(book["Carrier"])[0]
    assert (row["Customer"], row["zip"], row["Price"]) == ("007", "04000", 0.004)
    assert row["Address"].replace("_x005F_", "_") == "Rua A\n_x0041_ \\u202e"


@pytest.mark.parametrize(("bound", "shown"), [(0.5678, 0.5678), (30.149, 30.14)])
def test_a_bound_is_never_rounded_up(tmp_path, bound, shown):
    result = result_of(TINY, {2: (1, 2)}, status="time_limit", lower_bound=bound, gap=50.0)
    vrppc_cli.write(TINY, tmp_path / "plan.xlsx", result)
    rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values
    assert dict(row[:2] for row in rows)["No plan costs less than"] == shown
