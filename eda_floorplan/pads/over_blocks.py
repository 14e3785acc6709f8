"""Pins on the die's edge of an abutted chip: each connects to the block that lies below it."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.derived.buses import may_cross, pin_reach
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.pads.rules import PortRules


def seams(plan: Plan) -> list[Point]:
    """Where the outline of a block meets the die's edge. A pin there would lie on two blocks."""
    if not _has_blocks(plan):
        return []
    x, y = plan.modules.xy.T
    on_edge = np.zeros(len(x), bool)
    for axis, at, low, high, _ in geometry.edges(plan.outline):
        across, along = (y, x) if axis else (x, y)
        on_edge |= (across == at) & (low < along) & (along < high)
    return list(map(tuple, np.unique(plan.modules.xy[on_edge], axis=0).tolist()))


def beside_closed_blocks(plan: Plan, rules: PortRules) -> dict[str, Point]:
    """Other points for the pads that lie on a foreign block which their wires may not cross."""
    design = plan.design
    closed = {name for name in plan.modules if _has_blocks(plan) and not may_cross(design, name)}
    own: defaultdict[str, set[str]] = defaultdict(set)
    for net in design.nets if closed else ():
        for pad in design.pads.keys() & net.pins:
            own[pad] |= closed.intersection(net.pins)
    groups: defaultdict[frozenset[str], list[int]] = defaultdict(list)
    for k, name in enumerate(rules.names):
        if rules.free[k] and name in own:
            groups[frozenset(own[name])].append(k)
    points = np.array([plan.pads[name] for name in rules.names], float)
    found: dict[str, Point] = {}
    room = 2 * pin_reach(plan.tech)
    for mine, ports in groups.items():
        boxes = (
            box for name in closed - mine for box in geometry.rectangles(plan.modules[name].polygon)
        )
        foreign = geometry.box_array([geometry.grown(box, room) for box in boxes])
        moved = np.rint(rules.avoiding(foreign).nearest(points)[ports]).astype(int).tolist()
        found |= {rules.names[k]: (x, y) for k, (x, y) in zip(ports, moved, strict=True)}
    return found


def _has_blocks(plan: Plan) -> bool:
    return bool(plan.tech.routing) and (plan.design.netlist is None or plan.design.fill)
