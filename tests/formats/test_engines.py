"""Road tables as routing engines write them."""

import re
from functools import partial
from itertools import product
from math import inf

import pytest

from tests.formats.helpers import advised, read_tables
from vrppc_cli import InputError
from vrppc_cli.formats.tables.roads import pairs

KM = [[0, 1.5, 2, 7], [3, 0, 12.5, 8], [5, 6, 0, 9.5], [4, 11, 10, 0]]
BOTH_WAYS = [[min(KM[a][b], KM[b][a]) for b in range(4)] for a in range(4)]
NUMBERED = "id,demand\n0,0\n1,1\n2,1\n3,1\n"
FLEET = "count,capacity,cost per km\n1,20,1\n"
SHIFT = "count,capacity,max_duration (min)\n1,20,60\n"


@pytest.fixture(params=[10**9, 0], ids=["small", "large"])
def tables(request, tmp_path, monkeypatch):
    monkeypatch.setattr(pairs, "_LARGE", request.param)
    return partial(read_tables, tmp_path)


def listed(header, row, km=KM):
    cells = (
        {"a": a, "b": b, "km": km[a][b], "m": int(km[a][b] * 1000), "s": int(km[a][b] * 90), "k": k}
        for k, (a, b) in enumerate(product(range(4), repeat=2))
    )
    return "\n".join([header, *(row.format(**each) for each in cells)]) + "\n"


def square(labels=None, header=None, delimiter=","):
    rows = [[*labels[k : k + 1], *row] if labels else row for k, row in enumerate(KM)]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [*filter(None, [header]), *rows])


def kilometres(instance):
    return (instance.distance * instance.fleet[0].rate).round(9).tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("distance,time,to_index,from_index", "{km},{s},{b},{a}"),
        ("originIndex,destinationIndex,distanceMeters,duration", "{a},{b},{m},{s}s"),
        ("FROM_ID,TO_ID,DURATION_H,DIST_KM", "{a},{b},{s},{km}"),
        ("OriginID,DestinationID,DestinationRank,Total_Kilometers", "{a},{b},{k},{km}"),
        ("end_vid,start_vid,agg_cost", "{b},{a},{km}"),
        (",to_node,from_node,length_m", "{k},{b},{a},{m}"),
        ("from_lat,from_stop,to_lat,to_stop,Strecke [m]", "50.{a}5,{a},50.{b}5,{b},{m}"),
        ("Zielort;Startort;Meter", "{b};{a};{m}"),
        ("to from distance", "{b} {a} {km}"),
        ("# to_index,from_index,metres", "{b},{a},{m}"),
        ("node1,node2,Odległość (m)", "{a},{b},{m}"),
        ("Dokąd,from,km", "{b},{a},{km}"),
        ("Arrivée;Départ;Distance en mètres", "{b};{a};{m}"),
        ("Chegada;Partida;Distância (em metros)", "{b};{a};{m}"),
        ("Departamento destino;Departamento origem;km", "{b};{a};{km}"),
        ("Endereço 1;Endereço 2;km", "{a};{b};{km}"),
        ("km;Ende;Anfang", "{km};{b};{a}"),
        ("from,to,distance", "{a},{b},{m} m"),
        ("from,to,distance\n,,m", "{a},{b},{m}"),
        ("Dokąd,Skąd,Droga\n,,[m]", "{b},{a},{m}"),
        ("Distances in metres\nfrom,to,distance", "{a},{b},{m}"),
    ],
)
def test_headers_of_pairs(tables, header, row):
    assert kilometres(tables(NUMBERED, FLEET, listed(header, row))) == KM


def test_a_header_that_does_not_tell_the_direction(tables):
    header, flags = "Honnan,Hova,Távolság (m)", '--column "Hova=from" --column "Honnan=to"'
    instance = tables(NUMBERED, FLEET, listed(header, "{a},{b},{m}"))
    assert kilometres(instance) == KM
    assert any(flags in note and type(note) is str for note in instance.notes)
    reverse = tables(NUMBERED, FLEET, listed(header, "{b},{a},{m}"), column="Hova=from")
    assert kilometres(reverse) == KM
    for each in (reverse, tables(NUMBERED, FLEET, listed(header, "{a},{b},{m}", BOTH_WAYS))):
        assert "direction" not in " ".join(each.notes)


