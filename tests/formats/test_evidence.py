"""What is not read is refused if it surely changes the problem, and else gets a warning."""

import datetime
from itertools import permutations

import pytest

from tests.formats.helpers import advised, assert_left_out, numbers, read_tables, save_workbook
from vrppc_cli import InputError, read

IDS = ["depot", "a", "b", "c"]
PLACES = [[0, 0], [3, 4], [6, 8], [-12, 5]]
ROADS = [[0, 6.4, 12.9, 16.1], [6.6, 0, 7, 19.5], [13, 6.8, 0, 24], [17, 19, 23.2, 0]]
LINES = [[0, 5, 10, 13], [5, 0, 5, 15.03], [10, 5, 0, 18.25], [13, 15.03, 18.25, 0]]
MINUTES = [[0, 11, 19, 21], [12, 0, 14, 26], [20, 13, 0, 35], [24, 27, 33, 0]]
TOGETHER = [[0, 3, 1, 0], [3, 0, 2, 1], [1, 2, 0, 0], [0, 1, 0, 0]]
CUSTOMERS = [["id", "x", "y", "demand"], *([IDS[k], *PLACES[k], k] for k in range(4))]
FLEET = [["count", "capacity", "fixed_cost", "rate"], [1, 9, 1, 1], [2, 8, 2, 1]]
DAY = datetime.date(2024, 3, 1)


def beside(rows, title, *cells):
    """The table with one more column. A depot gets no value."""
    cells = [title, *[""] * (len(rows) - 1 - len(cells)), *cells]
    return [[*row, cell] for row, cell in zip(rows, cells, strict=True)]


SERVED = beside(CUSTOMERS, "service_time (min)", 5, 6, 7)
TIMED = beside(beside(FLEET, "max_duration (min)", 480, 480), "speed (km/h)", 40, 40)


def square(values, factor=1, digits=3, corner=None):
    rows = ([round(factor * value, digits) for value in row] for row in values)
    return [[corner, *IDS], *([name, *row] for name, row in zip(IDS, rows, strict=True))]


def pairs(values, header=("from", "to", "distance")):
    return [list(header), *([IDS[a], IDS[b], values[a][b]] for a, b in permutations(range(4), 2))]


@pytest.fixture
def tables(tmp_path):
    def text(rows):
        return "".join(";".join(map(str, row)) + "\n" for row in rows)

    return lambda *rows, **options: read_tables(tmp_path, *map(text, rows), **options)


@pytest.fixture
def book(tmp_path):
    def saved(customers=SERVED, fleet=TIMED, ignore=(), **sheets):
        path = save_workbook(tmp_path / "book.xlsx", customers=customers, fleet=fleet, **sheets)
        return read(path, ignore=ignore)

    return saved


def assert_noted(instance, plain, *parts):
    assert numbers(instance) == numbers(plain)
    assert instance.service_times.tolist() == plain.service_times.tolist()
    assert any(all(p in note for p in parts) and type(note) is str for note in instance.notes)


def assert_refused(reader, title):
    with pytest.raises(InputError) as caught:
        reader()
    assert advised(caught.value) == [title]
    assert reader(ignore=title).customers == 3


@pytest.mark.parametrize("customers", [CUSTOMERS, SERVED])
@pytest.mark.parametrize(
    "column",
    [
        *((title, "4 s", "2 s", "6 s") for title in ("size", "Rampe", "unit")),
        ("Haus", "4h", "12h", "7h"),
        ("postcode", "1011 H", "1012 MN", "3011 S"),
        ("notes", "", "", "5 min"),
        ("created at", "0:15", "1:30", "2:05"),
        ("Bestellzeit", 1700000000, 1700000977, 1700001954),
        ("Haltbarkeit (Std.)", 24, 48, 72),
        ("Laufzeit (Monate)", 3, 12, 6),
        ("temp min (°C)", 3, 5, 2),
        ("HR", 1, 2, 3),
        ("waiting list", 1, 2, 3),
        ("stock min", 5, 12, 8),
        ("Postój (h)", "0.125", "0.25", "0.125"),
        ("Postój", "5 min", "12 min", "8 min"),
    ],
)
def test_what_merely_may_be_a_time_at_a_stop(tables, customers, column):
    instance = tables(beside(customers, *column), TIMED)
    assert_noted(instance, tables(customers, TIMED), f'--column "{column[0]}=service_time"')


