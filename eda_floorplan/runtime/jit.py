"""All that uses numba's compiler. Importing this loads numba.

numba optimises a function anew in each of its callers, and its cache misses a change to what a
kernel imports. It has no public way to change either, so `_Unoptimised` and `_Cache` use private
names, and the dependency on numba has an upper bound.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import extending
from numba.core import caching, cgutils, compiler, event, registry, serialize
from numba.core.typing.templates import AttributeTemplate

from eda_floorplan.runtime import kernel_cache
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.runtime.fingerprint import fingerprint
from eda_floorplan.runtime.progress import compilation

_jit: Any = numba.njit
_Compiler: Any = compiler.Compiler
_Model: Any = extending.models.PrimitiveModel
_Attributes: Any = AttributeTemplate

_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
_NO_ALLOCATION = {"_nrt": False}
"""Counting references would cost more than the work."""
_NUMBAS_OWN = ("numba_", "NRT_", "Py", "_Py")


def start() -> None:
    """Make numba's own library known to LLVM, and start its allocator."""
    registry.cpu_target.target_context.refresh()


def typed(function: Callable[..., Any], options: dict[str, Any]) -> tuple[Any, Any]:
    """numba's form of an inner function, and its type."""
    dispatcher = _dispatcher(function, options)
    return dispatcher, numba.typeof(dispatcher)


def compiled(
    function: Callable[..., Any], arguments: tuple[Any, ...], words: int, symbol: str, machine: Any
) -> tuple[bytes, str, bool]:
    """The fields of a `MachineCode`, whose function has the name `symbol`."""
    with compilation, without_collector():
        dispatcher, types = _dispatcher(function, {}), tuple(map(_type_of, arguments))
        dispatcher.compile(types)
        result = dispatcher.overloads[types]
        module = llvm.parse_assembly(dispatcher.inspect_llvm(types))
        for each in (*module.functions, *module.global_variables):
            if each.name == result.fndesc.mangled_name:
                each.name = symbol
                assert len(list(each.arguments)) == 2 + words, "numba's calling convention"
            elif not each.is_declaration and not each.name.startswith("llvm."):
                each.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
        needs_numba = any(each.name.startswith(_NUMBAS_OWN) for each in module.functions)
        return machine.emit_object(module), _format(result.signature.return_type), needs_numba


class _Pointer(numba.types.Type):
    """To a named tuple that is passed by reference."""

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"{fields.instance_class.__module__}.{fields}*")


@extending.register_model(_Pointer)
class _PointerModel(_Model):  # type: ignore[misc]
    def __init__(self, models: Any, kind: _Pointer) -> None:
        super().__init__(models, kind, models.lookup(kind.fields).get_value_type().as_pointer())


@extending.infer_getattr
class _FieldTypes(_Attributes):  # type: ignore[misc]
    key = _Pointer

    def generic_resolve(self, kind: _Pointer, name: str) -> Any:
        return kind.fields[kind.fields.fields.index(name)]


@extending.lower_getattr_generic(_Pointer)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: _Pointer, pointer: Any, name: str) -> Any:
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.fields.fields.index(name)))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _type_of(value: Any) -> Any:
    kind = numba.typeof(value)
    return _Pointer(kind) if hasattr(value, "by_reference") else kind


def _format(returned: Any) -> str:
    if hasattr(returned, "types"):
        return "".join(map(_format, returned.types))
    return (
        "" if returned == numba.types.none else np.dtype(str(numba.types.unliteral(returned))).char
    )


def _dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return _jit(**_OPTIONS, **_NO_ALLOCATION, **options, pipeline_class=_Unoptimised)(function)


class _Unoptimised(_Compiler):  # type: ignore[misc]
    """Stops at LLVM's code, which `compiled` optimises once for a whole kernel."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = target.codegen().create_library("inner")
        library._optimize_final_module = lambda: None
        library._optimize_functions = _simplify
        library._codegen = _NoMachineCode(library._codegen)
        super().__init__(typing, target, library, *others)


def _simplify(module: Any) -> None:
    """Cheap passes that leave far less code to copy into the callers."""
    machine = llvm.Target.from_default_triple().create_target_machine()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=0))
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, builder)


class _NoMachineCode:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        unneeded = name in ("set_env", "_add_module", "_scan_and_fix_unresolved_refs")
        return (lambda *_: None) if unneeded else getattr(self._codegen, name)


def allocating(function: Callable[..., Any], *hidden: Callable[..., Any]) -> Any:
    """A kernel that makes arrays, and so runs in numba. It is compiled with the `hidden`
    functions, though it does not name them.
    """
    kernel = _jit(nogil=True)(function)
    kernel._cache = _Cache(kernel, hidden)
    return kernel


class _Cache(caching.NullCache):
    def __init__(self, kernel: Any, hidden: tuple[Callable[..., Any], ...]) -> None:
        self._kernel, self._hidden = kernel, hidden

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if stored := kernel_cache.read(self._kernel.__name__, self._key(sig)):
            start()
            return compiler.CompileResult._rebuild(target_context, *stored)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # Those are addresses in this process.
            name, key = self._kernel.__name__, self._key(sig)
            kernel_cache.write(name, key, cres._reduce(), serialize.dumps)

    def _key(self, sig: Any) -> str:
        machine = self._kernel.targetctx.codegen().magic_tuple()
        switches = [os.environ.get(f"NUMBA_{name}") for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO")]
        versions = sys.version, numba.__version__, np.__version__
        return fingerprint(self._kernel, self._hidden, str(sig), versions, machine, switches)


class _Reporter(event.Listener):
    def on_start(self, event: Any) -> None:
        compilation.__enter__()

    def on_end(self, event: Any) -> None:
        compilation.__exit__()


event.register("numba:compile", _Reporter())
