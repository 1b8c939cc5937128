"""No command prints a bound above an optimum that lies just below a round number."""

import re
from decimal import Decimal

import pytest

from tests.cli.running import vrppc
from vrppc_cli import Instance, VehicleType
from vrppc_cli.formats.classic import format_classic


@pytest.mark.parametrize("below", ["0.00003", "0.0000001"])
def test_no_printed_bound_exceeds_the_optimum(tmp_path, below):
    optimum = Decimal("1040.1") - Decimal(below)
    fleet = [VehicleType(count=1, capacity=1, fixed_cost=float(optimum - 40))]
    instance = Instance(coordinates=[(0, 0), (0, 20)], demands=[0, 1], prices=[0, 9e3], fleet=fleet)
    file, proof = tmp_path / "one.txt", tmp_path / "proof.json"
    file.write_text(format_classic(instance))
    bounds = [
        *vrppc("bound", file, "--certificate", proof, "-v").output.splitlines(),
        *vrppc("verify", file, proof).stdout.splitlines(),
        *vrppc("compare", file, "--jobs", 1).stdout.splitlines(),
        *re.findall("lower bound.*", vrppc("solve", file, "--certificate", proof).stdout),
        *re.findall("at least.*", vrppc("verify", file, proof).stdout),
    ]
    printed = [Decimal(found[0]) for line in bounds if (found := re.search(r"1040\.\d+", line))]
    assert len(printed) >= 4
    assert max(printed) <= optimum
