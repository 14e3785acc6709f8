"""The half-perimeter wire length (HPWL) of the nets between modules and pads."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented
from eda_floorplan.model.nets import Net
from eda_floorplan.model.plan import Plan


def hpwl(plan: Plan, nets: Sequence[Net]) -> float:
    """The weighted sum of the nets' half perimeters, in µm."""
    low, high = net_boxes(plan, nets)
    lengths = (high - low).sum(axis=1) * [net.weight for net in nets]
    return float(np.nansum(lengths)) / plan.tech.dbu_per_um


def net_boxes(plan: Plan, nets: Sequence[Net]) -> tuple[Floats, Floats]:
    """The lower left and upper right corners of the box round each net, in database units.

    A net ends amid its pins on a macro, and else at the centre of a module's bounding box. What
    the plan lacks, as a layout may, is left out; a net that is left with nothing has NaN.
    """
    design, modules = plan.design, plan.modules
    if not nets or not (modules or plan.pads):
        return np.full((len(nets), 2), math.nan), np.full((len(nets), 2), math.nan)
    low, high = (end.reduceat(modules.xy, modules.start[:-1]) for end in (np.minimum, np.maximum))
    pads = np.reshape([*plan.pads.values(), (math.nan, math.nan)], (-1, 2))
    index = {name: k for k, name in enumerate([*modules.names, *plan.pads])}
    ends = [index.get(name, -1) for net in nets for name in net.pins or ("",)]
    points = np.vstack([(low + high) / 2, pads])[ends] * plan.unit_dbu
    first = np.cumsum([0, *(len(net.pins) or 1 for net in nets[:-1])])
    sizes = {k: m.size for k, m in design.modules.items() if m.size and (m.pins or m.terminals)}
    on_macros = [
        (end, np.subtract(at, np.divide(sizes[name], 2)), modules.orientations.get(name, "N"))
        for net, begin in (zip(nets, first.tolist(), strict=True) if sizes else ())
        for end, name in enumerate(net.pins, begin)
        if name in sizes and (at := design.terminals.point(net, name))
    ]
    if on_macros:
        rows, offsets, turns = zip(*on_macros, strict=True)
        codes = np.array(list(map(ORIENTATIONS.index, turns)))
        points[list(rows)] += oriented(np.array(offsets), codes) * plan.tech.dbu_per_um
    return np.fmin.reduceat(points, first), np.fmax.reduceat(points, first)
