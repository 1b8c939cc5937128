"""What holds for every format: recognition, ways of saving, damage, and the documented examples."""

import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from tests.formats.helpers import FLEET, assert_refused, case, fleet_of, numbers, parse
from vrppc_cli.errors import InputError
from vrppc_cli.formats import parse_text
from vrppc_cli.formats.text import decode

KEYED = ["mixed-fleet.txt", "rows-out-of-order.vrp", "one-way.vrp", "half-distance.vrp"]
TABLES = ["customers.csv", "customers-excel.csv"]
SCRAPS = [
    *"\n\r\t ,;:\"'#-.e09\0\x1a\ufeff\u00a0\u2028²٣$",
    *("nan", "inf", "1e999", "-1", "9" * 30, "1,234", "EOF\n", "depot", "Total", "\nCAPACITIES\n"),
    *("\nVEHICLE_KINDS : 0\n", "\nVEHICLES : 0\n", "\nEDGE_WEIGHT_SECTION\n", "\nCAPACITY : 5\n"),
]


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def in_cells(text, delimiter):
    """As a spreadsheet saves it after splitting at spaces, with empty cells at the end."""
    rows = (re.sub(" +", delimiter, row.strip()) for row in text.splitlines())
    return "\n".join(row + 2 * delimiter for row in rows)


WAYS = {
    "lower case": str.lower,
    "upper case": str.upper,
    "blank rows": lambda text: text.replace("\n", "\n \n\n"),
    "title": lambda text: "Customers of week 12\nPlan: north, east\n\n" + text,
    "no last line end": str.rstrip,
}
KEYED_WAYS = {
    "decimal commas": decimal_commas,
    "tabs": lambda text: in_cells(text, "\t"),
    "semicolons": lambda text: in_cells(decimal_commas(text), ";"),
    "tight colons": lambda text: text.replace(" : ", ":"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
}


@pytest.mark.parametrize("way", WAYS | KEYED_WAYS)
@pytest.mark.parametrize("file", KEYED)
def test_ways_of_saving_keyed_files(file, way):
    saved = (WAYS | KEYED_WAYS)[way](case(file)).encode("utf-16")
    assert numbers(parse_text(decode(saved, "f"), "f")) == numbers(parse(case(file)))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("delimiter", ",;\t|")
def test_ways_of_saving_tables(way, delimiter):
    text = case("customers.csv").replace(",", delimiter)
    text = WAYS[way](text if delimiter == "," else decimal_commas(text))
    assert numbers(parse(text, fleet=FLEET)) == numbers(parse(case(KEYED[0]), fleet=FLEET))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C1\nVEHICLE\nCUST NO. XCOORD. YCOORD. DEMAND READY TIME  DUE DATE\n", "time windows"),
        ("2 4 50 4\n0 80\n", "several depots"),
        ("Route #1: 1 2\nCost 7\n", "a solution"),
        ("Dear all,\n", "unknown format"),
    ],
)
def test_other_formats_are_refused(text, cause):
    assert_refused(parse, text, 1, cause)


@pytest.mark.parametrize("file", KEYED)
def test_a_cut_off_file_is_refused_or_complete(file):
    """A classic file that is cut inside its very last number cannot be told from a whole one."""
    text = case(file)
    whole = numbers(parse(text))
    for end in range(1, len(text) - (4 if file.endswith(".txt") else 0)):
        with suppress(InputError):
            assert numbers(parse(text[:end])) == whole


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = text.splitlines(keepends=True) if rng.random() < 0.4 else re.split(r"(\W)", text)
        if pieces:
            place = rng.randrange(len(pieces))
            new = rng.choice([[], [rng.choice(SCRAPS)], [rng.choice(pieces)]])
            pieces[place : place + rng.choice([0, 1, 1, 3, 999])] = new
        text = "".join(pieces)
    data = bytearray(text.encode(rng.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace"))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


@pytest.mark.parametrize("file", [*KEYED, *TABLES, "fleet.csv"])
def test_damage_gives_an_instance_or_one_line(file, rounds=600):
    rng, original, refused = random.Random(file), case(file), 0
    for _ in range(rounds):
        try:
            text = decode(damaged(original, rng), "f")
            if file == "fleet.csv":
                fleet_of(text)
            else:
                assert parse(text, fleet=FLEET if file in TABLES else None).distance.min() == 0
        except InputError as error:
            assert error.file == "f"
            assert len(str(error).splitlines()) == 1
            refused += 1
    assert 0 < refused < rounds


def test_the_documented_examples_are_one_instance():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    *keyed, customers, fleet = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    expected = numbers(parse(customers, fleet=fleet_of(fleet)))
    assert len(keyed) == 3
    for text in keyed:
        assert numbers(parse(text))[:2] == expected[:2]
