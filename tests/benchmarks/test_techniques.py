import csv

import pytest
from click.testing import CliRunner

from benchmarks import runs, techniques
from vrppc_cli.search.parameters import SearchParameters


def without(technique):
    return runs.changed(SearchParameters(), techniques.SWITCHES[technique])


def test_a_switch_changes_its_own_field_and_no_other():
    usual, changed = SearchParameters(), without("route pools")
    assert changed.bounds.pricing.most_routes == 0 < usual.bounds.pricing.most_routes
    assert (changed.tree, changed.bounds.cuts) == (usual.tree, usual.bounds.cuts)
    assert [name for name in techniques.SWITCHES if without(name) == usual] == [techniques.NOTHING]


def test_each_variant_has_a_row(tmp_path):
    arguments = [
        "long-routes",
        "Chu-H-01",
        "--out",
        str(tmp_path),
        "--rows",
        str(tmp_path / "rows"),
    ]
    result = CliRunner().invoke(techniques.main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    with (tmp_path / "techniques-long-routes.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["without"] for row in rows} == {
        "nothing",
        *techniques.SUITES["long-routes"].techniques,
    }
    assert {(row["status"], float(row["cost"])) for row in rows} == {("optimal", 387.5)}


def test_a_random_instance_is_named_by_its_size():
    instance = runs.load("random-30-10")
    assert (instance.name, instance.customers) == ("random-30-10", 30)


def run(without, work, bound, cost):
    record = {"instance": "a", "source": "file", "without": without, "status": "time_limit"}
    gap = 100 * (cost - bound) / cost
    return record | {"work": work, "lower_bound": bound, "cost": cost, "gap": gap}


def test_runs_are_compared_with_the_usual_ones():
    table = techniques.summary([run("nothing", 2, 100, 100), run("route pools", 6, 99, 110)])
    texts = [cell.text for cell in table.rows[1]]
    assert texts == ["route pools", "0 of 1", "3.00", "10.000", "-1.000", "+10.000"]


@pytest.mark.parametrize(("bound", "expected"), [(100, []), (100.01, ["a"])])
def test_a_bound_above_another_run_s_plan_is_reported(bound, expected):
    records = [run("nothing", 1, 90, 100), run("route pools", 1, bound, 110)]
    assert runs.contradicted(records) == expected
