"""A layout file: which format it really has, and reading it through KLayout."""

from __future__ import annotations

import gzip
import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

import klayout.db as db

from eda_floorplan.model.technology import GdsLayer
from eda_floorplan.readers.text.files import input_error, read_bytes
from eda_floorplan.runtime.inputs import note_input
from eda_floorplan.runtime.paths import utf8_name

_BY_EXTENSION = {
    **dict.fromkeys((".gds", ".gds2", ".gdsii"), "GDSII"),
    **dict.fromkeys((".oas", ".oasis"), "OASIS"),
    ".def": "DEF",
}
_DEF = re.compile(r"^\s*(DESIGN\s+\S+\s*;|DIEAREA\b|UNITS\s+DISTANCE\b)", re.M | re.I)
_LEF = re.compile(rb"^\s*(MACRO|LAYER|SITE)\s+\S+\s*$", re.M)
_HEAD = 1 << 16


def layout_format(path: Path) -> str:
    """GDSII, OASIS or DEF, by the content. An extension that says otherwise is an error."""
    require_file(path)
    note_input(path)
    with opened(path) as file:
        head = file.read(_HEAD)
    if not head.strip():
        raise input_error("empty", "The file is empty.", path)
    named = _BY_EXTENSION.get(Path(path.name.lower().removesuffix(".gz")).suffix)
    found = _by_content(head)
    if found is None:
        if _LEF.search(head):
            message = "This is LEF, not a layout. Give the DEF file, and this one with --lef."
        elif named:
            message = f"This is not {named}, whatever its name says."
        else:
            message = "This is not a layout: 'inspect' reads GDSII, OASIS and DEF."
        raise input_error("not-a-layout", message, path)
    if named not in (None, found):
        extension = next(key for key, value in _BY_EXTENSION.items() if value == found)
        message = f"This is {found}, not {named} as its name says. Rename it to {extension}."
        raise input_error("mislabelled", message, path)
    return found


def require_file(path: Path) -> None:
    """Refuse what is missing, and what cannot be read twice, such as a pipe."""
    if not os.access(path, os.F_OK):
        read_bytes(path)
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise input_error("unreadable-file", f"This is {kind}. Give the name of a file.", path)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise input_error("damaged", "The gzip data is truncated or damaged.", path) from None
    except OSError as error:
        message = f"It cannot be read: {error.strerror or error}."
        raise input_error("unreadable-file", message, path) from None


def read_layers(path: Path, layers: Iterable[GdsLayer] | None) -> db.Layout:
    """Read GDSII or OASIS with its hierarchy and arrays as they are. None reads every layer."""
    options = db.LoadLayoutOptions()
    if layers is not None:
        wanted = db.LayerMap()
        for k, layer in enumerate(sorted(set(layers))):
            wanted.map(db.LayerInfo(*layer), k)
        options.set_layer_map(wanted, False)
    return read_layout(path, options, path)


def read_layout(path: Path, options: db.LoadLayoutOptions, shown: Path) -> db.Layout:
    """Read a file, which may be a copy of the one that errors name."""
    # KLayout prints its warnings on standard output, and takes some relative names for URLs.
    options.warn_level = 0
    layout = db.Layout(False)
    try:
        with utf8_name(path) as name:
            layout.read(name, options)
        layout.update()
    except (RuntimeError, UnicodeError) as error:
        message = f"The file is truncated or damaged: {_reason(error)}."
        raise input_error("damaged", message, shown) from None
    return layout


def _by_content(head: bytes) -> str | None:
    if head.startswith(b"\x00\x06\x00\x02"):
        return "GDSII"
    if head.startswith(b"%SEMI-OASIS"):
        return "OASIS"
    text = head.decode(json.detect_encoding(head), "ignore")
    return "DEF" if _DEF.search(text.replace("\r", "\n")) else None


def _reason(error: Exception) -> str:
    """KLayout's words on one line, without the names of its functions."""
    if "topological_sort" in str(error):
        return "a cell places itself"
    text = error.object.decode(errors="replace") if isinstance(error, UnicodeDecodeError) else error
    words = re.sub(r"(, in file: .*| in Layout\.\w+)$", "", " ".join(str(text).split()))
    return "".join(filter(str.isprintable, words))[:300].rstrip(".")
