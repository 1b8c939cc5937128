import pytest

from vrppc_cli.errors import InputError
from vrppc_cli.formats.notation import Cell, Notation, whole_number


def column(texts, elsewhere=(), usual=".", **options):
    cells = [Cell(text, 1) for text in texts]
    notation = Notation([*cells, *(Cell(text, 2) for text in elsewhere)], [], usual)
    return notation.column(cells, "value", **options)


@pytest.mark.parametrize(
    "text",
    ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1'234.5", "+1,2345E3", "１２３４．５"],
)
def test_spellings(text):
    assert column([text]) == [1234.5]


@pytest.mark.parametrize(
    ("texts", "elsewhere", "value"),
    [
        (["1.250"], [], 1.25),
        (["0,250"], [], 0.25),
        (["1,250", "2,5"], ["2.5"], 1.25),
        (["1,250"], ["2,5"], 1.25),
        (["1,250"], ["2.5"], 1250),
        (["24.000"], ["2,5"], 24000),
        (["24.000", "24.000.000"], [], 24000),
    ],
)
def test_other_numbers_decide(texts, elsewhere, value):
    assert column(texts, elsewhere)[0] == value


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("24,000", {}),
        ("24.000", {"usual": None}),
        ("24.000", {"elsewhere": ["1.5", "1,5"]}),
        ("48.137", {"elsewhere": ["1,5"], "signed": True}),
    ],
)
def test_nothing_is_guessed(text, options):
    with pytest.raises(InputError, match="ambiguous"):
        column([text], **options)


@pytest.mark.parametrize(
    "text", ["nan", "inf", "-1", "1e999", "1_0", "0x10", "1,2,3", "1 2", ".", "", "²", "5%"]
)
def test_bad_numbers(text):
    with pytest.raises(InputError):
        column([text])


@pytest.mark.parametrize("text", ["1.5", "-1", "1.000", "1,000", "9" * 30, ""])
def test_bad_counts(text):
    with pytest.raises(InputError, match="whole number"):
        whole_number(Cell(text, 1), "the count")
