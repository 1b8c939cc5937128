"""What a checker concludes."""

from dataclasses import dataclass, field, replace
from typing import Literal

from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.fingerprint import fingerprint, noisy_fingerprint
from vrppc_cli.problem.instance import Instance, with_distances

Kind = Literal["solution", "certificate"]


@dataclass(frozen=True)
class Verdict:
    """The result of checking a plan or a certificate.

    `value` is the proven bound or the plan's recomputed cost; None if there is no such value. A
    certificate that shows that there is no plan has an infinite value. `cost` is that of the plan
    in a certificate, if it has one.

    A check that ran out of memory or work is not `decided`, and `problems` says where it ended.

    `distances` is the rule under which the file was checked, `instance_distances` the rule of the
    instance as it was read, and `file_distances` the rule that the file names, if any.

    `notes` name what a plan's table says in two ways, and which of them was checked.
    """

    kind: Kind
    value: float | None
    problems: tuple[str, ...]
    cost: float | None = None
    decided: bool = True
    distances: DistanceRule | None = field(default=None, compare=False)
    instance_distances: DistanceRule | None = field(default=None, compare=False)
    file_distances: DistanceRule | None = field(default=None, compare=False)
    notes: tuple[str, ...] = ()

    @property
    def valid(self) -> bool | None:
        """None if there is no verdict."""
        return not self.problems if self.decided else None

    @property
    def other_rule(self) -> bool:
        """Whether the file is about another distance rule than the instance's."""
        return self.file_distances not in (None, self.instance_distances)


def no_verdict(kind: Kind, cause: object, cost: float | None = None) -> Verdict:
    return Verdict(kind, None, (str(cause),), cost, decided=False)


def other_data(instance: Instance, stated: str | None, rule: DistanceRule | None) -> list[str]:
    """The problem with a file whose fingerprint is not the instance's."""
    if stated is None or _names(stated, instance):
        return []
    if rule is not None and _names(stated, with_distances(instance, rule)):
        return [f"the file was made for {rule} distances, not for {instance.distances} distances"]
    if _names(stated, replace(instance, open_routes=not instance.open_routes)):
        advice = "leave out" if instance.open_routes else "add"
        return [f"the file was made for other data: {advice} --open-routes"]
    return ["the file was made for other data: the demands, prices, roads, times or fleet differ"]


def _names(stated: str, instance: Instance) -> bool:
    """No check relies on this for soundness: each claim is judged on the loads without noise."""
    return stated == fingerprint(instance) or stated == noisy_fingerprint(instance)
