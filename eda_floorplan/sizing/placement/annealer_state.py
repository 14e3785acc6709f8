"""An objective and a placement, packed into the arrays that the annealer's kernel works on."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.penalties import CORE, Links
from eda_floorplan.sizing.constraints.shapes import ARM
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import kernel
from eda_floorplan.sizing.placement.orientations import first_allowed
from eda_floorplan.sizing.placement.placement import NO_CORNER, Placement
from eda_floorplan.sizing.placement.stress import left_turns
from eda_floorplan.sizing.problem import Floats


class AnnealerState:
    """Lengths are in `Problem.unit`s."""

    def __init__(self, objective: Objective, placement: Placement, ordered: bool) -> None:
        problem, netlist = objective.problem, objective.netlist
        self.objective = objective
        self.core = placement.core / problem.unit
        self.rows = _rows(placement, problem.unit)
        self.bodies = _bodies(objective)
        self.links = _links(objective, placement)
        self.nets = np.zeros(len(netlist.weight), kernel.NET)
        self.nets["weight"] = netlist.weight * objective.weights.wire
        self.nets["pins"], self.nets["end"] = netlist.start[:-1], netlist.start[1:]
        index = self._indexed("nets", netlist.pins, netlist.pins, netlist.net_of_pin)
        ends = np.concatenate([self.links["a"], self.links["b"]])
        link_of_end = np.tile(np.arange(len(self.links)), 2)
        index = self._indexed("links", index, ends[ends >= 0], link_of_end[ends >= 0])
        turns = left_turns(problem, placement.centre) if ordered else np.zeros((0, 3), np.int64)
        others = turns[:, [1, 2, 2, 0, 0, 1]].ravel()
        index = self._indexed("turns", index, np.repeat(turns.ravel(), 2), others)
        everyone = np.arange(problem.bodies)
        gaps = problem.gap(everyone[:, None], everyone) / problem.unit
        settings = np.zeros(1, kernel.SETTING)
        self.setting = settings[0]
        self.setting["fill"] = problem.fill
        self.setting["compact"] = objective.weights.perimeter
        self.setting["notch_cost"] = objective.weights.notch
        self.setting["limit"] = objective.weights.perimeter_ratio_limit
        self.setting["excess"] = objective.weights.perimeter_excess
        self.setting["bend"] = objective.weights.perimeter_bend
        spans, spare = np.zeros((len(self.nets) + 1, 5)), np.zeros((3, kernel.ROW))
        near = np.zeros(problem.bodies + 1, np.int64)
        shared = (self.rows, self.bodies, self.links, self.nets, index, gaps, settings)
        self._arrays = (*shared, spans, spare, near)

    def sweep(self, sweeps: int, rng: int = 0) -> float:
        """Visit every movable body `sweeps` times, and return the energy."""
        for name, edge in zip(("x0", "x1", "y0", "y1"), self.core.ravel(), strict=True):
            self.setting[name] = edge
        return kernel.sweep(self._arrays, sweeps, rng)

    def placement(self) -> Placement:
        core = np.tile(self.core, 2)[None]
        xy = (
            np.concatenate([self.rows[:, :8].reshape(-1, 2, 4), core]) * self.objective.problem.unit
        )
        corners = np.vstack([self.rows[:, kernel.CORNER : kernel.PIECES], [NO_CORNER] * 2])
        problem = self.objective.problem
        turned = np.abs(np.diff(xy[:-1, :, :2])[:, :, 0] - problem.size).max(axis=1) > 0.5
        orientation = first_allowed(problem.orientations, turned & problem.may_turn)
        return Placement(xy, corners.astype(np.int64), np.append(orientation, 0))

    def follow_pads(self) -> None:
        """Tell the nets where their pads are now."""
        placement = self.placement()
        low, high = self.objective.netlist.frames(placement, self.objective.die(placement))
        for name, edges in zip(("x0", "y0", "x1", "y1"), (*low.T, *high.T), strict=True):
            self.nets[name] = edges / self.objective.problem.unit

    def stretch(self, axis: int, scale: float) -> None:
        """Stretch the core, and move the bodies' centres with it."""
        low = self.core[axis, 0]
        self.core[axis, 1] = low + (self.core[axis, 1] - low) * scale
        along = self.rows[:, 4 * axis : 4 * axis + 4]
        shift = ((along[:, 0] + along[:, 1]) / 2 - low) * (scale - 1)
        along += (shift * ~self.objective.problem.fixed)[:, None]

    def _indexed(self, field: str, index: Ints, owners: Ints, items: Ints) -> Ints:
        """Append each body's items to `index`, and tell the body where they are."""
        counts = np.bincount(owners, minlength=len(self.bodies))
        self.bodies[f"{field}_end"] = len(index) + np.cumsum(counts)
        self.bodies[field] = self.bodies[f"{field}_end"] - counts
        return np.concatenate([index, items[np.argsort(owners, kind="stable")]])


def _rows(placement: Placement, unit: float) -> Floats:
    rects = placement.covers().reshape(-1, 12) / unit
    xy, corners = placement.xy[:-1].reshape(-1, 8) / unit, placement.corners[:-1]
    pieces = 1 + placement.notched[:-1].sum(axis=1)
    return np.column_stack([xy, corners, pieces, np.zeros(len(xy)), rects])


def _bodies(objective: Objective) -> kernel.Records:
    problem = objective.problem
    bodies = np.zeros(problem.bodies, kernel.BODY)
    side = np.sqrt(objective.roomy_area)
    bodies["side"], bodies["area"] = side / problem.unit, (side / problem.unit) ** 2
    bodies["tallest"], bodies["flattest"] = (problem.aspect * (0.999, 1.001)).T
    thinnest = np.clip(problem.thinnest.max(), None, np.maximum(side / 2, problem.min_width))
    arm = np.where(np.isin(np.arange(problem.bodies), problem.contacts), ARM / 3, ARM) * side
    bodies["arm"] = np.maximum(thinnest, arm) / problem.unit
    bodies["reach"] = np.maximum(problem.reach, problem.halo.max()) / problem.unit
    bodies["kinds"] = problem.notches @ (1, 2, 4)
    bodies["mobility"] = np.select(
        [problem.fixed, problem.soft, problem.may_turn],
        [kernel.FIXED, kernel.SOFT, kernel.TURNS],
        kernel.SLIDES,
    )
    return bodies


def _links(objective: Objective, placement: Placement) -> kernel.Records:
    problem, cautious = objective.problem, objective.cautious
    given = Links.joined(
        *(kind.penalty(problem, placement, cautious).links for kind in CONSTRAINTS)
    )
    links = np.zeros(len(given.a), kernel.LINK)
    links["a"], links["b"] = given.a, np.where(given.b == CORE, -1 - given.side, given.b)
    links["length"] = given.length / problem.unit
    links["scale"] = np.minimum(given.scale / problem.unit, 1)
    return links