@pytest.mark.parametrize(
    "line",
    [
        "x,y,z",
        "Distances, week 12, north",
        "North, distances, week 12",
        "Week 12, north, Monday",
        "Distances, week 12, north, final",
    ],
)
def test_pairs_below_other_words_are_read_in_their_order(tables, line):
    assert kilometres(tables(NUMBERED, FLEET, listed(line, "{a},{b},{km}"))) == KM


def test_a_header_that_is_not_understood_is_shown(tables):
    text = listed("p,q,r,z", "{a},{b},{km},{s}")
    with pytest.raises(InputError, match="the header has 'p', 'q', 'r', 'z'"):
        tables(NUMBERED, FLEET, text)
    assert kilometres(tables(NUMBERED, FLEET, text, column=["p=from", "q=to", "r=distance"])) == KM


@pytest.mark.parametrize("title", ["t (s)", "Wartezeit"])
def test_doubtful_times_beside_distances_are_refused_where_time_is_limited(tables, title):
    text = listed(f"from,to,distance,{title}", "{a},{b},{km},{s}")
    with pytest.raises(InputError, match="travel times") as caught:
        tables(NUMBERED, SHIFT, text)
    assert tables(NUMBERED, SHIFT, text, ignore=advised(caught.value)).distance.tolist() == KM
    assert kilometres(tables(NUMBERED, FLEET, text)) == KM


@pytest.mark.parametrize(
    ("title", "cell"),
    [("duration_s", "{s}"), ("Czas (s)", "{s}"), ("duration", "{s}s"), ("seconds", "{s}")],
)
def test_times_alone_serve_as_distances(tables, title, cell):
    text = listed(f"from,to,{title}", "{a},{b}," + cell)
    instance = tables(NUMBERED, SHIFT, text)
    (kind,) = instance.fleet
    assert (instance.distance[0, 2], kind.max_duration * kind.speed) == (180, 3600)
    for fleet in (FLEET, "capacity,max_duration (min),speed\n9,60,40"):
        with pytest.raises(InputError, match="travel times"):
            tables(NUMBERED, fleet, text)


def test_the_flag_that_lets_times_serve_as_distances_keeps_them_times(tables):
    text = listed("from,to,distance,time", "{a},{b},{km},{s}")
    with pytest.raises(InputError, match="has travel times"):
        tables(NUMBERED, FLEET, text, column="time=distance")
    assert tables(NUMBERED, SHIFT, text, column="time=distance").distance[0, 2] == 180


def test_milliseconds_are_no_metres(tables):
    text = listed("from,to,time_ms", "{a},{b},{s}000")
    assert tables(NUMBERED, SHIFT, text).fleet[0].speed == 60_000


@pytest.mark.parametrize(
    "title", ["Fahrzeit", "Fahrminuten", "Durée", "Duração", "Tempo de viagem"]
)
def test_times_in_other_languages_get_no_rate_per_kilometre(tables, title):
    for text in (listed(f"from,to,{title}", "{a},{b},{s}"), square("0123", [title, *"0123"])):
        with pytest.raises(InputError, match="has travel times"):
            tables(NUMBERED, FLEET, text)


def test_miles_and_a_unit_that_is_not_known(tables):
    miles = tables(NUMBERED, FLEET, listed("von,nach,Entfernung (Meilen)", "{a},{b},{km}"))
    assert miles.fleet[0].rate == 1.609344
    leagues = tables(NUMBERED, FLEET, listed("de,para,Distância (léguas)", "{a},{b},{km}"))
    assert "the unit 'léguas' is not known" in " ".join(leagues.notes)


