"""Texts in a layout, and the outline that each of them names."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from typing import NamedTuple

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.hierarchy import Placements
from eda_floorplan.inspection.layouts.outlines import MOST_MODULES, outline_of, rounded, too_many
from eda_floorplan.model.plan import Ints
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.sweep import Rects, meeting_rects, ranges, run_starts

_LISTED = re.compile(r"\('((?:[^'\\]++|\\.)*+)',\w+ (-?\d+),(-?\d+)\)")


class Labels(NamedTuple):
    texts: list[str]
    xy: Ints


def labels_in(layout: db.Layout, cells: Placements, layers: Iterable[int]) -> Labels:
    """The texts that these placed cells themselves hold, in the top cell's coordinates."""
    distinct, which = np.unique(cells.cell, return_inverse=True)
    texts: list[str] = []
    points: list[complex] = []
    ends = [0]
    layers = list(layers)
    for cell in map(layout.cell, distinct.tolist()):
        for layer in layers:
            for text, x, y in texts_in(cell, layer):
                texts.append(text)
                points.append(complex(int(x), int(y)))
        ends.append(len(texts))
    counts = np.diff(ends)[which]
    if counts.sum() > MOST_MODULES:
        raise too_many("There are too many labels", MOST_MODULES)
    placement, rows = ranges(np.array(ends)[which], counts)
    xy = rounded(cells.moves.take(placement).apply(np.array(points, dtype=complex)[rows]))
    return Labels(list(map(texts.__getitem__, rows.tolist())), xy)


def texts_in(cell: db.Cell, layer: int) -> list[tuple[str, str, str]]:
    """Each text with its x and y, all at once from KLayout's listing."""
    own = cell.begin_shapes_rec(layer)
    own.max_depth = 0
    listed = db.Texts(own).to_s(MOST_MODULES)
    if listed.endswith("..."):
        raise too_many(f"Cell {cell.name} has too many labels", MOST_MODULES)
    rows = _LISTED.findall(listed)
    return [(_unescaped(text), x, y) for text, x, y in rows] if "\\" in listed else rows


def _unescaped(text: str) -> str:
    """KLayout lists bytes as C does. They are UTF-8, or in old files Latin-1."""
    latin = text.encode().decode("unicode_escape")
    try:
        return latin.encode("latin-1").decode()
    except UnicodeError:
        return latin


def labelled(shapes: Shapes, labels: Labels, wanted: Container[str]) -> list[str]:
    """Each outline's label, or "".

    A label on an edge, or where outlines overlap, goes to one that has no other: the smallest.
    Of several labels, one that is `wanted` wins, then the one nearest the middle.
    """
    names = [""] * len(shapes)
    if not labels.texts:
        return names
    label, owner = _touched(shapes, labels.xy)
    boxes = shapes.boxes[owner]
    off_centre = np.abs(2 * labels.xy[label] - boxes[:, :2] - boxes[:, 2:]).sum(axis=1)
    unwanted = np.array([text not in wanted for text in labels.texts])[label]
    shared = np.bincount(label)[label]
    at_origin = (labels.xy[label] == boxes[:, :2]).all(axis=1)
    size = shapes.areas[owner].astype(float)
    order = np.lexsort((off_centre, size, ~at_origin & (shared > 1), shared > 1, unwanted))
    used = [False] * len(labels.texts)
    for k, i in zip(label[order].tolist(), owner[order].tolist(), strict=True):
        if not used[k] and not names[i]:
            used[k], names[i] = True, labels.texts[k].strip()
    return names


def _touched(shapes: Shapes, xy: Ints) -> tuple[Ints, Ints]:
    """The pairs of a point and an outline that holds it, inside or on its edge."""
    points = Rects.of(np.arange(len(xy)), np.hstack([2 * xy - 1, 2 * xy + 1]))
    rects, slanted = shapes.rects, np.flatnonzero(shapes.slanted)
    owners = np.concatenate([rects.owner, slanted])
    parts = Rects.of(owners, 2 * np.concatenate([rects.boxes(), shapes.boxes[slanted]]))
    point, part = meeting_rects(points, parts)
    pairs = np.sort(point * len(shapes) + owners[part])
    point, owner = np.divmod(pairs[run_starts(pairs)], max(len(shapes), 1))
    inside = ~shapes.slanted[owner]
    for k in np.flatnonzero(~inside).tolist():
        at = db.Point(*xy[point[k]].tolist())
        inside[k] = any(piece.inside(at) for piece in outline_of(shapes, owner[k]).each())
    return point[inside], owner[inside]
