"""One tree on several workers: first on a stand-in that loses tasks, and then on Dask."""

import pickle
import random
from concurrent.futures import CancelledError, Future

import pytest

import vrppc_cli
from benchmarks.runs import changed
from tests.campaign.test_cluster import dask_scheduler, dask_worker
from tests.cli.running import vrppc
from tests.stress import families
from tests.stress.checking import certificate_faults
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.cluster import Cluster
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.runtime.work import Budget
from vrppc_cli.search.cluster.farm import Farm
from vrppc_cli.search.cluster.subtree import solve_subtree
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import SearchParameters
from vrppc_cli.search.saving.checkpoint import Saving, decode, encode

# No heuristic and hardly any cuts, so that small instances have a tree.
TREE = changed(
    SearchParameters(),
    {
        "schedule.heuristic": False,
        "schedule.remote_work": 0.05,
        "tree.tiny_sets": 0,
        "tree.exhaustible_routes": 0,
        "bounds.pricing.most_routes": 100,
        "bounds.cutting.rounds_per_series": 0,
        "bounds.cutting.short_polish": 1,
        "tree.rounds_per_proof": 0,
        "tree.pool_cuts.most_series": 1,
    },
)


class Task(Future):
    status = "finished"

    def release(self):
        pass


class Unreliable:
    """Solves a task at once, but fails a share of them, and now and then has no workers."""

    def __init__(self, seed, failing=0.2):
        self._random, self._failing = random.Random(seed), failing

    def threads(self):
        return self._random.choice([0, 1, 3, 8])

    def submit(self, function, *arguments, key):
        if function is bytes:
            return arguments[0]
        task, (job, assignment) = Task(), arguments
        if self._random.random() < self._failing:
            task.set_exception(CancelledError())
        else:
            task.set_result(pickle.dumps(solve_subtree(job, pickle.loads(assignment), Budget(), 1)))
        return task


def proven(instance, best, cluster, saving=None):
    options = SolveOptions(threads=1, time_limit=None)
    search = Search(
        instance, options, Stop(), parameters=TREE, certify=True, saving=saving, cluster=cluster
    )
    result = search.run()
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))
    assert result.lower_bound <= best * (1 + 1e-14)
    assert not [*certificate_faults(instance, search.certificate(result), result.lower_bound, best)]
    return result, search.counts


@pytest.mark.parametrize(("family", "seed"), [("tight_fleet", 3), ("floor_space", 1)])
def test_lost_tasks_cost_no_part_of_the_proof(family, seed):
    _, counts = proven(*families.make(family, seed, 10), Unreliable(seed))
    assert counts["remote_tasks"]


def test_a_cluster_whose_tasks_all_fail_is_left_alone():
    result, counts = proven(*families.make("tight_fleet", 3, 10), Unreliable(0, failing=1))
    assert not counts["remote_tasks"] and "tasks failed on the cluster" in result.notes[-1]


def test_nodes_that_are_out_on_the_cluster_are_in_the_checkpoint(monkeypatch):
    (instance, best), stop = families.make("tight_fleet", 3, 10), Stop()
    collect = Farm.collect

    def until_busy(farm):
        if farm.busy:
            return stop.interrupt() or False
        return collect(farm)

    with monkeypatch.context() as patch:
        patch.setattr(Farm, "collect", until_busy)
        settings = {"parameters": TREE, "certify": True, "cluster": Unreliable(1, 0)}
        search = Search(instance, SolveOptions(threads=1), stop, saving=Saving(), **settings)
        assert search.run().status == "interrupted"
    proven(instance, best, None, Saving(decode(encode(search.saved_run(), instance), instance)))


def test_two_workers_prove_the_optimum_although_one_is_killed(tmp_path, monkeypatch):
    submit, submitted = Cluster.submit, []
    with (
        dask_scheduler(tmp_path) as (_, address),
        dask_worker(tmp_path, address) as victim,
        dask_worker(tmp_path, address),
    ):

        def deadly(cluster, *arguments, **options):
            submitted.append(submit(cluster, *arguments, **options))
            if len(submitted) == 2:  # the job, and the first node
                victim.kill()
            return submitted[-1]

        monkeypatch.setattr(Cluster, "submit", deadly)
        cluster = Cluster(address, pytest.fail)
        try:
            _, counts = proven(*families.make("tight_fleet", 3, 11), cluster)
        finally:
            cluster.close()
        assert victim.wait(10) and counts["remote_tasks"]
        assert vrppc_cli.solve(vrppc_cli.read("Chu-H-02"), scheduler=address).status == "optimal"


def test_an_empty_address_is_refused():
    result = vrppc("solve", "Chu-H-01", "--scheduler", " ")
    assert result.exit_code == 2 and "address is empty" in result.stderr
