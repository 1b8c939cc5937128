from dataclasses import replace

import pytest

from tests.catalogue.originals import SMALL, original
from vrppc_cli import catalogue
from vrppc_cli.catalogue import store
from vrppc_cli.errors import InputError
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.reading import read


def install(name, content):
    store.originals_folder().mkdir(exist_ok=True)
    store.original_path(catalogue.find(name)).write_bytes(content)


def test_the_tables_hold_the_papers_rows():
    assert [len(catalogue.entries(group)) for group in (1, 2, 3, None)] == [10, 34, 34, 78]
    entry = catalogue.find("ce-h-01")
    assert (entry.name, entry.mlp, entry.flow_lpl, entry.sp_lpl) == ("CE-H-01", 1191.7, 421.2, 1166)
    assert catalogue.find("CE-15") is None


def test_every_rebuild_is_recognised_as_itself():
    rebuilt = [entry for entry in catalogue.entries() if catalogue.source(entry.name) == "rebuilt"]
    assert len(rebuilt) == 73
    for entry in rebuilt:
        instance = catalogue.load(entry.name)
        assert (instance.name, instance.source) == (entry.name, "rebuilt")
        assert instance.distances == ("floor" if entry.group == 1 else "exact")
        assert catalogue.identify(replace(instance, name="other", distances="round")) == entry
        assert catalogue.known_upper_bound(instance) == entry.mlp


def test_ce_01_starts_as_the_authors_file_does():
    instance = catalogue.load("CE-01")
    assert instance.coordinates[:3].tolist() == [[30, 40], [37, 52], [49, 49]]
    assert instance.demands[:3].tolist() == [0, 7, 30]
    assert instance.fleet == (VehicleType(count=4, capacity=160, fixed_cost=120),)
    assert catalogue.load("CE-H-01").prices[1:7].tolist() == [25, 53, 60, 28, 32, 23]


def test_the_order_of_the_trucks_does_not_matter():
    instance = catalogue.load("CE-H-01")
    small, large = (replace(kind, count=1) for kind in instance.fleet)
    shuffled = replace(instance, fleet=[large, small, large, small])
    assert catalogue.identify(shuffled).name == "CE-H-01"


def test_other_data_or_distances_have_no_mlp():
    instance = catalogue.load("CE-01")
    for change in (
        {"distances": "floor"},
        {"fleet": [replace(instance.fleet[0], count=5)]},
        {"prices": instance.prices + 1},
        {"demands": instance.demands * 2},
        {"geographic": True},
    ):
        assert catalogue.known_upper_bound(replace(instance, **change)) is None


def test_identify_parses_no_shipped_file(monkeypatch):
    instance = catalogue.load("G-H-16")
    monkeypatch.delattr(store, "parse_classic")
    assert catalogue.identify(instance).name == "G-H-16"
    assert catalogue.identify(SMALL) is None


def test_missing_and_unknown_names_are_input_errors():
    assert catalogue.source("b-h-01") == "missing"
    with pytest.raises(InputError, match=r"B-H-01 has no data.*vrppc fetch"):
        catalogue.load("b-h-01")
    with pytest.raises(InputError, match="no benchmark is named"):
        catalogue.load("../recipes")


def test_a_copy_of_a_fetched_group_1_file_gets_its_distance_rule(tmp_path):
    copy = tmp_path / "mine.txt"
    copy.write_bytes(original("B-H-02", name="mine"))
    assert read(copy).distances == "exact"
    install("B-H-02", original("B-H-02"))
    assert read(copy).distances == "floor"
    assert catalogue.known_upper_bound(read(copy)) == 476.5


def test_an_original_takes_the_place_of_the_rebuild():
    prices = catalogue.load("CE-01").prices + 1
    install("CE-01", original("CE-01", prices=prices))
    instance = catalogue.load("CE-01")
    assert (instance.source, instance.prices[1]) == ("original", prices[1])
    assert catalogue.known_upper_bound(instance) == 1119.4


def test_a_damaged_original_stops_only_its_own_use():
    install("B-H-01", b"\0\1\2")
    assert catalogue.identify(SMALL) is None
    with pytest.raises(InputError, match=r"B-H-01\.txt"):
        catalogue.load("B-H-01")
