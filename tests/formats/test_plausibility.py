"""Units and outcomes show what the words of a heading cannot, in any language."""

from functools import partial

import pytest

from tests.formats.helpers import assert_left_out, read_tables
from vrppc_cli import InputError
from vrppc_cli.notes import Detail

GLOBE = "id,lat,lon,demand,price\ndepot,50,8,0,\na,50.1,8,1,90\nb,50,8.1,1,90\n"
PLANE = "id,x,y,demand,price\ndepot,0,0,0,\na,3,4,1,90\nb,6,8,1,90\n"
SHIFT = "count,capacity,fixed_cost,rate,max_duration (h),speed (km/h)\n1,9,0,1,8,40\n"
FLEET = "count,capacity,fixed_cost,rate\n1,9,0,1\n"


@pytest.fixture
def tables(tmp_path):
    return partial(read_tables, tmp_path)


def warnings(instance):
    return " ".join(note for note in instance.notes if not isinstance(note, Detail))


def with_column(table, title, *cells):
    rows = table.splitlines()
    cells = [title, *[""] * (len(rows) - 1 - len(cells)), *cells]
    return "".join(f'{row},"{cell}"\n' for row, cell in zip(rows, cells, strict=True))


def roads(factor, corner=""):
    rows = {"depot": [0, 14, 9], "a": [14, 0, 17], "b": [9, 17, 0]}
    lines = (",".join([name, *(f"{km * factor:g}" for km in row)]) for name, row in rows.items())
    return "\n".join([f"{corner},depot,a,b", *lines])


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *[(title, "12") for title in ("Przygotowanie [min]", "ожидание, мин", "准备（分钟）")],
        *[(title, "12") for title in ("stock min", "Minuten pro Stopp", "setup", "x2 (s)")],
        *[("Odotus", cell) for cell in ("12 min", "1 h 5 min")],
    ],
)
def test_no_time_is_left_out_in_silence_where_time_is_limited(tables, title, cell):
    timed = with_column(PLANE, "service_time (min)", "5", "5")
    customers = with_column(timed, title, cell, cell)
    assert_left_out(tables(customers, SHIFT), title, "=service_time")
    assert title not in warnings(tables(customers, SHIFT, ignore=title))
    assert "service_time" not in warnings(tables(customers, FLEET))


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Dock H", "2"), ("demand_std", "2"), ("lead time (days)", "2"), ("order time", "10:00")],
)
def test_what_only_looks_like_a_time_at_a_stop(tables, title, cell):
    assert title in warnings(tables(with_column(PLANE, title, cell, cell), SHIFT))


@pytest.mark.parametrize(
    "title",
    ["Working hours", "shift (h)", "max_hours_per_day", "time_limit_h", "max duty time [Std]"],
)
def test_other_names_of_a_shift(tables, title):
    assert (
        tables(PLANE, SHIFT.replace("max_duration (h)", title)).fleet == tables(PLANE, SHIFT).fleet
    )


@pytest.mark.parametrize(
    "titles",
    ["Capacity (m³),Capacity (kg)", "volume_m3,payload_kg", "capacity_volume,capacity_weight"],
)
@pytest.mark.parametrize("load", ["volume_m3", "demand (m3)"])
def test_two_loads_are_told_apart_by_their_units(tables, titles, load):
    customers = with_column(PLANE.replace("demand", "demand (kg)"), load, "2", "3")
    instance = tables(customers, f"{titles}\n4,9")
    assert (instance.fleet[0].max_volume, instance.fleet[0].capacity) == (4, 9)
    assert (instance.volumes[1], instance.demands[1]) == (2, 1)


@pytest.mark.parametrize(
    ("title", "first", "second"), [("vehicle_id", 7, 9), ("No.", 1, 2), ("Nr", 104, 107)]
)
def test_vehicles_with_a_number_and_a_name(tables, title, first, second):
    fleet = tables(PLANE, f"{title},name,capacity\n{first},A,9\n{second},B,9").fleet
    assert [(kind.name, kind.count) for kind in fleet] == [("A", 1), ("B", 1)]


def test_a_depot_may_be_called_like_a_unit(tables):
    matrix = roads(1).replace("depot", "S")
    assert tables("id,demand\nS,\na,1\nb,1\n", FLEET, matrix).ids == ("S", "a", "b")


@pytest.mark.parametrize(
    ("title", "cell", "name"),
    [
        ("Työaika (h)", "8", "max_duration"),
        ("Zasięg [km]", "250", "max_distance"),
    ],
)
def test_a_limit_is_known_by_its_unit(tables, title, cell, name):
    assert_left_out(tables(PLANE, with_column(FLEET, title, cell)), title, f"={name}")


@pytest.mark.parametrize(
    ("title", "cell"), [("Długość (m)", "7"), ("Przebieg (km)", "120000"), ("Bak (l)", "80")]
)
def test_other_measures_of_a_vehicle_are_no_limits(tables, title, cell):
    assert title in warnings(tables(PLANE, with_column(FLEET, title, cell)))


