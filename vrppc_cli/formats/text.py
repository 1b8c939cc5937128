"""From a file to its text, however it was saved. Every reader starts here."""

import codecs
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from vrppc_cli.errors import InputError
from vrppc_cli.notes import Detail

# A full matrix for 5,000 customers, with every digit of a double, has about 470 MB.
MAX_FILE_BYTES = 512_000_000

_BLOCK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive but no .xlsx workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file: save it as plain .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive: unpack it first",
    b"%PDF-": "a PDF file, not plain text",
    b"{\\rtf": "a rich text file: save it as plain text",
}
# Windows-1252 leaves five bytes undefined that other code pages use for letters.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\v\f\r"]


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file or pipe, refused unread if it has more than `limit` bytes."""
    file = os.fspath(path)
    if os.path.isdir(file):
        raise InputError("cannot read: it is a folder", file)
    try:
        with open(file, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            _check_size(size, limit, file)
            blocks = [stream.read(size)]
            while block := stream.read(_BLOCK):  # a pipe does not tell its size
                size += len(block)
                _check_size(size, limit, file)
                blocks.append(block)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read: {cause.lower()}", file) from None
    return b"".join(blocks)


def read_text(path: str | os.PathLike[str]) -> str:
    """`decode` applied to `read_bytes`."""
    return decode(read_bytes(path), os.fspath(path))


def decode(data: bytes, file: str, notes: list[str] | None = None) -> str:
    """Text with "\\n" line ends and no byte-order mark or closing Ctrl-Z.

    Binary and empty files are refused. If a code page had to be assumed, `notes` is told.
    """
    _check_size(len(data), MAX_FILE_BYTES, file)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}", file)
    encoding = _marked_encoding(data)
    data = data.removeprefix(codecs.BOM_UTF8)  # decoded, it would double the string's size
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data[: error.start + _BLOCK]):
            encoding = encoding or "utf-8"
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = (
                f"the {encoding.upper()} text is damaged, cut off or mixed with another encoding"
            )
            raise InputError(cause, file, line) from None
        text = codecs.charmap_decode(data, "strict", _WINDOWS)[0]
        if notes is not None:
            notes.append(
                Detail(
                    f"{file} is not UTF-8 and was read as Windows-1252; "
                    "if names look wrong, save it as UTF-8"
                )
            )
    del data
    return _cleaned(text, file)


@contextmanager
def located(file: str) -> Iterator[None]:
    """Name `file` in each `InputError` that names none."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        raise InputError(error.cause, file, error.line) from None


def quoted(text: str) -> str:
    """A user's text, short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def first_few(texts: Sequence[str], most: int) -> str:
    """A list for a message that shows at most so many: `a, b and 3 more`."""
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def _check_size(size: int, limit: int, file: str) -> None:
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB", file)


def _marked_encoding(data: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of mostly Latin UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Text in a code page is rarely valid UTF-8 by chance."""
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * invalid


def _cleaned(text: str, file: str) -> str:
    text = text.replace("\ufeff", "")
    if "\r" in text:  # Windows doubles the CR of a CRLF that is written in text mode
        text = text.replace("\r\r\n", "\n")
        text = text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    text = text.replace("\u2028", "\n").replace("\u2029", "\n")
    end = text.find("\x1a")
    if end >= 0 and re.compile(r"[\x1a\s]*").fullmatch(text, end):
        text = text[:end]
    if found := [place for place in map(text.find, _CONTROLS) if place >= 0]:
        first = min(found)
        cause = f"this is binary data, not text: it holds the byte {ord(text[first]):#04x}"
        raise InputError(cause, file, text.count("\n", 0, first) + 1)
    if not text or text.isspace():
        raise InputError("the file is empty", file)
    return text
