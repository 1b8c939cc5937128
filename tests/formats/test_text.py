import gzip
import os
import threading

import pytest

from tests.formats.helpers import assert_refused
from vrppc_cli.errors import InputError
from vrppc_cli.formats.text import decode, read_bytes, read_text

TEXT = "id;x\nSão João;1\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("tail", ["", "\x1a", "\x1a\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, end, tail):
    notes = []
    assert decode((TEXT.replace("\n", end) + tail).encode(encoding), "f", notes) == TEXT
    assert len(notes) == (encoding == "cp1252")


def test_other_code_pages_keep_names_apart():
    assert len(set(decode("Ť ť Ź".encode("cp1250"), "f").split())) == 3


@pytest.mark.parametrize(
    ("data", "line", "cause"),
    [
        (b"", None, "empty"),
        (b"\xef\xbb\xbf \r\n", None, "empty"),
        (b"a\nb\x00c", 2, "binary"),
        (b"a\n\x1a\nmore", 2, "binary"),
        (b"PK\x03\x04", None, "save the sheet as CSV"),
        (gzip.compress(b"a", mtime=0), None, "gzip"),
        (TEXT.encode("utf-16")[:-1], 2, "cut off"),
        (TEXT.encode() + b"Itajub\xe1;2", 3, "mixed with another encoding"),
    ],
)
def test_refusals(data, line, cause):
    assert_refused(lambda data: decode(data, "f"), data, line, cause)


def test_a_large_file_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(512_000_001)
    with pytest.raises(InputError, match="limit of 512 MB"):
        read_text(tmp_path / "big")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipes_are_read_and_limited(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_bytes, args=(b"12345",))
    writer.start()
    assert read_bytes(pipe, 5) == b"12345"
    writer.join()
    threading.Thread(target=pipe.write_bytes, args=(b"12345",)).start()
    with pytest.raises(InputError, match="limit"):
        read_bytes(pipe, 4)


@pytest.mark.parametrize("name", ["", "absent", "a\0b"])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path / name)
