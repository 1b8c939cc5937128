"""Columns that change the problem are read or refused, and the others get a note."""

import math
from functools import partial

import pytest

from tests.formats.helpers import advised, numbers, read_tables
from vrppc_cli import InputError

CUSTOMERS = "id,x,y,demand\ndepot,0,0,0\na,3,4,7\nb,6,8,5\n"
PRICED = "id,x,y,demand,price\ndepot,0,0,0,\na,3,4,7,9\nb,6,8,5,9\n"
FLEET = "count,capacity,fixed_cost,rate\n1,20,4,1\n2,30,5,1\n"
UNCOUNTED = "capacity,fixed_cost,rate\n20,4,1\n30,5,1\n"


@pytest.fixture
def read(tmp_path):
    return partial(read_tables, tmp_path)


def widened(table, column):
    """The table with the column "heading" or "heading=first|second". A depot gets no value."""
    title, _, values = column.partition("=")
    rows = table.splitlines()
    cells = [title, *[""] * (len(rows) - 3), *(values or "25|12").split("|")]
    return "".join(f'{row},"{cell}"\n' for row, cell in zip(rows, cells, strict=True))


def assert_refused_until_ignored(read, tables, plain, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(*tables)
    assert repr(column.partition("=")[0]) in caught.value.cause
    assert numbers(read(*tables, ignore=advised(caught.value))) == numbers(read(*plain))


@pytest.mark.parametrize(
    "column",
    ["penalty", "PENALTY (€)", "penalty_eur", "dropPenalty", "Outsourcing cost", "3PL fee=$25|$12"],
)
def test_other_names_of_the_price(read, column):
    assert read(widened(CUSTOMERS, column), FLEET).prices.tolist() == [0, 25, 12]


@pytest.mark.parametrize(
    "column",
    [
        *("cost", "Outsource $", "profit", "pirce", "DHL", "p", "Price excl. VAT", "quote!"),
        *("Preis=25,50|12,00", "Preço (R$)", "pénalité", "penalización", "Strafe", "цена", "价格"),
        "other=€25|€12",
    ],
)
def test_what_may_be_the_missing_price(read, column):
    tables = widened(CUSTOMERS, column), FLEET
    assert_refused_until_ignored(read, tables, (CUSTOMERS, FLEET), column, "if this is the price")
    assert read(widened(PRICED, column), FLEET).prices.tolist() == [0, 9, 9]


@pytest.mark.parametrize(
    "column",
    [
        *("release_time", "tw_start_2", "due date=45300|45301", "closed=12:00-13:00|", "bis", "e"),
        *("Öffnungszeiten", "open=yes|no", "kdy=8-12|9-17", "wann=08:00|9:30", "q=8h00|9h30"),
        *("when=morning|afternoon", "pickup", "skills=a|b", "required=yes|no", "depot=A|B"),
        *("frequency=2|3", "max_wait"),
    ],
)
def test_constraints_on_customers(read, column):
    tables = widened(PRICED, column), FLEET
    assert_refused_until_ignored(read, tables, (PRICED, FLEET), column, "not modelled|access")


@pytest.mark.parametrize(
    "column",
    [
        *("phone=5551234|5559999", "address=12 Main St|5 High St", "house no=8-12|9-11", "zip"),
        *("notes=call before 10:00|none", "order date=2024-01-01|2024-01-02", "cost center"),
        *("credit limit", "timestamp=10:00|11:00", "service_time", "tw_start=|", "pickup=0|0"),
    ],
)
def test_harmless_columns_of_customers(read, column):
    instance = read(widened(CUSTOMERS, column), FLEET)
    assert instance.prices.tolist() == [0, math.inf, math.inf]
    assert f"ignored column: {column.partition('=')[0]!r}" in " ".join(instance.notes)


@pytest.mark.parametrize("column", ["range", "Reichweite", "distância máxima", "capacity2"])
def test_limits_under_other_names(read, column):
    tables = PRICED, widened(FLEET, column)
    assert_refused_until_ignored(read, tables, (PRICED, FLEET), column, "read from .*max_volume")


@pytest.mark.parametrize(
    "column",
    ["break", "latest start", "overtime per hour", "start_depot=a|b", "min vehicles", "trips"],
)
def test_constraints_on_vehicles(read, column):
    tables = PRICED, widened(FLEET, column)
    assert_refused_until_ignored(read, tables, (PRICED, FLEET), column, "not modelled")


@pytest.mark.parametrize(
    ("column", "counts"),
    [
        *[(f"{title}=Van A|Van B", [1, 1]) for title in ("name", "Trucks", "plate", "camión")],
        *[(f"{title}=1|2", [1, 1]) for title in ("vehicle", "Truck #", "#", "No.", "veh_id")],
        *[(f"{title}=3|2", [3, 2]) for title in ("qty", "available", "Anzahl", "num_vehicles")],
        ("number=2|2", [2, 2]),
        *[(column, [None, None]) for column in ("type=van|truck", "colour=red|blue", "speed")],
    ],
)
def test_how_many_vehicles_a_row_is(read, column, counts):
    assert [kind.count for kind in read(PRICED, widened(UNCOUNTED, column)).fleet] == counts


@pytest.mark.parametrize("fleet", [",capacity\nVan A,20\nVan B,30\n", "capacity\n20\n20\n"])
def test_rows_with_labels_and_equal_rows_are_single_vehicles(read, fleet):
    assert [kind.count for kind in read(PRICED, fleet).fleet] == [1, 1]


@pytest.mark.parametrize(
    "column", ["pojazd=Ford|Fiat", "description=Van 1|Van 2", "k=1|2", "Stück=3|2", "nombre=3|2"]
)
def test_what_may_count_or_name_the_vehicles(read, column):
    tables = PRICED, widened(UNCOUNTED, column)
    assert_refused_until_ignored(read, tables, (PRICED, UNCOUNTED), column, "count|vehicle")


@pytest.mark.parametrize("column", ["cost", "Fixkosten", "€/km", "setup"])
def test_what_may_be_a_missing_cost_of_the_vehicles(read, column):
    plain = "count,capacity\n1,20\n2,30\n"
    tables = PRICED, widened(plain, column)
    assert_refused_until_ignored(
        read, tables, (PRICED, plain), column, "(fixed_cost or the |is the )rate"
    )


def test_a_column_that_is_read_can_be_ignored_too(read):
    instance = read(PRICED, FLEET, ignore=["PRICE", "Fixed cost", "absent"])
    assert (instance.prices[1], instance.fleet[0].fixed_cost) == (math.inf, 0)
    assert instance.notes[-1] == "nothing to ignore is named 'absent'"
