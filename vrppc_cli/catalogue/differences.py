"""Where an original instance differs from our rebuild of it."""

import numpy as np

from vrppc_cli.problem.instance import Instance, usable_fleet
from vrppc_cli.runtime.arrays import Floats

_EXAMPLES = 3


def differences(original: Instance, rebuilt: Instance) -> list[str]:
    """One line for each kind of difference between two instances of the same size."""
    lines = []
    if sorted(usable_fleet(original)) != sorted(usable_fleet(rebuilt)):
        lines.append(f"fleet: {_with_rates(original)} (rebuilt: {_with_rates(rebuilt)})")
    theirs, ours = _nodes(original), _nodes(rebuilt)
    # Match customers by place if that explains more than matching them by number.
    matched = np.empty_like(ours)
    matched[_by_place(theirs)] = ours[_by_place(ours)]
    if (matched != theirs).sum() < (ours != theirs).sum():
        lines.append("the customers are in another order")
        ours = matched
    for name, columns in (("coordinates", [0, 1]), ("demand", [2]), ("price", [3])):
        nodes = np.flatnonzero((theirs[:, columns] != ours[:, columns]).any(axis=1))
        if len(nodes):
            examples = "; ".join(
                f"node {original.ids[node]} has {_numbers(theirs[node, columns])} "
                f"(rebuilt: {_numbers(ours[node, columns])})"
                for node in nodes[:_EXAMPLES]
            )
            more = f"; and {len(nodes) - _EXAMPLES} more" if len(nodes) > _EXAMPLES else ""
            lines.append(f"{name}: {examples}{more}")
    return lines


def _nodes(instance: Instance) -> Floats:
    assert instance.coordinates is not None
    return np.column_stack([instance.coordinates, instance.demands, instance.prices])


def _by_place(nodes: Floats) -> list[int]:
    return [0, *sorted(range(1, len(nodes)), key=lambda node: nodes[node].round(2).tolist())]


def _with_rates(instance: Instance) -> str:
    rates = ", ".join(f"{kind.rate:.10g}" for kind in usable_fleet(instance))
    return f"{describe_fleet(instance)} at rates {rates}" if rates else "none"


def _numbers(values: Floats) -> str:
    return ", ".join(f"{value:.10g}" for value in values)


def describe_fleet(instance: Instance) -> str:
    """As in data/recipes.csv: `count x capacity @ fixed cost` for each type."""
    return " ".join(
        f"{kind.number}x{kind.capacity:.10g}@{kind.fixed_cost:.10g}"
        for kind in usable_fleet(instance)
    )
