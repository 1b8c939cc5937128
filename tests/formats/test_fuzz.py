"""Damaged files of every kind: each is read, or refused with one line that names it."""

import io
import random
import re
import zipfile

import openpyxl
import pytest

from tests.formats.helpers import CASES, case
from vrppc_cli import InputError, read
from vrppc_cli.checker import check, read_claim
from vrppc_cli.formats.tables.roads import pairs

REPORTED, SAMPLES = CASES / "reported", CASES.parent / "samples" / "version-1"
SHEETS = CASES / "sheets"
ROUNDS = 300
SCRAPS = [
    *"\n\r\t ,;:\"'#-.e09\0\x1a\ufeff\u00a0\u2028²٣$",
    *("nan", "inf", "1e999", "-1", "9" * 30, "1,234", "EOF\n", "depot", "Total", "\nCAPACITIES\n"),
    *("\nVEHICLE_KINDS : 0\n", "\nVEHICLES : 0\n", "\nEDGE_WEIGHT_SECTION\n", "\nCAPACITY : 5\n"),
    *("9223372036854775807", "(kg)", "(t)", " per 0 km", "=A1", "carrier", "penalty", "null", "{"),
    *("//", "2:30", " min", " kg", "(h:mm)", "#N/A", "location", "duration", "capacity_m3"),
    *("8:30", "2 PM", "8-12", "25:00", "|", "earliest", "window", "cost_per_hour", "north", "(s)"),
    *("\nTIME_WINDOW_SECTION\n", "\nVEHICLES_DEPOT_SECTION\n", "(ms)", "(days)", "1e15"),
    *(
        "(h)",
        " (km/h)",
        "max_volume",
        "\nSERVICE_TIME_SECTION\n",
        "\nVEHICLES_MAX_DURATION_SECTION\n",
    ),
]
PLAN = "customer,vehicle,position,load\n2,1,1,4\n3,1,2,5\n4,2,1,1\n5,carrier,,3\n"


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = text.splitlines(keepends=True) if rng.random() < 0.4 else re.split(r"(\W)", text)
        if pieces:
            place = rng.randrange(len(pieces))
            new = rng.choice([[], [rng.choice(SCRAPS)], [rng.choice(pieces)]])
            pieces[place : place + rng.choice([0, 1, 1, 3, 999])] = new
        text = "".join(pieces)
    data = bytearray(text.encode(rng.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace"))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def assert_read_or_refused(reader, path, damage, rounds=ROUNDS):
    rng, refused = random.Random(path.name), 0
    for _ in range(rounds):
        path.write_bytes(damage(rng))
        try:
            reader(path)
        except InputError as error:
            assert path.name in str(error)
            assert len(str(error).splitlines()) == 1
            refused += 1
    assert 0 < refused < rounds


def alone(path, **options):
    assert read(path, **options).distance.min() == 0


def as_customers(path):
    alone(path, fleet=REPORTED / "units-differ-fleet.csv")


def as_fleet(path):
    alone(REPORTED / "units-differ.csv", fleet=path)


def as_matrix(path):
    alone(REPORTED / "roads.csv", fleet=REPORTED / "roads-fleet.csv", matrix=path)


def as_part(name, role, folder="sheets"):
    """Reads a case with this file in place of its customers, fleet, matrix or times."""
    files = {key: f"{folder}/{name}-{key}.csv" for key in ("fleet", "matrix", "times")}
    files["source"] = f"{folder}/{name}.csv"
    paths = {key: CASES / file for key, file in files.items() if (CASES / file).exists()}

    def reader(path):
        try:
            assert read(**paths | {role: path}).distance.min() == 0
        except InputError as error:  # the fault may show only in another of the files
            raise InputError(str(error), path.name) if error.file else error from None

    return files[role], reader


READERS = {
    **dict.fromkeys(("sheets/prins.txt", "sheets/roads-dlp.txt"), alone),
    **dict(as_part(name, "source") for name in ("clock-durations", "location-index")),
    **dict(as_part(name, "fleet") for name in ("clock-durations", "volume-headings")),
    **dict(as_part(name, "matrix") for name in ("engine-pairs", "travel-time-pairs")),
    **dict(as_part(name, "matrix") for name in ("matrix-without-header", "null-roads")),
    **dict([as_part("times-beside-distances", "matrix")]),
    **dict(as_part("everything", role, "windows") for role in ("source", "fleet", "times")),
    **dict(as_part("day", role, "timed") for role in ("source", "fleet", "matrix")),
    **dict.fromkeys(("timed/solomon.txt", "timed/cordeau.txt", "timed/pyvrp.vrp"), alone),
    **dict.fromkeys(("mixed-fleet.txt", "rows-out-of-order.vrp", "one-way.vrp"), alone),
    **dict.fromkeys(("half-distance.vrp", "reported/golden-taillard.txt"), alone),
    **dict.fromkeys(("reported/closed-roads-inf.vrp", "reported/service-time-only.vrp"), alone),
    **dict.fromkeys(("customers.csv", "customers-excel.csv"), as_customers),
    "reported/units-differ.csv": as_customers,
    **dict.fromkeys(("fleet.csv", "reported/row-a-vehicle-fleet.csv"), as_fleet),
    "reported/units-differ-fleet.csv": as_fleet,
    **dict.fromkeys(("reported/roads-matrix.csv", "reported/roads-pairs.csv"), as_matrix),
    "limits/duration.vrp": alone,
    "limits/shift-fleet.csv": as_fleet,
    "limits/shift.csv": lambda path: alone(path, fleet=CASES / "limits/shift-fleet.csv"),
}


@pytest.mark.parametrize("file", READERS)
def test_instances_and_tables(file, tmp_path):
    text = case(file)
    path = tmp_path / file.rpartition("/")[2]
    rounds = ROUNDS // (6 if file.startswith(("timed/", "windows/")) else 2)  # those are slower
    assert_read_or_refused(READERS[file], path, lambda rng: damaged(text, rng), rounds)


def test_both_parsers_of_pairs_agree(tmp_path, monkeypatch):
    def outcome(large):
        monkeypatch.setattr(pairs, "_LARGE", large)
        try:
            fleet = REPORTED / "roads-fleet.csv"
            return read(REPORTED / "roads.csv", fleet=fleet, matrix=path).distance.tolist()
        except InputError:
            return None

    rng, text, path = random.Random(0), case("reported/roads-pairs.csv"), tmp_path / "pairs.csv"
    outcomes = []
    for _ in range(ROUNDS):
        path.write_bytes(damaged(text, rng))
        outcomes.append(outcome(10**9))
        assert outcome(0) == outcomes[-1]
    assert None in outcomes and any(outcomes)


@pytest.mark.parametrize("file", ["plan.csv", "plan.sol", "plan.json", "certificate.json"])
def test_plans_and_certificates(file, tmp_path):
    instance = read(SAMPLES / "one-way.vrp")
    text = PLAN if file == "plan.csv" else (SAMPLES / f"one-way-{file}").read_text(encoding="utf-8")
    assert_read_or_refused(
        lambda path: check(instance, read_claim(path)),
        tmp_path / file,
        lambda rng: damaged(text, rng),
    )


def damaged_archive(rng):
    data = bytearray((REPORTED / "workbook.xlsx").read_bytes())
    data[rng.randrange(len(data))] = rng.randrange(256)
    return data[: rng.choice([None, None, rng.randrange(len(data))])]


def damaged_part(rng):
    names = ("merged-limit", "filtered-rows", "strict-ooxml", "time-cells", "units-in-formats")
    names += ("times-sheet",)
    book = rng.choice([REPORTED / "workbook.xlsx", *(SHEETS / f"{name}.xlsx" for name in names)])
    copy = io.BytesIO()
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(copy, "w") as new:
        chosen = rng.choice(old.namelist())
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, damaged(data.decode(), rng) if name == chosen else data)
    return copy.getvalue()


def damaged_cell(rng):
    book, copy = openpyxl.load_workbook(REPORTED / "workbook.xlsx"), io.BytesIO()
    cell = rng.choice(book.worksheets).cell(rng.randint(1, 8), rng.randint(1, 6))
    cell.value = rng.choice([None, True, -1, 1e300, 0.5, *filter(str.isprintable, SCRAPS)])
    cell.number_format = rng.choice(
        ["General", "General", "h:mm", "yyyy-mm-dd", "0%", "000", '0" t"', "[h]"]
    )
    if rng.random() < 0.3:
        cell.parent.merge_cells(
            f"{cell.coordinate}:{rng.choice('FG')}{cell.row + rng.randrange(3)}"
        )
    book.save(copy)
    return copy.getvalue()


@pytest.mark.parametrize("damage", [damaged_archive, damaged_part, damaged_cell])
def test_workbooks(damage, tmp_path):
    assert_read_or_refused(alone, tmp_path / "book.xlsx", damage, ROUNDS // 4)