@pytest.mark.parametrize(
    "column",
    [
        *((title, 5, 12, 8) for title in ("Rüsten (min)", "parking_min", "setup_time")),
        ("Postój", "0:05", "0:12", "0:08"),
        ("Rüstzeit", "90 s", "60 s", "30 s"),
    ],
)
def test_what_evidently_is_a_time_at_a_stop(tables, column):
    assert_refused(lambda **flags: tables(beside(SERVED, *column), TIMED, **flags), column[0])


def test_any_heading_for_a_time_is_refused_without_service_times(tables):
    column = "Vorlaufzeit", 5, 12, 8
    assert_noted(tables(beside(SERVED, *column), TIMED), tables(SERVED, TIMED), "Vorlaufzeit=")
    with pytest.raises(InputError, match="Vorlaufzeit=service_time"):
        tables(beside(CUSTOMERS, *column), TIMED)


@pytest.mark.parametrize("fleet", [FLEET, TIMED])
@pytest.mark.parametrize(
    "column",
    [
        ("size", "4 s", "6 s"),
        ("Wochenstunden", 38, 40),
        ("charging (h)", 6, 8),
        ("Ladezeit (min)", 35, 45),
        ("to garage (km)", 12, 30),
        ("Verbrauch (l/Std)", "6.5", "9"),
        ("updated", "08:00:00", "09:05:00"),
        ("gefahrene km", 1850, 2400),
        ("Laderaum (m3)", "5.9", "7.2"),
    ],
)
def test_what_merely_may_be_a_limit(tables, fleet, column):
    assert_noted(tables(SERVED, beside(fleet, *column)), tables(SERVED, fleet), column[0])


@pytest.mark.parametrize("title", ["fuel min", "wait", "service"])
def test_a_time_of_a_vehicle_beside_its_shift(tables, title):
    assert_left_out(tables(SERVED, beside(TIMED, title, 35, 45)), title, "--column")


def test_volumes_and_the_room_for_cargo(tables):
    customers = beside(CUSTOMERS, "volume", 1, 2, 3)
    instance = tables(customers, beside(FLEET, "Laderaum (m3)", 5, 7))
    assert_left_out(instance, "Laderaum (m3)", "=max_volume")


def test_boxes_need_not_be_the_volume(tables):
    fleet = beside(FLEET, "max_volume", 5, 7)
    assert_left_out(tables(beside(CUSTOMERS, "boxes", 1, 2, 3), fleet), "boxes", "=volume")
    with pytest.raises(InputError, match="=volume"):
        tables(beside(CUSTOMERS, "Objętość (m3)", 1, 2, 3), fleet)


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("lanes", TOGETHER),
        ("CO2", MINUTES),
        ("delay (min)", TOGETHER),
        ("copy", ROADS),
        ("via", [["A9", "B2"] * 2] * 4),
        ("updated", [["9:15", "9:16"] * 2] * 4),
        ("query time", [[1700000000, 1700000001] * 2] * 4),
    ],
)
def test_what_merely_may_be_the_time_of_a_road(tables, title, values):
    roads = beside(pairs(ROADS), title, *(row[2] for row in pairs(values)[1:]))
    assert_noted(tables(SERVED, TIMED, roads), tables(SERVED, TIMED, pairs(ROADS)), title)


