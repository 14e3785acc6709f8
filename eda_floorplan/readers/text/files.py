"""A file's bytes or its text."""

from __future__ import annotations

import io
import json
import os
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.runtime.inputs import note_input

FileName = str | os.PathLike[str]

MAX_BYTES = 1 << 30
MAX_PIPED_BYTES = 1 << 27
"""The size of a pipe is not known in advance, so it is held in memory until it is refused."""
MAX_PACKING, ALWAYS_UNPACKED = 100, 1 << 26
"""Past 64 MiB, a gzipped file may grow a hundredfold. Real netlists and layouts grow 5 to 30×."""
MAX_DEPTH = 100
"""Levels of nesting."""

_GZIP = b"\x1f\x8b"
_NOT_TEXT = {
    _GZIP: "This file is compressed twice. Unpack it with gunzip.",
    b"\xfd7zXZ": "This file is compressed with xz. Unpack it, or use gzip.",
    b"\x28\xb5\x2f\xfd": "This file is compressed with zstd. Unpack it, or use gzip.",
    b"BZh91AY&SY": "This file is compressed with bzip2. Unpack it, or use gzip.",
    b"PK\x03\x04": "This is a workbook or an archive, where text is needed.",
    b"\xd0\xcf\x11\xe0": "This is an old or a locked Office document. Save it as .xlsx or CSV.",
    b"EHTABDAN": "This is an OpenROAD database (ODB). Write it as DEF, with 'write_def'.",
    b"\x00\x06\x00\x02": "This is a GDSII layout. 'inspect' reads layouts.",
    b"%SEMI-OASIS": "This is an OASIS layout. 'inspect' reads layouts.",
}
"""Why a file that begins so cannot be read as text."""
UNDECODED = "\N{REPLACEMENT CHARACTER}"
NOT_UTF8 = (
    "The file is not in UTF-8, or is damaged here. Save it as UTF-8; in Excel, as 'CSV UTF-8'."
)


def input_error(code: str, message: str, path: FileName, line: int | None = None) -> InputError:
    return InputError(Fault(code, message, str(path), line))


def too_deep(path: FileName, line: int | None) -> InputError:
    message = f"Values are nested deeper than the limit of {MAX_DEPTH} levels."
    return input_error("too-deep", message, path, line)


def read_text(path: FileName, *, vendors: bool = False) -> str:
    """The text of a file, as `decode` gives it."""
    return decode(read_bytes(path), path, vendors=vendors)


def read_bytes(path: FileName) -> bytes:
    """Read a file within the size limits, unpacked."""
    try:
        with Path(path).open("rb") as file:
            note_input(path)
            data = _contents(file, path)
    except FileNotFoundError:
        message = f"There is no such file.{_similar_file(Path(path))}"
        raise input_error("missing-file", message, path) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise input_error("unreadable-file", f"It cannot be read: {reason}.", path) from None
    if not data.startswith(_GZIP):
        return data
    _require_unpackable(io.BytesIO(data), path)
    return b"".join(_unpacked(io.BytesIO(data), path))


def _require_unpackable(file: BinaryIO, path: FileName) -> None:
    """Refuse gzip data that is damaged or grows too much, without holding it.

    The growth is judged stretch by stretch, so that a large bomb takes no longer than a small one.
    """
    total = stretch = start = 0
    for piece in _unpacked(file, path):
        total, stretch = total + len(piece), stretch + len(piece)
        if stretch <= ALWAYS_UNPACKED and total <= MAX_BYTES:
            continue
        if total > MAX_BYTES or stretch > MAX_PACKING * (file.tell() - start):
            message = (
                f"Unpacked, the file has over {(total - 1) >> 20:,} MiB. The limits are "
                f"{MAX_BYTES >> 30} GiB, and {MAX_PACKING} times the packed size. "
                "If it is a real design, unpack it with gunzip."
            )
            raise input_error("too-large", message, path)
        stretch, start = 0, file.tell()


def _unpacked(file: BinaryIO, path: FileName) -> Iterator[bytes]:
    import gzip

    try:
        with gzip.GzipFile(fileobj=file) as packed:
            while piece := packed.read(1 << 20):
                yield piece
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise input_error("damaged", "The gzip data is truncated or damaged.", path) from None


def _contents(file: BinaryIO, path: FileName) -> bytes:
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode):
        data = file.read(MAX_PIPED_BYTES + 1)
        if len(data) > MAX_PIPED_BYTES:
            message = f"A pipe may give at most {MAX_PIPED_BYTES >> 20} MiB. Use a file."
            raise input_error("too-large", message, path)
        return data
    if status.st_size > MAX_BYTES:
        message = f"The file has {status.st_size:,} bytes, over the limit of {MAX_BYTES >> 30} GiB."
        raise input_error("too-large", message, path)
    return file.read()


def _similar_file(path: Path) -> str:
    try:
        return suggestion(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return ""


def decode(data: bytes, path: FileName, *, vendors: bool = False) -> str:
    """UTF-8, UTF-16 or UTF-32, told apart as for JSON. Line ends become line feeds.

    The files of `vendors` have comments in any encoding. There a stray byte becomes `UNDECODED`.
    """
    for start, message in _NOT_TEXT.items():
        if data.startswith(start):
            raise input_error("not-text", message, path)
    try:
        text = data.decode(json.detect_encoding(data), "replace" if vendors else "strict")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        raise input_error("bad-encoding", NOT_UTF8, path, line) from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        message = "This is not a text file: it holds a zero byte."
        raise input_error("not-text", message, path, line_at(text, zero))
    # Joined files have a byte-order mark each; DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
