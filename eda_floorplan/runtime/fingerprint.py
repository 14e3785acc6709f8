"""A digest of all that decides what a function compiles to."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LITERALS = (int, float, complex, str, bytes, Enum, np.generic, np.dtype)


def fingerprint(*things: object) -> str:
    """Of functions, with all the code and the constants that they name, and of plain values.

    Paths, times, line numbers, comments and the other code in a file make no difference.
    """
    words = _words(things, (), set())
    return hashlib.sha256("\0".join(words).encode()).hexdigest()


def _words(thing: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those in the code at hand, of which some may be attributes of the thing."""
    parts: list[Any] = []
    if isinstance(thing, _LITERALS):
        yield repr(thing)
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype} {thing.shape} {thing.tobytes().hex()}"
    elif isinstance(thing, tuple | list):
        yield f"{len(thing)} {getattr(thing, '_fields', '')}"
        parts = list(thing)
    elif isinstance(thing, set | frozenset):
        parts = sorted(thing, key=repr)
    elif isinstance(thing, dict):
        parts = sorted(thing.items())
    elif isinstance(thing, CodeType):
        yield f"{thing.co_argcount} {thing.co_code.hex()} {thing.co_names}"
        parts = list(thing.co_consts)
    elif isinstance(thing, ModuleType | type):
        yield thing.__name__
        if (id(thing), names) not in seen:
            seen.add((id(thing), names))
            parts = [vars(thing).get(name) for name in ("_fields", *names)]
    elif isinstance(thing, FunctionType):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if thing not in seen:
            seen.add(thing)
            names = _names(thing.__code__)
            parts = [thing.__code__, thing.__defaults__, *map(thing.__globals__.get, names)]
            parts += [cell.cell_contents for cell in thing.__closure__ or ()]
    elif hasattr(thing, "py_func"):
        parts = [thing.py_func, thing.targetoptions]
    else:
        yield getattr(thing, "__name__", type(thing).__name__)
    for part in parts:
        yield from _words(part, names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    nested = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return sum(nested, code.co_names)
