"""What a checker concludes."""

from dataclasses import dataclass
from typing import Literal

from vrppc_cli.instance import Instance, fingerprint, with_distances
from vrppc_cli.options import DistanceRule


@dataclass(frozen=True)
class Verdict:
    """`value` is the proven bound or the plan's recomputed cost; None if there is no such value."""

    kind: Literal["solution", "certificate"]
    value: float | None
    problems: tuple[str, ...]

    @property
    def valid(self) -> bool:
        return not self.problems


def other_data(instance: Instance, stated: str | None, rule: DistanceRule | None) -> list[str]:
    """The problem with a file whose fingerprint is not the instance's."""
    if stated is None or stated == fingerprint(instance):
        return []
    if rule is not None and stated == fingerprint(with_distances(instance, rule)):
        return [f"the file was made for {rule} distances, not for {instance.distances} distances"]
    return ["the file was made for other data: the demands, prices, distances or fleet differ"]
