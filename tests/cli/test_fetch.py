import json

from click.testing import CliRunner

from tests.catalogue.originals import original
from vrppc_cli import catalogue
from vrppc_cli.cli import main


def test_originals_are_compared_and_then_listed(tmp_path, data_folder):
    prices = catalogue.load("Chu-H-01").prices.copy()
    prices[1] = 1
    (tmp_path / "a.txt").write_bytes(original("Chu-H-01", prices=prices))
    (tmp_path / "b.txt").write_bytes(original("Chu-H-02"))
    (tmp_path / "c.txt").write_bytes(original("B-H-01"))
    result = CliRunner().invoke(main, ["fetch", str(tmp_path)])
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines() == [
        "Chu-H-01: differs from the rebuild",
        "  price: node 1 has 1 (rebuilt: 90)",
        "Chu-H-02: same as the rebuild",
        "B-H-01: no rebuild to compare with",
        f"Installed 3 originals in {data_folder / 'originals'}",
    ]
    rows = json.loads(CliRunner().invoke(main, ["instances", "--group", "1", "--json"]).stdout)
    listed = [(row["instance"], row["customers"]) for row in rows if row["source"] == "original"]
    assert listed == [("Chu-H-01", 5), ("Chu-H-02", 10), ("B-H-01", 2)]


def test_exit_codes_tell_a_failure_from_a_partial_result(tmp_path):
    (tmp_path / "CE-01.txt").write_bytes(original("CE-01")[:900])
    result = CliRunner().invoke(main, ["fetch", str(tmp_path)])
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    (tmp_path / "CE-02.txt").write_bytes(original("CE-02"))
    result = CliRunner().invoke(main, ["fetch", str(tmp_path)])
    assert result.exit_code == 1
    assert "CE-01.txt, line" in result.stderr
    assert "Installed 1 original in" in result.stdout
