from benchmarks.executor import FreshWorkers
from vrppc_cli.campaign import executor
from vrppc_cli.campaign.rows import Settings, read_rows
from vrppc_cli.runtime.stop import Stop


def test_each_row_has_a_worker_of_its_own(monkeypatch):
    workers = []

    class Counted(executor.WorkerProcess):
        def __init__(self):
            super().__init__()
            workers.append(self)

    monkeypatch.setattr(executor, "WorkerProcess", Counted)
    tasks = [row.task for row in read_rows(["Chu-H-01", "Chu-H-02"], None, Settings(), print)]
    stop = Stop()
    finished = list(FreshWorkers(1).run(tasks, stop))
    assert [outcome.sp.status for _, outcome in finished] == ["optimal", "optimal"]
    assert [worker.alive for worker in workers] == [False, False]
    assert not stop.interrupted
