"""The cells of a GDSII or OASIS file, as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import gdstk
import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, Ring
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Ints, Plan, Polygons
from eda_floorplan.physical.names import cell_names, legal_cell
from eda_floorplan.physical.units import in_dbu

_BATCH = 8192


class Batch(NamedTuple):
    """Some modules. Row `i` of `xy` has `corners[i]` corners, then goes round again."""

    names: Sequence[str]
    cells: Sequence[str]
    origin: Ints
    """The lower left corner of each bounding box, from which `xy` and `label` are measured."""
    corners: Ints
    xy: Ints
    label: Ints


class Home(NamedTuple):
    """The cell of a module whose real layout is to be placed in it."""

    name: str
    module: Module
    cell: gdstk.Cell


class Cells:
    """The cells of one level: one for each master, and for each module that names none."""

    def __init__(self, plan: Plan, format_name: str, taken: Namespace | None = None) -> None:
        """`taken` has the names of the levels so far, if this is not the top."""
        self.plan, self.tech = plan, plan.tech
        self.die, self.modules = in_dbu(plan, format_name)
        self.frames: dict[str, dict[str, Frame]] = {}
        """Where a cell is placed and as which module, unless just once and as it is drawn."""
        self._polygons: list[int] = []
        wishes: Sequence[str] = self.modules.names if plan.grid else self._one_for_each_master()
        if taken is None:
            self.top, self.names = cell_names(plan.design.name, wishes)
        else:
            self.top, self.names = "", taken.assign(wishes, legal_cell)

    def _one_for_each_master(self) -> list[str]:
        """Keep the first module of each master, turned upright. Returns the cells' wishes."""
        design, placed = self.plan.design, self.modules
        special = {*placed.orientations, *(name for m in design.masters.values() for name in m)}
        if not special and not any(module.polygon for module in design.modules.values()):
            return list(placed.names)
        rings: dict[str, Ring] = {}
        wishes = []
        for name, shape in placed.items():
            module = design.modules[name]
            members = design.masters.get(module.master or "", (name,))
            if name == members[0]:
                rings[name] = shape.polygon
                wishes.append(module.master or name)
                if shape.kind == "polygon":
                    self._polygons.append(len(rings) - 1)
                if name in special and (module.hard or module.master):
                    frames = {m: Frame(placed[m].bbox, placed[m].orientation) for m in members}
                    self.frames[name] = frames
                    ring = [frames[name].to_master(corner) for corner in shape.polygon]
                    rings[name] = ring[::-1] if shape.orientation[0] == "F" else ring
        self.modules = Polygons.of(rings)
        return Namespace().assign(wishes, str) if len(set(wishes)) < len(wishes) else wishes

    def batches(self) -> Iterator[Batch]:
        for first in range(0, len(self.names), _BATCH):
            part = slice(first, first + _BATCH)
            start = self.modules.start[first : first + _BATCH + 1]
            corners = np.diff(start)
            ring = start[:-1] + np.arange(corners.max() + 3)[:, None] % corners
            xy = self.modules.xy.take(ring, axis=0)
            origin = xy.min(axis=0)
            xy -= origin
            step = self.tech.manufacturing_dbu
            label = _twice_inner_point(xy) // (2 * step) * step
            names = self.modules.names[part]
            for k in (row - first for row in self._polygons if 0 <= row - first < _BATCH):
                boxes = geometry.rectangles(self.modules[names[k]].polygon)
                label[k] = (
                    (geometry.centre(max(boxes, key=geometry.area)) - origin[k]) // step * step
                )
            yield Batch(names, self.names[part], origin, corners, xy.swapaxes(0, 1), label)


def _twice_inner_point(xy: Ints) -> Ints:
    """Twice the centre of a large rectangle in each I, L or T; `xy[k]` has their k-th corners.

    An edge between two convex corners, swept along the shorter of its neighbours, stays inside.
    """
    edge = np.diff(xy, axis=0)
    dx, dy = edge[..., 0], edge[..., 1]
    length = np.abs(dx + dy)
    convex = dx[:-1] * dy[1:] > dy[:-1] * dx[1:]
    depth = np.minimum(length[:-2], length[2:])
    best = (length[1:-1] * depth * (convex[:-1] & convex[1:])).argmax(axis=0)
    each = np.arange(xy.shape[1])
    inward = np.sign(edge[best + 2, each]) * depth[best, each, None]
    centre: Ints = xy[best + 1, each] + xy[best + 2, each] + inward
    return centre
