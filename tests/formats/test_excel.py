"""Workbooks as Excel keeps them: what a cell shows is not all in its value."""

import datetime
import re
import zipfile

import openpyxl
import pytest

from tests.formats.helpers import assert_left_out, save_workbook
from vrppc_cli import InputError, read

CUSTOMERS = [
    ["id", "x", "y", "demand", "price", "service_time (min)"],
    ["depot", 0, 0],
    [7, 3, 4, 500, 90, 10],
    [8, 6, 8, 400, 80, 20],
]
FLEET = [
    ["name", "capacity", "fixed_cost", "rate", "max_duration (min)", "speed (km/h)"],
    ["Van", 2000, 5, 1, 480, 30],
    ["Truck", 3000, 6, 2, 300, 60],
]
SQUARE = [[None, "depot", 7, 8], ["depot", 0, 5, 9], [7, 5, 0, 6], [8, 9, 6, 0]]


@pytest.fixture
def book(tmp_path):
    """The two sheets in openpyxl. `book.read()` saves and reads them."""
    path = save_workbook(tmp_path / "book.xlsx", customers=CUSTOMERS, fleet=FLEET)
    opened = openpyxl.load_workbook(path)

    def saved(xml=None, **options):
        opened.save(path)
        with zipfile.ZipFile(path) as old:
            parts = {name: old.read(name).decode() for name in old.namelist()}
        with zipfile.ZipFile(path, "w") as new:
            for name, text in parts.items():
                new.writestr(name, xml(text) if xml else text)
        return read(path, **options)

    opened.read = saved
    return opened


def formatted(cells, code, *values):
    for place, (cell,) in enumerate(cells):
        cell.number_format = code
        cell.value = values[place] if values else cell.value


def add_sheet(book, title, rows):
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    return sheet


def test_a_merged_cell_holds_for_each_row_and_column(book):
    book["fleet"].merge_cells("C2:D3")
    book["customers"].merge_cells("E3:E4")
    instance = book.read()
    assert {(kind.fixed_cost, kind.rate) for kind in instance.fleet} == {(5, 5)}
    assert instance.prices.tolist() == [0, 90, 90]
    assert "merged cell under 'price' also holds for line 4" in " ".join(instance.notes)


def test_cells_that_are_merged_to_make_room(book):
    del book["fleet"]
    rows = [["Our vans"], ["name", "capacity", None, "rate"], ["Van", 900, None, 2], []]
    sheet = add_sheet(book, "fleet", rows)
    for cells in ("A1:D1", "B2:C2", "A3:A4", "B3:C4", "D3:D4"):
        sheet.merge_cells(cells)
    instance = book.read()
    assert [(kind.count, kind.capacity, kind.rate) for kind in instance.fleet] == [(1, 900, 2)]
    assert not re.search("merged cell|no name", " ".join(instance.notes))


def test_a_last_cell_that_is_merged_beyond_the_header(book):
    book["fleet"].merge_cells("F2:G2")
    assert book.read().fleet[0].speed == 0.5


def test_a_merge_of_the_whole_sheet_is_not_expanded(book):
    merge = '</sheetData><mergeCells><mergeCell ref="H9:XFD1048576"/></mergeCells>'
    assert book.read(lambda xml: xml.replace("</sheetData>", merge)).customers == 2


@pytest.mark.parametrize(
    ("code", "value", "minutes"),
    [
        ("h:mm", datetime.time(2, 30), 150),
        ("[h]:mm", datetime.timedelta(hours=26), 1560),
        ("[mm]", 0.1041666666666667, 150),
        ("mm:ss", 90 / 86400, 1.5),
        ('0.0" h"', 2.5, 150),
    ],
)
def test_time_cells(book, code, value, minutes):
    book["fleet"]["E1"] = "max_duration"
    formatted(book["fleet"]["E2:E3"], code, value, value)
    assert [kind.max_duration for kind in book.read().fleet] == [minutes] * 2


@pytest.mark.parametrize(
    ("code", "capacity"),
    [('0.0" t"', 2e6), (r"#,##0\ \t;[Red]\-0", 2e6), ('General" g"', 2), ('0.0,"t"', 2000)],
)
def test_units_in_number_formats(book, code, capacity):
    formatted(book["customers"]["D3:D4"], '0 "kg"')
    formatted(book["fleet"]["B2:B3"], code)
    assert book.read().fleet[0].capacity == capacity


@pytest.mark.parametrize(
    ("cells", "code", "cause"),
    [
        ("E2:E3", '0" h"', "shows 'h', which was not taken"),
        ("B3:B3", '0" l"', "shows 't' and 'l', which was not taken"),
        ("C2:C3", "[$$-409]0.00", "one currency; only a number format says so"),
        ("D2:D3", '0.00" €/h"', "shows '€/h', which was not taken"),
    ],
)
def test_number_formats_that_are_at_odds(book, cells, code, cause):
    plain = book.read().fleet
    formatted(book["fleet"]["B2:B3"], '0" t"')
    formatted(book["customers"]["E3:E4"], "0.00\\ [$€-407]")
    formatted(book["fleet"][cells], code)
    instance = book.read()
    assert instance.fleet == plain and cause in " ".join(instance.notes)


