"""Windows, travel times, depots, access and wages in tables and workbooks."""

import datetime
import re
import shlex
from math import inf

import pytest

from tests.formats.helpers import CASES, advised, read_tables, save_workbook
from vrppc_cli import InputError, VehicleType, read
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import is_plain

PLACES = "id,x,y,demand,price\ndepot,0,0,,\na,3,4,1,50\nb,6,8,1,50\n"
GLOBE = "id,lat,lon,demand,price\ndepot,52,5,,\na,52.1,5,1,50\nb,52.2,5,1,50\n"
FLEET = "type,count,capacity\nvan,1,9\ntruck,1,20\n"
MINUTES = [[0, 12, 25], [15, 0, 14], [30, 16, 0]]
IDS = ["depot", "a", "b"]


def more(table, *columns):
    """The table with the columns "heading=first/second/...". One value stands for all rows."""
    rows = table.splitlines()
    for column in columns:
        title, _, values = column.partition("=")
        cells = [title, *values.split("/") * (1 if "/" in values else len(rows) - 1)]
        rows = [f'{row},"{cell}"' for row, cell in zip(rows, cells, strict=True)]
    return "\n".join(rows)


def square(corner="", factor=1):
    return [
        [corner, *IDS],
        *([a, *(factor * t for t in row)] for a, row in zip(IDS, MINUTES, strict=True)),
    ]


def pairs(header, cell="{t}"):
    ways = ((a, b, MINUTES[a][b]) for a in range(3) for b in range(3))
    rows = (
        f"{IDS[a]},{IDS[b]}," + cell.format(t=t, s=60 * t, km=11 * abs(a - b)) for a, b, t in ways
    )
    return "\n".join([header, *rows])


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.fixture
def tables(tmp_path):
    def reader(places=(), fleet=(), matrix=None, times=None, base=PLACES, **options):
        if times is not None:
            options["times"] = tmp_path / "times.csv"
            options["times"].write_text(times, encoding="utf-8")
        return read_tables(tmp_path, more(base, *places), more(FLEET, *fleet), matrix, **options)

    return reader


def noted(instance, part):
    return any(part in note for note in instance.notes)


def offered(error):
    flags = re.findall(r'--column ("[^"]*")', error.cause)
    return [shlex.split(flag)[0] for flag in flags]


def test_a_planners_day():
    folder = CASES / "timed"
    files = {name: folder / f"day-{name}.csv" for name in ("fleet", "matrix")}
    day = read(folder / "day.csv", **files)
    assert day.ids == ("North", "Bakery", "School", "Hotel")
    assert (day.earliest.tolist(), day.latest.tolist()) == (
        [360, 420, 480, 780],
        [1080, 570, 720, 990],
    )
    assert (day.service_times.tolist(), day.times_of_day) == ([15, 10, 20, 15], True)
    van, truck = day.fleet
    assert (van.earliest, van.latest, van.time_rate, van.depot) == (390, 855, 0.4, 0)
    assert (truck.earliest, truck.latest, truck.time_rate, truck.depot) == (420, 1020, 0.5, 1)
    assert (van.barred, truck.barred, van.rate) == ((3,), (), 0.0004)
    (south,) = day.other_depots
    assert (south.id, south.latest) == ("South", inf)
    rows = [row.split(",") for row in files["matrix"].read_text().splitlines()]
    seconds = {(a, b): duration for a, b, _, duration in rows}
    assert day.times[1, 0] * 60 == int(seconds["Bakery", "North"])
    assert south.times[0, 2] * 60 == int(seconds["South", "Hotel"])
    assert noted(day, "taken to be in 's'")


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *[(cell, 510) for cell in ("8:30", "08:30:00", "8h30", "8.30 Uhr", "8:30 a.m.", "8:30 h")],
        *[("2:15 PM", 855), ("2pm", 840), ("12:05 AM", 5), ("12 PM", 720), ("8h", 480)],
        *[("26:00", 1560), ("1900-01-01 00:00:00", 1440), ("8:30:30", 510.5)],
    ],
)
def test_times_of_day(tables, cell, minutes):
    instance = tables([f"latest=/{cell}/-"])
    assert (instance.latest.tolist(), instance.times_of_day) == ([inf, minutes, inf], True)


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        *[(cell, (480, 720)) for cell in ("08:00-12:00", "8-12", "8h – 12h", "8 bis 12 Uhr")],
        *[("8.30-12.00", (510, 720)), ("9-5pm", (540, 1020)), ("1 to 5 PM", (780, 1020))],
        *[("30-90", (30, 90)), ("8:00-", (480, inf)), ("-12:00", (0, 720))],
    ],
)
def test_a_window_in_one_cell(tables, cell, window):
    instance = tables([f"time window=/{cell}/"])
    assert (instance.earliest[1], instance.latest[1]) == window


