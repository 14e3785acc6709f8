"""The metal that a port's pin keeps clear of."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.geometry.metal import macro_metal
from eda_floorplan.geometry.obstacles import Obstacles, cell_rect
from eda_floorplan.model.pads import PadPin
from eda_floorplan.model.plan import Box, Ints, Plan
from eda_floorplan.model.power import PowerRules
from eda_floorplan.pads.tracks import Lane


class Clearance:
    """Macros' metal, fixed metal, blockages, power straps, the pad ring, and the pins so far."""

    def __init__(self, plan: Plan) -> None:
        found: defaultdict[str, list[Ints]] = defaultdict(list)
        for layer, boxes in (
            *macro_metal(plan),
            *_straps(plan),
            *Obstacles(plan.design, plan.tech).metal.items(),
        ):
            found[layer].append(boxes)
        ring = [cell_rect(cell) for cell in plan.design.cells if cell.kind == "pad"]
        for routing in plan.tech.routing if ring else ():
            found[routing.name].append(np.rint(np.multiply(ring, plan.tech.dbu_per_um)).astype(int))
        self._given = {layer: np.concatenate(boxes) for layer, boxes in found.items()}
        pads = plan.design.pad_specs.values()
        self._spaced = not plan.tech.routing or any(pad.spacing for pad in pads)
        self._near: dict[Lane, Ints] = {}
        self._pins: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self._centres: defaultdict[tuple[int, int], array[int]] = defaultdict(lambda: array("q"))
        """By axis and coordinate of a line: where pins lie along it, each with its `spacing`."""

    def block(self, layer: str, box: Box) -> None:
        self._pins[layer].extend(box)

    def add(self, pin: PadPin, spacing: int) -> None:
        for layer, box in pin.shapes:
            self.block(layer, box)
        for axis in (0, 1) if self._spaced else ():
            along = pin.at[1 - axis]
            self._centres[axis, pin.at[axis]].extend((along, spacing))
            if pin.layer:
                middle = (pin.box[1 - axis] + pin.box[3 - axis]) // 2
                for end in {pin.box[axis], pin.box[axis + 2]} - {pin.at[axis]}:
                    self._centres[axis, end].extend((middle, spacing))

    def clear(self, lane: Lane, tracks: Ints, spacing: int) -> Bools:
        """On which tracks a pin is clear of all metal, and `spacing` from its edge's other pins."""
        edge, layer = lane
        if lane not in self._near:
            self._near[lane] = _blocked(lane, self._given.get(layer.name, np.zeros((0, 4), int)))
        pins = np.array(self._pins[layer.name], np.int64).reshape(-1, 4)
        at, own = np.array(self._centres[edge.axis, edge.at], np.int64).reshape(-1, 2).T
        gap = np.maximum(own, spacing if layer.name else max(spacing, 1))
        crowded = np.column_stack([at - gap, at + gap])[gap > 0]
        spans = np.concatenate([self._near[lane], _blocked(lane, pins), crowded])
        begun = np.sort(spans[:, 0]).searchsorted(tracks)
        clear: Bools = begun == np.sort(spans[:, 1]).searchsorted(tracks, "right")
        return clear


def _blocked(lane: Lane, boxes: Ints) -> Ints:
    """The open intervals in which a lane's pins would be too near to some boxes."""
    (near, far), axis, gap = lane.reach, lane.edge.axis, lane.layer.spacing
    boxes = boxes[(boxes[:, axis] < far + gap) & (boxes[:, axis + 2] > near - gap)]
    reach = lane.layer.half_width + gap
    blocked: Ints = boxes[:, 1 - axis :: 2] + (-reach, reach)
    return blocked


def _straps(plan: Plan) -> Iterator[tuple[str, Ints]]:
    """Those that the flow will lay, unless a DEF has its own. They may reach the die's edges."""
    design, tech = plan.design, plan.tech
    if tech.power_grid is None or any(metal.use in ("POWER", "GROUND") for metal in design.metal):
        return
    for layer, axis, span in PowerRules.of(design, tech, plan.die).straps():
        box = np.array([[0, 0, *plan.die]])
        box[0, axis::2] = span
        yield layer, box