def test_two_currencies_in_the_formats_of_one_column(book):
    formatted(book["customers"]["E3:E3"], '0" €"')
    formatted(book["customers"]["E4:E4"], "[$£-809]0")
    instance = book.read()
    assert instance.prices[1:].tolist() == [90, 80] and "'€' and '£'" in " ".join(instance.notes)


def test_tonnes_among_kilograms_are_refused_once(book):
    book["customers"]["D2"] = 0
    formatted(book["customers"]["D3:D3"], '0" t"')
    formatted(book["customers"]["D4:D4"], '0" kg"')
    with pytest.raises(InputError, match=r"mixes units: kg and t$"):
        book.read()


def test_a_rate_whose_format_repeats_its_heading(book):
    book["fleet"]["D1"] = "cost per km"
    formatted(book["fleet"]["D2:D3"], '0.00" €/km"')
    assert [kind.rate for kind in book.read().fleet] == [1, 2]


def test_a_currency_format_does_not_make_a_price(book):
    book["customers"]["E1"] = "Umsatz"
    formatted(book["customers"]["E3:E4"], '0" €"')
    assert_left_out(book.read(), "Umsatz", "Umsatz=price")


def test_a_number_format_gives_the_roads_their_unit(book):
    sheet = add_sheet(book, "distances", SQUARE)
    for row in sheet["B2:D4"]:
        formatted([[cell] for cell in row], '0" m"')
    assert book.read().fleet[0].speed == 500


def test_the_name_of_a_sheet_gives_the_roads_their_unit(book):
    add_sheet(book, "Distances (m)", SQUARE)
    assert book.read().fleet[0].speed == 500
    assert book.read(column="distances=distances (km)").fleet[0].speed == 0.5


def test_leading_zeros_are_part_of_an_id(book):
    formatted(book["customers"]["A3:A4"], "00000")
    formatted(book["customers"]["D3:D4"], "00000")
    add_sheet(book, "distances", SQUARE)
    instance = book.read()
    assert (instance.ids, instance.demands[1]) == (("depot", "00007", "00008"), 500)


def test_what_is_hidden_is_read_with_a_note(book):
    book["fleet"].row_dimensions[3].hidden = True
    book["customers"].column_dimensions["E"].hidden = True
    book["fleet"].sheet_state = "veryHidden"
    instance = book.read()
    assert (len(instance.fleet), instance.prices[1]) == (2, 90)
    for part in ("like the others: line 3", "hidden column 'price'", "hidden sheet 'fleet'"):
        assert part in " ".join(instance.notes)


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#NAME?", "#DIV/0!", "#NV", "#¡VALOR!"])
def test_an_error_is_no_id(book, error):
    book["customers"]["A3"] = error
    with pytest.raises(InputError, match="line 3: the id is the spreadsheet's error"):
        book.read()


def saved_as(*results):
    """Gives the formulas these results, as a spreadsheet does."""
    left = iter(results)

    def change(xml):
        xml = xml.replace('fullCalcOnLoad="1"', "")
        return re.sub(r"</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(left)}</v>", xml)

    return change


def test_formulas_that_were_saved_as_zero(book):
    book["customers"]["E3"] = "=D3/5"
    assert "formula of the column 'price' was saved as 0" in " ".join(book.read(saved_as(0)).notes)
    book["customers"]["E4"] = "=D4/5"
    for results in (None, saved_as(0, 0)):
        with pytest.raises(InputError, match=r"recalculate all of them \(Ctrl"):
            book.read(results)
    assert "every formula" not in " ".join(book.read(saved_as(0, 80)).notes)


def test_time_cells_that_were_saved_as_zero(book):
    formatted(book["customers"]["F3:F4"], "h:mm", "=D3/9e4", "=D4/9e4")
    assert "'service_time (min)' was saved as 0" in " ".join(book.read(saved_as(0, 0)).notes)


def test_an_only_sheet_has_the_role_that_it_was_given(book):
    del book["fleet"]
    with pytest.raises(InputError, match="no sheet is named customers"):
        book.read(column="customers=distances")


def test_roads_that_were_saved_as_zero(book):
    add_sheet(book, "distances", [SQUARE[0], *([row[0], *["=1+1"] * 3] for row in SQUARE[1:])])
    with pytest.raises(InputError, match="saved as 0"):
        book.read(saved_as(*[0] * 9))


def test_strict_open_xml_with_its_time_cells(book):
    def strict(xml):
        xml = re.sub(r'(<c r="E2"[^>]*) t="n"><v>480', r'\1 t="d"><v>02:29:59.99999999999680', xml)
        old = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
        return re.sub(old, r"purl.oclc.org/ooxml/\1", xml)

    assert [kind.max_duration for kind in book.read(strict).fleet] == [150, 300]


@pytest.mark.parametrize("title", ["travel times", "Fahrzeiten", "Temps de trajet"])
def test_travel_times_do_not_matter_without_a_limit(book, title):
    add_sheet(book, title, SQUARE)
    assert book.read(ignore="max_duration").matrix is None


def test_a_tariff_between_zones_is_no_table_of_roads(book):
    add_sheet(book, "Tariff", [["zone", "A", "B"], ["A", 5, 6], ["B", 7, 8]])
    assert "ignored sheet: 'Tariff'" in " ".join(book.read().notes)