def test_a_corner_that_puts_the_target_first(tables):
    instance = tables(NUMBERED, FLEET, square("0123", ["nach / von", *"0123"]))
    assert "from the row to the column" in " ".join(instance.notes)


def test_times_on_the_clock(tables):
    text = ",0,1,2,3\n" + "".join(f"{a},0:20,1:05,0:20:30,0:20\n" for a in range(4))
    assert tables(NUMBERED, SHIFT, text).distance[0].tolist() == [0, 65, 20.5, 20]
    assert tables(NUMBERED, SHIFT, "time (hh:mm)" + text).distance[0, 1] == 65
    with pytest.raises(InputError, match="may be h:mm or mm:ss"):
        tables(NUMBERED, SHIFT, "time (mm:ss)" + text)


@pytest.mark.parametrize("mark", ["null", "NULL", "None", "NA", "n/a", "ZERO_RESULTS"])
def test_marks_for_no_road(tables, mark):
    for text in (listed("from,to,km", "{a},{b},{km}"), square("0123", ["", *"0123"])):
        assert tables(NUMBERED, FLEET, text.replace("12.5", mark)).distance[1, 2] == inf


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize(
    ("ids", "labelled"),
    [("wxyz", True), ("0123", True), ("0123", False), ("1234", False), (["depot", *"123"], False)],
)
def test_squares_without_a_header(tables, ids, labelled, delimiter):
    customers = f"id,demand\n{ids[0]},0\n" + "".join(f"{name},1\n" for name in reversed(ids[1:]))
    instance = tables(
        customers, FLEET, "Week 12\n" + square(labelled and list(ids), None, delimiter)
    )
    assert instance.distance[0].tolist() == [0, 7, 2, 1.5]


@pytest.mark.parametrize(
    "text", [square("wxyz", ["", "V1", "V2", "V3", "V4"]), square("xwyz").replace(",0,", ",1,", 1)]
)
def test_the_order_of_columns_is_not_guessed(tables, text):
    with pytest.raises(InputError, match="expected a table with the ids"):
        tables("id,demand\nw,0\nx,1\ny,1\nz,1\n", FLEET, text)


def test_numbers_as_numpy_saves_them(tables):
    for text in (square(), listed("", "{a},{b},{km}")):
        saved = re.sub(r"[0-9.]+", lambda number: f"{float(number[0]):.18e}", text)
        assert kilometres(tables(NUMBERED, FLEET.replace("\n1,", "\n1.0e+00,"), saved)) == KM


def test_json_is_refused_by_name(tables):
    with pytest.raises(InputError, match="this is JSON"):
        tables(NUMBERED, FLEET, '{"code": "Ok", "distances": [[0, 1.5], [2.5, 0]]}')


@pytest.mark.parametrize("title", ["location_index", "Matrix row", "locationId"])
@pytest.mark.parametrize("ids", ["0123", "wxyz"])
@pytest.mark.parametrize("text", [square("0123", ["", *"0123"]), square()])
def test_orders_that_share_a_place(tables, title, ids, text):
    rows = "".join(f"{name},{min(k, 1)},{'0313'[k]}\n" for k, name in enumerate(ids))
    instance = tables(f"id,demand,{title}\n{rows}", FLEET, text)
    assert instance.distance[1].tolist() == [4, 0, 11, 0]


@pytest.mark.parametrize(
    ("ids", "title", "labels"),
    [("0123", "Matrixzeile", "0123"), ("wxyz", "Miejsce", "0123")],
)
def test_a_column_that_may_name_the_places(tables, ids, title, labels):
    rows = "".join(f"{name},{min(k, 1)},{labels[int('0313'[k])]}\n" for k, name in enumerate(ids))
    texts = f"id,demand,{title}\n{rows}", FLEET, square(labels, ["", *labels])
    with pytest.raises(InputError, match=f'--column "{title}=location"'):
        tables(*texts)
    assert tables(*texts, column=f"{title}=location").distance[1].tolist() == [4, 0, 11, 0]


