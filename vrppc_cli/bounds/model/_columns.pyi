from vrppc_cli.runtime.arrays import Flags, Floats, Ints, Longs

def route_keys(starts: Ints, nodes: Ints, types: Ints, symmetric: bool) -> Longs: ...
def route_lengths(starts: Ints, nodes: Ints, distance: Floats) -> Floats: ...
def route_entries(
    starts: Ints, nodes: Ints, customers: int, further: Floats
) -> tuple[Ints, Ints, Floats]: ...
def reduced_costs(
    starts: Ints, rows: Ints, values: Floats, costs: Floats, duals: Floats
) -> Floats: ...
def add_inside(costs: Floats, starts: Ints, members: Ints, amounts: Floats) -> None: ...
def count_entries(inside: Flags, starts: Ints, nodes: Ints) -> Ints: ...
def count_visits(inside: Flags, starts: Ints, nodes: Ints, chosen: Ints) -> Ints: ...
def proximal_step(
    starts: Ints,
    rows: Ints,
    values: Floats,
    costs: Floats,
    rhs: Floats,
    centre: Floats,
    steps: Floats,
    direction: Floats,
    weights: Floats,
    slacks: int,
    sweeps: int,
    seed: int,
) -> Floats: ...
