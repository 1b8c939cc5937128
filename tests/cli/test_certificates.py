"""`--certificate` and `--start` as a user meets them."""

import gzip
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import vrppc_cli
from tests.cli.running import vrppc
from vrppc_cli import checker

TESTS = Path(__file__).parents[1]
CASES, SAMPLES = TESTS / "cases", TESTS / "samples"


def verified(source, file, *flags):
    result = vrppc("verify", source, file, "--json", *flags)
    verdict = json.loads(result.stdout)
    assert (result.exit_code, verdict["problems"]) == (0, [])
    return verdict


def solved(source, *flags):
    return json.loads(vrppc("solve", source, "--json", *flags).stdout)


@pytest.mark.parametrize(
    "flags", ["--routes ng", "--cuts", "--routes q --cuts", "--routes ng --cuts --ng-size 3"]
)
@pytest.mark.parametrize("source", ["Chu-H-04", CASES / "decimal-demands.txt"])
def test_every_sp_bound_has_a_certificate(source, flags, tmp_path):
    file = tmp_path / "proof.json"
    result = vrppc("bound", source, "--json", "--certificate", file, *flags.split())
    bound, document = json.loads(result.stdout)["sp"]["lower_bound"], json.loads(file.read_text())
    assert document["lower_bound"] == bound
    assert verified(source, file)["value"] >= bound - 1e-6


@pytest.mark.parametrize("threads", [1, 2])
def test_an_optimum_with_its_plan(threads, tmp_path):
    file = tmp_path / "proof.json.gz"
    result = solved("Chu-H-05", "--certificate", file, "--threads", threads)
    assert json.loads(gzip.decompress(file.read_bytes()))["plan"]["routes"] == result["routes"]
    verdict = verified("Chu-H-05", file)
    assert (verdict["value"], verdict["cost"]) == (1441.5, 1441.5)
    assert "its plan is optimal" in vrppc("verify", "Chu-H-05", file).stdout


@pytest.mark.parametrize("flags", ["--time-limit 1e-9", "--time-limit 0.7", "--gap 2"])
def test_a_run_that_stops_early(flags, tmp_path):
    file = tmp_path / "proof.json"
    result = solved("CE-H-08", "--certificate", file, *flags.split())
    verdict = verified("CE-H-08", file)
    assert verdict["value"] == pytest.approx(result["lower_bound"], abs=1e-6)
    assert verdict["cost"] == pytest.approx(result["cost"])
    assert "optimal" not in vrppc("verify", "CE-H-08", file).stdout


def test_an_interrupted_tree(tmp_path):
    def interrupt(line):
        if line.nodes:
            signal.raise_signal(signal.SIGINT)

    instance, file = vrppc_cli.read("CE-H-02"), tmp_path / "proof.json"
    result = vrppc_cli.solve(instance, certificate=file, progress=interrupt, threads=2)
    assert result.status == "interrupted"
    steps = []
    verdict = vrppc_cli.verify(instance, file, progress=lambda *counts: steps.append(counts))
    assert verdict.valid and verdict.value == pytest.approx(result.lower_bound, abs=1e-6)
    assert steps[-1][0] == steps[-1][1] > 0


@pytest.mark.parametrize("command", ["bound", "solve"])
def test_infeasibility(command, tmp_path):
    source, file = CASES / "cannot-be-served.vrp", tmp_path / "proof.json"
    assert vrppc(command, source, "--certificate", file).exit_code == 1
    verdict = verified(source, file)
    assert (verdict["infeasible"], verdict["value"]) == (True, None)
    assert "there is no feasible plan" in vrppc("verify", source, file).stdout


def test_a_wrong_plan_spoils_a_certificate(tmp_path):
    document = json.loads((SAMPLES / "certificate-2.json").read_text())
    document["plan"]["routes"].pop()
    (tmp_path / "proof.json").write_text(json.dumps(document))
    result = vrppc("verify", "CE-01", tmp_path / "proof.json")
    assert result.exit_code == 1 and "neither on a route nor outsourced" in result.stdout


def test_the_order_of_the_fleet_does_not_matter_to_the_argument(tmp_path):
    instance, file = vrppc_cli.read("Chu-H-04"), tmp_path / "proof.json"
    vrppc_cli.bound(instance, formulation="sp", routes="ng", cuts=True, certificate=file)
    assert vrppc_cli.verify(vrppc_cli.read("Chu-H-04", fleet=instance.fleet[::-1]), file).valid


def test_the_sample_of_version_2_verifies_with_no_code_of_the_solver():
    script = (
        "import sys, vrppc_cli\n"
        "verdict = vrppc_cli.verify(vrppc_cli.read('CE-01'), sys.argv[1])\n"
        "print(verdict.valid, round(verdict.value, 3), round(verdict.cost, 3), *sys.modules)"
    )
    command = [sys.executable, "-c", script, SAMPLES / "certificate-2.json"]
    words = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert words[:3] == ["True", "1119.469", "1119.47"]
    solver = (
        "vrppc_cli.bounds",
        "vrppc_cli.search",
        "vrppc_cli.lp",
        "vrppc_cli._pricing",
        "highspy",
    )
    assert [name for name in words if name.startswith(solver)] == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b" " * 2_000_000), "unpacks to more than"),
        (gzip.compress(b"{}")[:-3], "damaged"),
        (b'{"nodes": ' + b"[" * 100_000, "nested too deeply"),
        (b'{"format": "vrppc-certificate", "version": 5}', "upgrade"),
    ],
    ids=["large", "cut off", "deep", "newer"],
)
def test_a_file_that_cannot_be_read_gets_one_line(content, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "MAX_BYTES", 1_000_000)
    (tmp_path / "proof").write_bytes(content)
    result = vrppc("verify", "CE-01", tmp_path / "proof")
    assert result.exit_code == 2 and cause in result.stderr and result.stderr.count("\n") == 1


def test_compare_keeps_certificates_on_request(tmp_path):
    flags = ["Chu-H-03", "--solve", "--certificates", "--jobs", 1]
    assert vrppc("compare", *flags).exit_code == 2
    assert vrppc("compare", *flags, "--out", tmp_path).exit_code == 0
    [file] = tmp_path.glob("certificates/*")
    assert verified("Chu-H-03", file)["value"] == 823.5


@pytest.mark.parametrize(
    "flag", ["--out p.json", "--out p.sol", "--out p.csv", "--certificate p.gz"]
)
def test_a_start_is_taken_over(flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    best = solved("Chu-H-05", *flag.split())
    result = solved("Chu-H-05", "--start", flag.split()[1], "--time-limit", 1e-9)
    assert result["cost"] == best["cost"] < solved("Chu-H-05", "--time-limit", 1e-9)["cost"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--start twice.sol", "the plan is invalid: customer 1 is served 2 times"),
        ("--start absent.sol", "cannot read"),
        (f"--start {SAMPLES / 'certificate-1.json'}", "holds no plan"),
        ("--threads 0", "threads"),
    ],
)
def test_a_bad_start_or_thread_count_is_exit_2(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("twice.sol").write_text("Route #1: 1\nRoute #2: 1\n")
    result = vrppc("solve", "Chu-H-01", *flags.split(" ", 1))
    assert result.exit_code == 2 and cause in result.stderr
