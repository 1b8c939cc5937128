from vrppc_cli.bounds.model.charges import Rank1Arrays
from vrppc_cli.runtime.arrays import Floats, Ints, Longs

class Counters:
    def __init__(
        self,
        size: int,
        cuts: Rank1Arrays,
        amounts: Floats,
        order: Longs,
        most_words: int,
        share: bool,
        full: bool,
    ) -> None: ...
    def coefficients(self, starts: Ints, nodes: Ints, out: Floats) -> None: ...

def add_half_penalties(arcs: Floats, cuts: Rank1Arrays, amounts: Floats) -> None: ...
