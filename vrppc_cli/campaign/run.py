"""A campaign: reuse the saved rows, compute the others, and save each as it ends."""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from tqdm import tqdm

from vrppc_cli.campaign.executor import Executor
from vrppc_cli.campaign.rows import InstanceRow
from vrppc_cli.campaign.store import Store
from vrppc_cli.campaign.task import Outcome, Task, other_versions
from vrppc_cli.errors import InputError
from vrppc_cli.runtime.stop import Stop


def run_campaign(
    rows: Sequence[InstanceRow],
    executor: Executor,
    stop: Stop,
    note: Callable[[str], None],
    store: Store | None = None,
    resume: bool = False,
) -> list[InstanceRow]:
    """The rows in the same order, with their outcomes. Equal tasks are computed once."""
    tasks = {row.task.key: row.task for row in reversed(rows) if row.task is not None}
    outcomes: dict[str, Outcome] = {}
    if store is not None and resume:
        outcomes = {key: saved for key, task in tasks.items() if (saved := store.load(task))}
        note(f"reused {len(outcomes)} of {len(tasks)} rows")
        for line in other_versions(outcomes.values()):
            note(f"{line}; without --resume, all rows are computed afresh")
    todo = sorted((tasks[key] for key in tasks if key not in outcomes), key=_size, reverse=True)
    if store is not None:
        todo = [_saving(task, store if resume else None) for task in todo]
    if continued := sum(task.checkpoint is not None for task in todo):
        note(f"going on with {continued} of the others")
    bar = tqdm(total=len(tasks), initial=len(outcomes), unit="row", leave=False, disable=None)
    with bar, closing(executor.run(todo, stop)) as finished:
        for task, outcome in finished:
            outcomes[task.key] = outcome = _saved(task, outcome, store)
            bar.update()
            if outcome.error is not None:
                with tqdm.external_write_mode(sys.stderr):
                    note(f"{task.instance.name} failed: {outcome.error}")
    return [
        replace(row, outcome=outcomes.get(row.task.key, Outcome())) if row.task else row
        for row in rows
    ]


def _saving(task: Task, earlier: Store | None) -> Task:
    """The task with a search that can be continued, and that continues an `earlier` one."""
    if task.solve is None:
        return task
    return replace(task, saving=True, checkpoint=earlier.checkpoint(task) if earlier else None)


def _saved(task: Task, outcome: Outcome, store: Store | None) -> Outcome:
    """A full disk fails the row, but its values still reach the table."""
    try:
        if store is not None and outcome != Outcome():
            store.save(task, outcome)
    except InputError as error:
        outcome = replace(outcome, error=outcome.error or str(error))
    return replace(outcome, checkpoint=None)


def _size(task: Task) -> float:
    """The work of pricing: arcs times the customers that fit a route."""
    instance = task.instance
    capacity = max((vehicle.capacity for vehicle in instance.fleet), default=0.0)
    load = float(instance.demands.sum())
    return float(instance.customers**3 * (min(1.0, capacity / load) if load else 1.0))
