"""Decorators for loops that are compiled. Importing this loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, event

from eda_floorplan.runtime.kernel_cache import KernelCache
from eda_floorplan.runtime.progress import compilation

Function = TypeVar("Function", bound=Callable[..., Any])

_jit: Any = numba.njit
_Compiler: Any = compiler.Compiler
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


def cached(function: Function, *hidden: Callable[..., Any], **options: Any) -> Function:
    """Compiled once for a user, where that can be stored. It releases Python's lock."""
    compiled = _jit(nogil=True, **options)(function)
    compiled._cache = KernelCache(compiled, hidden)
    return cast(Function, compiled)


class _Reporter(event.Listener):
    def on_start(self, event: Any) -> None:
        compilation.begun += 1

    def on_end(self, event: Any) -> None:
        compilation.ended += 1


event.register("numba:compile", _Reporter())