@pytest.mark.parametrize(
    "titles",
    [
        *("tw_start|TW End", "READY TIME|DueDate", "open|close", "t_min|t_max", "twEarly|twLate"),
        *("janela_inicio|janela_fim", "frühestens|spätestens", "not before|not after"),
        *("earliest arrival|latest start", "ouverture|fermeture", "time from|time to"),
        "ready date|due date",
    ],
)
def test_other_names_of_a_window(tables, titles):
    first, last = titles.split("|")
    instance = tables([f"{first}=0/10/", f"{last}=900/60/"])
    assert (instance.earliest.tolist(), instance.latest.tolist()) == ([0, 10, 0], [900, 60, inf])
    assert not instance.times_of_day


@pytest.mark.parametrize("titles", ["von|bis", "from|to", "start|end", "open from|open until"])
def test_vague_names_need_times_of_day(tables, titles):
    first, last = titles.split("|")
    assert tables([f"{first}=/8:00/", f"{last}=/9:00/"]).latest[1] == 540


def test_vague_names_above_numbers_are_offered(tables):
    columns = ["von=/10/", "bis=/60/"]
    with pytest.raises(InputError, match="bis=latest") as caught:
        tables(columns)
    assert is_plain(tables(columns, ignore=advised(caught.value)))
    assert tables(columns, column=["von=earliest", "bis=latest"]).latest[1] == 60


def test_columns_that_state_nothing_change_nothing(tables):
    idle = tables(
        ["earliest=", "latest=-", "allowed_vehicles=all", "service_time=soon"],
        ["latest=", "cost_per_hour=0", "depot=Utrecht", "speed=fast"],
    )
    assert (fingerprint(idle), idle.fleet) == (fingerprint(tables()), tables().fleet)


def test_ignored_windows_need_neither_speeds_nor_service_times(tables):
    columns = ["latest=99", "service_time=0/5/5"], ["speed=2"]
    timed, plain = tables(*columns), tables(*columns, ignore="latest")
    assert (timed.service_times[1], timed.fleet[0].speed) == (5, 2)
    assert (plain.service_times[1], plain.fleet) == (0, tables().fleet)
    assert not noted(timed, "speed is not used")


@pytest.mark.parametrize(
    ("columns", "scale"),
    [
        ("service (min)=15|latest=9:00|speed (kmh)=30|time_rate=0.4", 1),
        ("service (s)=900|latest=9:00|speed (kmh)=30|hourly rate=24", 1),
        ("service=15|latest=9:00|speed (kmh)=30|cost_per_hour=24", 1),
        ("service (min)=15|latest (h)=9|speed (kmh)=30|wage per min=0.4", 1),
        ("service (min)=15|latest=540|speed=0.5|cost per hour (€)=24", 1),
        ("service=0.25|latest=9|speed (kmh)=30|time_rate=24", 60),
    ],
)
def test_all_times_end_in_one_unit(tables, columns, scale):
    instance = tables(columns.split("|")[:2], columns.split("|")[2:], base=GLOBE)
    kind = instance.fleet[0]
    assert (instance.service_times[1] * scale, instance.latest[1] * scale) == (15, 540)
    assert (kind.speed / scale, kind.time_rate / scale) == (0.5, 0.4)


@pytest.mark.parametrize(
    ("places", "fleet", "cause"),
    [
        (["service (min)=0/15/15", "latest=17"], [], "'latest' would be 17 min"),
        (["service (min)=0/15/15"], ["time_rate=25"], "'time_rate' would be 25 per min"),
        (["latest=9:00"], ["max_duration=8"], "'max_duration' would be 8 min"),
        (["latest=9:00"], ["speed=50"], "'speed' would be 50 per min"),
        (["service=0/15/15"], ["max_duration (h)=8", "latest (h)=17"], "'service' would be 15 h"),
    ],
)
def test_a_unit_that_cannot_be_meant_is_not_assumed(tables, places, fleet, cause):
    with pytest.raises(InputError, match=cause) as caught:
        tables(places, fleet)
    if "speed" not in cause:
        fleet = [*fleet, "speed (kmh)=30"]
    assert not is_plain(tables(places, fleet, column=offered(caught.value)))


@pytest.mark.parametrize(
    ("title", "cell", "column"),
    [
        ("rate (EUR/h)", "24", None),
        ("wage", "24 €/h", None),
        ("cost_per_hour", "24 €/h", None),
        ("Lohn", "€24", "Lohn=cost_per_hour"),
    ],
)
def test_other_ways_to_write_a_wage(tmp_path, title, cell, column):
    fleet = f"capacity,rate,{title}\n9,2,{cell}"
    (kind,) = read_tables(tmp_path, more(PLACES, "service (min)=5"), fleet, column=column).fleet
    assert (kind.rate, kind.time_rate) == (2, 0.4)