@pytest.mark.parametrize(
    ("ids", "title"),
    [("wxyz", "Miejsce"), *(("0123", t) for t in ("zone index", "location", "stop index"))],
)
def test_a_column_that_repeats_some_ids_gets_a_note(tables, ids, title):
    rows = "".join(f"{name},{min(k, 1)},{ids[int('0313'[k])]}\n" for k, name in enumerate(ids))
    texts = f"id,demand,{title}\n{rows}", FLEET, square(ids, ["", *ids])
    instance = tables(*texts)
    assert instance.distance.tolist() == KM
    assert any(f'"{title}=location"' in note and type(note) is str for note in instance.notes)
    assert tables(*texts, column=f"{title}=location").distance[1].tolist() == [4, 0, 11, 0]


@pytest.mark.parametrize(("title", "road"), [("location", 1), ("location_id", 3)])
def test_roads_with_more_places_than_orders(tables, title, road):
    """Numbers that rows share under a mere `location` may be zones."""
    customers = f"id,demand,{title}\n0,0,0\n1,1,3\n2,1,3\n"
    instance = tables(customers, FLEET, square("0123", ["", *"0123"]))
    assert instance.distance[0, 1] == KM[0][road]


@pytest.mark.parametrize("place", [1, 2, 4])
@pytest.mark.parametrize("corner", ["", "id"])
@pytest.mark.parametrize("ids", ["0123", "wxyz"])
def test_a_square_whose_ids_are_not_first(tables, place, corner, ids):
    rows = [[corner, *ids], *([name, *map(str, row)] for name, row in zip(ids, KM, strict=True))]
    text = "".join(",".join([*r[1 : place + 1], r[0], *r[place + 1 :]]) + "\n" for r in rows)
    customers = "id,demand\n" + "".join(f"{name},{min(k, 1)}\n" for k, name in enumerate(ids))
    assert tables(customers, FLEET, text).distance.tolist() == KM


def test_a_row_of_dashes_below_the_header(tables):
    text = listed("from,to,distance\n----,--,--------", "{a},{b},{km}")
    assert tables(NUMBERED, FLEET, text).distance.tolist() == KM


@pytest.mark.parametrize("between", ["", "\n", "\nMinutes\n"])
@pytest.mark.parametrize("corner", ["", "min"])
@pytest.mark.parametrize("ids", ["0123", "wxyz"])
def test_a_second_table_below_the_first(tables, between, corner, ids):
    customers = "id,demand\n" + "".join(f"{name},{min(k, 1)}\n" for k, name in enumerate(ids))
    with pytest.raises(InputError, match="if a second one follows"):
        tables(customers, FLEET, square(ids, ["", *ids]) + between + square(ids, [corner, *ids]))


def test_a_location_that_the_roads_do_not_have_is_passed_over(tables):
    customers = "id,demand,location\n0,0,Elm St\n1,1,Oak St\n2,1,Oak St\n3,1,\n"
    instance = tables(customers, FLEET, square("0123", ["", *"0123"]))
    assert instance.distance.tolist() == KM and "'location'" in " ".join(instance.notes)


def test_a_faulty_location_is_not_passed_over(tables):
    customers = "id,demand,location_index\n0,0,0\n1,1,3\n2,1,1\n3,1,99\n"
    with pytest.raises(InputError, match="'99' has no column"):
        tables(customers, FLEET, square("0123", ["", *"0123"]))


@pytest.mark.parametrize(
    "title", ["Tours of up to 480 min", "Plan H", "Roads of the week", "Roads at peak hours"]
)
def test_a_title_is_no_header_and_names_no_unit(tables, title):
    for text in (listed(title, "{a} {b} {km}"), f"{title}\n" + square("0123", ["", *"0123"])):
        assert kilometres(tables(NUMBERED, FLEET, text)) == KM


def test_spaces_cannot_separate_headings_that_have_spaces(tables):
    with pytest.raises(InputError, match="put tabs or commas between"):
        tables(NUMBERED, FLEET, listed("to node from node km", "{b} {a} {km}"))