@pytest.mark.parametrize(
    ("title", "cells", "minutes"),
    [
        ("service_time", ("0:40", "1:05:30"), [40, 65.5]),
        ("service_time (hh:mm)", ("00:40", "0"), [40, 0]),
        ("service_time (mm:ss)", ("2:30", "0:45"), [2.5, 0.75]),
        ("service_time", ("1h30", "45 min"), [90, 45]),
        ("service_time", ("1 Std 15 Min", "PT1H5M"), [75, 65]),
        ("service_time", ("15 min", "7,5 min"), [15, 7.5]),
        ("service_time (min)", ("0:40:00", "15"), [40, 15]),
    ],
)
def test_ways_to_write_a_duration(tables, title, cells, minutes):
    instance = tables(with_column(PLANE, title, *cells), SHIFT)
    assert (instance.service_times[1:].tolist(), instance.fleet[0].max_duration) == (minutes, 480)


@pytest.mark.parametrize(
    ("title", "cells", "fleet", "cause"),
    [
        ("service_time (min)", ("0:40", "0:15"), SHIFT, "may be h:mm or mm:ss"),
        ("service_time", ("0:40", "15"), SHIFT, "'15' .* needs a unit"),
        ("service_time", ("0:40", "0:75"), SHIFT, "must be a number"),
        ("service_time (min)", ("1 h", "2 h"), SHIFT, "cells that show 'h'"),
        ("service_time", ("0:40", "0:15"), "capacity,max_duration\n9,8", "name the unit of"),
        ("service_time", ("5", "5"), SHIFT.replace("40", ""), "the speed is missing"),
        ("service_time", ("5", "5"), "capacity,lunch\n9,12-13", "one time window is read"),
    ],
)
def test_durations_that_cannot_be_told(tables, title, cells, fleet, cause):
    with pytest.raises(InputError, match=cause):
        tables(with_column(PLANE, title, *cells), fleet)


@pytest.mark.parametrize(
    "customers",
    [
        PLANE.replace(",1,", ",1 kg,"),
        PLANE.replace("price\n", "price\n-,-,-,kg,€\n"),
        ",,,[kg],\n" + PLANE,
    ],
)
def test_a_unit_outside_the_heading(tables, customers):
    assert tables(customers, "capacity (t)\n2").fleet[0].capacity == 2000


@pytest.mark.parametrize(
    ("titles", "values", "kmh"),
    [
        ("max_duration (h)", "8", "1"),
        ("max_duration (s)", "9000", "3600"),
        ("max_duration (min),speed", "480,40", "2400"),
    ],
)
def test_an_impossible_speed_in_assumed_units_is_refused(tables, titles, values, kmh):
    for customers, rate in ((GLOBE, "rate"), (PLANE, "cost per km")):
        with pytest.raises(InputError, match=f"speed would be {kmh} km/h"):
            tables(customers, f"capacity,{rate},{titles}\n9,1,{values}")
    assert tables(PLANE, f"capacity,{titles}\n9,{values}").customers == 2


def test_the_speed_of_a_handcart_gets_only_a_note(tables):
    assert "2 km/h" in warnings(tables(GLOBE, "capacity,rate,max_duration (h),speed\n9,1,8,2"))


@pytest.mark.parametrize(("speed", "noted"), [("40", False), ("5", False), ("2400", True)])
def test_a_stated_speed_is_believed(tables, speed, noted):
    assert ("km/h" in warnings(tables(GLOBE, SHIFT.replace("40", speed)))) == noted


@pytest.mark.parametrize(("factor", "corner"), [(1000, ""), (1000, "km"), (1, "m")])
def test_roads_that_do_not_fit_the_great_circle(tables, factor, corner):
    with pytest.raises(InputError, match="times as long as the great circles"):
        tables(GLOBE, FLEET.replace("rate", "cost per km"), roads(factor, corner))
    assert "great circles" in warnings(tables(GLOBE, FLEET, roads(factor, corner)))


@pytest.mark.parametrize(
    ("factor", "corner", "noted"), [(1, "", False), (1000, "m", False), (0.62, "", True)]
)
def test_roads_that_may_fit_it(tables, factor, corner, noted):
    instance = tables(GLOBE, FLEET.replace("rate", "cost per km"), roads(factor, corner))
    assert ("great circles" in warnings(instance)) == noted


def test_metres_beside_prices_for_kilometres(tables):
    assert "times the carrier's price" in warnings(tables(PLANE, FLEET, roads(1000)))
    assert not warnings(tables(PLANE, FLEET, roads(1)))


@pytest.mark.parametrize(
    ("fleet", "limit"),
    [
        ("capacity\n0.5", "capacity"),
        ("capacity,max_distance\n9,9.9", "max_distance"),
        ("capacity,max_duration\n9,8", "max_duration"),
        ("capacity,max_distance\n9,10", None),
        ("count,capacity\n0,0.5", None),
    ],
)
def test_a_fleet_that_reaches_nobody(tables, fleet, limit):
    notes = warnings(tables(PLANE, fleet))
    assert f"exceeds the {limit};" in notes if limit else "can reach" not in notes


@pytest.mark.parametrize(
    ("place", "far"), [("8.05,50.05", True), ("0,0", True), ("-50,8", True), ("50.8,8.5", False)]
)
def test_a_place_far_from_all_others(tables, place, far):
    notes = warnings(tables(f"{GLOBE}c,{place},1,90\n", FLEET))
    assert ("far from all other places: 'c';" in notes) == far


def test_a_town_on_the_date_line_is_one_town(tables):
    rows = "".join(f"-16.8{k},{lon},{k}\n" for k, lon in enumerate([179.9, 179.95, -179.9, 179.8]))
    assert "far from" not in warnings(tables(f"lat,lon,demand\n{rows}", FLEET))
