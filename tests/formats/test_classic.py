import re
from dataclasses import replace

import pytest

from tests.formats.helpers import assert_refused, case, numbers, parse
from tests.oracles import random_instance
from vrppc_cli.errors import InputError
from vrppc_cli.formats.classic import format_classic, parse_classic

FILE = "mixed-fleet.txt"


def test_the_writer_keeps_the_layout():
    lines = format_classic(parse(case(FILE)), "generated").splitlines()
    assert lines == case(FILE).splitlines()


@pytest.mark.parametrize("seed", range(10))
def test_the_writer_loses_no_digits(seed):
    instance = random_instance(seed, geometry="euclidean", required=0)
    instance = replace(instance, coordinates=(instance.coordinates - 30) * 10.0 ** (2 * seed - 9))
    again = parse_classic(format_classic(instance, "two\nlines"), "f")
    assert numbers(again) == numbers(instance)


@pytest.mark.parametrize("options", [{"geometry": "asymmetric"}, {"required": 1}])
def test_the_writer_refuses_what_the_format_cannot_hold(options):
    with pytest.raises(InputError, match="classic format"):
        format_classic(random_instance(0, **options))


def test_only_neighbouring_trucks_are_merged():
    fleet = parse(case(FILE, "VEHICLES : 3", "VEHICLES : 4") + "4 60 30 1.25\n").fleet
    assert [(kind.count, kind.capacity) for kind in fleet] == [(1, 60), (2, 30), (1, 60)]


def test_the_depot_moves_to_the_front_and_zero_is_a_price():
    lines = case(FILE, "81.00", "0").splitlines()
    lines[5:8] = lines[7], lines[6], lines[5]
    instance = parse("\n".join(lines))
    assert instance.ids[:4] == ("0", "2", "1", "3")
    assert instance.prices[:3].tolist() == [0, 35, 0]


def test_rows_saved_with_commas():
    text = re.sub(r"(?m)^ (.*)", lambda row: ",".join(row[1].split()), case(FILE))
    assert numbers(parse(text)) == numbers(parse(case(FILE)))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("CUSTOMERS : 9", "CUSTOMERS : 8", 3, "8 customers are announced"),
        ("CUSTOMERS : 9", "CUSTOMERS : 10001", 3, "limit of 10000"),
        ("VEHICLES : 3", "VEHICLES : 4", 4, "4 vehicles are announced"),
        ("COMMENT : generated", "MAX_DURATION : 8", 2, "the table of --fleet"),
        ("\n 2 ", "\n 1 ", 8, "node 1 is listed twice"),
        ("\n 0 ", "\n 10 ", 6, "depot, is missing"),
        ("81.00", "NaN", 7, "must be a number"),
        ("81.00", "-81", 7, "negative"),
        ("81.00", "", 7, "expected 5 values"),
        ("FIXED COST    VAR. COST", "VAR. COST  FIXED COST", 16, "order"),
    ],
)
def test_refusals(old, new, line, cause):
    assert_refused(parse, case(FILE, old, new), line, cause)
