"""The harness notices each kind of wrong answer, and says how to repeat the run."""

import itertools
import math
import shlex

import numpy as np
import pytest
from click.testing import CliRunner

from tests.stress import families, running
from tests.stress.checking import Verdict, bound_faults, check, faults, just_above
from tests.stress.proving import EVENTS, Outcome
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType


@pytest.mark.parametrize(
    ("status", "cost", "bounds", "best", "timed_out", "fault"),
    [
        ("optimal", 10, [9, 10], 10, False, None),
        ("infeasible", None, [math.inf, None], math.inf, False, None),
        ("time_limit", 12, [8, 9], 10, True, None),
        ("optimal", 10, [10.000001, 10], 10, False, "above the optimum"),
        ("optimal", 10, [math.nan, 10], 10, False, "above the optimum"),
        ("time_limit", 12, [9, 11], 10, True, "above the optimum"),
        ("time_limit", 9, [8, 8], 10, True, "below the optimum"),
        ("optimal", 11, [9, 10], 10, False, "called optimal"),
        ("optimal", 10, [9, 9], 10, False, "does not prove"),
        ("infeasible", None, [9, None], 10, False, "not optimal"),
        ("time_limit", None, [9, 9], math.inf, False, "not infeasible"),
    ],
)
def test_faults(status, cost, bounds, best, timed_out, fault):
    found = list(faults(Outcome(status, cost, bounds[-1], bounds[:-1], {}), best, timed_out))
    assert [fault in line for line in found] == ([True] if fault else [])


@pytest.mark.parametrize(("distance", "step"), [(5, 2.5), (math.pi, 8e-5)])
def test_the_made_up_cost_is_the_next_that_the_data_allow(distance, step):
    fleet = [VehicleType(count=1, capacity=1, fixed_cost=10, rate=1.5)]
    instance = Instance(demands=[0, 1], matrix=np.full((2, 2), distance), fleet=fleet)
    assert just_above(instance, 100) - 100 == pytest.approx(step)


def test_a_run_at_its_time_limit_is_no_fault():
    verdict = check(*families.make("ties", 0), "default", "no-plan", time_limit=1e-9)
    assert (verdict.faults, verdict.timed_out) == ([], True)


def test_the_command_prints_its_totals():
    result = CliRunner().invoke(running.main, "--runs 2 --time-limit 120")
    assert result.exit_code == 0
    assert " 2 runs\n" in result.output and " 0 wrong\n" in result.output
    assert all(f"with {event}\n" in result.output for event in EVENTS)


def test_the_timed_families_are_counted_apart():
    result = CliRunner().invoke(running.main, "--timed --runs 1 --seed 3 --certify true")
    assert " 1 timed runs\n" in result.output and " 1 timed runs with a cert" in result.output
    assert "timed runs that branch" in result.output and " 0 wrong\n" in result.output


@pytest.mark.parametrize("bound", ["q2", "flow"])
def test_a_bound_above_the_optimum_is_a_fault(bound):
    instance, _ = families.make("windows", 0, most_customers=5)
    assert "above the optimum" in next(bound_faults(instance, 1.0, bound))


def test_a_wrong_run_fails_the_command_and_can_be_repeated(monkeypatch):
    wrong, seen = next(itertools.islice(running.schedule(5), 6, None)), []

    def verdicts(runs, *_):
        for run in runs:
            seen.append(run)
            yield run, Verdict(["too high"] * (run == wrong), False, {})

    monkeypatch.setattr(running, "_verdicts", verdicts)
    result = CliRunner().invoke(running.main, "--seed 5 --runs 9")
    assert (result.exit_code, len(seen)) == (1, 9)
    flags = shlex.split(result.output.splitlines()[1])[2].removeprefix("STRESS=")
    assert CliRunner().invoke(running.main, flags).exit_code == 1
    assert seen[9:] == [wrong]
