"""Where the time of one instance's bounds goes. Times are CPU seconds of one thread.

So the process must be claimed: otherwise HiGHS runs on a side thread, and its time is missed.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.flow.bound import flow_bound
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.solver import SubproblemSolver
from vrppc_cli.options import Options
from vrppc_cli.problem.instance import Instance, with_distances
from vrppc_cli.runtime import machine, processes
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget

Figures = dict[str, Any]


def thread_clock() -> float:
    if not processes.claimed():
        raise RuntimeError("the LP's time would be missed in a process that is not claimed")
    return time.thread_time()


def measure_sp(instance: Instance, cap: float | None = None) -> Figures:
    """The steps of `bound`, with its default options."""
    start, status = thread_clock(), "optimal"
    state, budget = SubproblemState(Problem(instance)), Budget(Stop(cap))
    try:
        SubproblemSolver(state, budget).solve_q_routes()
    except Stopped:
        status = "time_limit"
    total, counts = time.thread_time() - start, state.counts
    pricing, lp = counts["pricing_ns"] / 1e9, counts["lp_ns"] / 1e9
    return {
        "instance": instance.name,
        "customers": instance.customers,
        "sp": state.bound,
        "status": status,
        "sp_s": total,
        "pricing_s": pricing,
        "lp_s": lp,
        "other_s": total - pricing - lp,
        "iterations": counts["iterations"],
        "lp_solves": counts["lp_solves"],
    }


def measure_alone(instance: Instance, cap: float | None = None) -> Figures:
    """Both bounds in a process of their own, so that the peak memory is theirs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure_both, instance, cap).result()


def _measure_both(instance: Instance, cap: float | None) -> Figures:
    processes.claim()
    figures = measure_sp(instance, cap)
    start = time.thread_time()
    flow = flow_bound(with_distances(instance, "floor"), Options(), Stop(cap))
    return figures | {
        "flow": flow.lower_bound,
        "flow_s": time.thread_time() - start,
        "peak_mb": machine.peak_megabytes(),
    }
