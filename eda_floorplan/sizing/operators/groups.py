"""Repeated groups are placed as one block each, and then cut into their members.

The annealer moves one module at a time, so a group whose members are tied to each other hardly
moves at all.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.orientations import oriented_boxes
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.facing import repeated_groups, without_ends_on
from eda_floorplan.sizing.constraints.rows import Pieces
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.trial import Context, Operator
from eda_floorplan.sizing.placement import NO_CORNER, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats
from eda_floorplan.sizing.starts.initial import halves

_DUST = 1e-3
"""The share of its area that a member keeps while the largest stands for the group."""
_MISS = 10.0
"""What it costs that a contact is a unit away."""


@dataclass(frozen=True)
class InGroups:
    operators: Sequence[Operator]
    """They place the groups and all other modules, from scratch."""
    work: float = 1.0

    def __call__(self, placement: Placement, context: Context) -> Placement:
        objective = context.objective
        kinds = repeated_groups(objective.problem)
        merged = Context(_merged(objective, kinds), context.rng, context.tick)
        placement = merged.through(self.operators, placement).copy()
        for copies in kinds:
            boxes = placement.xy[copies[:, 0], :, :NOTCH].copy()
            cuts = [_cut(objective, placement, copies, boxes, axis) for axis in (0, 1)]
            placement = min(cuts, key=lambda each: _cost(objective, each))
        return placement


def _merged(objective: Objective, kinds: list[Ints]) -> Objective:
    """The largest member has the area, the contacts and the nets of its group."""
    problem, netlist = objective.problem, objective.netlist
    lead, area, aspect = np.arange(problem.bodies), problem.area.copy(), problem.aspect.copy()
    for copies in kinds:
        lead[copies], area[copies] = copies[:, :1], _DUST * problem.area[copies]
        area[copies[:, 0]], aspect[copies[:, 0]] = problem.area[copies].sum(axis=1), (0.5, 2)
    contacts, pairs = lead[problem.contacts], lead[netlist.buses.pairs]
    outer, outer_buses = (np.diff(each)[:, 0] != 0 for each in (contacts, pairs))
    members = np.concatenate([copies.ravel() for copies in kinds])
    problem = replace(
        without_ends_on(problem, members),
        area=area,
        aspect=aspect,
        contacts=contacts[outer],
        length=problem.length[outer],
    )
    buses = netlist.buses
    buses = replace(
        buses,
        pairs=pairs[outer_buses],
        weight=buses.weight[outer_buses],
        length=buses.length[outer_buses],
    )
    pins = lead[netlist.pins]
    inner = np.minimum.reduceat(pins, netlist.start[:-1]) == np.maximum.reduceat(
        pins, netlist.start[:-1]
    )
    inner[netlist.pad_net] = False
    netlist = replace(netlist, pins=pins, weight=netlist.weight * ~inner, buses=buses)
    return replace(objective, problem=problem, netlist=netlist)


def _cut(
    objective: Objective, placement: Placement, copies: Ints, boxes: Floats, axis: int
) -> Placement:
    """All copies are cut alike, first across an axis. Then each takes its best mirror image."""
    extent = np.diff(boxes[0])[:, 0]
    parts = halves(objective.problem.area[copies[0]], extent, axis) - extent[:, None] / 2
    placement, centres, codes = (
        placement.copy(),
        boxes.mean(axis=2),
        np.zeros(len(copies), np.int64),
    )
    placement.corners[copies] = NO_CORNER

    def cost() -> float:
        placed = oriented_boxes(parts, codes[:, None]) + centres[:, None, :, None]
        placement.xy[copies, :, :NOTCH], placement.orientation[copies] = placed, codes[:, None]
        return _cost(objective, placement)

    least = cost()
    for k in np.tile(np.arange(len(copies)), 2):
        for change in (1, 2, 3):
            codes[k] ^= change
            if (now := cost()) >= least:
                codes[k] ^= change
            least = min(least, now)
    cost()
    return placement


def _cost(objective: Objective, placement: Placement) -> float:
    problem = objective.problem
    ways = Pieces.of(problem, placement).meetings(problem.contacts)
    missing = ways.misses(problem.length).min(axis=(1, 2)).sum() / problem.unit
    return objective.cost(placement) + _MISS * float(missing)
