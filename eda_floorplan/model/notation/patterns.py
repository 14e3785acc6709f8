"""Names with `*`, which stands for any characters. Nothing else is special, not even brackets."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Callable, Iterable

_ESCAPE = re.compile(r"\\(.)")
_DIGITS = re.compile(r"(\d{1,18})")


def is_pattern(name: object) -> bool:
    return isinstance(name, str) and "*" in name


def matcher(pattern: str) -> Callable[[str], object]:
    return re.compile(fnmatch.translate(pattern.replace("[", "[[]").replace("?", "[?]"))).match


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that fit, with their numbers in order: `d[2]` comes before `d[10]`."""
    return sorted(filter(matcher(pattern), names), key=natural_order)


def unescaped(name: str) -> str:
    """A name without the backslashes by which DEF takes the next character as it is."""
    if "\\" not in name:
        return name
    return _ESCAPE.sub(r"\1", name) if "\\\\" in name else name.replace("\\", "") or name


def natural_order(name: str) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(_DIGITS.split(name))]
