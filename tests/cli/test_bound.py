import json
import signal

import pytest

from tests.cli.running import endless_file, instance_file, needs_signals, started, vrppc

UNSERVABLE = """NAME : heavy
DIMENSION : 2
CAPACITY : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
DEMAND_SECTION
1 0
2 9
DEPOT_SECTION
1
-1
"""


def test_plain_output_names_the_source_and_the_distance_rule():
    result = vrppc("bound", "chu-h-01")
    assert (result.exit_code, result.stderr) == (0, "")
    title, upper, _, _, flow, sp = result.stdout.splitlines()
    assert title == "Chu-H-01 (rebuilt): 5 customers, distances truncated to integers (floor)"
    assert upper == "upper bound: 387.5 (the paper's, truncated to one decimal)"
    assert flow.split()[:2] == ["flow", "178.384"]  # 178.3846 is not rounded up
    assert sp.split()[:4] == ["sp", "(q2)", "365.000", "5.81"]


def test_the_flag_that_is_named_gives_the_papers_flow_bound():
    flag = vrppc("bound", "CE-01").stdout.splitlines()[-1].removesuffix(".").split()[-2:]
    text = vrppc("bound", "CE-01", *flag).stdout
    assert " 479.1" in text and "the paper's" not in text


def test_the_users_own_figures_are_not_called_the_papers():
    text = vrppc("bound", "CE-01", "--formulation", "sp", "--upper-bound", "1200").stdout
    assert "upper bound: 1200\n" in text and "paper" not in text
    assert "paper" not in vrppc("bound", "CE-01", "--vehicles", "2").stdout


def test_json():
    data = json.loads(vrppc("bound", "CE-01", "--json").stdout)
    sp, flow = data.pop("sp"), data.pop("flow")
    assert data == {
        "instance": "CE-01",
        "source": "rebuilt",
        "customers": 50,
        "distances": "exact",
        "upper_bound": 1119.4,
    }
    assert list(flow) == ["lower_bound", "gap", "status", "seconds", "work"]
    assert list(sp) == [*flow, "routes", "iterations", "columns", "cuts"]
    assert flow["lower_bound"] == pytest.approx(496.214, abs=2e-3)
    assert sp["lower_bound"] == pytest.approx(1105.403, abs=2e-3)


def test_flags_reach_the_computation():
    flags = ["--formulation", "sp", "--routes", "q", "--upper-bound", 2000]
    data = json.loads(vrppc("bound", "CE-01", "--json", *flags).stdout)
    assert data["flow"] is None
    assert data["sp"]["lower_bound"] == pytest.approx(1085.554, abs=2e-3)
    assert data["sp"]["gap"] == pytest.approx(45.722, abs=2e-3)


@pytest.mark.parametrize("flags", [("--distances", "round"), ("--vehicles", 1)])
def test_other_data_has_no_mlp(flags):
    data = json.loads(vrppc("bound", "CE-01", "--json", "--formulation", "flow", *flags).stdout)
    assert data["upper_bound"] is data["flow"]["gap"] is None


def test_files_are_written(tmp_path):
    certificate, model = tmp_path / "duals.json", tmp_path / "master.lp"
    vrppc(
        "bound", "Chu-H-01", "--formulation=sp", "--certificate", certificate, "--write-lp", model
    )
    assert json.loads(certificate.read_text())
    assert "min" in model.read_text().lower()


def test_log_goes_to_standard_error():
    result = vrppc("bound", "Chu-H-03", "-v", "--json")
    assert json.loads(result.stdout)["sp"]["status"] == "optimal"
    header, *lines = result.stderr.splitlines()
    assert header.split() == ["stage", "iter", "t(s)", "bound", "master", "columns", "cuts"]
    assert {len(line) for line in lines} == {len(header)}


def test_infeasible(tmp_path):
    (tmp_path / "heavy.vrp").write_text(UNSERVABLE)
    result = vrppc("bound", tmp_path / "heavy.vrp", "--json")
    assert result.exit_code == 1
    sp = json.loads(result.stdout)["sp"]
    assert (sp["status"], sp["lower_bound"]) == ("infeasible", None)


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        ("--ng-size 8", "--ng-size has no effect without --routes ng"),
        ("--formulation flow --cuts", "--cuts has no effect on the flow bound"),
        ("--upper-bound 364", "no plan costs as little as the upper bound 364"),
        ("--routes ng --ng-size 3", None),
        ("--upper-bound 365", None),
    ],
)
def test_a_flag_that_misleads_gets_a_note(flags, note):
    result = vrppc("bound", "Chu-H-01", *flags.split())
    assert result.exit_code == 0
    assert note in result.stderr if note else result.stderr == ""


@pytest.mark.parametrize(
    ("name", "command", "cause"),
    [
        ("a.txt", "bound a.txt --certificate ./a.txt", "an input"),
        ("a.json", "solve a.json --out a.json", "an input"),
        ("table.txt", "compare table.txt --out .", "an input"),
        ("a.txt", "bound a.txt --formulation sp --certificate m.lp --write-lp m.lp", "two outputs"),
    ],
)
def test_no_output_replaces_an_input_or_another_output(tmp_path, monkeypatch, name, command, cause):
    monkeypatch.chdir(tmp_path)
    before = instance_file(tmp_path / name).read_bytes()
    result = vrppc(*command.split())
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@needs_signals
def test_ctrl_c_prints_what_is_proven(tmp_path):
    with started("bound", endless_file(tmp_path), "--formulation=sp", "--json", "-v") as process:
        assert process.stderr.readline().startswith("stage")
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert process.returncode == 130
    assert "Traceback" not in errors
    sp = json.loads(output)["sp"]
    assert sp["status"] == "interrupted"
    assert sp["lower_bound"] > 0
