import math

import pytest

from tests.formats.helpers import assert_refused, case, numbers, parse, table

FILE = "customers.csv"


def test_columns_go_by_name():
    text = "Carrier-Price,note,DEMAND (kg),Y,x,ID\n0,,1,4,3,a\n,late,2,0,1,b\n,,,0,0,DEPOT\n"
    instance = table(text)
    assert instance.ids == ("DEPOT", "a", "b")
    assert instance.prices.tolist() == [0, 0, math.inf]
    assert instance.coordinates.tolist() == [[0, 0], [3, 4], [1, 0]]
    notes = " ".join(instance.notes)
    assert all(part in notes for part in ("ignored column: 'note'", "(kg)", "empty on line 3"))


def test_defaults_are_noted():
    instance = table("x,y,demand\n0,0,\n3,4,1\n")
    assert (instance.ids, instance.prices[1]) == (("0", "1"), math.inf)
    assert len(instance.notes) == 3


def test_a_type_column_can_name_the_depot():
    instance = table("id,type,x,y,demand\na,shop,1,1,0\nb,Depot,0,0,0\n")
    assert instance.ids == ("b", "a")


def test_great_circle_kilometres():
    instance = table("lat;lon;demand\n0;10.125;0\n90;10.125;1\n")
    assert instance.distance[0, 1] == pytest.approx(10007.56, abs=0.01)


@pytest.mark.parametrize(
    "name", ["=1+1", "a_b&c", "São João", "007", "NA", "#4", "Total", 'a,"b"', '5" , 6"']
)
def test_ids_stay_as_they_are(name):
    cell = '"' + name.replace('"', '""') + '"'
    assert table(case(FILE, "C9", cell)).ids[9] == name


@pytest.mark.parametrize(
    "edits",
    [
        ("62.1", '"62,1"'),
        ("62.1", "$62.10"),
        ("C1,69,", '"C1" , "69" , '),
        ("depot,30,75,0,0", "depot,30,75"),
        ("id,", 'Week "12\nsep=,\nid,'),
        ("C1", "# morning\nC1"),
        ("C1", "Dimension 7"),
    ],
)
def test_harmless_differences(edits):
    assert numbers(table(case(FILE, *edits))) == numbers(table(case(FILE)))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("demand", "load", 1, "no column demand"),
        ("price", "Demand", 1, "both give the demand"),
        ("price", "lat", 1, "both plane and geographic"),
        ("x,y", "lon,lat", 10, "within ±90"),
        ("depot,30,75,0", "depot,30,75,2", 2, "depot has a demand"),
        ("depot,30,75,0", "home,30,75,2", 2, "no depot"),
        ("C2,", "Depot,", 4, "second depot"),
        ("C2,47,77,16", "Depot 2,47,77,0", 4, "second depot"),
        ("C2,", "C1,", 4, "used twice"),
        ("C2,", ",", 4, "id is missing"),
        ("C2,", '"C2,', 4, "quote"),
        ("77,16,35", "77,,35", 4, "demand is missing"),
        ("77,16,35", "16,35", 4, "4 cells"),
        ("77,16,35", "77,16,5,", 4, "6 cells"),
        ("62.1", "62,1", 5, "6 cells"),
        ("62.1", "NaN", 5, "must be a number"),
        ("35\nC3,60,80,13,62.1", "€35\nC3,60,80,13,$62.1", 5, "mixes currencies"),
        ("17,65\n", "17,65\nTotal,571,479,124,765.1\n", 12, "total of the others"),
    ],
)
def test_refusals(old, new, line, cause):
    assert_refused(table, case(FILE, old, new), line, cause)


def test_a_table_needs_a_fleet():
    assert_refused(parse, case(FILE), None, "--fleet")


def test_the_customer_limit():
    text = "x,y,demand\n0,0,0\n" + "1,1,1\n" * 10_000
    assert table(text).customers == 10_000
    assert_refused(table, text + "1,1,1\n", 10_003, "10000 customers")


def test_rows_above_the_header_are_noted():
    assert "above the header were ignored: line 1" in table("C0,1,2,3,4\n" + case(FILE)).notes[0]
