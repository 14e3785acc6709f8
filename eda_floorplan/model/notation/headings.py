"""The name of a column or an attribute, with the unit that it may carry: `Area (mm²)`."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from eda_floorplan.model.notation.numbers import DecimalMark, parse_number
from eda_floorplan.model.schema.reading import shown

MEASURES = frozenset(
    {"area", "width", "height", "x", "y", "halo", "length", "max_length", "distance"}
)

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|[ _/](?:in[ _])?([uµμnmc]m(?:\^?2|²)?)$")
_POWERS = {"": 0, "um": 0, "micron": 0, "nm": -3, "mm": 3, "cm": 4}


class Heading(NamedTuple):
    name: str
    """In lower case, with nothing but letters and digits."""
    unit: str


@lru_cache(maxsize=1024)
def heading(typed: str) -> Heading:
    text = typed[:200].lower()
    unit = _UNIT.search(text)
    name = re.sub(r"[\W_]", "", text[: unit.start()] if unit else text)
    return Heading(name, (unit[1] or unit[2] or "").strip() if unit else "")


def power_of(key: str, unit: str) -> int:
    """The power of ten that turns a key's values into µm, µm² or a share. Raises `ValueError`."""
    if key not in MEASURES:
        return -2 if unit == "%" else 0
    length = re.sub(r"\^?2|²|sq(?:uare)?|[\s._]|s$", "", re.sub("[µμ]", "u", unit))
    if length not in _POWERS:
        raise ValueError(f"The {key} is in {shown(unit)}. Give lengths in µm, mm or nm.")
    return _POWERS[length] * (2 if key == "area" else 1)


def scaled(text: str, power: int, mark: DecimalMark | None = None) -> str:
    """A number times a power of ten, exactly. Other text stays, for the schema to refuse."""
    try:
        number = Decimal(repr(parse_number(text.removesuffix("%"), mark))) if power else None
    except ValueError:
        return text
    return text if number is None else f"{number.scaleb(power):e}"
