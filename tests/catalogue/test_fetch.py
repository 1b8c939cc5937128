import random
import tracemalloc
import zipfile

import pytest

from tests.catalogue.originals import original, stored, zipped
from vrppc_cli import catalogue
from vrppc_cli.catalogue import fetch_sources, fetch_zip
from vrppc_cli.catalogue.fetch import fetch
from vrppc_cli.catalogue.paper import DATA
from vrppc_cli.errors import InputError

CE_01, B_H_01 = original("CE-01"), original("B-H-01")
every_method = pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
)


@pytest.fixture
def folder(tmp_path):
    def holding(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content)
        return str(tmp_path)

    return holding


def test_a_folder_is_installed_byte_for_byte(folder, data_folder):
    utf16 = B_H_01.decode().encode("utf-16")
    report = fetch(folder({"a/ce_1.TXT": CE_01, "BH1": utf16, "notes.txt": b"hi", "a.pdf": b"%"}))
    assert report.installed == [("B-H-01", None), ("CE-01", [])]
    assert (len(report.ignored), report.refused) == (1, [])
    assert stored(data_folder) == {"CE-01.txt": CE_01, "B-H-01.txt": utf16}
    assert catalogue.load("B-H-01").source == "original"


def test_every_name_is_told_from_the_others():
    for entry in catalogue.entries():
        assert fetch_sources.entry_named(f"{entry.name.lower()}.txt") == entry
    assert fetch_sources.entry_named("G10").name == "G-10"
    assert fetch_sources.entry_named("G-100") is None


@pytest.mark.parametrize(
    ("file", "content", "name"),
    [
        ("download.txt", B_H_01, "B-H-01"),
        ("B-H-01.txt", original("B-H-01", name="test 1"), "B-H-01"),
        ("CE-06.txt", original("CE-01", name="CE-06"), "CE-01"),
    ],
    ids=["name line", "file name", "content"],
)
def test_a_file_is_recognised(folder, data_folder, file, content, name):
    fetch(f"{folder({file: content})}/{file}")
    assert stored(data_folder) == {f"{name}.txt": content}


def test_no_path_is_taken_from_an_archive(folder, data_folder, tmp_path):
    members = {"../CE-01.txt": CE_01, "group 1\\more.zip": zipped({"x/B-H-01.txt": B_H_01})}
    report = fetch(folder({"in/all.zip": zipped(members | {"__MACOSX/._CE-01.txt": b"\0"})}))
    assert report.ignored == report.refused == []
    assert sorted(stored(data_folder / "originals")) == ["B-H-01.txt", "CE-01.txt"]
    assert len(stored(data_folder)) == 2
    assert list(stored(tmp_path)) == ["all.zip"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "found no instance files"),
        ({"CE-01.txt": CE_01[:900]}, r"CE-01\.txt, line \d+"),
        ({"CE-02.txt": original("B-H-01", name="x")}, "2 customers is not the size of CE-02"),
        ({"B-H-02.txt": B_H_01}, "name says B-H-02, but its NAME line says B-H-01"),
        ({"mine.txt": original("B-H-01", name="mine")}, "neither its name nor its data"),
        ({"CE-01.txt": (DATA / "instances/CE-01.txt").read_bytes()}, "rebuilt files"),
        ({"a.txt": B_H_01, "b.txt": original("B-H-01", prices=[0, 1, 1])}, "holds other data"),
        ({"all.zip": zipped({"CE-01.txt": CE_01})[:-30]}, "cannot unpack"),
        ({"all.zip": zipped({"CE-01.txt": b" " * 2**21})}, "too large"),
        ({"all.zip": zipped({"a.zip": zipped({"b.zip": zipped({})})})}, "b.zip"),
    ],
)
def test_nothing_invalid_is_written(folder, data_folder, files, cause):
    with pytest.raises(InputError, match=cause):
        fetch(folder(files))
    assert stored(data_folder) == {}


def test_a_bad_file_replaces_nothing_and_does_not_lose_the_others(folder, data_folder):
    fetch(folder({"CE-01.txt": CE_01}))
    report = fetch(folder({"CE-01.txt": CE_01[:900], "B-H-01.txt": B_H_01}))
    assert [error.file[-9:] for error in report.refused] == ["CE-01.txt"]
    assert stored(data_folder) == {"CE-01.txt": CE_01, "B-H-01.txt": B_H_01}


@pytest.mark.parametrize("limit", ["MAX_FILES", "MAX_TOTAL_BYTES"])
def test_past_a_limit_nothing_is_installed(folder, data_folder, monkeypatch, limit):
    monkeypatch.setattr(fetch_sources, limit, 1)
    with pytest.raises(InputError, match="limit"):
        fetch(folder({"CE-01.txt": CE_01, "B-H-01.txt": B_H_01}))
    assert stored(data_folder) == {}


@every_method
def test_every_compression_method_is_read(folder, data_folder, method):
    padding = {"photo.jpg": bytes(2**20)}
    inner = zipped({"B-H-01.txt": B_H_01} | padding, zipfile.ZIP_STORED)
    fetch(folder({"all.zip": zipped({"CE-01.txt": CE_01, "more.zip": inner}, method)}))
    assert stored(data_folder) == {"CE-01.txt": CE_01, "B-H-01.txt": B_H_01}


@every_method
@pytest.mark.parametrize("stated", [None, 100])
def test_a_member_is_unpacked_no_further_than_the_limit(method, stated):
    archive = fetch_zip.open_archive(zipped({"CE-01.txt": bytes(2**22)}, method))
    [member] = archive.infolist()
    member.file_size = stated or member.file_size
    tracemalloc.start()
    try:
        if stated:
            with pytest.raises(zipfile.BadZipFile):
                fetch_zip.member_start(archive, member, 1000)
        else:
            assert fetch_zip.member_start(archive, member, 1000) == bytes(1000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**20


def test_an_archive_of_too_many_files_is_not_opened(folder, monkeypatch):
    monkeypatch.setattr(fetch_zip, "MAX_MEMBERS", 2)
    with pytest.raises(InputError, match="more than 2 files"):
        fetch(folder({"all.zip": zipped({"CE-01.txt": CE_01, "a.jpg": b"", "b.jpg": b""})}))


def test_a_zip_that_is_refused_counts_towards_the_total(folder, monkeypatch):
    monkeypatch.setattr(fetch_sources, "MAX_ZIP_BYTES", 2**21)
    monkeypatch.setattr(fetch_sources, "MAX_TOTAL_BYTES", 2**22)
    large = zipped({}) + bytes(2**21)
    with pytest.raises(InputError, match="limit of 4 MB"):
        fetch(folder({"all.zip": zipped({f"{number}.zip": large for number in range(3)})}))


@every_method
def test_a_damaged_archive_is_an_input_error_or_gives_the_right_bytes(folder, data_folder, method):
    archive, generator = zipped({"B-H-01.txt": B_H_01}, method), random.Random(1)
    for _ in range(200):
        damaged = bytearray(archive)
        for _ in range(generator.randint(1, 3)):
            damaged[generator.randrange(len(damaged))] = generator.randrange(256)
        try:
            fetch(folder({"all.zip": damaged}))
        except InputError:
            continue
        assert stored(data_folder) == {"B-H-01.txt": B_H_01}


def test_a_data_folder_that_cannot_be_made_is_named(folder, data_folder):
    (data_folder / "originals").touch()
    with pytest.raises(InputError, match="originals: cannot write"):
        fetch(folder({"CE-01.txt": CE_01}))
