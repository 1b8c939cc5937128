"""What users have stored stays usable: hashes keep their bytes, and version 1 files open.

The literal hashes and all of `samples/version-1/` come from commit ce43026. Never regenerate them.
"""

import json
import math
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from tests.cli.running import vrppc
from vrppc_cli.campaign.task import Task
from vrppc_cli.options import Options, SolveOptions
from vrppc_cli.problem.depots import Depot
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, Remarks
from vrppc_cli.problem.vehicles import VehicleType

STORED = Path(__file__).parent / "samples" / "version-1"
VAN = VehicleType(count=2, capacity=20, fixed_cost=4)
PLAIN = Instance(
    coordinates=[(0, 0), (3, 4), (6, -8.5)], demands=[0, 7, 5], prices=[0, 25, 2.5], fleet=[VAN]
)
EAST = Depot(id="east", coordinates=(9, 0))
MATRIX = [[9, 1, 2], [3, 9, 4.5], [5, 6, 9]]
MIXED = [
    VehicleType(count=None, capacity=1e15, fixed_cost=0.1, rate=1e-7),
    VehicleType(count=1, capacity=7.5),
    VehicleType(count=0, capacity=3),
    VehicleType(count=1, capacity=6, rate=0),
    VehicleType(count=4, capacity=7.5),
]
TASK = Task(
    instance=PLAIN, flow_distances="exact", bound=Options(routes="ng"), solve=SolveOptions()
)

FINGERPRINTS = [
    ({}, "0626de58b062d405aa16ab7fae509cc1aa3ba75113ba963529d876380e19572e"),
    ({"prices": None}, "c169c64748df48920763801a659e311eb83094d4f5e19882809ef13a7e15c9e7"),
    ({"fleet": []}, "c5e23b8eda5aaa107d8e5e26ece8c323b4e4c82cc433cef14b23793965361523"),
    ({"fleet": MIXED}, "9f21c2600804fa8927ffbddaf353da153accc1ce70cae7c12a0253f6e22717fb"),
    ({"distances": "floor"}, "8d3ca31c14db8bb496e69f978ae33c15a605ab44500c1951a9c3c4428d9d13a1"),
    ({"geographic": True}, "2fe593b7aab9812a11e0c4c48427f264697042def4833320e0f8c1f8da94c6fb"),
    ({"matrix": MATRIX}, "b30a7a4d2cbe05bd5c3f2c40d0531d98bb838d8234082e4df5112a52313f45e9"),
]
KEYS = [
    ({}, "e8e7daeafb439843546ce84e"),
    ({"bound": None}, "4175d6a679df7a7591cef693"),
    ({"bound": Options(), "solve": None, "flow_distances": "floor"}, "fb17c1219642935334f7cab6"),
    (
        {"bound": Options(formulation="sp", routes="q", solver="cbc", time_limit=5)},
        "86003c337d830822d8e3976a",
    ),
    (
        {"bound": Options(routes="ng", ng_size=12, cuts=True, time_limit=math.inf)},
        "8b9b434897943bc974fcd4af",
    ),
    (
        {"solve": SolveOptions(time_limit=None, gap=1.5, seed=3, threads=2)},
        "fc3aed2dbb37d50e3d33dfb2",
    ),
    ({"solve": SolveOptions(time_limit=7, gap=1)}, "e127afee92a2f60d82268cd5"),
    (
        {"instance": replace(PLAIN, fleet=MIXED, ids=["dépôt", "a", "b"])},
        "36782efb176fbbee7e65b25e",
    ),
]

