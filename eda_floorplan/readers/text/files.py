"""A file's bytes or its text, however it was saved."""

from __future__ import annotations

import codecs
import gc
import io
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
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

_HEAD = 1 << 16
_GZIP = b"\x1f\x8b"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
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
_BINARY = "This is not a text file: it holds a zero byte."


def input_error(code: str, message: str, path: FileName, line: int | None = None) -> InputError:
    return InputError(Fault(code, message, str(path), line))


def too_deep(path: FileName, line: int | None) -> InputError:
    message = f"Values are nested deeper than the limit of {MAX_DEPTH} levels."
    return input_error("too-deep", message, path, line)


def read_text(path: FileName) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252. Line ends become line feeds."""
    return decode(read_bytes(path, binary=False), path)


def read_bytes(path: FileName, *, binary: bool = True) -> bytes:
    """Read a file within the size limits, unpacked. Unless `binary`, it must start like text."""
    try:
        with Path(path).open("rb") as file:
            note_input(path)
            data = _contents(file, path, binary)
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


def _contents(file: BinaryIO, path: FileName, binary: bool) -> bytes:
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
    if not binary and not (head := file.read(_HEAD)).startswith(_GZIP):
        _encoding(head, path)
    file.seek(0)
    return file.read()


def _similar_file(path: Path) -> str:
    try:
        return suggestion(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return ""


def decode(data: bytes, path: FileName) -> str:
    encoding = _encoding(data[:_HEAD], path)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
        # Text that has been UTF-8 so far is damaged: Windows-1252 would garble its names.
        if encoding or not before.isascii():
            message = f"The text stops being {error.encoding.upper()} here: {error.reason}."
            raise input_error("bad-encoding", message, path, before.count("\n") + 1) from None
        text = codecs.charmap_decode(data, "strict", _windows_1252())[0]
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise input_error("not-text", _BINARY, path, line_at(text, text.index("\0")))
    # Joined files have a byte-order mark each; DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _encoding(head: bytes, path: FileName) -> str | None:
    """The encoding that a byte-order mark or the zero bytes show."""
    for start, message in _NOT_TEXT.items():
        if head.startswith(start):
            raise input_error("not-text", message, path)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise input_error("not-text", _BINARY, path, head.count(b"\n", 0, head.index(0)) + 1)
    return None


def _windows_1252() -> dict[int, int]:
    """As Windows reads it: the five bytes that the code page leaves out stay what they are."""
    return {byte: ord(bytes([byte]).decode("cp1252", "ignore") or chr(byte)) for byte in range(256)}


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


@contextmanager
def without_collector() -> Iterator[None]:
    """Pause the cycle collector, which would walk millions of new objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
