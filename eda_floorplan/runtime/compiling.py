"""Decorators for loops that are always compiled. Importing this loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: Any = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
"""No reference counts, which would cost more than the work. So a loop cannot allocate."""


def inner(function: Function) -> Function:
    """A function that only compiled code calls. It must lie in the file of its entry."""
    options: Any = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def entry(function: Function) -> Function:
    """A function that Python calls. It is cached, and releases the interpreter's lock."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder can be written for the cache.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
