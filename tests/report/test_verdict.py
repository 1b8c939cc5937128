import pytest

from tests.checker.proofs import TINY
from vrppc_cli.checker.verdict import Verdict
from vrppc_cli.report.verdict import format_verdict


@pytest.mark.parametrize(
    ("bound", "cost", "sentence"),
    [
        (387.5, 387.5, "is optimal: it costs 387.500, and every plan costs at least 387.500"),
        (0.0, 9e-323, "and no plan is cheaper by more than 0.0000000000000000000009"),
        (1119.46936, 1119.46957, "costs 1119.470, and no plan is cheaper by more than 0.0003"),
        (823.0999999999999, 823.1, "every plan costs at least 823.100"),
        (1119.4, 1119.46957, "its plan costs 1119.470, and every plan costs at least 1119.400"),
    ],
)
def test_a_certificate_says_no_more_than_it_proves(bound, cost, sentence):
    assert format_verdict(TINY, Verdict("certificate", bound, (), cost)).endswith(sentence)
