"""The elements that lie under the modules: the logic, and what is fixed on the die."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.export.pictures.canvas import Canvas
from eda_floorplan.export.pictures.colours import logic_tone
from eda_floorplan.export.pictures.hierarchy import shorter_forms
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import area
from eda_floorplan.model.plan import Box

_SPARSE, _DENSE = 0.25, 0.7
"""Of the typical density: from where a tile is drawn at all, and from where in full."""


def logic(canvas: Canvas) -> Iterator[str]:
    """One path for each part and shade."""
    if (found := canvas.picture.logic) is None:
        return
    typical = np.square(found.density).sum() / found.density.sum()
    shades = np.digitize(found.density / typical, (_SPARSE, _DENSE))
    (x0, y1), (x1, y0) = canvas.at(*canvas.die[:2]), canvas.at(*canvas.die[2:])
    paths: defaultdict[tuple[int, int], str] = defaultdict(str)
    for row, line in enumerate(np.dstack([found.part, shades]).swapaxes(0, 1).tolist()):
        column = 0
        for (part, shade), run in groupby(line):
            length = len(list(run))
            if shade:
                paths[part, shade] += f"M{column} {row}h{length}v1h{-length}z"
            column += length
    across, up = np.divide((x1 - x0, y0 - y1), shades.shape)
    style = f'transform="matrix({across:.4f} 0 0 {up:.4f} {x0:.2f} {y1:.2f})"'
    for (part, shade), path in sorted(paths.items()):
        fill = f'fill="{logic_tone(part, dense=shade > 1)}" shape-rendering="crispEdges"'
        yield svg.path(path, f"{fill} {style}", found.names[part] or "logic")


def logic_names(canvas: Canvas) -> Iterator[str]:
    """Each part's name lies where the part is thickest, if it has the room."""
    if (found := canvas.picture.logic) is None or canvas.has_fences:
        return
    forms = shorter_forms(found.names[1:])
    pitch = np.divide(canvas.die[2:], found.part.shape)
    present = found.density > _SPARSE * np.square(found.density).sum() / found.density.sum()
    for part, name in list(enumerate(found.names))[1:]:
        core, depth = present & (found.part == part), 0
        while (inner := _eroded(core)).any():
            core, depth = inner, depth + 1
        if depth * pitch.min() * canvas.scale >= 12:
            tiles = np.argwhere(core)
            x, y = canvas.at(*(tiles[len(tiles) // 2] + 0.5) * pitch)
            last = name.rpartition("/")[2]
            unique = sum(other.rpartition("/")[2] == last for other in found.names) == 1
            label = last if unique else [name, *forms.get(name, ())][-1]
            yield svg.text(label, x, y + 4, 13, svg.LOGIC_NAME)


def _eroded(tiles: np.ndarray) -> np.ndarray:
    wide = np.pad(tiles, 1)
    return tiles & wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]


def boxes(canvas: Canvas, boxes: Sequence[Box], style: str) -> list[str]:
    """Many small things as one path, each at least a pixel wide."""
    path = ""
    for box in boxes:
        (x0, y0), (x1, y1) = canvas.at(box[0], box[3]), canvas.at(box[2], box[1])
        width, height = max(x1 - x0, 0.8), max(y1 - y0, 0.8)
        path += f"M{x0:.1f} {y0:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z"
    return [svg.path(path, style)] if path else []


def named_regions(canvas: Canvas) -> Iterator[str]:
    for name, parts in canvas.picture.floor.regions:
        for ring in regions.outlines(parts):
            yield canvas.polygon(ring, svg.REGION, f"region {name}")
        if parts:
            x0, _, x1, y1 = max(parts, key=area)
            x, y = canvas.at(x0, y1)
            size = min(12, 0.9 * (x1 - x0) * canvas.scale / svg.text_width(name))
            yield svg.text(name, x + 3, y + size + 1, size, svg.REGION_NAME)
