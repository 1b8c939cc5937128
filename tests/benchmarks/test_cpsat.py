import csv
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest
from click.testing import CliRunner

from benchmarks import cpsat, cpsat_model
from tests.oracles import optimum, random_instance


def test_the_model_has_the_optimum_of_brute_force():
    instances = [random_instance(seed, 5, zero_demands=0.1) for seed in range(16)]
    instances.append(random_instance(1, 7, required=1))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart_from_highs:
        runs = list(apart_from_highs.map(cpsat_model.solve, instances, [600] * len(instances)))
    for instance, run in zip(instances, runs, strict=True):
        best = optimum(instance)
        assert run.status == ("optimal" if best < math.inf else "infeasible")
        if best < math.inf:
            assert run.cost == pytest.approx(best, abs=2e-3)
            assert best - 2e-3 <= run.lower_bound <= best + 1e-9


def test_both_solvers_stand_in_one_table(tmp_path):
    arguments = ["Chu-H-01", "--out", str(tmp_path)]
    assert CliRunner().invoke(cpsat.main, arguments, catch_exceptions=False).exit_code == 0
    (row,) = csv.DictReader((tmp_path / "cpsat.csv").read_text().splitlines())
    assert row["vrppc_cost"] == row["cpsat_cost"] == "387.5"
