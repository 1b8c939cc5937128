"""Installing original instances, byte for byte, into the user's data folder."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from vrppc_cli.catalogue import store
from vrppc_cli.catalogue.differences import differences
from vrppc_cli.catalogue.fetch_sources import Found, entry_named, gather
from vrppc_cli.catalogue.fetch_web import DownloadError
from vrppc_cli.catalogue.paper import Entry, entries
from vrppc_cli.errors import InputError
from vrppc_cli.formats.classic import parse_classic
from vrppc_cli.formats.text import decode
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.files import check_writable, write_atomically

_BY_HAND = (
    "To import by hand, save the instance files or their zip with a browser "
    "and run `vrppc fetch FOLDER` or `vrppc fetch FILE.zip`"
)
_OUR_COMMENT = re.compile(r"^COMMENT : rebuilt from ", re.MULTILINE)


class Installed(NamedTuple):
    name: str
    differences: list[str] | None  # from our rebuild; None where there is no rebuild


@dataclass(frozen=True)
class Report:
    installed: list[Installed]
    refused: list[InputError]  # what should have been a benchmark, and nothing replaced
    ignored: list[InputError]  # other files


class _Original(NamedTuple):
    place: str
    content: bytes
    instance: Instance


def fetch(source: str) -> Report:
    """Install every valid original in `source`, or raise `InputError` if there is none.

    All files are checked before the first is written. Each is stored under its benchmark's name,
    so no path comes from the source.
    """
    try:
        originals, problems = _sort_out(source)
    except DownloadError as error:
        raise InputError(f"{error.cause}. {_BY_HAND}", error.file) from None
    refused = [error for found, error in problems if _is_loss(found, originals)]
    ignored = [error for found, error in problems if not _is_loss(found, originals)]
    if not originals:
        raise _nothing_found(source, refused or ignored)
    _write(originals)
    installed = [_compare(entry, originals[entry]) for entry in entries() if entry in originals]
    return Report(installed, refused, ignored)


def format_report(report: Report) -> str:
    lines = []
    for name, changes in report.installed:
        if changes is None:
            lines.append(f"{name}: no rebuild to compare with")
        else:
            lines.append(f"{name}: {'differs from' if changes else 'same as'} the rebuild")
            lines.extend(f"  {change}" for change in changes)
    count = len(report.installed)
    plural = "" if count == 1 else "s"
    return "\n".join([*lines, f"Installed {count} original{plural} in {store.originals_folder()}"])


def _sort_out(source: str) -> tuple[dict[Entry, _Original], list[tuple[Found, InputError]]]:
    copies: defaultdict[Entry, list[_Original]] = defaultdict(list)
    problems = []
    for found in gather(source):
        try:
            entry, original = _validate(found)
            copies[entry].append(original)
        except InputError as error:
            problems.append((found, error))
    originals = {}
    for entry, (first, *others) in copies.items():
        key = store.content_key(first.instance)
        if rival := next((o for o in others if store.content_key(o.instance) != key), None):
            cause = f"{rival.place} holds other data for {entry.name}: fetch only one of them"
            problems.append((Found(first.place, entry, b""), InputError(cause, first.place)))
        else:
            originals[entry] = first
    return originals, problems


def _validate(found: Found) -> tuple[Entry, _Original]:
    if isinstance(found.content, InputError):
        raise found.content
    text = decode(found.content, found.place)
    instance = parse_classic(text, found.place)
    if _OUR_COMMENT.search(text):
        raise InputError("this is one of vrppc's rebuilt files, not an original", found.place)
    entry = _benchmark(found, instance)
    if not store.may_have(entry, instance.customers):
        cause = f"{instance.customers} customers is not the size of {entry.name}"
        raise InputError(cause, found.place)
    return entry, _Original(found.place, found.content, instance)


def _benchmark(found: Found, instance: Instance) -> Entry:
    """By content if it equals a rebuild; else the file's name and its NAME line must not clash."""
    if entry := store.identify_rebuilt(instance):
        return entry
    by_header = entry_named(instance.name)
    if found.entry and by_header and found.entry != by_header:
        cause = f"the file's name says {found.entry.name}, but its NAME line says {by_header.name}"
        raise InputError(cause, found.place)
    if entry := found.entry or by_header:
        return entry
    raise InputError("neither its name nor its data is that of a benchmark", found.place)


def _is_loss(found: Found, originals: dict[Entry, _Original]) -> bool:
    """A zip file that could not be had or unpacked may have held any benchmark."""
    if found.entry is None:
        return found.place.lower().endswith(".zip")
    return found.entry not in originals


def _nothing_found(source: str, problems: list[InputError]) -> InputError:
    if not problems:
        return InputError(f"found no instance files. {_BY_HAND}", source)
    first, *others = problems
    cause = first.cause + (f" ({len(others)} more not usable)" if others else "")
    if isinstance(first, DownloadError):
        cause += f". {_BY_HAND}"
    return InputError(cause, first.file, first.line)


def _write(originals: dict[Entry, _Original]) -> None:
    folder = store.originals_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}".lower(), str(folder)) from None
    for entry in originals:
        check_writable(store.original_path(entry))
    for entry, original in originals.items():
        write_atomically(store.original_path(entry), original.content)


def _compare(entry: Entry, original: _Original) -> Installed:
    rebuilt = store.load_rebuilt(entry)
    return Installed(entry.name, differences(original.instance, rebuilt) if rebuilt else None)
