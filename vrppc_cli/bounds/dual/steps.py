"""The record of why a subproblem has no cheap plan, from which a certificate is written."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.runtime.arrays import Floats, Ints

StepKind = Literal["bound", "infeasible", "enumerate", "fix", "exhaust"]


class Step(NamedTuple):
    """One use of a vector of duals. It holds for plans that cost less than `value`.

    That is L for a bound, and the cutoff of the time where routes were dropped or plans tried.
    """

    kind: StepKind
    value: float
    size: float  # of the terms in L, for the margin against rounding
    prizes: Floats  # the duals of the customers
    rows: tuple[Row, ...]  # those with a dual above zero
    row_duals: Floats
    minima: Floats  # by type, and at most 0
    neighbours: Ints | None  # (nodes, places), with 0 in the places that are not in use


Steps = tuple[Step, ...]


def followed_by(steps: Steps, step: Step) -> Steps:
    """A bound makes the lower one before it needless."""
    replaces = bool(steps) and steps[-1].kind == step.kind == "bound"
    return (*steps[:-1], step) if replaces else (*steps, step)


@dataclass(eq=False)
class ProofTree:
    """The steps of one subproblem and, if it was split, the `decisions` that lead to `children`."""

    steps: Steps = ()
    decisions: tuple[Row, ...] = ()
    children: tuple["ProofTree", ...] = ()
    work: float = 0.0  # that the run's own threads have spent on it, without its children
