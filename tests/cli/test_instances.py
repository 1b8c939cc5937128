import json
from collections import Counter

from click.testing import CliRunner

from vrppc_cli.cli import main


def test_the_table_lists_every_benchmark():
    result = CliRunner().invoke(main, ["instances"])
    rows = [line.split() for line in result.stdout.partition("\n\n")[0].splitlines()[2:]]
    assert result.exit_code == 0
    assert Counter(row[7] for row in rows) == {"rebuilt": 73, "missing": 5}
    assert "CE-H-01 3 50 4 1191.7 1191.701 optimal rebuilt 2x160@140 2x192@168" in map(
        " ".join, rows
    )


def test_json_has_null_where_there_is_no_data():
    rows = json.loads(CliRunner().invoke(main, ["instances", "--group", "1", "--json"]).stdout)
    assert len(rows) == 10
    assert rows[0]["fleet"][0] == {"count": 1, "capacity": 40, "fixed_cost": 60, "rate": 1.5}
    assert rows[5] == {
        "instance": "B-H-01",
        "group": 1,
        "source": "missing",
        "customers": None,
        "vehicles": None,
        "fleet": None,
        "distances": "floor",
        "mlp": 423.5,
        "best_cost": None,
        "best_bound": None,
    }
