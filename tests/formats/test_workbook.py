import datetime
import tracemalloc
import zipfile
from math import inf

import pytest

from tests.formats.helpers import advised, numbers, save_workbook
from vrppc_cli import InputError, read
from vrppc_cli.formats.tables import workbook

CUSTOMERS = [
    ["id", "x", "y", "Demand (kg)", "price"],
    ["depot", 0, 0],
    [1, 3, 4, 3 * 0.1, 1.234],
    [2, 6, 8, 5, None],
]
FLEET = [["vehicle", "Capacity (t)"], ["Van", 1.1]]
DISTANCES = [[None, "depot", 1, 2], ["depot", 0, 1.234, "2,5"], [1, 3, 0], [2, 5, "inf", "-"]]


@pytest.fixture
def saved(tmp_path):
    def save(name="book.xlsx", **sheets):
        return save_workbook(tmp_path / name, **sheets)

    return save


def edited(rows, row, column, value):
    rows = [list(cells) for cells in rows]
    rows[row][column : column + 1] = [value]
    return rows


def test_three_sheets_in_any_order_and_letter_case(saved):
    instance = read(saved(DISTANCES=DISTANCES, Fleet=FLEET, notes=[["a"]], customers=CUSTOMERS))
    assert instance.ids == ("depot", "1", "2")
    assert numbers(instance)[0] == [
        [0, 0.3, 5],
        [0, 1.234, inf],
        [[0, 1.234, 2.5], [3, 0, inf], [5, inf, 0]],
    ]
    assert [(kind.name, kind.count, kind.capacity) for kind in instance.fleet] == [("Van", 1, 1100)]
    assert "ignored sheet: 'notes'" in " ".join(instance.notes)


def test_an_only_sheet_is_the_table_asked_for(saved):
    whole = saved(customers=CUSTOMERS, fleet=FLEET, distances=DISTANCES)
    customers = saved("a.xlsx", Tabelle1=[["Week 12"], [], *([None, *row] for row in CUSTOMERS)])
    fleet, matrix = saved("b.xlsx", Sheet1=FLEET), saved("c.dat", Sheet1=DISTANCES)
    assert numbers(read(customers, fleet=fleet, matrix=matrix)) == numbers(read(whole))
    assert numbers(read(customers, fleet=whole, matrix=whole)) == numbers(read(whole))


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({}, "empty"),
        ({"a": CUSTOMERS, "b": FLEET}, "no sheet is named customers"),
        ({"customers": CUSTOMERS}, "--fleet"),
        ({"customers": edited(CUSTOMERS, 2, 4, "=B3*2")}, "line 3: .* computes formulas"),
        ({"customers": edited(CUSTOMERS, 2, 4, "#N/A")}, "must be a number"),
        ({"customers": edited(CUSTOMERS, 2, 3, datetime.date(2024, 5, 1))}, "must be a number"),
        (
            {"a": edited(edited(CUSTOMERS, 0, 5, "Pause"), 2, 5, datetime.time(8))},
            "one time window",
        ),
    ],
)
def test_refusals(saved, sheets, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(**sheets))


@pytest.mark.parametrize("title", ["Time windows", "km matrix"])
def test_a_sheet_that_may_change_the_problem_is_refused_until_ignored(saved, title):
    book = saved(customers=CUSTOMERS, fleet=FLEET, **{title: DISTANCES})
    with pytest.raises(InputError, match=title) as caught:
        read(book)
    assert read(book, ignore=advised(caught.value)).distance[0, 1] == 5


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_large_part_is_refused_without_unpacking_it(saved, monkeypatch, method):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 100_000)
    book = saved(customers=CUSTOMERS, fleet=FLEET)
    with zipfile.ZipFile(book, "a") as archive:
        archive.writestr("xl/large.xml", bytes(10_000_000), method)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"unpacks to more than|damaged"):
            read(book)
        assert tracemalloc.get_traced_memory()[1] < 6_000_000
    finally:
        tracemalloc.stop()


def test_a_sheet_of_too_many_cells_is_refused(saved, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="larger than 100 cells"):
        read(saved(customers=[*CUSTOMERS, [*[None] * 200, "far"]]))
