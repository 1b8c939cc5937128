"""The set-partitioning model that `bound --write-lp` writes."""

from pathlib import Path

import numpy as np

from vrppc_cli import lp
from vrppc_cli.bounds.cuts.balance.family import BalanceOrigin
from vrppc_cli.bounds.cuts.capacity.separation import Derivation
from vrppc_cli.bounds.cuts.twins import TwinOrigin
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.lp.base import Names
from vrppc_cli.lp.names import LONGEST_NAME, labels
from vrppc_cli.options import Solver

_FAMILIES: dict[type, str] = {Derivation: "capacity", BalanceOrigin: "balance", TwinOrigin: "twins"}


def write_master(state: SubproblemState, solver: Solver, path: Path) -> None:
    """Write the restricted model as it is stated: no box, and the instance's own costs."""
    problem, formulation, program = state.problem, state.formulation, lp.create(solver)
    upper = np.full(len(formulation.rhs), np.inf)
    upper[: problem.customers] = 1.0
    program.add_rows(formulation.rhs, upper)
    for costs, entries in (
        (problem.prices[problem.outsourceable], formulation.z_matrix),
        (state.columns.costs, state.columns.matrix),
    ):
        program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries)
    program.write(path, _names(state))


def _names(state: SubproblemState) -> Names:
    problem, node = state.problem, labels(state.problem.instance.ids)
    rows = [f"cover.{customer}" for customer in node[1:]]
    rows += [f"fleet.type{kind + 1}" for kind in range(problem.types)]
    rows += [f"cut{k}.{_family(row)}" for k, row in enumerate(state.rows.listed, 1)]
    columns = [f"carrier.{node[customer]}" for customer in problem.outsourceable]
    for k, (kind, stops) in enumerate(state.routes.listed(), 1):
        name = ".".join([f"route{k}.type{kind + 1}", *(node[stop] for stop in stops)])
        if len(name) > LONGEST_NAME:
            name = name[: LONGEST_NAME - 2].rpartition(".")[0] + "..."
        columns.append(name)
    return Names(rows, columns)


def _family(cut: Row) -> str:
    """By the cut's origin, or else by the name of its rule, such as `rank1`."""
    return _FAMILIES.get(type(cut.origin)) or labels([type(cut.rule).__name__.lower()])[0]
