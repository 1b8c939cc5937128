"""`--column`, refusals that name all obstacles at once, and the notes that only `-v` prints."""

import re
import shlex
import shutil
from functools import partial

import pytest

from tests.cli.running import vrppc
from tests.formats.helpers import CASES, advised, numbers, read_tables, save_workbook
from vrppc_cli import InputError, read
from vrppc_cli.notes import Detail

CUSTOMERS = "id,x,y,demand,price\ndepot,0,0,0,\na,3,4,7,9\nb,6,8,5,9\n"
FLEET = "count,capacity,fixed_cost,rate\n1,20,4,1\n"


@pytest.fixture
def tables(tmp_path):
    return partial(read_tables, tmp_path)


def offered(error):
    """The `--column` values that a refusal offers, as a shell would pass them on."""
    flags = re.findall(r"""--column ("[^"]*"|'[^']*')""", error.cause)
    return [text for flag in flags for text in shlex.split(flag)]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_table_with_no_heading_of_ours(tables, delimiter):
    text = CUSTOMERS.replace("id,x,y,demand,price", "客户,东,北,重量,运费").replace(",", delimiter)
    names = dict(
        zip(["客户", "东", "北", "重量", "运费"], CUSTOMERS.split()[0].split(","), strict=True)
    )
    with pytest.raises(InputError, match=r"no column x or y.*--column.*no column demand"):
        tables(text, FLEET)
    for column in (names, [f"{heading}={name}" for heading, name in names.items()]):
        instance = tables(text, FLEET, column=column)
        assert (numbers(instance), instance.ids[1]) == (numbers(tables(CUSTOMERS, FLEET)), "a")


@pytest.mark.parametrize(
    ("heading", "column", "capacity"),
    [
        ("Nutzlast (t)", "nutzlast=capacity", 20_000),
        ("Nutzlast in Tonnen", "Nutzlast in Tonnen=Capacity", 20_000),
        ("Грузоподъёмность (т)", "Грузоподъёмность (т)=capacity", 20_000),
        ("a=b", "a=b=capacity (g)", 0.02),
        ("capacity", "capacity=capacity (t)", 20_000),
    ],
)
def test_a_heading_keeps_its_unit_unless_the_name_has_one(tables, heading, column, capacity):
    customers, fleet = (
        CUSTOMERS.replace("demand", "demand (kg)"),
        FLEET.replace("capacity", heading),
    )
    assert tables(customers, fleet, column=column).fleet[0].capacity == capacity


def test_costs_per_unit_in_other_languages(tables):
    fleet = FLEET.replace("fixed_cost,rate", "Kosten pro Tag,Kosten pro 100 km")
    column = {"Kosten pro Tag": "fixed_cost", "Kosten pro 100 km": "rate"}
    (kind,) = tables(CUSTOMERS, fleet, column=column).fleet
    assert (kind.fixed_cost, kind.rate) == (4, 0.01)
    with pytest.raises(InputError, match=r"whole amounts.*per unit of distance"):
        texts = CUSTOMERS.replace("price", "Precio por kg"), FLEET.replace("rate", "Coste por hora")
        tables(*texts, column=["Precio por kg=price", "Coste por hora=rate"])


def test_a_heading_can_be_one_column_in_each_table(tables):
    texts = CUSTOMERS.replace("demand", "Menge"), FLEET.replace("count", "Menge")
    instance = tables(*texts, column=["Menge=demand", "Menge=count"])
    assert numbers(instance) == numbers(tables(CUSTOMERS, FLEET))


def test_a_chosen_column_replaces_the_one_of_that_name(tables):
    text = "id,x,y,demand,price,net\ndepot,0,0,0,,\na,3,4,7,9,8\n"
    assert tables(text, FLEET, column="net=price").prices[1] == 8


def test_service_times_add_up(tables):
    text = "id,x,y,demand,service (min),Rüsten (s)\ndepot,0,0,0,,\na,3,4,7,9,30\n"
    fleet = "capacity,max_duration (h),speed (km/h)\n9,8,40"
    assert tables(text, fleet, column="Rüsten=service_time").service_times[1] == 9.5
    assert tables(text, FLEET, column="Rüsten=service_time").service_times[1] == 0
    with pytest.raises(InputError, match="must both name a unit"):
        tables(text.replace(" (s)", ""), fleet, column="Rüsten=service_time")


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ("price", "HEADING=NAME"),
        ("=price", "HEADING=NAME"),
        ("a=pirce", "did you mean price"),
        ("a=colour", "the names are id, x"),
        (3, "must be a text"),
        (["x=price", "y=price"], "both give the price"),
    ],
)
def test_bad_renamings(tables, column, cause):
    with pytest.raises(InputError, match=cause):
        tables(CUSTOMERS, FLEET, column=column)


