"""vrpy's column generation on a small instance: the baseline for the `sp` bound.

vrpy prices elementary routes and covers customers (≥ 1), so its LP value differs from ours.
It runs in a child process, since its own time limit does not hold inside pricing. The child
needs only vrpy, so it can be another Python: vrpy needs PuLP 3 and, for cspy, Python 3.11.
"""

import json
import logging
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from vrppc_cli.instance import Instance


class VrpyRun(NamedTuple):
    """`value` is that of the last master, if any. It is a bound only if `converged`."""

    value: float | None
    seconds: float  # wall time, without the imports and vrpy's final MIP; the cap if it was hit
    converged: bool


def vrpy_bound(instance: "Instance", time_cap: float, python: str = sys.executable) -> VrpyRun:
    """Run vrpy with its default pricing. All customers must have the same positive price."""
    request = json.dumps(_problem(instance))
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [python, "-P", os.path.abspath(__file__)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": folder, "TMP": folder},
            start_new_session=True,
        ) as child,
    ):
        assert child.stdout is not None
        try:
            child.stdout.readline()  # the imports are done
            output, errors = child.communicate(request, time_cap)
            if child.returncode:
                raise RuntimeError(f"vrpy failed: {errors.strip().rpartition(chr(10))[2]}")
            return VrpyRun(*json.loads(output.splitlines()[-1]))
        except subprocess.TimeoutExpired as expiry:
            lines = (expiry.stdout or b"").splitlines()
            return VrpyRun(json.loads(lines[-1])[0] if lines else None, time_cap, False)
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)


def _problem(instance: "Instance") -> dict[str, Any]:
    from vrppc_cli.instance import exact_loads, usable_fleet

    prices = set(instance.prices[1:].tolist())
    if len(prices) != 1 or not 0 < min(prices) < math.inf:
        raise ValueError("vrpy needs one positive carrier price for all customers")
    loads = exact_loads(instance)
    return {
        "distance": instance.distance.tolist(),
        "demands": loads.demands,
        "capacities": loads.capacities,
        "fleet": [kind._asdict() for kind in usable_fleet(instance)],
        "price": min(prices),
    }


def _serve() -> None:
    """The child: print a `VrpyRun` as JSON after each round."""
    import networkx
    import vrpy

    class Relaxation(vrpy.VehicleRoutingProblem):  # type: ignore[misc]
        def _find_columns(self) -> None:
            super()._find_columns()
            run = (self._lower_bound[-1], time.perf_counter() - start, not self._more_routes)
            print(json.dumps(run), file=replies, flush=True)

        def _solve(self, dive: bool, solver: str) -> None:
            # vrpy leaves these integer in its relaxed master. The duals are then not the LP's,
            # and it stops early, at values above the optimum.
            for dropped in self.masterproblem.drop.values():
                dropped.cat = "Continuous"
            self._column_generation()

    logging.disable(logging.INFO)
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # cspy prints warnings
    print("ready", file=replies, flush=True)
    data = json.load(sys.stdin)
    fleet, customers = data["fleet"], range(1, len(data["demands"]))
    mixed = len(fleet) > 1

    def by_type(values: list[Any]) -> Any:
        return values if mixed else values[0]

    graph = networkx.DiGraph()
    for i in (0, *customers):
        for j in (0, *customers):
            if i != j:
                costs = [
                    kind["rate"] * data["distance"][i][j] + (0 if i else kind["fixed_cost"])
                    for kind in fleet
                ]
                graph.add_edge(i or "Source", j or "Sink", cost=by_type(costs))
    for i in customers:
        graph.nodes[i]["demand"] = data["demands"][i]
    start = time.perf_counter()
    Relaxation(
        graph,
        mixed_fleet=mixed,
        load_capacity=by_type(data["capacities"]),
        num_vehicles=by_type([kind["number"] for kind in fleet]),
        drop_penalty=data["price"],
    ).solve()


if __name__ == "__main__":
    _serve()
