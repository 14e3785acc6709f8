"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal[".", ","]

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '\u2019\u00a0\u2009\u202f]\d{3})+(?:[.,]\d+)?")
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_COMMA = re.compile(rf"[-+]?(?:[\d_]*|[1-9]\d{{0,2}}(?:\.\d{{3}})+),\d+{_EXPONENT}")
_WITH_POINT = re.compile(r"[-+]?[\d,]*\.\d+%?")
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3}){2,}")


class AmbiguousNumberError(ValueError):
    """A comma or a point could be the decimal mark, or could group thousands."""


def parse_number(text: str, mark: DecimalMark | None = None) -> float:
    """Read `1e4`, `10_000`, `12,5` or `1,200.5`; raise ValueError rather than guess at `1,200`.

    `mark` is the decimal mark that the file's other numbers are known to use.
    """
    if mark != ",":
        try:
            return float(text)
        except ValueError:
            pass
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _SPACED.fullmatch(text):
        return float(re.sub(r"[^-+\d.]", "", text.replace(",", ".")))
    if _ONE_GROUP.fullmatch(text):
        if mark != text[-4] and (mark or text[-4] == ","):
            raise AmbiguousNumberError(_both_readings(text))
        return float(text.replace(",", "."))
    if _WITH_COMMA.fullmatch(text) or _POINT_GROUPS.fullmatch(text):
        return float(text.replace(".", "").replace(",", "."))
    return float(text.replace(",", "") if _COMMA_GROUPS.fullmatch(text) else text)


def is_number(text: str) -> bool:
    """Whether a word is meant as a number, even an ambiguous one."""
    try:
        parse_number(text)
    except ValueError as error:
        return isinstance(error, AmbiguousNumberError)
    return True


def decimal_mark(numbers: Iterable[str]) -> DecimalMark | None:
    """The comma, if one of a file's numbers can only be read with a decimal comma."""
    proof = (n for n in numbers if "," in n and _WITH_COMMA.fullmatch(n))
    return "," if any(not _ONE_GROUP.fullmatch(number) for number in proof) else None


def points_may_group(numbers: Iterable[str], expected: bool) -> bool:
    """Whether the point in a table's `24.000` may separate thousands.

    One number such as `2.5` shows that it does not. Unless it is `expected`, it takes `1.200.000`,
    or zeros at the end beside a whole number, which no format with a decimal point prints.
    """
    whole = padded = single = False
    for number in numbers:
        if "." not in number:
            whole = whole or number.isdigit()
        elif _ONE_GROUP.fullmatch(number):
            single, padded = True, padded or number.endswith("0")
        elif _POINT_GROUPS.fullmatch(number):
            expected = True
        elif _WITH_POINT.fullmatch(number):
            return False
    return single and (expected or (whole and padded))


def plain(value: float) -> float:
    """One spelling for one number, so that 10000, 10000.0 and 1e4 are stored as the same bytes."""
    return int(value) if value == int(value) else value


def _both_readings(text: str) -> str:
    whole, rest = text[:-4], text[-3:]
    sign = "comma" if text[-4] == "," else "point"
    fraction = f"{whole}.{rest}0" if sign == "point" else f"{float(f'{whole}.{rest}'):g}"
    return (
        f"'{text}' is ambiguous: its {sign} may separate thousands or be a decimal {sign}. "
        f"Write {whole}{rest} or {fraction}."
    )
