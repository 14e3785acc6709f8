import pytest

from eda_floorplan.model.notation.numbers import AmbiguousNumberError, decimal_mark, parse_number


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("010", None, 10),
        ("1.200", None, 1.2),
        ("0,125", None, 0.125),
        ("1,200", ",", 1.2),
        ("1,200,000", None, 1_200_000),
        ("1.200.000", None, 1_200_000),
        ("1'200.5", None, 1200.5),
        ("1,5E+03", None, 1500),
        ("\N{MINUS SIGN}3", None, -3),
    ],
)
def test_spellings(text, mark, value):
    assert parse_number(text, mark) == value


@pytest.mark.parametrize(("text", "mark"), [("1,200", None), ("1.200", ",")])
def test_ambiguous(text, mark):
    with pytest.raises(AmbiguousNumberError):
        parse_number(text, mark)


def test_only_a_number_with_one_reading_proves_the_mark():
    assert decimal_mark(["1,200", "24,000"]) is None
    assert decimal_mark(["1,200", "2,5"]) == ","
