"""File names for libraries that take nothing but UTF-8."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def utf8_name(path: Path, *, written: bool = False) -> Iterator[str]:
    """The absolute path; or a copy's, if its bytes are in another encoding, such as Latin-1.

    A link would not do, as KLayout resolves it.
    """
    real = os.path.realpath(path)
    if real.encode(errors="replace").decode() == real:
        yield real
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name.encode(errors="replace").decode().replace("?", "_")
        if not written:
            shutil.copyfile(path, copy)
        yield str(copy)
        if written:
            shutil.copyfile(copy, path)