# Every field, with another value for it and the hashes that this value changes. A new field needs
# a line here. Whatever is decided for it, its default must leave the hashes above as they are.
BOTH, KEY, NEITHER = {"fingerprint", "key"}, {"key"}, set()
DECISIONS = {
    Instance: {
        "demands": ([0, 7, 6], BOTH),
        "prices": ([0, 25, 3], BOTH),
        "fleet": (MIXED, BOTH),
        "coordinates": ([(0, 0), (3, 4), (6, 8)], BOTH),
        "matrix": (MATRIX, BOTH),
        "geographic": (True, BOTH),
        "distances": ("round", BOTH),
        "ids": (["0", "a", "b"], KEY),
        "name": ("other", NEITHER),
        "source": ("original", NEITHER),
        "notes": (("a note",), NEITHER),
        "_noisy_demands": (np.array([0, 7.000000000000001, 5]), NEITHER),
        "_remarks": (Remarks(length_unit="km"), NEITHER),
        "service_times": ([0, 1, 2], NEITHER),  # unless a limit counts them
        "volumes": ([0, 1, 2], NEITHER),
        "open_routes": (True, BOTH),
        "earliest": ([0, 1, 0], BOTH),
        "latest": ([99, 99, 99], BOTH),
        "times": (MATRIX, NEITHER),  # unless time matters
        "other_depots": ([EAST], KEY),  # and the fingerprint, once a vehicle starts there
        "times_of_day": (True, NEITHER),
    },
    VehicleType: {
        "count": (1, BOTH),
        "capacity": (21, BOTH),
        "fixed_cost": (5, BOTH),
        "rate": (2, BOTH),
        "max_distance": (50, BOTH),
        "max_duration": (50, BOTH),
        "speed": (2, NEITHER),  # unless there is a max_duration
        "max_stops": (1, BOTH),
        "max_volume": (3, BOTH),
        "earliest": (1, BOTH),
        "latest": (99, BOTH),
        "time_rate": (1, BOTH),
        "depot": (1, BOTH),
        "barred": ([1], BOTH),
        "name": ("Van", NEITHER),
        "_noisy_capacity": (20.000000000000004, NEITHER),
    },
    Options: {
        "formulation": ("sp", KEY),
        "routes": ("q", KEY),
        "ng_size": (9, KEY),
        "cuts": (True, KEY),
        "solver": ("cbc", KEY),
        "time_limit": (5, KEY),
        "work_limit": (5, KEY),
    },
    SolveOptions: {
        "work_limit": (5, KEY),
        "memory_limit": (2, KEY),
        "time_limit": (5, KEY),
        "gap": (1.0, KEY),
        "seed": (1, KEY),
        "threads": (1, KEY),
    },
}


@pytest.mark.parametrize(("change", "expected"), FINGERPRINTS)
def test_fingerprints_keep_their_bytes(change, expected):
    assert fingerprint(replace(PLAIN, **change)) == expected


@pytest.mark.parametrize(("change", "expected"), KEYS)
def test_keys_keep_their_bytes(change, expected):
    assert replace(TASK, **change).key == expected


@pytest.mark.parametrize("kind", DECISIONS)
def test_every_field_is_decided(kind):
    assert {field.name for field in fields(kind)} == set(DECISIONS[kind])


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in DECISIONS for name in DECISIONS[k]])
def test_a_field_enters_the_hashes_as_decided(kind, name):
    value, expected = DECISIONS[kind][name]

    def changed(original):
        return replace(original, **{name: value}) if isinstance(original, kind) else original

    depots = [EAST] if name == "depot" else []
    instance = changed(replace(PLAIN, fleet=[changed(VAN)], other_depots=depots))
    task = replace(TASK, instance=instance, bound=changed(TASK.bound), solve=changed(TASK.solve))
    assert (task.key != TASK.key) == ("key" in expected)
    assert (fingerprint(instance) != fingerprint(PLAIN)) == ("fingerprint" in expected)


@pytest.mark.parametrize("flags", [[], ["--solve"], ["--routes", "ng", "--cuts"]])
def test_saved_rows_resume(flags, tmp_path):
    """The same table, to the last digit of its times, shows that nothing was computed."""
    stored = STORED / "-".join(["compare", *(flag.strip("-") for flag in flags)])
    shutil.copytree(stored / "rows", tmp_path / "rows")
    sources = ["Chu-H-01", STORED / "one-way.vrp"]
    result = vrppc("compare", *sources, *flags, "--out", tmp_path, "--resume", "--format", "json")
    assert result.exit_code == 0
    assert "reused 2 of 2 rows" in result.stderr
    assert "2 rows were computed by another version of vrppc, 0.1.0+" in result.stderr
    table = json.loads((stored / "table.json").read_bytes())
    for now, then in zip(json.loads(result.stdout), table, strict=True):
        assert {key: now[key] for key in then} == then
    exported = list(tmp_path.glob("[cp]*/*.json"))
    assert len(exported) == {"": 2, "--solve": 4, "--routes": 0}["".join(flags[:1])]
    for path in exported:
        assert vrppc("verify", sources["Chu" not in path.name], path).exit_code == 0


@pytest.mark.parametrize("file", ["plan.json", "plan.sol", "certificate.json"])
@pytest.mark.parametrize("source", ["Chu-H-01", STORED / "one-way.vrp"], ids=["Chu", "one-way"])
def test_stored_plans_and_certificates_verify(source, file):
    result = vrppc("verify", source, STORED / f"{Path(source).stem}-{file}")
    assert result.exit_code == 0, result.output


def test_a_saved_row_with_counted_work_resumes(tmp_path):
    shutil.copytree(STORED.parent / "rows-with-work", tmp_path / "rows")
    flags = "--solve", "--work-limit", 5, "--seed", 2, "--out", tmp_path, "--resume"
    result = vrppc("compare", "Chu-H-01", *flags, "--format", "json")
    (row,), (file,) = json.loads(result.stdout), (tmp_path / "rows").iterdir()
    saved = json.loads(file.read_bytes())
    assert "reused 1 of 1 rows" in result.stderr
    assert (row["work"], row["sp_work"]) == (saved["solve"]["work"], saved["sp"]["work"])
