"""The cuts in a state's formulation: adds violated ones, and drops those that have gone slack."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from vrppc_cli.bounds.cuts.balance.family import BalanceCuts
from vrppc_cli.bounds.cuts.capacity.family import CapacityCuts
from vrppc_cli.bounds.cuts.family import CutFamily, Round
from vrppc_cli.bounds.cuts.rank1.family import Rank1Cuts
from vrppc_cli.bounds.cuts.twins import TwinCuts
from vrppc_cli.bounds.dual.state import SubproblemState
from vrppc_cli.bounds.model.rows import Row
from vrppc_cli.bounds.parameters import CutParameters
from vrppc_cli.runtime import work
from vrppc_cli.runtime.work import Budget

FAMILIES: tuple[type[CutFamily], ...] = (CapacityCuts, BalanceCuts, TwinCuts, Rank1Cuts)


class CutMemory(NamedTuple):
    """What separation has learnt about a subproblem."""

    idle: Mapping[Row, int]  # the rounds for which each row has had no useful dual
    families: tuple[object, ...]


class ActiveCuts:
    def __init__(
        self,
        state: SubproblemState,
        families: Sequence[type[CutFamily]],
        parameters: CutParameters,
        memory: CutMemory | None = None,
    ) -> None:
        self._state, self._parameters = state, parameters
        self._families = [family(state.problem, parameters) for family in families]
        self._idle: Mapping[Row, int] = {} if memory is None else memory.idle
        if memory is not None:
            for family, learnt in zip(self._families, memory.families, strict=True):
                family.recall(learnt)

    def memory(self) -> CutMemory:
        return CutMemory(self._idle, tuple(family.learnt() for family in self._families))

    def separate(self, robust_only: bool, by_type: bool, budget: Budget) -> int:
        """One round on the state's solution. Returns the number of new cuts."""
        pooled = self._state.formulation.pool is not None
        turn = Round(
            self._state.point(), self._state.rows.listed, by_type or pooled, pooled, budget
        )
        cuts: list[Row] = []
        for family in self._families:
            if family.robust or not robust_only:
                cuts += (found := family.separate(turn))
                self._state.counts[f"cuts by {type(family).__name__}"] += len(found)
        added = self._add(cuts)
        budget.charge(work.ROWS, len(self._state.rows) * len(self._state.routes))
        return added

    def repair(self) -> bool:
        """Cut off a whole solution that is no plan. False if there is nothing to cut."""
        point = self._state.point()
        return self._add(row for family in self._families for row in family.repair(point)) > 0

    def drop_slack(self, patience: int | None = None) -> None:
        """Drop the cuts that have had no dual for a while, or too small a one to pay their way."""
        state, parameters = self._state, self._parameters
        duals = state.duals[state.problem.base_rows :]
        # A cut that forbids a walk outright can have any dual, which must not dwarf the others.
        paying = duals[~state.rows.robust & (duals > 0)].clip(max=2 * state.problem.scale)
        least = parameters.least_dual * float(paying.mean()) if len(paying) else 0.0
        if state.formulation.pool is not None:
            least = 0.0
        idle = {}
        for row, dual in zip(state.rows.listed, duals.tolist(), strict=True):
            busy = row.decision or dual > (0.0 if row.rule.robust else least)
            idle[row] = 0 if busy else self._idle.get(row, 0) + 1
        self._idle = idle
        patience = parameters.patience if patience is None else patience
        state.set_rows([row for row in idle if idle[row] <= (patience if row.rule.robust else 0)])

    def for_pool(self, row: Row) -> Row | None:
        """The strongest form of a cut, or None if a pool does not need it."""
        for family in self._families:
            if (lifted := family.for_pool(row)) is None:
                return None
            row = lifted
        return row

    def admit_costlier(self) -> bool:
        """Allow cuts that slow the pricing more. False if no family has any."""
        return sum(family.admit_costlier() for family in self._families) > 0

    def roll_back(self) -> bool:
        """Drop the cuts that slow the pricing most. False if there are none."""
        rows = self._state.rows.listed
        cuts = [row for row in rows if not row.decision]
        dropped = {row for family in self._families for row in family.roll_back(cuts)}
        self._state.set_rows([row for row in rows if row not in dropped])
        return bool(dropped)

    def _add(self, cuts: Iterable[Row]) -> int:
        rows = self._state.rows.listed
        if self._state.formulation.pool is not None:
            cuts = filter(None, map(self.for_pool, cuts))
        present = {row.content for row in rows}
        new = {row.content: row for row in cuts if row.content not in present}
        self._state.set_rows([*rows, *new.values()])
        self._state.counts["cuts"] += len(new)
        return len(new)