def test_the_unit_that_is_offered_suits_the_values(tables):
    columns = ["service=600", "latest=9:00"]
    with pytest.raises(InputError, match="'service' would be 600 min") as caught:
        tables(columns)
    assert tables(columns, column=offered(caught.value)).service_times[1] == 10


def test_an_hourly_wage_alone_sets_the_unit_aloud(tables):
    instance = tables(["service=0/15/15"], ["cost_per_hour=24"])
    assert instance.fleet[0].time_rate == 24
    assert noted(instance, "'service' would be 15 h")


@pytest.mark.parametrize(("cells", "clock"), [("800/1230/1700", "12:30"), ("8/8.30/9.45", "8:30")])
def test_numbers_that_look_like_times_of_day(tables, cells, clock):
    assert noted(tables([f"latest={cells}"]), f"write {clock}")


@pytest.mark.parametrize(
    ("places", "fleet", "file", "line", "cause"),
    [
        (["earliest=/9:00/", "latest=/5:00/"], [], "source", 3, "ends at 5:00, before it begins"),
        ([], ["earliest=0/90", "latest=50"], "fleet", 3, "ends at 50, before it begins at 90"),
        (["latest=//noon"], [], "source", 4, "a number or a time of day"),
        (["latest=/-5/"], [], "source", 3, "negative"),
        (["latest=/9:00/17"], [], "source", 4, "'17' has no unit"),
        (["window=/8-12, 14-18/"], [], "source", 3, "several windows are not modelled"),
        (["window=8-12", "latest=9:00"], [], "source", 1, "both give a window"),
        (["latest=9:00", "latest 2=17:00"], [], "source", 1, "more are not modelled"),
        (["latest=9:00//"], ["earliest=6:00/10:00"], "fleet", 3, "no time in common"),
        (["allowed_vehicles=//van|bike"], [], "source", 4, "type 'bike'; there are 'van', 'truck'"),
        ([], ["depot=depot/west"], "fleet", 3, "the depot 'west' is not known"),
        ([], ["depot=depot/b"], "source", 4, "makes 'b' a depot, but it has a demand of 1"),
        ([], ["time_rate (per day)=90"], "fleet", None, "a cost per hour, minute or second"),
        (["latest=99"], ["speed (kmh)=30/"], "fleet", 3, "the speed is missing"),
    ],
)
def test_refusals(tables, places, fleet, file, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        tables(places, fleet)
    assert (caught.value.file.endswith(f"{file}.csv"), caught.value.line) == (True, line)


def test_access_goes_by_name_or_type(tables, tmp_path):
    instance = tables(["allowed vehicles=/VAN/Bo, van"], ["name=Al/Bo"])
    assert [kind.barred for kind in instance.fleet] == [(), (1,)]
    (tmp_path / "c.csv").write_text(more(PLACES, "allowed_vehicles=/x/y"))
    fleet = [VehicleType(count=1, capacity=9, name=name) for name in "xy"]
    assert [kind.barred for kind in read(tmp_path / "c.csv", fleet=fleet).fleet] == [(2,), (1,)]


def test_a_depot_without_vehicles_is_no_customer(tables):
    base = f"{PLACES}Depot 2,9,9,0,\nyard,1,1,,\n"
    instance = tables(fleet=["depot=yard/"], base=base)
    assert instance.ids == tuple(IDS)
    assert [depot.id for depot in instance.other_depots] == ["Depot 2", "yard"]
    assert [kind.depot for kind in instance.fleet] == [2, 0]
    assert noted(instance, "no depot on line 3, so it is the first")
    with pytest.raises(InputError, match="line 5: a second depot: say where"):
        tables(base=base)
    with pytest.raises(InputError, match="'yrad' is not known"):
        tables(fleet=["depot=yrad"], base=base)


@pytest.mark.parametrize(
    "times",
    [
        text(square("min")),
        text(square("seconds", 60)),
        text(row[1:] for row in square()),
        text(square()[1:]),
        pairs("from,to,duration"),
        pairs("origin,destination,distance_km,duration_s", "{km},{s}"),
        pairs("from,to,time", "0:{t:02}:00"),
        pairs(""),
    ],
)
def test_travel_times_in_every_shape(tables, times):
    instance = tables(["service (min)=0/5/5"], ["max_duration (min)=90", "speed=7"], times=times)
    assert instance.times.tolist() == MINUTES
    assert (instance.distance[0, 1], instance.fleet[0].speed) == (5, 1)
    assert noted(instance, "the speed is not used")


@pytest.mark.parametrize(
    ("title", "cell"),
    [("duration", "{s}"), ("duration", "{t}"), ("TravelTime", "{s}"), ("Fahrzeit (min)", "{t}")],
)
def test_travel_times_beside_the_distances(tables, title, cell):
    roads = pairs(f"from,to,distance (km),{title}", "{km}," + cell)
    instance = tables(["service (min)=0/5/5", "latest=9:00"], matrix=roads)
    assert (instance.times.tolist(), instance.distance[0, 2]) == (MINUTES, 22)
    assert not noted(instance, "no speed column")
    assert tables(matrix=roads).times is None


@pytest.mark.parametrize("town", ["Mainz", "a"])
def test_one_depot_may_go_by_its_town(tables, town):
    instance = tables(fleet=[f"depot={town}"], base=f"{PLACES}idle,1,1,0,\n")
    assert not instance.other_depots and noted(instance, "is taken to be the only one")


def test_travel_times_under_another_name(tables):
    options = {"fleet": ["latest (min)=90"], "matrix": pairs("from,to,km,Czas (min)", "{km},{t}")}
    with pytest.raises(InputError, match="travel times") as caught:
        tables(**options)
    assert tables(**options, column=offered(caught.value)).times.tolist() == MINUTES


def test_seconds_are_not_taken_for_minutes(tables):
    options = {"fleet": ["max_duration (min)=90"], "times": text(square(factor=60))}
    with pytest.raises(InputError, match=r"would be .* min") as caught:
        tables(**options)
    assert tables(**options, column=offered(caught.value)).times.tolist() == MINUTES
    assert tables(**options, base=GLOBE).times.tolist() == MINUTES
    with pytest.raises(InputError, match="travel times are expected, but these are in 'km'"):
        tables(times=text(square("km")))


@pytest.mark.parametrize("matrix", [None, text(square())])
def test_travel_times_go_by_the_locations(tables, matrix):
    instance = tables(
        ["latest=99", "location_index=depot/b/a"], matrix=matrix, times=text(square())
    )
    assert instance.times[0].tolist() == [0, 25, 12]


def test_idle_travel_times_are_noted(tables):
    instance = tables(times=text(square()))
    assert is_plain(instance) and noted(instance, "travel times matter only with")


@pytest.mark.parametrize("sheet", ["times", "Travel times (min)", "Fahrzeiten"])
def test_a_workbook_with_time_cells_and_a_sheet_of_times(tmp_path, sheet):
    places = [row.split(",") for row in PLACES.splitlines()]
    cells = ["latest", datetime.timedelta(hours=25), datetime.time(8, 30), None]
    sheets = {
        "customers": [[*row, cell] for row, cell in zip(places, cells, strict=True)],
        "fleet": [["capacity", "earliest"], [9, datetime.time(6)]],
        sheet: square(),
    }
    book = save_workbook(tmp_path / "day.xlsx", **sheets)
    instance = read(book)
    assert (instance.latest.tolist(), instance.fleet[0].earliest) == ([1500, 510, inf], 360)
    assert instance.times.tolist() == MINUTES
    assert read(book, ignore=sheet).times is None
    assert read(book, ignore=["latest", "earliest"]).times is None
    other = save_workbook(tmp_path / "roads.xlsx", distances=square(), times=square(factor=2))
    assert read(book, times=other).times[0, 1] == 24


@pytest.mark.parametrize(
    ("places", "fleet", "cause"),
    [
        (["latest=//9"], [], "window"),
        (["earliest=//95"], ["latest=100"], "window"),
        (["allowed_vehicles=//van"], ["max_distance=15/"], "allowed_vehicles or the max_distance"),
    ],
)
def test_customers_out_of_reach_are_named(tables, places, fleet, cause):
    assert noted(tables(places, fleet), f"straight to 'b', because of the {cause}")


def test_another_depot_may_be_in_reach(tables):
    instance = tables(["latest=//9/"], ["depot=depot/yard"], base=f"{PLACES}yard,6,9,,\n")
    assert not noted(instance, "no vehicle can")


@pytest.mark.parametrize(
    ("column", "shift"), [("window (h)=8-16", (480, 960)), ("window=", (0, None))]
)
def test_the_window_of_a_fleet_leaves_the_unit_of_the_customers_alone(tmp_path, column, shift):
    places = more(PLACES, "earliest=/8:00/8:00", "latest=/12:00/12:00")
    fleet = more(FLEET, column, "max_duration (h)=5", "speed (km/h)=30")
    instance = read_tables(tmp_path, places, fleet)
    assert (instance.earliest[1], instance.latest[1], instance.times_of_day) == (480, 720, True)
    assert {(k.earliest, k.latest, k.max_duration) for k in instance.fleet} == {(*shift, 300)}
