import json

import pytest

from benchmarks import runs
from vrppc_cli.version import version


@pytest.mark.parametrize(("bound", "wrong"), [(10.0, False), (10.1, True), (None, True)])
def test_a_bound_above_another_run_s_plan_contradicts(bound, wrong):
    records = [{"cost": 10.0, "lower_bound": 10.0}, {"cost": None, "lower_bound": bound}]
    assert runs.contradict(records) == wrong


@pytest.mark.parametrize(("saved", "noted"), [(version(), False), ("0.0.1+other", True)])
def test_a_row_of_other_code_is_reused_with_a_note(tmp_path, capsys, saved, noted):
    record = {"instance": "a", "version": saved}
    (tmp_path / "row.json").write_text(json.dumps(record))
    assert runs.reused(tmp_path / "row.json") == record
    assert ("a was computed by another version" in capsys.readouterr().err) == noted
