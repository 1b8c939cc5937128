from vrppc_cli.checker.allowance import Allowance
from vrppc_cli.runtime.arrays import Ints, Longs

def cheapest_walks(
    costs: Longs,
    prizes: Longs,
    loads: Longs,
    capacity: int,
    no_two_cycles: bool,
    allowance: Allowance,
    table: Longs | None = None,
    steps: Ints | None = None,
    windows: Longs | None = None,
) -> Longs: ...
