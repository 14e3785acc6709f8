"""Keeps compiled kernels in the user's cache folder, one file for each, named by its sources."""

from __future__ import annotations

import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

_DIGEST = hashlib.sha256().digest_size


def folder() -> Path:
    given = os.environ.get("NUMBA_CACHE_DIR")
    return Path(given) / "eda-floorplan" if given else platformdirs.user_cache_path("eda-floorplan")


def read(name: str, key: str) -> Any:
    """None if the kernel is not there, or damaged."""
    try:
        data = _path(name, key).read_bytes()
    except OSError:
        return None
    digest, stored = data[:_DIGEST], data[_DIGEST:]
    return pickle.loads(stored) if hashlib.sha256(stored).digest() == digest else None


def write(
    name: str, key: str, kernel: object, dumps: Callable[[Any], bytes] = pickle.dumps
) -> None:
    """Nothing is stored if the folder is full or may not be written."""
    path, stored = _path(name, key), dumps(kernel)
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            draft.write_bytes(hashlib.sha256(stored).digest() + stored)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _path(name: str, key: str) -> Path:
    return folder() / f"{name}-{key[:32]}.kernel"
