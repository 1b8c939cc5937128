import os
import stat
import sys
from pathlib import Path

import pytest

from vrppc_cli.errors import InputError
from vrppc_cli.runtime.files import check_distinct, check_writable, replacing, write_atomically

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes and links")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture
def old(tmp_path):
    (tmp_path / "plan.sol").write_text("old")
    return tmp_path / "plan.sol"


@pytest.mark.parametrize("wanted", [0o600, 0o640, 0o666, 0o755])
@pytest.mark.parametrize("linked", [False, True])
def test_a_replaced_file_keeps_its_mode_but_not_its_age(old, wanted, linked):
    old.chmod(wanted)
    os.utime(old, (0, 0))
    link = old.with_name("link.sol")
    link.symlink_to(old)
    with replacing(link if linked else old) as temporary:
        temporary.write_text("new")
        assert mode(temporary) & ~wanted == 0
    assert (link.read_text(), mode(old), link.is_symlink()) == ("new", wanted, True)
    assert old.stat().st_mtime > 0


def test_a_replaced_file_keeps_its_owner(old):
    try:
        os.chown(old, 1234, 5678)
    except OSError:
        pytest.skip("only root may give a file away")
    write_atomically(old, "new")
    assert (old.stat().st_uid, old.stat().st_gid) == (1234, 5678)


def test_a_new_file_gets_the_usual_mode(old):
    write_atomically(old.with_name("new"), "new")
    assert mode(old.with_name("new")) == mode(old)


def test_a_file_system_without_modes_is_written_to(old, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    for name in ("chmod", "chown"):
        monkeypatch.setattr(os, name, refuse)
    write_atomically(old, "new")
    assert old.read_text() == "new"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("loop", "symbolic links"),
        ("loop/plan.sol", "symbolic links"),
        ("plan.sol/plan.sol", "not a directory"),
        ("missing/plan.sol", "no such file"),
        ("x" * 300, "too long"),
        ("a\0b", "no file can have this name"),
        ("\ud800", "no file can have this name"),
    ],
    ids=range(7),
)
def test_a_path_that_cannot_be_written_is_an_input_error(old, name, cause):
    (old.parent / "loop").symlink_to("loop")
    path = old.parent / name
    with pytest.raises(InputError, match=cause):
        check_distinct([path], [str(old)])
        check_writable(path)
    with pytest.raises(InputError, match=cause):
        write_atomically(path, "new")
    assert sorted(os.listdir(old.parent)) == ["loop", "plan.sol"]


def test_a_deleted_working_folder_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    with pytest.raises(InputError, match="cannot write"):
        check_distinct([Path("plan.sol")], [])


def test_text_may_quote_a_name_that_is_not_utf8(old):
    write_atomically(old, "é\udcff")
    assert old.read_text(encoding="utf-8") == r"é\udcff"
