"""Samples, and what the readers' tests do with them."""

import shlex
from pathlib import Path

import openpyxl
import pytest

from vrppc_cli.errors import InputError
from vrppc_cli.formats import parse_text
from vrppc_cli.formats.context import Context
from vrppc_cli.formats.tables.fleet import parse_fleet
from vrppc_cli.formats.tables.sheet import TextSheet
from vrppc_cli.formats.text import decode
from vrppc_cli.problem.vehicles import VehicleType
from vrppc_cli.reading import read

CASES = Path(__file__).parents[1] / "cases"
FLEET = (VehicleType(count=2, capacity=60),)


def case(name, *edits):
    """A sample's text after the replacements old, new, old, new..."""
    text = decode((CASES / name).read_bytes(), name)
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def parse(text, **options):
    return parse_text(text, "f", **options)


def table(text):
    return parse(text, fleet=FLEET)


def fleet_of(text, notes=None):
    return parse_fleet(TextSheet(text, "f"), Context(), [] if notes is None else notes)


def read_tables(folder, customers, fleet, matrix=None, **options):
    """`read` on files with these texts."""
    paths = {}
    for name, text in {"source": customers, "fleet": fleet, "matrix": matrix}.items():
        if text is not None:
            paths[name] = folder / f"{name}.csv"
            paths[name].write_text(text, encoding="utf-8")
    return read(**paths, **options)


def save_workbook(path, **sheets):
    """Saves the rows of each sheet, and returns the path."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def advised(error):
    """The names that a refusal says to ignore, as a shell would pass them on."""
    return shlex.split(error.cause[error.cause.index("--ignore") :])[1::2]


def assert_left_out(instance, title, use=""):
    """A warning names the column or sheet, and the flags that `use` it and that ignore it."""
    warnings = [note for note in instance.notes if type(note) is str and "WHICH MAY CHANGE" in note]
    (warning,) = [note for note in warnings if repr(title) in note]
    assert use in warning and shlex.split(warning.rpartition("--ignore")[2]) == [title]


def numbers(instance):
    arrays = (instance.demands, instance.prices, instance.distance)
    return [array.tolist() for array in arrays], instance.fleet, instance.distances


def assert_refused(reader, text, line, cause):
    with pytest.raises(InputError) as caught:
        reader(text)
    assert cause in caught.value.cause
    assert (caught.value.file, caught.value.line) == ("f", line)
