"""Decorators for loops that are compiled.

numba is imported only to compile a kernel. Its machine code is stored, and later runs load that
with llvmlite alone, which starts several times faster.
"""

from __future__ import annotations

import ctypes
import struct
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from eda_floorplan.runtime import kernel_cache
from eda_floorplan.runtime.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

Class = TypeVar("Class", bound=type)

_SYMBOL = "kernel"
_loading = threading.Lock()


def inner(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, Inner(function))


def inlined(function: Function) -> Function:
    """An inner function that is copied into its callers."""
    return cast(Function, Inner(function, forceinline=True))


def summing(function: Function) -> Function:
    """An inner function whose sums may be taken in any order, and so several at a time."""
    return cast(Function, Inner(function, fastmath={"reassoc", "nsz", "nnan"}))


def entry(function: Function) -> Function:
    """A function that Python calls with numbers, arrays and tuples of those.

    It cannot allocate, returns nothing or numbers, and releases Python's lock.
    """
    return cast(Function, update_wrapper(_Entry(function), function))


def by_reference(state: Class) -> Class:
    """For a named tuple of arrays that an entry takes, and of which code only reads the fields.

    It is passed on as one pointer, which compiles and runs faster than a copy of every field.
    """
    state.by_reference = True  # type: ignore[attr-defined]
    return state


class Inner:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.py_func, self.targetoptions = function, options

    @cached_property
    def _numba_type_(self) -> Any:
        from eda_floorplan.runtime import jit

        # The type holds the dispatcher only weakly.
        self._dispatcher, kind = jit.typed(self.py_func, self.targetoptions)
        return kind


class MachineCode(NamedTuple):
    code: bytes
    result: str
    """What it returns, as a format of the module `struct`."""
    needs_numba: bool
    """Whether it calls numba's own library, as `random.random` does."""


class _Entry(Inner):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._loaded: dict[object, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        words: list[Any] = []
        layout = _flattened(arguments, words)
        if layout not in self._loaded:
            with _loading:
                if layout not in self._loaded:
                    self._loaded[layout] = _callable(self._code(layout, arguments, words), words)
        return self._loaded[layout](words)

    def _code(self, layout: object, arguments: tuple[Any, ...], words: list[Any]) -> MachineCode:
        name = self.py_func.__name__
        key = fingerprint(self.py_func, layout, host())
        if stored := kernel_cache.read(name, key):
            return MachineCode(*stored)
        from eda_floorplan.runtime import jit

        code = MachineCode(*jit.compiled(self.py_func, arguments, len(words), _SYMBOL, _machine()))
        kernel_cache.write(name, key, tuple(code))
        return code


def _flattened(value: Any, words: list[Any]) -> object:
    """Append a value's words by numba's calling convention, and return what decides its type."""
    if isinstance(value, np.ndarray):
        no_owner, flags = (0, 0), value.flags
        words += *no_owner, value.size, value.itemsize, value.ctypes.data
        words += *value.shape, *value.strides
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if hasattr(value, "by_reference"):
        fields: list[int] = []
        layout = type(value), "pointer", *(_flattened(each, fields) for each in value)
        words.append(ctypes.c_char_p(struct.pack(f"{len(fields)}q", *fields)))
        return layout
    if isinstance(value, tuple):
        return type(value), *(_flattened(each, words) for each in value)
    dtype = np.result_type(value)
    words.append(np.ctypeslib.as_ctypes_type(dtype)(dtype.type(value).item()))
    return dtype


def _callable(code: MachineCode, words: list[Any]) -> Callable[[list[Any]], Any]:
    import llvmlite.binding as llvm

    if code.needs_numba:
        from eda_floorplan.runtime import jit

        jit.start()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.code))
    engine.finalize_object()
    kinds = (ctypes.c_int64 if isinstance(word, int) else type(word) for word in words)
    signature = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_char_p, *kinds)
    function = signature(engine.get_function_address(_SYMBOL))

    def call(words: list[Any], kept_alive: object = engine) -> Any:
        result = ctypes.create_string_buffer(8 + struct.calcsize(code.result))
        if function(result, ctypes.create_string_buffer(8), *words):
            raise RuntimeError("A compiled kernel has raised an exception.")
        values = struct.unpack_from(code.result, result)
        return values[0] if len(values) == 1 else values or None

    return call


@cache
def host() -> tuple[str, str, str, tuple[int, ...]]:
    """The system, the processor, its features, and LLVM's version."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell them on every system.
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, llvm.llvm_version_info


def _machine() -> Any:
    import llvmlite.binding as llvm

    triple, processor, features, _ = host()
    relocation = "static" if triple.startswith("x86") else "default"
    return llvm.Target.from_triple(triple).create_target_machine(
        processor, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )
