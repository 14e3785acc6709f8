"""The GDSII records of many modules, made from arrays.

gdstk needs four objects and a kilobyte for each module. Here each module is a row of bytes as
wide as the widest, and a mask drops what a row does not need. The bytes are those of gdstk.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.export.stream.cells import Batch, Cells
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import Layers
from eda_floorplan.physical.names import GDS_NAME_PROPERTY, fits_gds_property

_ENDLIB, _BGNSTR, _STRNAME, _ENDSTR = 0x0400, 0x0502, 0x0606, 0x0700
_BOUNDARY, _SREF, _TEXT, _LAYER, _DATATYPE = 0x0800, 0x0A00, 0x0C00, 0x0D02, 0x0E02
_XY, _ENDEL, _SNAME, _TEXTTYPE, _PRESENTATION = 0x1003, 0x1100, 0x1206, 0x1602, 0x1701
_STRING, _PROPATTR, _PROPVALUE = 0x1906, 0x2B02, 0x2C06
_CENTRED = 5
_HEADER_BYTES, _DATES_BYTES = 6, 24


def _record(kind: int, *words: int) -> bytes:
    return struct.pack(f">{len(words) + 2}H", 4 + 2 * len(words), kind, *words)


END_OF_CELL, END_OF_LIBRARY = _record(_ENDSTR), _record(_ENDLIB)


class _Field(NamedTuple):
    """Row `i` contributes its first `size[i]` bytes. A single row stands for all."""

    data: NDArray[np.uint8]
    size: Ints


def insert_modules(path: Path, cells: Cells) -> None:
    """Add the modules to a file that holds the top cell alone."""
    frame = path.read_bytes()
    dates = struct.unpack_from(f">{_DATES_BYTES // 2}H", frame, _HEADER_BYTES + 4)
    definitions = []
    with path.open("wb") as file:
        file.write(frame.removesuffix(END_OF_CELL + END_OF_LIBRARY))
        for batch in cells.batches():
            placed, defined = _records(batch, cells.tech.layers, _record(_BGNSTR, *dates))
            file.write(placed)
            definitions.append(defined)
        file.writelines([END_OF_CELL, *definitions, END_OF_LIBRARY])


def _records(batch: Batch, layers: Layers, begin_cell: bytes) -> tuple[bytes, bytes]:
    """The placements of some modules, and their cells."""
    cell = label = _strings(batch.cells)
    original: list[_Field] = []
    if batch.names != batch.cells:
        label = _strings(batch.names)
        pairs = zip(batch.names, batch.cells, strict=True)
        renamed = np.array([name != cell and fits_gds_property(name) for name, cell in pairs])
        fields = [_fixed(_record(_PROPATTR, GDS_NAME_PROPERTY)), *_varying(_PROPVALUE, label)]
        original = [_Field(data, size * renamed) for data, size in fields]
    placements = [
        _fixed(_record(_SREF)),
        *_varying(_SNAME, cell),
        *_points(batch.origin, 1),
        *original,
        _fixed(_record(_ENDEL)),
    ]
    definitions = [
        _fixed(begin_cell),
        *_varying(_STRNAME, cell),
        _fixed(_record(_BOUNDARY), _record(_LAYER, layers.module[0])),
        _fixed(_record(_DATATYPE, layers.module[1])),
        *_points(batch.xy, batch.corners + 1),
        *original,
        _fixed(_record(_ENDEL), _record(_TEXT), _record(_LAYER, layers.label[0])),
        _fixed(_record(_TEXTTYPE, layers.label[1]), _record(_PRESENTATION, _CENTRED)),
        *_points(batch.label, 1),
        *_varying(_STRING, label),
        _fixed(_record(_ENDEL), END_OF_CELL),
    ]
    return _joined(placements, len(batch.names)), _joined(definitions, len(batch.names))


def _fixed(*records: bytes) -> _Field:
    data = np.frombuffer(b"".join(records), np.uint8)
    return _Field(data[None], np.array([len(data)]))


def _varying(kind: int, body: _Field) -> list[_Field]:
    header = ((body.size + 4) << 16 | kind).astype(">u4")
    return [_Field(header[:, None].view(np.uint8), np.array([4])), body]


def _points(xy: Ints, count: Ints | int) -> list[_Field]:
    data = np.ascontiguousarray(xy, dtype=">i4").reshape(len(xy), -1).view(np.uint8)
    return _varying(_XY, _Field(data, np.atleast_1d(count) * 8))


def _strings(names: Sequence[str]) -> _Field:
    """Text in UTF-8, padded with a zero to an even length."""
    encoded = list(map(str.encode, names))
    size = (np.fromiter(map(len, encoded), np.int64) + 1) // 2 * 2
    return _Field(np.array(encoded, dtype=f"S{size.max()}")[:, None].view(np.uint8), size)


def _joined(fields: list[_Field], rows: int) -> bytes:
    """The fields of row 0, then those of row 1, and so on. Every record is whole 16-bit words."""
    width = sum(field.data.shape[1] for field in fields) // 2
    words, used = np.empty((rows, width), np.uint16), np.ones((rows, width), bool)
    end = 0
    for data, size in fields:
        begin, end = end, end + data.shape[1] // 2
        words[:, begin:end] = data.view(np.uint16)
        if size.min() < data.shape[1]:
            used[:, begin:end] = np.arange(0, data.shape[1], 2) < size[:, None]
    return words[used].tobytes()
