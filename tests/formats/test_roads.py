"""Road distances from `--matrix`, and closed roads in files."""

import json
import re
from functools import partial
from math import inf

import numpy as np
import pytest

from tests.cli.running import compared, vrppc
from tests.formats.helpers import CASES, case, parse, read_tables
from vrppc_cli import InputError, bound, read, solve
from vrppc_cli.formats.tables.roads import pairs

CUSTOMERS = "id,demand\ndepot,0\nSão João,7\n007,5\n"
FLEET = "count,capacity\n1,20\n"
DISTANCES = [[0, 1.5, 2], [3, 0, 1234.5], [5, 6, 0]]
SQUARE = ",007,depot,São João\nSão João,1234.5,3,0\n007,0,5,6\ndepot,2,0,1.5\n"
PAIRS = (
    "from,to,distance\ndepot,São João,1.5\ndepot,007,2\nSão João,depot,3\n"
    "São João,007,1234.5\n007,depot,5\n007,São João,6\n"
)
WAYS = {
    "as it is": str,
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands": lambda text: text.replace("1234.5", '"1,234.5"'),
    "thousands points": lambda text: WAYS["semicolons"](text).replace("1234", "1.234"),
    "tabs": lambda text: text.replace(",", "\t"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "spaces": lambda text: text.replace(",", " , "),
    "upper case": str.upper,
    "no leading zeros": lambda text: text.replace("007", "7"),
    "title and blank rows": lambda text: "\ufeffWeek 12\r\n" + text.replace("\n", "\r\n\r\n"),
    "empty last cells": lambda text: text.replace("\n", ",,\n"),
}


@pytest.fixture(params=[10**9, 0], ids=["small", "large"])
def roads(request, tmp_path, monkeypatch):
    """Reads a matrix. Large files of pairs have a parser of their own."""
    monkeypatch.setattr(pairs, "_LARGE", request.param)
    return partial(read_tables, tmp_path, CUSTOMERS, FLEET)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("text", [SQUARE, PAIRS], ids=["square", "pairs"])
def test_ways_of_saving(roads, text, way):
    assert roads(WAYS[way](text)).distance.tolist() == DISTANCES


@pytest.mark.parametrize(
    "text",
    [
        SQUARE[1:],
        "from\\to" + SQUARE,
        "depot,São João,007\n0,1.5,2\n3,0,1234.5\n5,6,0\n",
        SQUARE.replace(",0\n", ",x\n").replace("007,0", "007,-1").replace(",0,", ",,"),
        PAIRS.partition("\n")[2],
        PAIRS.replace("from,to,distance", "Origin ID,Destination ID,Distance (km)"),
        re.sub("(.*),(.*),", r"\2,\1,", PAIRS.replace("from,to,distance", "von,nach,km")),
        PAIRS.replace("007,São João,6\n", "#\n007,São João,6\n"),
        PAIRS + "007,007,none\nold,depot,4\ndepot,007,2\n",
    ],
)
def test_layouts(roads, text):
    assert roads(text).distance.tolist() == DISTANCES


@pytest.mark.parametrize("mark", ["", "inf", "Infinity", "9223372036854775807", "9.22337E+18"])
@pytest.mark.parametrize("text", [SQUARE, PAIRS], ids=["square", "pairs"])
def test_a_closed_road_is_driven_around(roads, text, mark):
    instance = roads(text.replace(",6\n", f",{mark}\n"))
    assert instance.distance[2, 1] == inf
    assert solve(instance).cost == 1.5 + 1234.5 + 5


def test_an_instance_that_needs_a_missing_pair_is_infeasible(roads):
    instance = roads(PAIRS.replace("007,depot,5\n", "").replace("São João,depot,3\n", ""))
    assert "closed roads: 2 of 6" in " ".join(instance.notes)
    bounds = bound(instance)
    assert solve(instance).status == bounds.sp.status == bounds.flow.status == "infeasible"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SQUARE.replace(",007", ",008"), "'007' has no column"),
        (SQUARE.replace("\n007", "\n008"), "'007' has no row"),
        (SQUARE + "007,0,5,6\n", "two rows"),
        (SQUARE.replace(",6", ""), "line 3: the row has 2 distances"),
        (SQUARE.replace(",6", ",-1"), "line 3: .* negative; write inf"),
        (SQUARE.replace(",6", ",NaN"), "must be a number"),
        (SQUARE.replace("1234.5", '"1,234"').replace("1.5", "1"), "ambiguous"),
        (",depot,São João,007\ndepot,0,1,2\nSão João,,0,3\n007,,,0\n", "one direction only"),
        ("0,1,2\n3,0,4\n5,6,0\n", "expected a table with the ids"),
        (PAIRS + "depot,007,3\n", "two different distances"),
        (PAIRS.replace("007,depot", "007,depto"), "no customer has the id 'depto'"),
        (PAIRS.replace(",6\n", ",-1\n"), "line 7: .* negative"),
        (PAIRS.replace(",6\n", ",nan\n"), "line 7: .* must be a number"),
        (re.sub(",[^,]*\n", "\n", PAIRS), "no column distance"),
        (PAIRS.replace(",5\n", "\n"), "line 6: the row has 2 cells"),
        (PAIRS.replace("\n", ",4\n").replace(",4", ",toll", 1), "--ignore toll"),
    ],
)
def test_refusals(roads, text, cause):
    with pytest.raises(InputError, match=cause):
        roads(text)


