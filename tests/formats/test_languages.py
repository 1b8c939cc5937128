"""Units in German, French and Portuguese headings, with decimal commas."""

from functools import partial

import pytest

from tests.formats.helpers import advised, assert_left_out, read_tables
from vrppc_cli import InputError

CUSTOMERS = "id;x;y;demand;price\ndepot;0;0;0;\na;3,5;4;7,5;90\nb;6;8;5;90\n"
FLEET = "count;capacity;fixed_cost;rate\n2;20;4;1,5\n"
SHIFT = "count;capacity;fixed_cost;rate;max_duration\n2;20;4;1,5;100\n"
METRES = "m;depot;a;b\ndepot;0;5000;9000\na;5000;0;6000\nb;9000;6000;0\n"


@pytest.fixture
def tables(tmp_path):
    return partial(read_tables, tmp_path)


def beside(text, *column):
    return "".join(f"{row};{cell}\n" for row, cell in zip(text.split(), column, strict=True))


@pytest.mark.parametrize(
    ("title", "value", "name"),
    [
        ("Einsatzstunden", "8,5", "max_duration"),
        ("Std./Tag", "8,5", "max_duration"),
        ("h/jour", "8,5", "max_duration"),
        ("Tageskilometer", "200", "max_distance"),
        ("Km por dia", "200", "max_distance"),
    ],
)
def test_a_limit_is_known_by_its_unit(tables, title, value, name):
    fleet = beside(FLEET, title, value)
    assert_left_out(tables(CUSTOMERS, fleet), title, f"{title}={name}")
    (kind,) = tables(CUSTOMERS, fleet, column=f"{title}={name}").fleet
    assert getattr(kind, name) == float(value.replace(",", "."))


@pytest.mark.parametrize("fleet", [FLEET, SHIFT])
@pytest.mark.parametrize(("title", "value"), [("km", 800), ("Betriebsstunden", 1200)])
def test_what_a_vehicle_has_run_is_left_out_with_a_note(tables, fleet, title, value):
    instance = tables(CUSTOMERS, beside(fleet, title, value))
    assert instance.fleet == tables(CUSTOMERS, fleet).fleet
    assert any(title in note and type(note) is str for note in instance.notes)


@pytest.mark.parametrize(
    "column",
    [("Entlademinuten", 0, 10, 15), ("Duração", 0, 10, 15), ("Entrega até", "", "10h30", "11h")],
)
def test_a_time_is_refused_where_time_is_limited(tables, column):
    with pytest.raises(InputError) as caught:
        tables(beside(CUSTOMERS, *column), SHIFT)
    assert advised(caught.value) == [column[0]]


def test_house_numbers_have_no_unit(tables):
    customers = beside(CUSTOMERS + "c;1;1;1;90\n", "Haus", "", "12 h", "5 m", "3 t")
    assert tables(customers, SHIFT).customers == 3


@pytest.mark.parametrize("title", ["Kilometerpauschale", "km-Satz", "km_cost"])
def test_a_rate_names_its_length_anywhere(tables, title):
    instance = tables(CUSTOMERS, FLEET.replace("rate", title), METRES, column=f"{title}=rate")
    assert instance.fleet[0].rate == 0.0015


@pytest.mark.parametrize("title", ["Coût à l'heure", "Satz (€/Tag)", "rate per day"])
def test_a_cost_of_time_is_no_rate(tables, title):
    with pytest.raises(InputError, match="must be a cost per unit of distance"):
        tables(CUSTOMERS, FLEET.replace("rate", title), column=f"{title}=rate")


def test_an_hourly_cost_is_no_time_window(tables):
    with pytest.raises(InputError, match="costs of time"):
        tables(CUSTOMERS, beside(FLEET, "Coût horaire", 25))


def test_a_brazilian_table(tables):
    customers = CUSTOMERS.replace("demand", "demand (em kg)").replace("90", "R$ 1.080,50")
    instance = tables(customers, FLEET.replace("capacity", "capacity (em toneladas)"))
    assert (instance.prices[1], instance.fleet[0].capacity) == (1080.5, 20_000)
