"""The kinds of single values. Each may come as text, as from YAML, or as a Python value."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from eda_floorplan.model.errors import InputError, listing
from eda_floorplan.model.notation.numbers import AmbiguousNumberError, parse_number, plain
from eda_floorplan.model.schema.reading import DataFault, Kind, Reading, shown

MAX_NAME = 4096
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_NO_PATH = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udc7f\udd00-\udfff\ufeff\ufffe\uffff]"
)
"""Python holds the bytes of a file's name that are not UTF-8 as U+DC80 to U+DCFF."""


@dataclass(frozen=True)
class Number(Kind):
    """A finite number from `low` (or, if `above`, more than that) to `high`."""

    low: float
    high: float
    above: bool = False
    whole: bool = False

    def read(self, value: Any, reading: Reading) -> Any:
        try:
            number = self._parsed(value, reading)
        except AmbiguousNumberError as error:
            return reading.fault("ambiguous-number", f"{reading.subject}: {error}")
        except (ValueError, OverflowError):
            return reading.expected("a number", value, "bad-number")
        if not math.isfinite(number):
            return reading.expected("a finite number", value, "bad-number")
        if number < self.low or (self.above and number == self.low):
            bound = f"above {self.low:g}" if self.above else f"at least {self.low:g}"
            return reading.expected(bound, plain(number), "bad-number")
        if number > self.high:
            percent = self.high == 1 and number <= 100
            advice = f" For {number:g}%, write {number / 100:g}." if percent else ""
            return reading.expected(f"at most {self.high:g}", plain(number), "bad-number", advice)
        if self.whole and number != int(number):
            return reading.expected("a whole number", number, "bad-number")
        return plain(number)

    def _parsed(self, value: Any, reading: Reading) -> float:
        if isinstance(value, str):
            if self.high == 1 and value.endswith("%"):
                return float(f"{parse_number(value[:-1], reading.mark) / 100:.15g}")
            return parse_number(value, reading.mark)
        if isinstance(value, bool) or not isinstance(value, int | float | Real | Decimal):
            raise ValueError(type(value))
        return float(value)

    def schema(self) -> dict[str, Any]:
        return {
            "type": "integer" if self.whole else "number",
            "exclusiveMinimum" if self.above else "minimum": plain(self.low),
            "maximum": plain(self.high),
        }


COORDINATE = Number(-1e9, 1e9)
LENGTH = Number(0, 1e9, above=True)
DISTANCE = Number(0, 1e9)
AREA = Number(0, 1e18, above=True)
SHARE = Number(0, 1, above=True)


class Text(Kind):
    """Any text."""

    textual = True

    def read(self, value: Any, reading: Reading) -> Any:
        return value if isinstance(value, str) else reading.expected("text", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "string"}


class Name(Text):
    """A name, kept as it was typed."""

    def read(self, value: Any, reading: Reading) -> Any:
        if not isinstance(value, str | Integral) or isinstance(value, bool):
            return reading.expected("a name", value, "bad-name")
        name = str(value)
        if not name.strip():
            return reading.fault("bad-name", f"{reading.subject} has an empty name.")
        if len(name) > MAX_NAME:
            message = f"The name {shown(name)} is longer than the limit of {MAX_NAME} characters."
            return reading.fault("bad-name", message)
        if not name.isprintable() and UNPRINTABLE.search(name):
            message = f"The name {shown(name)} holds a control character. Remove it."
            return reading.fault("bad-name", message)
        return name

    def schema(self) -> dict[str, Any]:
        # An editor takes the names 010, no and null for a number, a boolean and nothing.
        return {"type": ["string", "number", "boolean", "null"]}


NAME = Name()


class File(Text):
    """A path, made absolute from the folder of the file that names it."""

    def read(self, value: Any, reading: Reading) -> Any:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str) or not text or _NO_PATH.search(text):
            return reading.expected("the path of a file", value)
        return os.path.realpath(reading.folder / text)


class Flag(Kind):
    """True or false."""

    def read(self, value: Any, reading: Reading) -> Any:
        word = str(value).strip().lower() if isinstance(value, str | int) else None
        if word in ("true", "yes", "on", "y", "1"):
            return True
        if word in ("false", "no", "off", "n", "0"):
            return False
        return reading.expected("true or false", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


class Choice(Kind):
    """One of a few words, in any letter case."""

    def __init__(self, *words: str) -> None:
        self.words = {word.lower(): word for word in words}

    def read(self, value: Any, reading: Reading) -> Any:
        word = value.strip().lower() if isinstance(value, str) else ""
        if word in self.words:
            return self.words[word]
        advice = reading.nearest(word, self.words.values())
        return reading.expected(f"one of {listing(self.words.values())}", value, advice=advice)

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.words.values())}


@dataclass(frozen=True)
class Version(Kind):
    """The version of a file format. A newer file is refused for that reason alone."""

    newest: int

    def read(self, value: Any, reading: Reading) -> Any:
        version = Number(1, 1e9, whole=True).read(value, reading)
        if version is not None and version > self.newest:
            message = (
                f"This file has format version {version}, and this eda-floorplan reads "
                f"versions up to {self.newest}. Install a newer eda-floorplan."
            )
            raise InputError(DataFault("newer-version", message, where=tuple(reading.where)))
        return version

    def schema(self) -> dict[str, Any]:
        return {"type": "integer", "minimum": 1, "maximum": self.newest}
