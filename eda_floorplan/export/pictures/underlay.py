"""The elements that lie under the modules: the logic, and what is fixed on the die."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.export.pictures import tiles
from eda_floorplan.export.pictures.canvas import Canvas
from eda_floorplan.export.pictures.colours import logic_tone
from eda_floorplan.export.pictures.hierarchy import shorter_forms
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.geometry.polygons import area
from eda_floorplan.model.plan import Box


def logic(canvas: Canvas) -> Iterator[str]:
    """One path for each part and shade."""
    if (found := canvas.picture.logic) is None:
        return
    shades = tiles.shades(found)
    window = *canvas.at(canvas.die[0], canvas.die[3]), *canvas.at(canvas.die[2], canvas.die[1])
    for number, own in tiles.runs(3 * found.part + shades).items():
        part, shade = divmod(number, 3)
        if shade:
            fill = logic_tone(part, dense=shade > 1)
            yield svg.tiled(own, shades.shape, window, fill, found.names[part] or "logic")


def logic_names(canvas: Canvas) -> Iterator[str]:
    """Each part's name lies where the part is thickest, if it has the room."""
    if (found := canvas.picture.logic) is None or canvas.has_fences:
        return
    forms = shorter_forms(found.names[1:])
    pitch = np.divide(canvas.die[2:], found.part.shape)
    present = tiles.shades(found) > 0
    for part, name in list(enumerate(found.names))[1:]:
        core, depth = present & (found.part == part), 0
        while (inner := _eroded(core)).any():
            core, depth = inner, depth + 1
        if depth * pitch.min() * canvas.scale >= 12:
            inmost = np.argwhere(core)
            x, y = canvas.at(*(inmost[len(inmost) // 2] + 0.5) * pitch)
            last = name.rpartition("/")[2]
            unique = sum(other.rpartition("/")[2] == last for other in found.names) == 1
            label = last if unique else [name, *forms.get(name, ())][-1]
            yield svg.text(label, x, y + 4, 13, svg.LOGIC_NAME)


def _eroded(area: Bools) -> Bools:
    wide = np.pad(area, 1)
    return area & wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]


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
