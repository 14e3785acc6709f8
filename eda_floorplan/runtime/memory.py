"""Makes a limit on memory an error, where native libraries would hang or abort."""

from __future__ import annotations

import errno
import mmap
import sys

_MEGABYTES = {"numpy": 150, "scipy.linalg": 200, "numba": 400, "llvmlite": 250}
"""The address space that these need to load and start. OpenBLAS retries for ever without it."""
_SYMPTOMS = ("failed to map segment", "can't start new thread", "Cannot allocate memory")


class _Probe:
    """An import hook that finds nothing."""

    def find_spec(self, name: str, *_: object) -> None:
        if name in _MEGABYTES:
            try:
                mmap.mmap(-1, _MEGABYTES[name] << 20).close()
            except OSError:
                raise MemoryError from None


def probe_before_imports() -> None:
    """Where the address space is limited, as by `ulimit -v` or a batch system."""
    if sys.platform != "win32":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            sys.meta_path.insert(0, _Probe())


def is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    native = isinstance(error, ImportError | RuntimeError | OSError)
    return native and any(symptom in str(error) for symptom in _SYMPTOMS)
