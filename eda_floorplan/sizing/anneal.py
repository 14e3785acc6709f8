"""Finds where the modules go, by annealing their shapes while overlaps grow ever dearer."""

from __future__ import annotations

import os
from collections.abc import Callable

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing import kernel
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.layout import COVER, Layout
from eda_floorplan.sizing.problem import NO_SIDE, Floats, Problem

P = dict(
    hot=1.0,
    cold=0.01,
    loose=0.4,
    tight=0.004,
    kappa=0.1,
    tries=8,
    retries=6,
    swaps=0.5,
    gain=0.03,
    notching=0.12,
    arm=0.1,
    floor=0.05,
    ceiling=300,
    pressure=4,
    stride=0.8,
    stride1=0.12,
    link_floor=1,
    rbegin=0.6,
    rtight=0.0005,
)
P.update(eval("dict(%s)" % os.environ.get("P", "")))
_STAGES = 160


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)


class Annealer:
    """Holds the arrays that the kernel works on, and steers its heat and its prices."""

    def __init__(self, goal: Goal, layout: Layout, dice: np.random.Generator) -> None:
        self.dice = dice
        problem, wiring = goal.problem, goal.wiring
        self.goal = goal
        self.rows = _rows(layout, problem.unit)
        self.links = _links(problem)
        self.nets = np.zeros(len(wiring.weight), kernel.NET)
        self.nets["weight"] = wiring.weight
        self.nets["pins"], self.nets["end"] = wiring.start[:-1], wiring.start[1:]
        self.bodies = _bodies(goal)
        ends = np.concatenate([self.links["a"], self.links["b"]])
        link_of_end = np.tile(np.arange(len(self.links)), 2)
        index = self._indexed("nets", wiring.pins, wiring.pins, wiring.net_of_pin)
        index = self._indexed("links", index, ends[ends >= 0], link_of_end[ends >= 0])
        everyone = np.arange(problem.bodies)
        gaps = problem.gap(everyone[:, None], everyone) / problem.unit
        settings = np.zeros(1, kernel.SETTING)
        self.setting = settings[0]
        self.core = layout.core / problem.unit
        self.setting["fill"] = problem.fill
        self.setting["thinnest"] = min(
            problem.thinnest.max() / problem.unit,
            max(problem.min_width / problem.unit, 0.5 * self.bodies["side"].min()),
        )
        self.setting["compact"] = goal.compact
        self.setting["notch_cost"] = goal.notch_cost
        for name in (
            "kappa",
            "tries",
            "retries",
            "swaps",
            "notching",
            "arm",
            "floor",
            "ceiling",
            "link_floor",
        ):
            self.setting[name] = P[name]
        self.arrays = (
            *(self.rows, self.bodies, self.links, self.nets, index, gaps, settings),
            np.zeros((len(self.nets) + 1, 5)),
            np.zeros((3, kernel.ROW)),
            np.zeros(problem.bodies + 1, np.int64),
        )

    def cool(self, sweeps: int, begin: float, tick: Callable[[float], None]) -> Layout:
        """Return a layout with little overlap. `tick` hears what share of the work is done."""
        self.bodies["price"] = self.links["price"] = _between(1, 30, begin)
        return self._run(sweeps, begin, P["tight"], tick)

    def repair(self, sweeps: int, tick: Callable[[float], None]) -> Layout:
        """Go on a little warmer, and tolerate less, so that prices force the last faults out."""
        return self._run(sweeps, P["rbegin"], P["rtight"], tick)

    def _run(
        self, sweeps: int, begin: float, tight: float, tick: Callable[[float], None]
    ) -> Layout:
        stages = max(min(_STAGES, sweeps // 8), 2)
        each = max(sweeps // stages, 4)
        self.setting["gain"] = min(0.2, max(P["gain"], 0.5 / each))
        for stage in range(stages):
            cooled = begin + (1 - begin) * stage / (stages - 1)
            self.setting["temperature"] = _between(P["hot"], P["cold"], cooled)
            self.setting["tolerance"] = _between(P["loose"], tight, cooled)
            self.setting["stride"] = _between(P["stride"], P["stride1"], cooled)
            self.follow_pads()
            self.sweep(each, int(self.dice.integers(2**31)))
            if self.goal.problem.outline is None:
                self.press_die(_between(0.02, 0.001, cooled))
            tick((stage + 1) / stages)
        return self.layout()

    def sweep(self, sweeps: int, dice: int = 0) -> float:
        for name, edge in zip(("x0", "x1", "y0", "y1"), self.core.ravel(), strict=True):
            self.setting[name] = edge
        return kernel.sweep(self.arrays, sweeps, dice)

    def layout(self) -> Layout:
        core = np.tile(self.core, 2)[None]
        xy = np.concatenate([self.rows[:, :8].reshape(-1, 2, 4), core]) * self.goal.problem.unit
        corners = np.vstack([self.rows[:, kernel.CORNER : kernel.PIECES], [-1, -1]])
        return Layout(xy, corners.astype(np.int64))

    def follow_pads(self) -> None:
        layout = self.layout()
        low, high = self.goal.wiring.frames(layout, self.goal.die(layout))
        for name, edges in zip(("x0", "y0", "x1", "y1"), (*low.T, *high.T), strict=True):
            self.nets[name] = edges / self.goal.problem.unit

    def press_die(self, most: float) -> None:
        """Move the free edges of the die with the forces on them, by a share of at most `most`."""
        goal = self.goal
        least = goal.least_core / goal.problem.unit
        filled = (self.bodies["area"] * ~goal.problem.fixed).sum()
        for axis in (0, 1):
            rows, core = self.rows.copy(), self.core.copy()
            energies = []
            for change in (most, -most):
                self._stretch(axis, 1 + change)
                extent = np.diff(self.core).ravel()
                die = extent.prod() + 0.1 * extent.sum() ** 2 / 4
                energies.append(self.sweep(0) + goal.pressure * P["pressure"] / 6 * die)
                self.rows[:], self.core = rows, core.copy()
            extent = np.diff(core).ravel()
            force = (energies[1] - energies[0]) / (
                2 * most * goal.pressure * P["pressure"] / 6 * extent.prod()
            )
            scale = 1 + most * np.clip(force, -1, 1)
            floor = (filled / extent.prod()) ** 0.5
            self._stretch(axis, max(scale, least[axis] / extent[axis], floor))

    def _stretch(self, axis: int, scale: float) -> None:
        low = self.core[axis, 0]
        self.core[axis, 1] = low + (self.core[axis, 1] - low) * scale
        along = self.rows[:, 4 * axis : 4 * axis + 4]
        shift = ((along[:, 0] + along[:, 1]) / 2 - low) * (scale - 1)
        along += (shift * ~self.goal.problem.fixed)[:, None]

    def _indexed(self, field: str, index: Ints, owners: Ints, items: Ints) -> Ints:
        """Append each body's items to `index`, and tell the body where they are."""
        counts = np.bincount(owners, minlength=len(self.bodies))
        self.bodies[f"{field}_end"] = len(index) + np.cumsum(counts)
        self.bodies[field] = self.bodies[f"{field}_end"] - counts
        return np.concatenate([index, items[np.argsort(owners, kind="stable")]])


def _rows(layout: Layout, unit: float) -> Floats:
    xy, corners = layout.xy[:-1].reshape(-1, 8) / unit, layout.corners[:-1]
    cover = COVER[corners[:, 0], corners[:, 1]].reshape(-1, 12)
    pieces = 1 + layout.notched[:-1].sum(axis=1)
    rects = np.take_along_axis(xy, cover, axis=1)
    return np.column_stack([xy, corners, pieces, np.zeros(len(xy)), rects])


def _bodies(goal: Goal) -> kernel.Records:
    problem = goal.problem
    bodies = np.zeros(problem.bodies, kernel.BODY)
    bodies["area"] = goal.roomy_area / problem.unit**2
    bodies["side"] = np.sqrt(bodies["area"])
    bodies["tallest"], bodies["flattest"] = (problem.aspect * (0.999, 1.001)).T
    bodies["reach"] = np.maximum(problem.reach, problem.halo.max()) / problem.unit
    bodies["kinds"] = problem.notches @ (1, 2, 4)
    bodies["mobility"] = np.select(
        [problem.fixed, problem.soft, problem.may_turn],
        [kernel.FIXED, kernel.SOFT, kernel.TURNS],
        kernel.SLIDES,
    )
    return bodies


def _links(problem: Problem) -> kernel.Records:
    bound = np.flatnonzero((problem.boundary != NO_SIDE) & ~problem.fixed)
    links = np.zeros(len(problem.contacts) + len(bound), kernel.LINK)
    links["a"] = np.concatenate([problem.contacts[:, 0], bound])
    links["b"] = np.concatenate([problem.contacts[:, 1], -1 - problem.boundary[bound]])
    links["length"][: len(problem.contacts)] = problem.wanted_length / problem.unit
    return links