@pytest.mark.parametrize("way", ["as it is", "semicolons"])
def test_every_digit_of_a_distance_is_read(tmp_path, monkeypatch, way):
    monkeypatch.setattr(pairs, "_LARGE", 0)
    matrix = np.random.default_rng(0).random((20, 20)) * 100 * (1 - np.eye(20))
    rows = "".join(f"{a},{b},{float(value)!r}\n" for (a, b), value in np.ndenumerate(matrix))
    customers = "id,demand\n" + "".join(f"{node},0\n" for node in range(20))
    instance = read_tables(tmp_path, customers, FLEET, WAYS[way](f"from,to,distance\n{rows}"))
    assert instance.distance.tolist() == matrix.tolist()


def test_ids_that_are_all_numbers_stay_text(tmp_path, monkeypatch):
    monkeypatch.setattr(pairs, "_LARGE", 0)
    text = "from,to,distance\n0,07,1\n07,7,2\n7,0,3\n"
    instance = read_tables(tmp_path, "id,demand\n0,0\n07,1\n7,1\n", FLEET, text)
    assert instance.distance.tolist() == [[0, 1, inf], [inf, 0, 2], [3, inf, 0]]


def test_a_corner_that_suggests_the_other_direction_gets_a_note(roads):
    assert "from the row to the column" in " ".join(roads("to\\from" + SQUARE).notes)


@pytest.mark.parametrize("source", ["mixed-fleet.txt", "half-distance.vrp", "Chu-H-01"])
def test_a_matrix_replaces_the_distances_of_any_instance(source, tmp_path, monkeypatch):
    monkeypatch.chdir(CASES)
    ids, file = read(source).ids, tmp_path / "roads.csv"
    file.write_text("from,to,km\n" + "".join(f"{a},{b},2.5\n" for a in ids for b in ids))
    assert set(read(source, matrix=file).distance.flat) == {0, 2.5}
    assert set(read(source, matrix=file, distances="ceil").distance.flat) == {0, 3}


def test_the_commands_take_a_matrix(tmp_path, monkeypatch):
    monkeypatch.chdir(CASES / "reported")
    flags = ["roads.csv", "--fleet", "roads-fleet.csv", "--matrix", "roads-pairs.csv"]
    proof = tmp_path / "proof.json"
    value = json.loads(vrppc("bound", *flags, "--json", "--certificate", proof).stdout)["sp"]
    assert vrppc("verify", *flags, proof).exit_code == 0
    (row,) = compared(*flags, "--solve", "--jobs", 1)
    assert (row["cost"], row["sp_lpl"]) == (298, pytest.approx(value["lower_bound"]))
    assert "no coordinates" in vrppc("solve", *flags, "--plot", tmp_path / "a.png").stderr


@pytest.mark.parametrize("mark", ["INF", "Infinity", "9223372036854775807", "9.2233720368548e18"])
def test_closed_roads_in_vrplib(mark):
    text = case("reported/closed-roads-inf.vrp")
    assert parse(text.replace("inf", mark)).distance.tolist() == parse(text).distance.tolist()


@pytest.mark.parametrize("delimiter", "\t;")
def test_empty_cells_in_vrplib_need_a_delimiter(delimiter):
    text = (
        "DIMENSION : 3\nCAPACITY : 9\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        "|1|\n|0|2.5\n3||0\nDEMAND_SECTION\n1 0\n2 1\n3 1\nEOF\n"
    )
    matrix = parse(text.replace("|", delimiter)).distance
    assert matrix.tolist() == [[0, 1, inf], [inf, 0, 2.5], [3, inf, 0]]
    with pytest.raises(InputError, match="has 9 distances, but the section has 5"):
        parse(text.replace("|", " "))
