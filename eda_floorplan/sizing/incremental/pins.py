"""Where the blocks of an earlier plan have pins that face each other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache

from eda_floorplan.geometry.polygons import Frame, bounds, grown, overlap
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.model.wiring import PinRun


class Pins:
    """Modules go by their positions in `index`."""

    def __init__(self, plan: Plan, index: Mapping[str, int]) -> None:
        self._plan, self._names = plan, list(index)
        self.facing: dict[tuple[int, int], set[str]] = {}
        """For two modules in either order, the first one's pins that touch the other's."""
        for one, other, routed in plan.wiring.joints if plan.wiring else ():
            if not routed and one.owner in index and other.owner in index:
                a, b = index[one.owner], index[other.owner]
                self.facing.setdefault((a, b), set()).update(one.names)
                self.facing.setdefault((b, a), set()).update(other.names)
        self.between = cache(lambda a, b: list(self._between(a, b)))

    def _between(self, a: int, b: int) -> Iterator[tuple[PinRun, Box]]:
        """The runs of `a` that face `b`, each with its box in the die."""
        plan, name = self._plan, self._names[a]
        placed, module = plan.modules[name], plan.design.modules[name]
        frame = Frame(placed.bbox, placed.orientation if module.hard or module.master else "N")
        for run in plan.wiring.pins.get(name, ()) if plan.wiring else ():
            if not self.facing[a, b].isdisjoint(run.names):
                first, last = run.box, run.boxes[-1]
                yield run, frame.box_to_die(bounds((first[:2], first[2:], last[:2], last[2:])))

    def bared(self, gap: Box) -> set[int]:
        """The modules whose pins would face a gap, and no longer those of a neighbour."""
        rim, modules = grown(gap, 1), self._plan.modules
        near = {k for k, _ in self.facing if overlap(modules[self._names[k]].bbox, rim)}
        pairs = (pair for pair in self.facing if near.issuperset(pair))
        boxes = ((a, box) for a, b in pairs for _, box in self.between(a, b))
        return {a for a, box in boxes if overlap(box, rim) and not overlap(box, gap)}

    def cut(self, axis: int, at: int, window: Box) -> bool:
        """Whether a line runs through a pin of a master's instance in a window."""
        plan, names, sides = self._plan, self._names, (("north", "south"), ("east", "west"))[axis]
        return any(
            0 < (at - box[axis]) % (abs(run.step) or at) < run.box[axis + 2] - run.box[axis]
            for a, b in self.facing
            if plan.design.modules[names[a]].master and not plan.design.modules[names[b]].master
            if overlap(plan.modules[names[a]].bbox, window)
            for run, box in self.between(a, b)
            if run.side in sides and box[axis] < at < box[axis + 2] and overlap(box, window)
        )
