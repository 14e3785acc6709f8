"""Which of a top cell's polygons is the die."""

from __future__ import annotations

from collections.abc import Container, Sequence

import klayout.db as db
import numpy as np

from eda_floorplan.geometry.polygons import Ring, bounds, corners
from eda_floorplan.inspection.layouts.outlines import outline_of, polygons_in, region
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.technology import Layers
from eda_floorplan.verify.rules.cover import beyond
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.sweep import Mask, Rects, meeting_rects

_MOST_PIECES = 100


def take_die(
    top: db.Cell,
    placed: Shapes,
    flat: Shapes,
    labels: Sequence[str],
    wanted: Container[str],
    layers: Layers,
    foreign: bool,
) -> tuple[Ring | None, Ints]:
    """The die, if it is drawn, and the polygons in `flat` that are not the die.

    It lies on its own layer, or on the modules' layer as what is drawn under most of them.
    """
    boxes = np.concatenate([placed.boxes, flat.boxes])
    die = None if layers.die == layers.module else _on_layer(top, layers, boxes, foreign)
    rows = np.arange(len(flat))
    for frame in _frames(flat, labels, wanted, bool(len(placed))):
        box = _around(flat.boxes[frame])
        others = np.delete(boxes, frame + len(placed), axis=0)
        if (die is None or bounds(die) == box) and _lies_under(flat, frame, others):
            pieces = sum((outline_of(flat, k) for k in frame.tolist()), db.Region())
            return die or die_ring(pieces), np.delete(rows, frame)
    return die, rows


def die_ring(outline: db.Region) -> Ring:
    """The corners of its outer edge, counter-clockwise."""
    first, *more = outline.merged().each()
    hull = db.Polygon(list(first.each_point_hull()))
    if more or not hull.is_rectilinear():
        warn("The die is not one rectilinear polygon; its bounding box is taken.")
        box = outline.bbox()
        return corners((box.left, box.bottom, box.right, box.top))
    ring = [(point.x, point.y) for point in hull.each_point_hull()]
    return ring[0], *ring[:0:-1]


def _on_layer(top: db.Cell, layers: Layers, boxes: Ints, foreign: bool) -> Ring | None:
    layer = top.layout().layer(*layers.die)
    if top.shapes(layer).size() > _MOST_PIECES:
        return None
    own = region("".join(polygons_in(top, layer))).merged()
    if own.count() == 1 and not foreign:
        return die_ring(own)
    # Anything else is believed only if it looks like a die.
    if not len(boxes):
        return None
    found = top.bbox(layer) if own.is_empty() else own.bbox()
    x0, y0, x1, y1 = _around(boxes)
    if own.count() > 1 or (own.is_empty() and foreign) or not db.Box(x0, y0, x1, y1).inside(found):
        return None
    return die_ring(db.Region(found) if own.is_empty() else own)


def _frames(flat: Shapes, labels: Sequence[str], wanted: Container[str], cells: bool) -> list[Ints]:
    """The sets of polygons that could be the die: the largest, or all that have no label."""
    if not len(flat):
        return []
    largest = int(flat.areas.argmax())
    module = labels[largest] in wanted or (labels[largest] and len(flat) == 2 and not cells)
    frames = [] if module else [np.array([largest])]
    bare = np.flatnonzero([not label for label in labels])
    if not 1 < len(bare) <= _MOST_PIECES or (len(bare) == len(flat) and not cells):
        return frames
    # Pieces lie side by side; an outline around other outlines is not one of them.
    return frames if _inside(flat.boxes[bare], flat.box(largest)).sum() > 1 else [bare, *frames]


def _lies_under(flat: Shapes, frame: Ints, others: Ints) -> bool:
    """Whether these polygons cover the middles of most of the other outlines' boxes."""
    rects = flat.rects.take(np.isin(flat.rects.owner, frame))
    slanted = frame[flat.slanted[frame]]
    parts = 2 * np.concatenate([rects.boxes(), flat.boxes[slanted]])
    middle = others[:, :2] + others[:, 2:]
    points = Rects.of(np.arange(len(others)), np.hstack([middle, middle + 1]))
    covered, _ = meeting_rects(points, Rects.of(np.arange(len(parts)), parts))
    inside = _inside(others, _around(flat.boxes[frame]))
    return 2 * int(inside[np.unique(covered)].sum()) > len(others)


def _inside(boxes: Ints, frame: Box) -> Mask:
    return np.asarray(beyond(boxes, frame).max(axis=1) <= 0)


def _around(boxes: Ints) -> Box:
    (x0, y0), (x1, y1) = boxes[:, :2].min(axis=0).tolist(), boxes[:, 2:].max(axis=0).tolist()
    return x0, y0, x1, y1
