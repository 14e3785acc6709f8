"""What the checker finds: the rules that are broken, and the measures of the floorplan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.verify.shapes import KINDS, Shapes
from eda_floorplan.verify.touching import Touching

_MOST_SHOWN = 20
CODES = {
    "missing-module": "A module of the design is not there",
    "extra-module": "A module is not in the design",
    "shape": "A module is no I, L or T, or not of a shape that it may have",
    "overlap": "Two modules overlap, or one lies on a fixed cell or a pad row",
    "gap": "A grid plan, or one that is to be filled, leaves part of its die empty",
    "outline": "The die has another size, or a module sticks out of it",
    "outer": "A module of the outer face is not on the die's edge",
    "missing-contact": "Two modules that must touch do not",
    "short-contact": "A required contact is too short",
    "extra-contact": "Two modules touch, though only required contacts are allowed",
    "apart": "Two modules that must be apart touch or are too close",
    "area": "A soft module is too small",
    "aspect": "A soft module's box is too wide or too tall",
    "fill": "A soft module fills too little of its box",
    "min-width": "A soft module is too narrow somewhere",
    "size": "A hard module is not its rectangle or polygon",
    "orientation": "A hard module is turned in a way that it may not be",
    "position": "A fixed or locked module is not in its place",
    "halo": "A hard module lies in another's halo",
    "core": "A movable module leaves the core",
    "boundary": "A module is not on its side of the core",
    "within": "A module leaves the box that it must lie within",
    "master": "Modules of one master differ in shape",
    "cluster": "The modules of a cluster are not connected by contacts",
    "keepout": "A movable module lies in a keep-out",
    "region": "A module leaves its region, or lies in a fence of which it is no member",
    "off-grid": "An edge is off its grid",
    "pad": "A pad is not in its place",
    "pin": "A block's pin is not on its edge",
    "ring": "The pad ring has a cell out of place, an overlap or a gap",
    "nested": "A module with a design has no plan inside it",
    "unfed": "No strap of the power grid crosses a movable macro's supply pin",
    "short": "A pin or a macro's metal touches metal of another net, or an obstruction",
    "blockage": "A pin lies in a routing blockage",
    "open": "A wire is not connected, or does not face on a required contact",
    "feedthrough": "A wire crosses a block that forbids it",
    "max-length": "A wire is longer than its max_length",
    "port": "A pin is off its block's edge, or not where its port asks",
}
"""The stable code of each kind of violation, and its meaning."""


@dataclass(frozen=True)
class Violation:
    """A broken rule. `box` is the spot, in the coordinates of the polygons; it may be flat."""

    code: str
    modules: tuple[str, ...]
    message: str
    box: Box


def refuse(violations: Sequence[Violation], head: str, code: str = "illegal-plan") -> None:
    """Raise `NoPlanError` if there are any. `{count}` in its first message is their number."""
    if violations:
        faults = (Fault(each.code, each.message) for each in violations[:_MOST_SHOWN])
        raise NoPlanError(Fault(code, head.format(count=f"{len(violations):,}")), *faults)


class Frame(NamedTuple):
    """What the integer coordinates mean."""

    dbu_per_um: int
    unit: Point = (1, 1)
    """Database units per step."""
    origin: Point = (0, 0)
    """Where the die's lower left corner lies in the layout, in steps."""

    def box_um(self, box: Box | Ints) -> Any:
        """One box or many, as lists of µm in the layout's coordinates."""
        moved = np.add(box, self.origin * 2, dtype=float)
        return (moved * (self.unit * 2) / self.dbu_per_um).tolist()

    @property
    def cell_area(self) -> int:
        return self.unit[0] * self.unit[1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdict:
    """The floorplan that is really there. It is legal if there are no `violations`."""

    violations: tuple[Violation, ...]
    unlisted: Mapping[str, int]
    """By code, the violations past the first ten thousand."""
    die: Point
    dead_space: float
    frame: Frame = field(repr=False)
    shapes: Shapes = field(repr=False)
    touching: Touching = field(repr=False)

    @property
    def contacts(self) -> Ints:
        """The pairs that touch, as positions in the list of modules."""
        return self.touching.pairs

    @cached_property
    def kinds(self) -> list[str]:
        return [KINDS[kind] for kind in self.shapes.kinds.tolist()]

    def measures(self, most: int | None = None) -> Iterator[tuple[str, str, float, Any]]:
        """Each module's name, kind, area and box, in µm."""
        shapes, frame = self.shapes, self.frame
        areas = shapes.areas[:most].astype(float) * frame.cell_area / frame.dbu_per_um**2
        boxes = frame.box_um(shapes.boxes[:most])
        return zip(shapes.names, self.kinds, areas.tolist(), boxes, strict=False)

    def to_json(self, contacts: list[list[str]] | None = None) -> dict[str, Any]:
        """The measures in µm, as plain data; with `contacts`, if the caller has listed them."""
        frame, names, rows = self.frame, self.shapes.names, self.measures()
        return {
            "ok": not self.violations,
            "die": [self.die[axis] * frame.unit[axis] / frame.dbu_per_um for axis in (0, 1)],
            "dead_space": self.dead_space,
            "modules": {
                n: {"kind": kind, "area": area, "bbox": box} for n, kind, area, box in rows
            },
            "contacts": contacts or np.array(names, dtype=object)[self.contacts].tolist(),
        }
