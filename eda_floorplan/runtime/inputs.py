"""The files that a run has read, so that none of them becomes one of its outputs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_read: ContextVar[dict[Path, None] | None] = ContextVar("read", default=None)


@contextmanager
def run_inputs() -> Iterator[None]:
    """One run: the files that are read inside it are remembered until it ends."""
    token = _read.set({})
    try:
        yield
    finally:
        _read.reset(token)


def note_input(path: str | os.PathLike[str]) -> None:
    """Every reader calls this, or reads through a function that does."""
    if (read := _read.get()) is not None:
        read[Path(path)] = None


def forget_input(path: Path) -> None:
    """For the one file that a run may replace: the stored plan that it goes on from."""
    (_read.get() or {}).pop(path, None)


def inputs_read() -> list[Path]:
    return list(_read.get() or ())
