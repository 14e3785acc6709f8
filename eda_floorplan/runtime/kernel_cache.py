"""Keeps compiled kernels in the user's cache folder, one file for each, named by its sources.

numba's own cache misses a change to what a kernel imports, fails on a full disk, and loads the
whole compiler before it reads a file. It offers no public way to change that, so this file uses
private names, and the dependency on numba has an upper bound.
"""

from __future__ import annotations

import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

from eda_floorplan.runtime.fingerprint import fingerprint

_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError, ImportError, AttributeError)
"""What reading raises if a file is missing or cut short."""
_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_SWITCHES = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_DEBUGINFO")


def folder() -> Path:
    given = os.environ.get("NUMBA_CACHE_DIR")
    return Path(given) / "eda-floorplan" if given else platformdirs.user_cache_path("eda-floorplan")


class KernelCache(caching.NullCache):
    def __init__(self, kernel: Any, hidden: tuple[Callable[..., Any], ...]) -> None:
        """`hidden` are functions that the kernel is compiled with, though it does not name them."""
        self._kernel, self._hidden = kernel, hidden

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = pickle.loads(self._path(sig).read_bytes())
        except _UNUSABLE:
            return None
        if self._kernel.targetoptions.get("_nrt", True):
            target_context.refresh()  # It starts the allocator.
        return compiler.CompileResult._rebuild(target_context, *stored)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path = self._path(sig)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                draft.write_bytes(serialize.dumps(cres._reduce()))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, sig: Any) -> Path:
        machine = self._kernel.targetctx.codegen().magic_tuple()
        switches = [os.environ.get(name) for name in _SWITCHES]
        key = fingerprint(self._kernel, self._hidden, _layout(sig), _VERSIONS, machine, switches)
        return folder() / f"{self._kernel.__name__}-{key[:32]}.kernel"


def _layout(types: Any) -> list[Any]:
    """numba's name for the type of a named tuple leaves out its fields and its module."""
    return [
        (kind.instance_class.__module__, kind.instance_class, _layout(kind))
        if isinstance(kind, numba.types.BaseNamedTuple)
        else str(kind)
        for kind in types
    ]
