"""What a router would hold against the macros of a plan, and the warnings that say so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.geometry.regions import cutouts, turned_sides
from eda_floorplan.macros.access import SIDES, PinAccess
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.pads.io_cells import io_cells

_MOST_NAMED = 4
_FAR = 2**40


class Narrow(NamedTuple):
    """A channel in front of pins. Widths are in database units."""

    macro: str
    side: str
    neighbour: str
    width: int
    needed: int


class Review(NamedTuple):
    pins: int
    on_track: int
    misplaced: list[str]
    """The macros that would have more pins on tracks in another place."""
    irregular: dict[str, tuple[int, int]]
    """For each master whose pins cannot all be on tracks, how many can, and how many it has."""
    narrow: list[Narrow]

    def curable(self, plan: Plan) -> tuple[int, int]:
        """How many movable macros are off their tracks, and how many of their channels narrow."""
        modules = plan.design.modules
        misplaced = sum(not modules[name].fixed for name in self.misplaced)
        return misplaced, sum(not modules[each.macro].fixed for each in self.narrow)


def review(plan: Plan) -> Review:
    in_ring = set(io_cells(plan.design))
    hard = {
        n: module for n, module in plan.design.modules.items() if module.hard and n not in in_ring
    }
    if plan.grid or not any(module.pins for module in hard.values()):
        return Review(0, 0, [], {}, [])
    access = PinAccess(plan.design, plan.tech)
    pins, on_track, misplaced, irregular, boxes, channels = 0, 0, [], {}, [], []
    for name, module in hard.items():
        own, placed = access[module], plan.modules[name]
        hits = own.on_track(Frame(placed.bbox, placed.orientation))
        most = own.most_on_track(placed.orientation)
        pins, on_track = pins + own.pins, on_track + hits
        if hits < most:
            misplaced.append(name)
        if most < own.pins:
            irregular[module.macro or name] = most, own.pins
        boxes.append(placed.bbox)
        channels.append(turned_sides(own.channels, placed.orientation))
    width, height = plan.die
    beyond = [(-_FAR, 0, 0, height), (width, 0, _FAR, height), *cutouts(plan.outline)]
    beyond += [(0, -_FAR, width, 0), (0, height, width, _FAR)]
    names = [*hard, *["the die's edge"] * len(beyond)]
    widths = np.array(channels + [(0, 0, 0, 0)] * len(beyond))
    narrow = _narrow(names, np.array(boxes + beyond), widths)
    # A pad cell's pins for its bond wire belong on the die's edge.
    outer = {name for name, module in hard.items() if module.fixed}
    narrow = [each for each in narrow if each.macro not in outer or each.neighbour in hard]
    return Review(pins, on_track, misplaced, irregular, narrow)


def _narrow(names: list[str], boxes: np.ndarray, channels: np.ndarray) -> list[Narrow]:
    """Both have the left, bottom, right and top of each box."""
    found = []
    for k, side in zip(*np.nonzero(channels), strict=True):
        opposite, along, outward = (side + 2) % 4, 1 - side % 2, 1 if side > 1 else -1
        width = outward * (boxes[:, opposite] - boxes[k, side])
        needed = channels[k, side] + channels[:, opposite]
        facing = (boxes[:, along] < boxes[k, along + 2]) & (boxes[k, along] < boxes[:, along + 2])
        for j in np.flatnonzero(facing & (width >= 0) & (width < needed))[:1]:
            found.append(Narrow(names[k], SIDES[side], names[j], int(width[j]), int(needed[j])))
    return found


def warn_of_pin_access(plan: Plan) -> None:
    found, modules, um = review(plan), plan.design.modules, plan.tech.um
    for master, (most, pins) in found.irregular.items():
        warn(
            f"At most {most:,} of the {pins:,} pins of {master} can be on tracks: the others are "
            f"not a whole number of {plan.tech.name}'s tracks from them."
        )
    reasons: dict[str, list[str]] = {}
    for name in found.misplaced:
        if modules[name].fixed or modules[name].locked:
            reason = "they are fixed there"
        elif modules[name].sides:
            reason = "'boundary' holds them on the core's edge. Change the core margin to help"
        else:
            reason = "their neighbours and rules leave them no room to move. A larger die may help"
        reasons.setdefault(reason, []).append(name)
    for reason, names in reasons.items():
        warn(f"The pins of {listing(names, _MOST_NAMED)} are off their tracks, since {reason}.")
    if found.narrow:
        each = (
            f"the {n.side} side of {n.macro} ({um(n.width):g} µm to {n.neighbour}, "
            f"where {um(n.needed):g} µm are needed)"
            for n in found.narrow
        )
        warn(
            f"Pins will be hard to reach on {listing(each, _MOST_NAMED)}. The outline, 'at', "
            "'boundary', 'orientation' or a contact leaves no room for a wider channel."
        )


def warn_of_symmetry(plan: Plan) -> None:
    """A macro that may not be mirrored cannot turn its pins to the logic."""
    stiff = {
        module.macro or name: None
        for name, module in plan.design.modules.items()
        if module.pins
        and module.symmetry == ()
        and len(module.orientations) == 1
        and not (module.fixed or module.orientation)
    }
    if stiff:
        warn(
            f"The LEF gives {listing(stiff, _MOST_NAMED)} no SYMMETRY, so no instance is mirrored "
            "to turn its pins to the logic. If it may be, give the macros 'symmetry: [X, Y]'."
        )