def test_a_heading_that_is_not_there_gets_a_note(tables):
    assert "no column or sheet 'Preis'" in tables(CUSTOMERS, FLEET, column="Preis=price").notes[-1]


def test_one_refusal_gets_a_foreign_workbook_read(tmp_path):
    book = save_workbook(
        tmp_path / "tour.xlsx",
        Pojazdy=[
            ["Sztuk", "Ładowność (t)", "Czas pracy (h)", "Prędkość (km/h)"],
            [2, 1.5, 8, 40],
        ],
        Klienci=[
            ["id", "Waga (kg)", "Opłata (€)", "Rozładunek (min)", "Okno"],
            ["depot", 0],
            ["a", 700, 90, 15, "8:00-12:00"],
            ["b", 500, 80, 20, "9:00-17:00"],
        ],
        Trasy=[["km", "depot", "a", "b"], ["depot", 0, 5, 9], ["a", 5, 0, 6], ["b", 9, 6, 0]],
    )
    with pytest.raises(InputError) as caught:
        read(book)
    column = [text for text in offered(caught.value) if not text.endswith("=NAME")]
    assert "Okno" in advised(caught.value) and len(str(caught.value).splitlines()) == 1
    instance = read(book, column=column, ignore=advised(caught.value))
    (kind,) = instance.fleet
    assert (kind.count, kind.capacity, kind.max_duration) == (2, 1500, 480)
    assert kind.speed == pytest.approx(40 / 60)
    assert (instance.prices[1], instance.service_times[1], instance.distance[1, 2]) == (90, 15, 6)


def test_the_faults_of_all_tables_are_named_together(tables):
    customers = "id,demand (kg),price,pickup\ndepot,0,,\na,x,9,1\nb,,tbd,1\n"
    fleet, roads = "count,capacity (m3),rate\n1.5,20,-1\n", ",depot,a,b\ndepot,0,1,1\na,1,0,?\n"
    with pytest.raises(InputError) as caught:
        tables(customers, fleet, roads)
    for part in (
        "fleet.csv, line 2: the rate '-1' is negative",
        "the count must be a whole number",
        "source.csv, line 1: column 'pickup'",
        "line 3: the demand must be a number, not 'x' (the demand is also at fault on line 4)",
        "line 4: the price must be a number",
        "matrix.csv, line 3: the distance must be a number",
        "cannot be converted",
    ):
        assert part in str(caught.value)
    assert advised(caught.value) == ["pickup"]


@pytest.mark.parametrize(
    ("column", "detail"),
    [
        ("street,,Elm St,Oak St", True),
        ("phone,,5551234,5559999", True),
        ("service_time,,5,5", True),
        ("Opłata,,25,12", False),
        ("Typ,,cold,cold", False),
    ],
)
def test_only_a_column_that_could_matter_gets_a_loud_note(tables, column, detail):
    rows = zip(CUSTOMERS.split(), column.split(","), strict=True)
    (note,) = tables("".join(f"{row},{cell}\n" for row, cell in rows), FLEET).notes
    assert "ignored column" in note and isinstance(note, Detail) == detail


@pytest.mark.parametrize("command", [["solve"], ["bound"], ["compare", "--jobs", 1], ["verify"]])
def test_details_are_printed_only_under_v(command, tmp_path, monkeypatch):
    shutil.copytree(CASES.parents[1] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    flags = ["--fleet", "fleet-with-shifts.csv", "--column", "price=price"]
    if command == ["verify"]:
        vrppc("solve", "customers.csv", *flags, "--out", "plan.csv")
        flags.append("plan.csv")
    quiet, verbose = (vrppc(*command, "customers.csv", *flags, *v).stderr for v in ([], ["-v"]))
    assert "the price is empty" in quiet and "the price is empty" in verbose
    assert "was read as" in verbose and "was read as" not in quiet
    assert quiet.count(".csv: ") == 2
