from vrppc_cli.runtime.arrays import Flags, Floats, Ints

def add_walk_costs(
    starts: Ints,
    nodes: Ints,
    types: Ints,
    chosen: Ints,
    in_group: Flags,
    arcs: Floats,
    rate: float,
    prizes: Floats,
    out: Floats,
) -> None: ...
def add_set_costs(
    starts: Ints,
    nodes: Ints,
    types: Ints,
    chosen: Ints,
    size: int,
    rule_starts: Ints,
    members: Ints,
    numerators: Ints,
    denominators: Ints,
    caps: Ints,
    amounts: Floats,
    out: Floats,
) -> None: ...
