"""Outputs that cannot be written, or that have odd names."""

import os
import subprocess
import sys

import pytest

from tests.cli.running import COMMAND, started, vrppc

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit and /dev/full")

OUTPUTS = {
    "sp.lp": "bound Chu-H-01 --formulation sp --write-lp",
    "flow.mps": "bound Chu-H-01 --formulation flow --write-lp",
    "cbc.lp": "bound Chu-H-01 --formulation flow --solver cbc --write-lp",
    "proof.json": "bound Chu-H-01 --certificate",
    "plan.sol": "solve Chu-H-01 --out",
    "plan.svg": "solve Chu-H-01 --plot",
    "run": "compare Chu-H-01 --out",
}


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_folder_whose_name_is_not_utf8_is_written_to(tmp_path, name):
    folder = tmp_path / os.fsdecode(b"caf\xe9")
    folder.mkdir()
    assert vrppc(*OUTPUTS[name].split(), folder / name).exit_code == 0
    assert os.listdir(folder) == [name]
    assert (folder / name).stat().st_size > 0


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_loop_of_links_gets_one_line(tmp_path, name):
    (tmp_path / name).symlink_to(name)
    result = vrppc(*OUTPUTS[name].split(), tmp_path / name)
    [line] = result.stderr.splitlines()
    assert (result.exit_code, "cannot write" in line) == (2, True)


@pytest.mark.parametrize(("formulation", "name"), [("sp", "model.lp"), ("flow", "model.mps")])
def test_a_full_disk_leaves_the_old_model(tmp_path, formulation, name):
    model = tmp_path / name
    model.write_text("good")
    limited = ["sh", "-c", 'ulimit -f 8; exec "$@"', "sh", COMMAND[0], "-B", *COMMAND[1:]]
    arguments = ["bound", "CE-01", "--formulation", formulation, "--write-lp", model]
    with started(*arguments, command=limited) as process:
        assert process.communicate()[1] == f"error: {model}: cannot write: file too large\n"
    assert (process.returncode, model.read_text(), os.listdir(tmp_path)) == (2, "good", [name])


@pytest.mark.parametrize("arguments", ["--help", "solve -h", "--version", "instances"])
def test_a_full_device_gets_one_line(arguments):
    with open("/dev/full", "w") as full, started(*arguments.split(), stdout=full) as process:
        error = process.communicate()[1]
    assert error == "error: standard output: cannot write: no space left on device\n"
    assert process.returncode == 2


@pytest.mark.parametrize(
    ("arguments", "code"), [("2>/dev/full", 2), ("bund 2>&-", 2), ("compare Chu-H-01 2>&-", 0)]
)
def test_the_exit_code_does_not_depend_on_standard_error(arguments, code):
    run = subprocess.run(["sh", "-c", f'"$@" {arguments}', "sh", *COMMAND], capture_output=True)
    assert (run.returncode, b"365.0" in run.stdout) == (code, code == 0)
