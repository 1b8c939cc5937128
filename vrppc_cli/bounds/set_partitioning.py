"""The set-partitioning bound, from the instance to the result."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from vrppc_cli.bounds.certificate import argument_fields
from vrppc_cli.bounds.cuts.active import FAMILIES
from vrppc_cli.bounds.cutting import strengthen
from vrppc_cli.bounds.dual.state import CutOff, SubproblemState, whole_problem
from vrppc_cli.bounds.dual.steps import ProofTree
from vrppc_cli.bounds.model.grid import check_states, table_grid
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model_file import write_master
from vrppc_cli.bounds.parameters import BoundParameters
from vrppc_cli.bounds.pricing.pricer import TooManyLabels
from vrppc_cli.bounds.solver import Setup, SubproblemSolver
from vrppc_cli.options import Options
from vrppc_cli.problem.instance import Instance, exact_loads, has_limits, is_plain
from vrppc_cli.results import Listener, QRouteDuals, SetPartitioningBound, Status
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.outputs import Outputs
from vrppc_cli.runtime.stop import Stop, Stopped
from vrppc_cli.runtime.work import Budget


def check_size(instance: Instance) -> None:
    """Refuse at once an instance whose pricing table would be too large, if that is plain."""
    grid = table_grid(exact_loads(instance))
    if is_plain(instance) and not has_limits(instance):
        check_states(instance.customers, max(grid.capacities, default=0))


def set_partitioning_bound(
    instance: Instance,
    options: Options,
    stop: Stop,
    listener: Listener | None = None,
    write_lp: Path | None = None,
    parameters: BoundParameters | None = None,
    certify: bool = False,
    outputs: Outputs | None = None,
) -> SetPartitioningBound:
    """The best bound proven when the LP is solved, or at `stop` or a limit of `options`.

    A q or q2 bound of a plain instance has its proof in its duals. Others need `certify` for one.
    """
    stop = stop.within(options.time_limit)
    budget = Budget(stop, options.work_limit)
    parameters = parameters or BoundParameters()
    problem = Problem(instance)
    if problem.has_limits and (options.routes == "ng" or not problem.has_table):
        problem = Problem(instance, resources=parameters.resources)
    notes = list(_notes_on(problem, options))
    state = SubproblemState(problem, whole_problem(problem, certify))
    status: Status = "optimal"
    try:
        if problem.plainly_infeasible:
            raise CutOff
        if len(problem.routed):
            setup = Setup(
                lp=options.solver,
                two_cycles=options.routes == "q",
                families=FAMILIES if options.cuts else (),
                parameters=parameters,
            )
            solver = SubproblemSolver(state, budget, setup, listener=listener)
            solver.solve_q_routes()
            if options.cuts or options.routes == "ng":
                strengthen(solver, options.ng_size if options.routes == "ng" else None)
    except Stopped:
        status = budget.reason
    except CutOff:
        status = "infeasible"
    except (TooManyLabels, MemoryError):
        status = "memory_limit"
        notes.append("pricing reached its memory limit: the sp bound is the best proven by then")
    if state.counts["shrinkings"] and status == "optimal":
        notes.append(
            "the ng neighbourhoods were made smaller to fit the memory limit: "
            "the sp bound holds, but may be weakened"
        )
    seconds = stop.elapsed
    if write_lp is not None:
        with outputs.attempt(write_lp) if outputs else nullcontext():
            write_master(state, options.solver, write_lp)
    proof: QRouteDuals | dict[str, object] | None = None
    if status != "infeasible":
        proof = _proof(problem, options, state.best.duals)
    if proof is None and (steps := state.proven.steps) is not None:
        proof = argument_fields(
            problem, ProofTree(steps), math.inf if status == "infeasible" else state.bound
        )
    duals = dict(zip(instance.ids[1:], state.best.duals.tolist(), strict=False))
    return SetPartitioningBound(
        lower_bound=None if status == "infeasible" else state.bound,
        status=status,
        seconds=seconds,
        work=budget.spent,
        routes=options.routes,
        iterations=state.counts["iterations"],
        columns=state.columns_made,
        cuts=len(state.rows),
        notes=tuple(notes),
        duals=None if status == "infeasible" else duals,
        _proof=proof,
    )


def _proof(problem: Problem, options: Options, duals: Floats) -> QRouteDuals | None:
    if options.routes == "ng" or options.cuts or not problem.by_load or not _in_version_1(problem):
        return None
    return QRouteDuals(
        routes=options.routes,
        duals=(0.0, *duals[: problem.customers].tolist()),
        unit=problem.grid.unit,
        loads=tuple(problem.grid.loads.tolist()),
        capacities=problem.grid.capacities,
    )


def _in_version_1(problem: Problem) -> bool:
    """Whether the first format of certificates knows all of the instance's rules."""
    return problem.plain and problem.instance.distances != "dimacs"


def _notes_on(problem: Problem, options: Options) -> Iterator[str]:
    if problem.by_load and not problem.grid.exact:
        yield (
            f"loads were rounded down to multiples of {float(problem.grid.unit):g} to fit the"
            " pricing table: the sp bound holds, but may be weakened"
        )
    if options.routes != "ng" and not problem.by_load:
        yield (
            f"too many customers fit the capacity for a table by load, so the {options.routes}"
            "-routes go by the limits on a route instead"
        )
    elif options.routes != "ng" and problem.has_limits:
        windows = "time windows, waiting and " if problem.models[0].waits else ""
        yield (
            f"{options.routes}-routes ignore {windows}the limits on a route: the sp bound holds, "
            "but may be far below that of --routes ng"
        )
