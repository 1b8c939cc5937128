import csv

import pytest
from click.testing import CliRunner

from benchmarks import spreading
from benchmarks.spreading import Job

TREE = [Job(5, [1, 2]), Job(1, [3, 4]), Job(4, []), Job(2, []), Job(3, [])]


@pytest.mark.parametrize(("workers", "end"), [(1, 15), (2, 11), (3, 9), (64, 9)])
def test_a_node_waits_for_its_parent_and_a_worker(workers, end):
    assert spreading.makespan(TREE, workers) == end


def test_a_proof_that_is_one_root_gains_nothing(tmp_path):
    arguments = ["Chu-H-01", "--out", str(tmp_path), "--rows", str(tmp_path)]
    assert CliRunner().invoke(spreading.main, arguments, catch_exceptions=False).exit_code == 0
    (row,) = csv.DictReader((tmp_path / "spreading.csv").read_text("utf-8-sig").splitlines())
    assert 0 < float(row["root_work"]) == float(row["tree_work"]) <= float(row["work"])
    assert float(row["speed_up_64"]) == 1
