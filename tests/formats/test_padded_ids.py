"""Plans that name the customer 00007 as 7.

Commit e61d55c, which passed over number formats, wrote the plans and the certificate in
`samples/padded-ids/`. Never regenerate them.
"""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.cli.running import vrppc
from vrppc_cli import read
from vrppc_cli.checker import check, parse_claim
from vrppc_cli.problem.fingerprint import fingerprint

STORED = Path(__file__).parents[1] / "samples" / "padded-ids"
BOOK = STORED / "week.xlsx"


def test_padding_changes_the_ids_and_not_the_fingerprint():
    instance = read(BOOK)
    assert instance.ids == ("00000", "00007", "00040", "00512", "12345")
    assert fingerprint(instance) == json.loads((STORED / "plan.json").read_bytes())["fingerprint"]


@pytest.mark.parametrize("file", ["plan.json", "plan.csv", "certificate.json"])
def test_a_stored_file_verifies_and_starts_a_search(file):
    assert vrppc("verify", BOOK, STORED / file).exit_code == 0
    done = vrppc("solve", BOOK, "--start", STORED / file, "--json", "--threads", 1)
    assert json.loads(done.stdout)["outsourced"] == ["00512"]


@pytest.mark.parametrize(
    ("ids", "stops", "problems"),
    [
        ("0 007 07 a b", ["7"], ["vehicle 1 serves '7', which is no customer of this instance"]),
        ("0 007 a b c", ["07"], ["vehicle 1 serves '07', which is no customer of this instance"]),
        ("00 01 a b c", ["0"], ["vehicle 1 serves '00', which is the depot"]),
        ("0 a 007 b c", ["7", "007"], ["customer 007 is served 2 times, by vehicle 1"]),
        ("0 007 7 a b", ["7", "007"], []),
    ],
)
def test_a_number_names_one_customer_only(ids, stops, problems):
    plan = parse_claim(json.dumps({"routes": [{"vehicle": 1, "customers": stops}]}), "plan")
    assert list(check(replace(read(BOOK), ids=ids.split()), plan).problems) == problems
