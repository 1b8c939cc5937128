import json
import math
from contextlib import suppress
from pathlib import Path

import pytest

from tests.checker.proofs import TINY, TINY_DUALS, certificate_text, grid_proof
from vrppc_cli.checker import check, parse_claim, read_claim
from vrppc_cli.errors import InputError

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "certificate-1.json"


def test_the_sample_is_valid_and_is_what_is_written():
    verdict = check(TINY, read_claim(SAMPLE))
    assert (verdict.valid, verdict.kind, verdict.value) == (
        True,
        "certificate",
        pytest.approx(33.5),
    )
    assert certificate_text(TINY, grid_proof(TINY, TINY_DUALS), 33.5) == SAMPLE.read_text("utf-8")


@pytest.mark.parametrize("claim", [1.0, None])
def test_a_bound_without_a_proof_is_refused(claim):
    with pytest.raises(InputError, match="without a certificate"):
        certificate_text(TINY, None, claim)


@pytest.mark.parametrize(
    "changes", [{"version": 5}, {"routes": "ng"}, {"unit": "1e999999999"}, {"unit": "1/0"}]
)
def test_what_the_format_does_not_allow_is_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        parse_claim(json.dumps(json.loads(SAMPLE.read_bytes()) | changes), "proof.json")


@pytest.mark.parametrize("name", ["certificate-1.json", "solution-1.json"])
def test_no_odd_value_in_any_field_crashes_or_proves_too_much(name):
    document = json.loads((SAMPLES / name).read_bytes())
    odd = [None, True, -1, 0, 10**400, 1e308, 5e-324, math.nan, -math.inf, "", "7", [], {}]
    odd += [[value] * 3 for value in odd]
    for key in document:
        for value in odd:
            with suppress(InputError):
                verdict = check(TINY, parse_claim(json.dumps(document | {key: value}), name))
                assert not verdict.valid or verdict.value <= 33.5
