from dataclasses import replace

import pytest

from tests.checker.proofs import TINY, no_plan, result_of
from vrppc_cli.report.plan import format_plan

EXPECTED = """\
tiny (file): 3 customers, exact distances

vehicle 2: 2 stops, load 0.3 of 0.3, cost 24.000
  a "São João"
outsourced: 1 customer, cost 9.500
  =1+1
why the carrier, each customer by itself:
  =1+1: vehicle 3 could take it alone, for 24.000 in place of 9.500

fixed cost     4.000
travel cost   20.000
carrier cost   9.500
total cost    33.500
lower bound   30.149
gap           10.00%
status        time_limit (0.25 s, 1 node)"""


def test_a_plan_shows_stops_totals_and_a_bound_that_is_not_rounded_up():
    result = result_of(TINY, {2: (1, 2)}, status="time_limit", lower_bound=30.1497, gap=10.0009)
    assert format_plan(TINY, result) == EXPECTED


def test_without_a_plan_it_says_why():
    assert "no plan exists" in format_plan(TINY, no_plan(TINY))
    text = format_plan(TINY, no_plan(TINY, "interrupted", 12.0))
    assert "no plan was found" in text
    assert "lower bound   12.000" in text


def test_long_routes_wrap_between_ids_and_control_characters_are_escaped():
    instance = replace(TINY, ids=["0", "x" * 60, "y" * 60, "\x1b[2J"])
    text = format_plan(instance, result_of(instance, {2: (1, 2)}))
    assert f"\n  {'x' * 60}\n  {'y' * 60}\n" in text
    assert "\n  \\x1b[2J\n" in text


@pytest.mark.parametrize(
    ("cost", "bound", "after_the_cost"),
    [(33.4996, 33.4996, "gap"), (33.5, 33.4998, "gap"), (33.5, 33.5, "lower bound   33.500\n")],
)
def test_an_optimum_shows_its_bound_only_in_the_digits_of_its_cost(cost, bound, after_the_cost):
    result = replace(result_of(TINY, {2: (1, 2)}), cost=cost, lower_bound=bound, gap=0.0)
    assert f"total cost    33.500\n{after_the_cost}" in format_plan(TINY, result)
