"""Hot loops that run as plain Python on small inputs and compiled on large ones.

Loading numba takes about a second, so a loop is interpreted, on lists, until the work asked for
would take longer than that. Both ways compute the same integers.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

Vector: TypeAlias = Any
"""Integers inside a kernel: a list when it is interpreted, an array when it is compiled."""

Function = TypeVar("Function", bound=Callable[..., Any])

WORTH_COMPILING = 2_000_000
"""Work is counted in microseconds of interpreted time, roughly."""

_unregistered: list[Callable[..., Any]] = []
_lock = threading.Lock()


def ints(count: int, value: int) -> Vector:
    """A new vector, inside a kernel."""
    return [value] * count


def helper(function: Function) -> Function:
    """Mark a function that kernels call."""
    _unregistered.append(function)
    return function


@helper
def next_random(state: int) -> int:
    """Park and Miller's generator: from one number in 1 … 2³¹ − 2 to the next."""
    return state * 48271 % 2147483647


class Kernel:
    """A function of integers and flat arrays that returns a tuple of such."""

    def __init__(self, function: Callable[..., tuple[Any, ...]]) -> None:
        self.function = function
        self.compiled: Callable[..., tuple[Any, ...]] | None = None
        self.spent = 0

    def __call__(self, *arguments: Any, work: int) -> tuple[Any, ...]:
        """Run the function, which leaves its arguments unchanged. `work` estimates its cost."""
        self.spent += work
        if self.spent >= WORTH_COMPILING:
            arrays = (_packed(a) if isinstance(a, np.ndarray) else int(a) for a in arguments)
            return self._compile()(*arrays)
        lists = (a.tolist() if isinstance(a, np.ndarray) else int(a) for a in arguments)
        results = self.function(*lists)
        return tuple(np.array(r, dtype=np.int64) if isinstance(r, list) else r for r in results)

    def expect(self, work: int) -> None:
        """Announce the work of many calls, so that none is interpreted in vain."""
        if work >= WORTH_COMPILING:
            self.spent += work

    def _compile(self) -> Callable[..., tuple[Any, ...]]:
        with _lock:
            if self.compiled is None:
                self.compiled = _jit(self.function)
            return self.compiled


def _packed(array: Any) -> Any:
    """One array type for every caller, as numba compiles anew for each."""
    return np.require(array, np.int64, ["C", "W"])


_unregistered.append(ints)


def _jit(function: Callable[..., Any]) -> Any:
    from numba.extending import overload, register_jitable

    from eda_floorplan.runtime.jit import allocating

    while _unregistered:
        called = _unregistered.pop()
        if called is ints:
            overload(ints)(lambda count, value: lambda count, value: _filled(count, value))
        else:
            register_jitable(called)
    return allocating(function, _filled)


@helper
def _filled(count: int, value: int) -> Vector:
    vector = np.empty(count, np.int64)
    for i in range(count):
        vector[i] = value
    return vector
