"""KLayout's polygons as arrays.

An outline travels as KLayout's text for polygons, "(x,y;x,y;.../hole)(...)": one call gives a
whole polygon or region, where asking for its points would take several calls each.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import klayout.db as db
import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.plan import Ints
from eda_floorplan.verify.shapes import KIND, Shapes
from eda_floorplan.verify.sweep import Mask, ranges

MOST_MODULES = 2_000_000
MOST_CORNERS = 20_000_000

_POLYGON = re.compile(r"\([^()]+\)")
_TO_SPACES = bytes.maketrans(b"(),;/|", b"      ")


class Moves(NamedTuple):
    """Transformations of the complex plane: mirror in the x axis, times `turn`, plus `shift`."""

    mirror: Mask
    turn: NDArray[np.complex128]
    shift: NDArray[np.complex128]

    def take(self, rows: Ints | Mask) -> Moves:
        return Moves(self.mirror[rows], self.turn[rows], self.shift[rows])

    def apply(self, points: NDArray[np.complex128]) -> NDArray[np.complex128]:
        return np.where(self.mirror, points.conj(), points) * self.turn + self.shift

    def after(self, inner: Moves) -> Moves:
        turn = np.where(self.mirror, inner.turn.conj(), inner.turn) * self.turn
        return Moves(self.mirror ^ inner.mirror, turn, self.apply(inner.shift))


def too_many(what: str, limit: int) -> InputError:
    message = (
        f"{what}, past the limit of {limit:,}. "
        "Pick the layer of the outlines (--layer), a lower --depth or another --top."
    )
    return InputError(Fault("too-large", message))


def polygons_in(cell: db.Cell, layer: int, *, below: bool = False) -> list[str]:
    """A cell's own polygons, or with `below` those of its whole hierarchy."""
    shapes = cell.begin_shapes_rec(layer)
    if not below:
        shapes.max_depth = 0
    polygons = db.Region(shapes)
    # Both counts take an array as a whole.
    count = polygons.count() if below else cell.shapes(layer).size()
    if count > MOST_MODULES:
        raise too_many(f"Cell {cell.name} has {count:,} shapes on that layer", MOST_MODULES)
    return _POLYGON.findall(polygons.to_s(MOST_MODULES))


def region(outline: str) -> db.Region:
    return db.Region([db.Polygon.from_s(text) for text in _POLYGON.findall(outline)])


def merged(outline: str) -> str:
    """Join the pieces that overlap or share an edge, and drop collinear corners."""
    pieces = region(outline).merged(True, 1)
    return "".join(_POLYGON.findall(pieces.to_s(pieces.count())))


def packed(outlines: Sequence[str]) -> tuple[Shapes, Ints]:
    """The outlines that have an area, merged, and their positions. They have no names yet."""
    texts = [outline.replace("()", "") for outline in outlines]
    rows = np.flatnonzero(list(map(bool, texts)))
    texts = list(filter(None, texts))
    shapes = _parsed(texts)
    irregular = np.flatnonzero(shapes.kinds > KIND["T"])
    if not len(irregular):
        return shapes, rows
    for k in irregular.tolist():
        texts[k] = merged(texts[k])
    return _parsed(list(filter(None, texts))), rows[np.flatnonzero(list(map(bool, texts)))]


def taken(shapes: Shapes, rows: Ints, moves: Moves | None = None) -> Shapes:
    """These modules, in this order; one may be taken many times, each with its own move."""
    rings = np.diff(shapes.rings)[rows]
    if (total := int(np.diff(shapes.start[shapes.rings])[rows].sum())) > MOST_CORNERS:
        raise too_many(f"The outlines have {total:,} corners", MOST_CORNERS)
    owner, ring = ranges(shapes.rings[rows], rings)
    corners = np.diff(shapes.start)[ring]
    of_ring, corner = ranges(shapes.start[ring], corners)
    if moves is None:
        xy = shapes.xy[corner]
    else:
        moves = moves.take(owner[of_ring])
        backwards = (2 * shapes.start[ring] + corners - 1)[of_ring] - corner
        corner = np.where(moves.mirror, backwards, corner)
        xy = rounded(moves.apply(shapes.x[corner] + 1j * shapes.y[corner]))
    names = list(map(shapes.names.__getitem__, rows.tolist()))
    return Shapes(names, xy, _offsets(corners), _offsets(rings))


def rounded(points: NDArray[np.complex128]) -> Ints:
    xy = np.floor(np.column_stack([points.real, points.imag]) + 0.5)
    if not (np.abs(xy) < 2**40).all():
        raise InputError(Fault("damaged", "A placement or a magnification is out of all range."))
    return xy.astype(np.int64)


def joined(parts: Iterable[Shapes]) -> Shapes:
    first, *more = [part for part in parts if len(part)] or [_parsed([])]
    if not more:
        return first
    every = [first, *more]
    return Shapes(
        [name for part in every for name in part.names],
        np.concatenate([part.xy for part in every]),
        _offsets(np.concatenate([np.diff(part.start) for part in every])),
        _offsets(np.concatenate([np.diff(part.rings) for part in every])),
    )


def outline_of(shapes: Shapes, module: int) -> db.Region:
    """One module, back in KLayout's hands."""
    if np.abs(shapes.boxes[module]).max() >= 2**31:
        raise InputError(Fault("too-large", "An outline is beyond KLayout's 32-bit coordinates."))
    rings = [
        (db.Polygon([db.Point(*p) for p in ring.tolist()]), twice_area(ring) < 0)
        for ring in shapes.rings_of(module)
    ]
    whole = db.Region()
    for polygon, hole in sorted(rings, key=lambda ring: -ring[0].area()):
        whole = whole - db.Region(polygon) if hole else whole | db.Region(polygon)
    return whole


def twice_area(ring: Ints) -> int:
    """Positive for an outline, negative for a hole."""
    x, y = ring.astype(object).T
    return int((x * np.roll(y, -1) - np.roll(x, -1) * y).sum())


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([[0], counts.cumsum()])


def _parsed(outlines: list[str]) -> Shapes:
    data = "|".join([*outlines, ""]).encode()
    letters = np.frombuffer(data, dtype=np.uint8)
    ring_ends = np.flatnonzero((letters == ord(")")) | (letters == ord("/")))
    start = np.append(0, np.flatnonzero(letters == ord(",")).searchsorted(ring_ends))
    rings = np.append(0, ring_ends.searchsorted(np.flatnonzero(letters == ord("|"))))
    xy = np.fromstring(data.translate(_TO_SPACES), dtype=np.int64, sep=" ").reshape(-1, 2)
    # KLayout's outlines run clockwise.
    backwards = np.repeat(start[:-1] + start[1:] - 1, np.diff(start)) - np.arange(len(xy))
    return Shapes([""] * len(outlines), xy[backwards], start, rings)
