"""Decorators for loops that are compiled, and their cache. Importing this loads numba."""

from __future__ import annotations

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler

from eda_floorplan.runtime.progress import compilations, kernel_parts

Function = TypeVar("Function", bound=Callable[..., Any])

_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError, ImportError, AttributeError)
"""What a cache raises that is full, read-only, cut short or of another release."""
_jit: Any = numba.njit
_Compiler: Any = compiler.Compiler
_FunctionCache: Any = caching.FunctionCache
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
"""No reference counts, which would cost more than the work. So a loop cannot allocate."""


def inner(function: Function) -> Function:
    """A function that only compiled code calls."""
    return _inner(function)


def inlined(function: Function) -> Function:
    """An inner function that is copied into its callers, since passing a state of many arrays
    would cost more than its work.
    """
    return _inner(function, forceinline=True)


def summing(function: Function) -> Function:
    """An inner function whose sums may be taken in any order, and so several at a time."""
    return _inner(function, fastmath={"reassoc", "nsz", "nnan"})


def _inner(function: Function, **more: Any) -> Function:
    options = _OPTIONS | more | {"no_cpython_wrapper": True, "pipeline_class": _Unoptimised}
    return cast(Function, _jit(**options)(function))


class _Unoptimised(_Compiler):  # type: ignore[misc]
    """Leaves the optimising to the entry: numba would repeat it for every level of calls."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = target.codegen().create_library("inner")
        library._optimize_final_module = lambda: None
        if hasattr(library, "_codegen"):
            library._codegen = _NoMachineCode(library._codegen)
        super().__init__(typing, target, library, *others)


class _NoMachineCode:
    """A code generator for a function that is linked into others, and never runs by itself."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        unneeded = name in ("set_env", "_add_module", "_scan_and_fix_unresolved_refs")
        return (lambda *_: None) if unneeded else getattr(self._codegen, name)


def entry(function: Function) -> Function:
    """A function that Python calls, and that does not allocate."""
    return cached(function, **_OPTIONS)


def cached(function: Function, **options: Any) -> Function:
    """Compiled once for an installation, where that can be stored. It releases Python's lock."""
    compiled = _jit(nogil=True, **options)(function)
    compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _Cache(caching.NullCache):
    """numba's own fails on a full disk, and does not notice a change in another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._stored: Any = caching.NullCache()
        with suppress(RuntimeError, OSError):  # No folder can be written.
            self._stored = _Stored(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = None
        try:
            found = self._stored.load_overload(sig, target_context)
        except _UNUSABLE:
            with suppress(OSError):
                self._stored.flush()
        if found is None:
            kernel_parts.update(p for p in _called(self._function) if hasattr(p, "signatures"))
            compilations.add(self)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        compilations.discard(self)
        with suppress(*_UNUSABLE):
            self._stored.save_overload(sig, data)


class _Stored(_FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return *super()._index_key(sig, codegen), _fingerprint(self._function)


def _called(function: Callable[..., Any]) -> list[Any]:
    """A function, and all that it calls by a global name, directly or not."""
    found: list[Any] = [function]
    for each in found:
        plain = getattr(each, "py_func", each)
        for value in map(plain.__globals__.get, plain.__code__.co_names):
            if inspect.isfunction(getattr(value, "py_func", value)) and value not in found:
                found.append(value)
    return found


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of the code of a function and of all that it calls, and of the constants that they name."""
    digest = hashlib.sha256()
    for plain in (getattr(each, "py_func", each) for each in _called(function)):
        code = plain.__code__
        literals = [constant for constant in code.co_consts if not inspect.iscode(constant)]
        digest.update(code.co_code + repr((code.co_names, literals)).encode())
        for value in map(plain.__globals__.get, code.co_names):
            if isinstance(value, int | float | np.ndarray):
                digest.update(np.asarray(value).tobytes())
    return digest.hexdigest()
