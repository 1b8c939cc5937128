import pytest

from vrppc_cli import catalogue
from vrppc_cli.report.numbers import (
    format_bound,
    format_cost,
    format_gap,
    paper_digits,
    printed_gap,
)


@pytest.mark.parametrize(
    ("bound", "decimals", "text"),
    [
        (364.99999999999, 3, "365.000"),
        (364.99997, 1, "364.9"),
        (1040.04996879, 3, "1040.049"),
        (364.9999, 1, "364.9"),
        (1864.005, 1, "1864.0"),
        (33911.996, 1, "33911.9"),
        (33911.996, 3, "33911.996"),
        (178.3846, 3, "178.384"),
        (123456789.06, 1, "123456789.0"),
        (1000000000.99995, 3, "1000000000.999"),
        (1e30, 1, f"1{'0' * 30}.0"),
        (0.0012399, 1, "0.00123"),
        (0.0, 1, "0.0"),
        (1e-20, 3, "0.000"),
        (None, 1, "-"),
        (float("-inf"), 1, "-"),
    ],
)
def test_bounds_are_truncated(bound, decimals, text):
    assert format_bound(bound, decimals) == text


def test_the_papers_digits_allow_for_a_solvers_tolerance():
    assert [str(paper_digits(bound)) for bound in (364.99997, 364.9999)] == ["365.0", "364.9"]


def test_costs_are_rounded():
    assert [format_cost(cost, 2) for cost in (1119.4673, 0.0012399)] == ["1119.47", "0.001240"]


def test_gap_of_a_bound_just_above_the_mlp_has_no_sign():
    assert format_gap(printed_gap(1119.4, 1119.5), 1) == "0.0"


def test_gaps_are_the_papers():
    for entry in catalogue.entries():
        for bound, gap in ((entry.sp_lpl, entry.sp_gap), (entry.flow_lpl, entry.flow_gap)):
            assert format_gap(printed_gap(entry.mlp, bound), 1) == str(gap), entry.name


@pytest.mark.parametrize("decimals", [1, 2, 3])
def test_a_large_bound_gets_back_at_most_a_millionth(decimals):
    assert format_bound(199_999_999.999995, decimals) == "199999999." + "9" * decimals
