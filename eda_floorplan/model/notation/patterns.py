"""Names: patterns, DEF's escapes, and keeping them distinct.

In a pattern, `*` stands for any characters. Nothing else is special, not even brackets.
"""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Callable, Iterable, Sequence

_ESCAPE = re.compile(r"\\(.)")
_DIGITS = re.compile(r"(\d{1,18})")


class Namespace:
    """Hands out names that differ from one another, also after `fold`."""

    def __init__(self, taken: Iterable[str] = (), fold: Callable[[str], str] = str) -> None:
        self._fold = fold
        self._taken = set(map(fold, taken))
        self._last: dict[str, int] = {}

    def __contains__(self, name: str) -> bool:
        return self._fold(name) in self._taken

    def claim(self, wish: str) -> str:
        """Return `wish`, or `wish_2`, `wish_3` and so on if it is taken."""
        name = wish
        while name in self:
            self._last[wish] = self._last.get(wish, 1) + 1
            name = f"{wish}_{self._last[wish]}"
        self._taken.add(self._fold(name))
        return name

    def assign(self, names: Sequence[str], legal: Callable[[str], str]) -> list[str]:
        """Map names through `legal`. Those that need no change choose first."""
        wishes = list(map(legal, names))
        kept = {
            i: self.claim(name)
            for i, name in enumerate(names)
            if name == wishes[i] and name not in self
        }
        return [kept.get(i) or self.claim(wish) for i, wish in enumerate(wishes)]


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
