"""Finding the files in a folder, a zip file or a web page. Nothing here writes to disk."""

import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from vrppc_cli.catalogue import fetch_web, fetch_zip
from vrppc_cli.catalogue.paper import Entry, entries, spelling
from vrppc_cli.errors import InputError

MAX_INSTANCE_BYTES = 2**20  # the largest benchmark takes under 40 kB
MAX_ZIP_BYTES = 50 * 2**20
MAX_TOTAL_BYTES = 200 * 2**20
MAX_FILES = 2_000
MAX_SECONDS = 600.0
MAX_ZIP_DEPTH = 2  # a zip of zips, one for each group

_SUFFIXES = (".txt", ".dat", ".vrp", ".zip")
_PAGE = re.compile(rb"<(?:!doctype\s+html|html|body|a\s)", re.IGNORECASE)


class Found(NamedTuple):
    """A file, or the reason why it could not be had."""

    place: str  # for messages
    entry: Entry | None  # the benchmark that its name suggests
    content: bytes | InputError


class _OversizedZip(InputError):
    """A zip file that was read up to its limit, and then dropped."""


@dataclass
class _Budget:
    source: str
    files: int = 0
    size: int = 0
    start: float = field(default_factory=time.monotonic)

    def spend(self, found: Found) -> None:
        self.files += 1
        if isinstance(found.content, bytes):
            self.size += len(found.content)
        elif isinstance(found.content, _OversizedZip):
            self.size += MAX_ZIP_BYTES
        for exceeded, limit in (
            (self.files > MAX_FILES, f"{MAX_FILES} files"),
            (self.size > MAX_TOTAL_BYTES, f"{MAX_TOTAL_BYTES / 2**20:g} MB"),
            (time.monotonic() - self.start > MAX_SECONDS, f"{MAX_SECONDS:g} s"),
        ):
            if exceeded:
                raise InputError(f"stopped at the limit of {limit}; nothing installed", self.source)


def gather(source: str) -> Iterator[Found]:
    """Every file of `source` that may be an instance, with zip files unpacked in memory."""
    files = _from_web(source) if fetch_web.is_url(source) else _from_disk(source)
    return _unpacked(files, _Budget(source), depth=0)


def entry_named(text: str) -> Entry | None:
    """The benchmark spelt as `CE-H-01`, `ceh1` or `CE_H_01.txt`."""
    return _by_spelling().get(spelling(PurePosixPath(text.strip()).stem))


@cache
def _by_spelling() -> dict[str, Entry]:
    return {spelling(entry.name): entry for entry in entries()}


def _is_wanted(name: str) -> bool:
    plausible = name.lower().endswith(_SUFFIXES) or entry_named(name) is not None
    return plausible and not name.startswith(".")


def _unpacked(files: Iterator[Found], budget: _Budget, depth: int) -> Iterator[Found]:
    for found in files:
        budget.spend(found)
        if isinstance(found.content, InputError):
            yield found
        elif _is_zip(found.content) and depth < MAX_ZIP_DEPTH:
            yield from _unpacked(_from_zip(found, found.content), budget, depth + 1)
        elif len(found.content) > MAX_INSTANCE_BYTES:
            yield found._replace(content=InputError("too large for a benchmark", found.place))
        else:
            yield found


def _is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _from_disk(source: str) -> Iterator[Found]:
    if os.path.isfile(source):
        yield _read(Path(source))
    elif os.path.isdir(source):
        for folder, subfolders, names in os.walk(source):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            paths = (Path(folder, name) for name in sorted(names) if _is_wanted(name))
            yield from (_read(path) for path in paths if os.path.isfile(path))
    else:
        raise InputError("not a file, a folder or an http(s) address", source)


def _read(path: Path) -> Found:
    content: bytes | InputError
    try:
        content = _capped(partial(_file_start, path), str(path))
    except OSError as error:
        content = InputError(f"cannot read: {error.strerror}".lower(), str(path))
    return Found(str(path), entry_named(path.name), content)


def _file_start(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _capped(start: Callable[[int], bytes], place: str) -> bytes | InputError:
    """`start(n)` gives a file's first n bytes. A size that an archive states may be false."""
    content = start(MAX_INSTANCE_BYTES + 1)
    if _is_zip(content) and len(content) > MAX_INSTANCE_BYTES:
        content = start(MAX_ZIP_BYTES + 1)
        if len(content) > MAX_ZIP_BYTES:
            return _OversizedZip(f"larger than {MAX_ZIP_BYTES / 2**20:g} MB", place)
    return content


def _from_zip(archive: Found, content: bytes) -> Iterator[Found]:
    try:
        opened = fetch_zip.open_archive(content)
    except fetch_zip.ERRORS as error:
        yield archive._replace(content=InputError(f"cannot unpack: {error}", archive.place))
        return
    for member in opened.infolist():
        name = member.filename.replace("\\", "/").rpartition("/")[2]
        if not _is_wanted(name):
            continue
        place = f"{archive.place}:{member.filename}"
        data: bytes | InputError
        try:
            data = _capped(partial(fetch_zip.member_start, opened, member), place)
        except fetch_zip.ERRORS as error:
            cause = "it needs a password" if member.flag_bits & 1 else error
            data = InputError(f"cannot unpack: {cause}", place)
        yield Found(place, entry_named(name) or archive.entry, data)


def _from_web(url: str) -> Iterator[Found]:
    first = fetch_web.download(url)
    if _is_zip(first.content) or not _PAGE.search(first.content):
        yield Found(url, entry_named(_file_name(url)), first.content)
        return
    for link, text in fetch_web.links(first).items():
        entry = entry_named(_file_name(link)) or entry_named(text)
        if entry is not None or _is_wanted(_file_name(link)):
            try:
                yield Found(link, entry, fetch_web.download(link).content)
            except fetch_web.DownloadError as error:
                yield Found(link, entry, error)


def _file_name(url: str) -> str:
    return unquote(urlsplit(url).path).rpartition("/")[2]
