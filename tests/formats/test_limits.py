"""Reading limits on a route, with what counts against them and their units."""

import pytest

from tests.formats.helpers import FLEET, advised, case, parse, read_tables
from vrppc_cli import InputError, VehicleType, read

CMT = "limits/duration.vrp"


def customers(title="", value=""):
    return f"id,x,y,demand,{title}\ndepot,0,0,0,\nA,3,4,1,{value}\n"


def limits(instance):
    return [(kind.count, kind.max_distance, kind.max_duration) for kind in instance.fleet]


@pytest.mark.parametrize(
    ("old", "new", "expected", "service"),
    [
        ("DISTANCE : 125", "DISTANCE : 125.5", [(2, None, 125.5)], 10),
        ("DISTANCE : 125", "DISTANCE : 0.00", [(2, None, None)], 0),
        ("SERVICE_TIME : 10", "SERVICE_TIME : 0", [(2, 125, None)], 0),
        ("DISTANCE : 125", "VEHICLES_MAX_DISTANCE : 90", [(2, 90, None)], 0),
        ("DISTANCE : 125", "DISTANCE : 125\nVEHICLES_MAX_DURATION : 99", [(2, None, 99)], 10),
        (
            "DISTANCE : 125",
            "VEHICLES_MAX_DURATION_SECTION\n1 70\n2 80",
            [(1, None, 70), (1, None, 80)],
            10,
        ),
    ],
)
def test_vrplib_limits(old, new, expected, service):
    instance = parse(case(CMT, old, new))
    assert limits(instance) == expected
    assert instance.service_times.tolist() == [0] + [service] * 8


def test_a_section_of_service_times():
    rows = "".join(f"{node} {node}\n" for node in range(2, 10))
    section = f"SERVICE_TIME_SECTION\n{rows}"
    assert parse(case(CMT, "SERVICE_TIME : 10\n", section)).service_times.tolist() == [
        0,
        *range(2, 10),
    ]
    for text, cause in (
        (section.replace("5 5\n", ""), "node 5 is missing"),
        (f"{section}10 1\n", "node 10 is not in DEMAND_SECTION"),
        (f"SERVICE_TIME : 10\n{section}", "disagrees"),
    ):
        with pytest.raises(InputError, match=cause):
            parse(case(CMT, "SERVICE_TIME : 10\n", text))


def test_the_limit_of_a_file_holds_for_another_fleet(tmp_path):
    (tmp_path / "f.vrp").write_text(case(CMT))
    short = VehicleType(count=1, capacity=9, max_duration=60)
    assert limits(read(tmp_path / "f.vrp", fleet=[*FLEET, short])) == [
        (2, None, 125),
        (1, None, 60),
    ]
    assert limits(read(tmp_path / "f.vrp", ignore="distance")) == [(2, None, None)]


def test_an_open_type():
    instance = parse(case(CMT, "CVRP", "OVRP"))
    assert instance.open_routes and not instance.distance[:, 0].any() and instance.distance[0, 1]


@pytest.mark.parametrize(
    ("service", "titles", "values", "duration", "speed"),
    [
        ("service_time", "max_duration,speed", "8,2", 8, 2),
        ("Service time (min)", "Max duration (h),Speed (km/h)", "8,30", 480, 0.5),
        ("service_minutes", "shift_hours,avg speed kmh", "1.5,60", 90, 1),
        ("service_time [s]", "max_duration_min,speed (m/s)", "2,5", 120, 5),
        ("service_time", "max_duration (h),speed (mph)", "8,30", 8, 30),
    ],
)
def test_times_are_converted(tmp_path, service, titles, values, duration, speed):
    instance = read_tables(tmp_path, customers(service, 15), f"capacity,{titles}\n9,{values}")
    assert (instance.fleet[0].max_duration, instance.fleet[0].speed) == (duration, speed)
    assert instance.service_times.tolist() == [0, 15]


def test_lengths_and_volumes_are_converted(tmp_path):
    fleet = "capacity,max_km,max_duration (h),speed (km/h),max_volume (m3)\n9,2.5,8,30,1.2"
    roads = "from,to,distance (m)\ndepot,A,5\nA,depot,6"
    [kind] = read_tables(tmp_path, customers("volume (l)", 5), fleet, roads).fleet
    assert (kind.max_distance, kind.speed, kind.max_volume) == (2500, 30_000, 1200)


def test_a_matrix_of_travel_times(tmp_path):
    roads = "from,to,distance (min)\ndepot,A,5\nA,depot,6"
    [kind] = read_tables(tmp_path, customers(), "capacity,max_duration (h)\n9,8", roads).fleet
    assert kind.max_duration * kind.speed == 480


@pytest.mark.parametrize(
    ("title", "titles", "values", "cause"),
    [
        (
            "service_time (min)",
            "max_duration,speed (km/h)",
            "8,30",
            "times come in different units",
        ),
        ("service_time (min)", "max_duration (h),speed", "8,30", "times come in different units"),
        ("service_time (kg)", "max_duration", "8", "must be in hours, minutes or seconds"),
        ("service_time", "max_duration,speed", "8,0", "speed must be above 0"),
        ("volume (pallets)", "max_volume (m3)", "8", "cannot be converted"),
        ("phone", "max_distance (h)", "8", "not in the unit of the distances"),
        ("phone", "max_stops", "2.5", "max stops must be a whole number"),
        ("phone", "max_distance", "-1", "max distance"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, title, titles, values, cause):
    with pytest.raises(InputError, match=cause):
        read_tables(tmp_path, customers(title, 15), f"capacity,{titles}\n9,{values}")


@pytest.mark.parametrize(
    ("title", "titles", "name"),
    [
        ("Entladezeit", "max_duration,speed", "Entladezeit"),
        ("cbm", "max_volume,max_stops", "cbm"),
        ("phone", "max_duration,Geschwindigkeit", "Geschwindigkeit"),
        ("phone", "max_duration,loading time", "loading time"),
    ],
)
def test_a_column_that_a_limit_may_need_is_not_passed_over(tmp_path, title, titles, name):
    tables = customers(title, 15), f"count,capacity,{titles}\n1,9,8,7"
    with pytest.raises(InputError) as caught:
        read_tables(tmp_path, *tables)
    assert advised(caught.value) == [name]
    assert read_tables(tmp_path, *tables, ignore=name).customers == 1


def test_without_a_limit_those_columns_may_hold_anything(tmp_path):
    fleet = "count,capacity,speed,max_stops\n1,9,fast,"
    instance = read_tables(tmp_path, customers("service_time", "a while"), fleet)
    assert instance.fleet == (VehicleType(count=1, capacity=9),)
