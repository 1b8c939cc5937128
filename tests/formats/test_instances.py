"""What holds for every format: recognition, ways of saving, and the documented examples."""

import re
from contextlib import suppress
from pathlib import Path

import pytest

from tests.formats.helpers import FLEET, assert_refused, case, fleet_of, numbers, parse, read_tables
from vrppc_cli.errors import InputError
from vrppc_cli.formats import parse_text
from vrppc_cli.formats.text import decode

KEYED = ["mixed-fleet.txt", "rows-out-of-order.vrp", "one-way.vrp", "half-distance.vrp"]
FIELD = [f"reported/{name}" for name in ("golden-taillard.txt", "closed-roads-inf.vrp")]
FIELD += ["sheets/prins.txt", "sheets/roads-dlp.txt"]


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
@pytest.mark.parametrize("file", KEYED + FIELD)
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
        ("1 4 50 4\n0 80\n", "periods are not modelled"),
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


def test_the_documented_examples_are_one_instance(tmp_path):
    docs = Path(__file__).parents[2] / "docs"
    pages = "".join(
        (docs / page).read_text(encoding="utf-8") for page in ("formats.md", "tables.md")
    )
    blocks = re.findall(r"```\w+\n(.*?)```", pages, re.S)
    *keyed, golden, solomon, customers, fleet, square, pairs = blocks
    expected = numbers(parse(customers, fleet=fleet_of(fleet)))
    assert len(keyed) == 3
    assert parse(solomon).distance.tolist() == expected[0][2]
    for text in keyed:
        assert numbers(parse(text))[:2] == expected[:2]
    assert (parse(golden).distance.tolist(), parse(golden).fleet) == (expected[0][2], expected[1])
    roads = [numbers(read_tables(tmp_path, customers, fleet, text)) for text in (square, pairs)]
    assert roads[0] == roads[1]