def test_minutes_that_grow_with_the_roads_are_taken_for_times(tables):
    roads = beside(pairs(ROADS), "Aika (min)", *(row[2] for row in pairs(MINUTES)[1:]))
    assert_refused(lambda **flags: tables(SERVED, TIMED, roads, **flags), "Aika (min)")


def test_times_that_are_too_short_for_a_drive_get_a_warning(tables):
    roads = beside(pairs(ROADS), "query time (ms)", *(row[2] for row in pairs(MINUTES)[1:]))
    assert_noted(tables(SERVED, TIMED, roads), tables(SERVED, TIMED, pairs(ROADS)), "query time")


@pytest.mark.parametrize(
    "rows",
    [square(ROADS), square(ROADS, 1000), square(ROADS, digits=0), pairs(ROADS), square(LINES)],
)
def test_a_copy_of_the_distances(book, rows):
    roads = square(ROADS)
    assert_noted(book(distances=roads, Kopie=rows), book(distances=roads), "'Kopie'", "repeats")


def test_a_copy_of_the_straight_lines(book):
    assert_noted(book(Luftlinie=square(LINES, corner="km")), book(), "'Luftlinie'", "repeats")


@pytest.mark.parametrize("roads", [{}, {"distances": square(ROADS)}])
@pytest.mark.parametrize(
    "rows",
    [
        square(TOGETHER),
        [[None, *IDS], *([name, *"xxxx"] for name in IDS)],
        [[None, *IDS], *([name] for name in IDS)],
    ],
)
def test_a_square_that_is_unlike_roads(book, roads, rows):
    assert_noted(book(**roads, Other=rows), book(**roads), '--column "Other=distances"')


def test_tolls_are_no_roads(book):
    instance = book(fleet=FLEET, Maut=square(ROADS, 0.19))
    assert_noted(instance, book(fleet=FLEET), '--column "Maut=distances"')


@pytest.mark.parametrize("rows", [square(ROADS), square(ROADS, 1000), pairs(ROADS, "pqr")])
def test_roads_under_another_name(book, rows):
    assert_left_out(book(fleet=FLEET, Trasy=rows), "Trasy", "Trasy=distances")


@pytest.mark.parametrize("roads", [{}, {"distances": square(ROADS)}])
@pytest.mark.parametrize("rows", [square(MINUTES), pairs(MINUTES, "pqr")])
def test_a_sheet_that_merely_grows_with_the_roads(book, roads, rows):
    assert_left_out(book(**roads, CO2=rows), "CO2", "CO2=times")


def test_a_timesheet_is_no_matrix(book):
    rows = [["week", *"MTWTFSS"], *([week, 8, 8, 8, 7, 6, 0, 0] for week in range(1, 6))]
    assert_left_out(book(Arbeitszeiten=rows), "Arbeitszeiten")


@pytest.mark.parametrize("roads", [{}, {"distances": square(ROADS)}])
@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Czasy", square(ROADS, corner="(min)")),
        ("Wartezeiten", MINUTES),
    ],
)
def test_a_sheet_of_travel_times(book, roads, title, rows):
    assert_refused(lambda **flags: book(**roads, **{title: rows}, **flags), title)


@pytest.mark.parametrize("customers", [CUSTOMERS, SERVED])
@pytest.mark.parametrize(
    "rows",
    [
        [["id", "date", "duration (min)"], *([name, DAY, 9] for name in IDS[1:])],
        [["id", "Minuten"], *([name, 9] for name in IDS[1:] * 2)],
        [["column", "unit"], ["demand", "kg"], ["service", "min"], ["version", 1]],
        [["driver", "hours"], ["Al", 8]],
        [["id", "Czas (min)"], ["a", 5]],
        [["route", "stops", "duration (min)"], [1, 2, 95], [2, 7, 85], [3, 4, 60]],
    ],
)
def test_a_log_of_times(book, customers, rows):
    assert_noted(book(customers, Other=rows), book(customers), "'Other'", "service_time")
