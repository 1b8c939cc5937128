import csv

import pytest
from click.testing import CliRunner

from benchmarks import proofs


def test_a_small_benchmark_is_proven_certified_and_resumed(tmp_path):
    arguments = ["small", "Chu-H-01", "--out", str(tmp_path), "--rows", str(tmp_path / "rows")]

    def row(*flags):
        result = CliRunner().invoke(proofs.main, [*arguments, *flags], catch_exceptions=False)
        assert result.exit_code == 0
        (only,) = csv.DictReader((tmp_path / "small.csv").read_text("utf-8-sig").splitlines())
        return only

    first = row()
    assert (first["status"], float(first["verified_bound"])) == ("optimal", 387.5)
    assert (tmp_path / "rows" / "certificates" / "Chu-H-01.json.gz").exists()
    assert row("--resume")["seconds"] == first["seconds"]


@pytest.mark.parametrize("key", ["published_optimum", "verified_bound"])
@pytest.mark.parametrize(
    ("value", "wrong"), [(9.0, True), (9.5, False), (10.5, True), (float("nan"), True)]
)
def test_a_value_outside_the_proven_range_contradicts(key, value, wrong):
    assert proofs.contradicts({"lower_bound": 9.4, "cost": 10.0, key: value}) == wrong
