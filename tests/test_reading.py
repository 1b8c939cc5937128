from dataclasses import replace

import pytest

from tests.formats.helpers import CASES, FLEET, case
from vrppc_cli.errors import InputError
from vrppc_cli.formats.classic import format_classic
from vrppc_cli.reading import read

MIXED = CASES / "mixed-fleet.txt"


def test_names_in_any_letter_case():
    instance = read("ce-h-01")
    assert (instance.name, instance.source, instance.customers) == ("CE-H-01", "rebuilt", 50)


def test_a_file_wins_over_a_name_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "CE-01").write_bytes(MIXED.read_bytes())
    (tmp_path / "CE-02").mkdir()
    assert (read("CE-01").customers, read("CE-02").customers) == (9, 75)


def test_group_1_is_known_by_its_content(tmp_path):
    instance, file = read("Chu-H-01"), tmp_path / "copy"
    file.write_text(format_classic(replace(instance, name="renamed")))
    assert read(file).distances == read(file, fleet=FLEET).distances == "floor"
    assert read(file, distances="exact").distances == "exact"
    file.write_text(format_classic(replace(instance, prices=instance.prices + 1)))
    assert read(file).distances == "exact"


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("ce1", "mean CE-01?"),
        ("G_H_7", "mean G-H-07?"),
        (CASES / "mixed-flet.txt", "mixed-fleet.txt?"),
        ("qqqqq", "vrppc instances"),
        ("a\0b/c", "no such file"),
        ("", "empty"),
        (CASES, "folder"),
    ],
)
def test_unknown_names(name, hint):
    with pytest.raises(InputError) as caught:
        read(name)
    assert hint in str(caught.value)


def test_a_fleet_replaces_the_instances_own():
    assert read("CE-01", fleet=list(FLEET)).fleet == read(MIXED, fleet=FLEET).fleet == FLEET
    assert read("CE-01", fleet=CASES / "fleet.csv").fleet[:2] == read(MIXED).fleet


@pytest.mark.parametrize("count", [0, 2, 7])
def test_vehicles_sets_the_count(count):
    assert read("CE-01", vehicles=count).fleet == (replace(read("CE-01").fleet[0], count=count),)


def test_vehicles_ends_an_unlimited_fleet_and_its_note(tmp_path):
    file = tmp_path / "f"
    file.write_text(case("cannot-be-served.vrp", "VEHICLES : 2\n", ""))
    assert "unlimited" in read(file).notes[0]
    limited = read(file, vehicles=3)
    assert (limited.fleet[0].count, limited.notes) == (3, ())


def test_vehicles_on_a_mixed_fleet():
    assert read(MIXED, vehicles=3).fleet == read(MIXED).fleet
    assert read(MIXED, vehicles=0).fleet == ()
    with pytest.raises(InputError, match="ambiguous"):
        read(MIXED, vehicles=2)


@pytest.mark.parametrize(
    "options",
    [
        {"vehicles": -1},
        {"vehicles": 1.5},
        {"vehicles": 1, "fleet": []},
        {"fleet": [3]},
        {"fleet": FLEET[0]},
        {"fleet": "absent.csv"},
        {"distances": "nearest"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        read(MIXED, **options)
