"""What the program tells its user when something is wrong."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. `code` is stable; `message` says what to do about it."""

    code: str
    message: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class FloorplanError(Exception):
    """Base of the errors that the user can act on. `faults` holds all that were found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InputError(FloorplanError):
    """A file, a design or an option is malformed (exit status 2)."""


class NoPlanError(FloorplanError):
    """No legal plan exists, or none was found; the message says which (exit status 1)."""


class FloorplanWarning(UserWarning):
    """Something that the user should know, and that does not stop the work."""


_HELD: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Hold back the warnings of work that is only tried, or that concern another output."""
    held: list[str] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def warn(message: str) -> None:
    """Tell the user: a Python warning in the API, a line on standard error in the program."""
    if (held := _HELD.get()) is not None:
        held.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("eda_floorplan."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FloorplanWarning, stacklevel=level)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for a known word that is likely meant, or nothing.

    It is likely if a slip or two of typing part them, or if `word` is short for just that one.
    """
    by_case = {name.casefold(): name for name in islice(known, 20_000)}
    typed = word[:200].casefold()
    ends = tuple(sign + typed for sign in "_/.")
    likely = [name for name in by_case if name.startswith(typed) or name.endswith(ends)]
    if len(likely) != 1 or len(typed) < 3:
        near = difflib.get_close_matches(typed, by_case, n=3, cutoff=0.6)
        likely = [name for name in near if _slips(typed, name) <= min(1 + len(typed) // 5, 3)]
    return f" Did you mean '{by_case[likely[0]]}'?" if likely else ""


def _slips(typed: str, name: str) -> int:
    same = difflib.SequenceMatcher(None, typed, name, autojunk=False).get_matching_blocks()
    return max(len(typed), len(name)) - sum(block.size for block in same)


def listing(words: Iterable[str], most: int = 8) -> str:
    """Join names for a message, counting those past the first `most`."""
    names = list(words)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
