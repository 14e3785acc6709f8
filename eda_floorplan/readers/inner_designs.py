"""The designs that modules have inside them, from files or from keys, to any depth."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.schema.reading import Reading

MOST_LEVELS = 32
MOST_MODULES = 1_000_000
"""Counted over all instances, at all levels below a block."""


class _Nest(NamedTuple):
    """What is being read, from the outside in, and the files that are done."""

    levels: tuple[str | None, ...]
    done: dict[str, Design | InputError]


_NEST: ContextVar[_Nest] = ContextVar("nest")


def read_inner_design(given: object, reading: Reading, read: Callable[[], Design]) -> Design:
    """What `read` makes of a path or a mapping, within the limits. Each file is read once."""
    nest = _NEST.get(_Nest((), reading.inner_designs))
    if not isinstance(given, str):
        return _one_level_down(given, nest, read)
    if given in nest.levels:
        ring = filter(None, (*nest.levels[nest.levels.index(given) :], given))
        names = " > ".join(Path(file).name for file in ring)
        raise _error("include-cycle", f"A file includes itself: {names}.")
    if given not in nest.done:
        try:
            nest.done[given] = _one_level_down(given, nest, read)
        except InputError as error:
            nest.done[given] = error
    if isinstance(outcome := nest.done[given], InputError):
        raise outcome
    return outcome


def _one_level_down(given: object, nest: _Nest, read: Callable[[], Design]) -> Design:
    if len(nest.levels) == MOST_LEVELS:
        raise _error("too-deep", f"Designs are nested deeper than the limit of {MOST_LEVELS}.")
    path = given if isinstance(given, str) else None
    token = _NEST.set(nest._replace(levels=(*nest.levels, path)))
    try:
        design = read()
    finally:
        _NEST.reset(token)
    if not design.sized:
        raise _error("missing-area", "Its modules have no areas or sizes. Give each of them one.")
    if design.module_count > MOST_MODULES:
        raise _error("too-large", f"It unfolds into over {MOST_MODULES:,} modules, the limit.")
    return design


def _error(code: str, message: str) -> InputError:
    return InputError(Fault(code, message))
