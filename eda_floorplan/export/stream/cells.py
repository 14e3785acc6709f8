"""The cells of a GDSII or OASIS file, as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.plan import Ints, Plan
from eda_floorplan.physical.names import cell_names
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


class Cells:
    """One top cell with the die, and one cell for each module with its polygon and label."""

    def __init__(self, plan: Plan, format_name: str) -> None:
        self.tech = plan.tech
        self.die, self.modules = in_dbu(plan, format_name)
        self.top, self.names = cell_names(plan.design.name, self.modules.names)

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
