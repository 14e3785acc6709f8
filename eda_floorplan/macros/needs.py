"""What the design and the technology ask of each macro that is to be placed, as arrays.

Lengths are database units. Boxes and lengths by side are given by axis and end.
"""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.geometry.orientations import ORIENTATIONS, transposed
from eda_floorplan.geometry.polygons import bounds
from eda_floorplan.macros.access import MasterAccess, PinAccess
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.power import PowerRules
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.ground import OUTWARD, Layout, by_axis, turned
from eda_floorplan.placer.logic import Logic

CODES = np.arange(len(ORIENTATIONS))
SIDES = ("west", "east", "south", "north", "any")
ANY_SIDE = 4
_COARSEST_STEP = 0.02
"""A macro with no tracks to keep lies on the placement grid, if that is so fine for its size."""


class Origins(NamedTuple):
    """Along one axis, where a macro's lower left corner should lie."""

    offset: int
    pitch: int
    """With `offset`, the places that put its pins on tracks."""
    fed: Ints | None
    """The places where the power grid feeds it, unless it does so everywhere."""

    def play(self, fine: int) -> int:
        """A stretch of this length holds one of the places, wherever it lies."""
        gaps = () if self.fed is None else np.diff(self.fed)
        return int(np.max(gaps, initial=self.pitch)) - fine

    def within(self, low: int, high: int, fine: int) -> int:
        """The best place from `low` to `high`, which are multiples of `fine`."""
        middle = (low + high) // 2
        on_track = middle + (self.offset - middle) % self.pitch - np.array([0, self.pitch])
        for places in (self.fed, on_track):
            if places is not None and len(near := places[(low <= places) & (places <= high)]):
                return int(near[np.abs(near - middle).argmin()])
        return middle // fine * fine


@dataclass(frozen=True, kw_only=True)
class Needs:
    """Arrays are by movable macro, and then by orientation where that matters."""

    layout: Layout
    """Of all hard modules. It has the places of those that stay."""
    movable: Ints
    """Positions in `layout`."""
    size: Ints
    halo: Ints
    metal: Ints
    """How far its metal reaches beyond it, with half of a spacing."""
    clearance: Ints
    channel: Ints
    """The width that the wires of a side's pins need before it."""
    origins: list[list[tuple[Origins, Origins]]]
    allowed: Bools
    preferred: Bools
    """The allowed orientations that the power grid feeds, with the most pins on tracks."""
    kind: Ints
    """Macros of one kind can change places."""
    family: Ints
    """Those of one kind whose names differ only in numbers."""
    window: Ints
    sides: Bools
    """On which of `SIDES` of the core a macro must lie."""
    zone: Ints
    barred: list[Ints]
    """By zone, the boxes that its macros must not overlap."""
    doors: list[Ints]
    """By zone, the forecourts of the ports that cannot move."""
    elbows: Ints
    """Pins that are nearer than this to the core's edge face it."""
    apart: Ints
    """Rows of two macros and their least distance. Those that stay follow the movable ones."""
    staying: Ints
    """The boxes of those that stay."""
    staying_halo: Ints
    staying_metal: Ints
    staying_channel: Ints
    halos_overlap: bool
    core: Ints
    fine: int
    """The manufacturing grid."""


def needs_of(design: Design, tech: Technology, logic: Logic, layout: Layout, stays: Bools) -> Needs:
    """`layout` and `stays` are by hard module. At least one does not stay."""
    ground, names = logic.ground, logic.chip.modules
    access, obstacles, fine = (
        PinAccess(design, tech),
        Obstacles(design, tech),
        tech.manufacturing_dbu,
    )
    modules, movable = [design.modules[name] for name in names], np.flatnonzero(~stays)
    core = _inward(ground.core, fine)
    power = PowerRules.of(design, tech, bounds(ground.outline)[2:])
    halo, metal = halos_of(design, tech, names)
    channel = by_axis([access[module].channels for module in modules])
    own = [modules[k] for k in movable]
    upright = np.rint(np.multiply([each.abstract.size for each in own], tech.dbu_per_um))
    size = np.where(transposed(CODES)[:, None], upright[:, None, ::-1], upright[:, None])
    allowed = np.array([_allowed(design, each) for each in own])
    alike = [(id(access[each]), each.macro, each.orientations) for each in own]
    by_master = {key: own[alike.index(key)] for key in set(alike)}
    origins = {key: _origins(tech, power, access[each], each) for key, each in by_master.items()}
    merit = np.array([origins[key][1] for key in alike]) * allowed
    kind = numbered(zip(alike, (h.tobytes() for h in halo[movable]), strict=True))
    order = [names[k] for k in np.argsort(stays, kind="stable").tolist()]
    blocked = (by_axis(obstacles.blocked(name)) for name in order[: len(own)])
    barred = [np.vstack([boxes, ground.off_core]) for boxes in blocked]
    barred = [boxes[ground.areas(boxes) > 0] for boxes in barred]
    depths = logic.forecourts[movable] * np.array([[not each.sides] for each in own])
    zone = numbered((a.tobytes(), b.tobytes()) for a, b in zip(barred, depths, strict=True))
    firsts = np.unique(zone, return_index=True)[1]
    return Needs(
        layout=layout,
        movable=movable,
        size=size.astype(np.int64),
        halo=all_turns(halo[movable]),
        metal=all_turns(metal[movable]),
        clearance=all_turns(logic.clearance[movable]),
        channel=all_turns(channel[movable]),
        origins=[origins[key][0] for key in alike],
        allowed=allowed,
        preferred=merit == merit.max(axis=1, keepdims=True),
        kind=kind,
        family=numbered(zip(kind.tolist(), map(stem, order), strict=False)),
        window=np.array([window_of(each, tech, core) for each in own]),
        sides=np.array([[side in each.sides for side in SIDES] for each in own]),
        zone=zone,
        barred=[barred[k] for k in firsts],
        doors=[_doors(logic, depths[k], fine) for k in firsts],
        elbows=logic.elbows[movable].astype(np.int64),
        apart=_apart(design, tech, order, len(own)),
        staying=layout.box[stays],
        staying_halo=turned(halo[stays], layout.code[stays]),
        staying_metal=turned(metal[stays], layout.code[stays]),
        staying_channel=turned(channel[stays], layout.code[stays]),
        halos_overlap=design.halos_overlap,
        core=core,
        fine=fine,
    )


def stem(name: str) -> str:
    """What the names of one memory's banks have in common."""
    return re.sub(r"\d+", "#", name)


def numbered(keys: Iterable[Hashable]) -> Ints:
    """Equal keys get one number, in the order in which they first come."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def halos_of(design: Design, tech: Technology, names: Sequence[str]) -> tuple[Ints, Ints]:
    """As N lies: each macro's halo, and what its metal needs beyond its outline."""
    obstacles, fine = Obstacles(design, tech), tech.manufacturing_dbu
    halos = (design.halo_of(design.modules[name]) for name in names)
    halo = by_axis([[math.ceil(tech.dbu(side) / fine) * fine for side in each] for each in halos])
    metal = by_axis([obstacles.overhang(name).tolist() for name in names])
    if metal.any():
        layers = {layer for name in names for layer, _ in design.modules[name].abstract.metal}
        metal += math.ceil(max(map(obstacles.spacing, layers), default=0) / (2 * fine)) * fine
    return halo, metal


def window_of(module: Module, tech: Technology, core: Ints) -> Ints:
    """The box that a macro must lie in."""
    if module.within is None:
        return core
    x0, y0, x1, y1 = map(tech.dbu, module.within)
    box = np.array([[math.ceil(x0), math.floor(x1)], [math.ceil(y0), math.floor(y1)]])
    return _inward(np.clip(box, core[:, :1], core[:, 1:]), tech.manufacturing_dbu)


def _doors(logic: Logic, depth: Ints, fine: int) -> Ints:
    """Boxes that reach so far into the core from the fixed ports on the die's edge."""
    core, die, found = logic.ground.core, np.max(logic.ground.outline, axis=0), []
    fixed = logic.pads[~logic.ports.free] if logic.ports else logic.pads
    depth = -(-depth // fine) * fine
    for axis, end in np.ndindex(2, 2) if depth.any() else ():
        is_here = (fixed[:, axis] - core[axis, end]) * OUTWARD[end] >= -depth[axis] / 4
        is_here &= ((fixed >= 0) & (fixed <= die)).all(axis=1)
        along = np.sort(fixed[is_here, 1 - axis]).clip(*core[1 - axis]).astype(np.int64)
        runs = np.split(along // fine * fine, np.flatnonzero(np.diff(along) > 4 * depth.max()) + 1)
        for run in runs if len(along) else ():
            box = np.array([[core[axis, end] // fine * fine] * 2, run[[0, -1]]])
            found.append(box[:: 1 - 2 * axis] + (depth + fine)[:, None] * OUTWARD)
    return np.array(found, np.int64).reshape(-1, 2, 2)


def _inward(box: Ints, step: int) -> Ints:
    inward: Ints = box * (-1, 1) // step * step * (-1, 1)
    return inward


def all_turns(lengths: Ints) -> Ints:
    return turned(np.repeat(lengths[:, None], len(CODES), axis=1), CODES)


def _allowed(design: Design, module: Module) -> list[bool]:
    """The modules of one master are mirror images, so all of them are turned or none is."""
    peers = [design.modules[name] for name in design.masters.get(module.master or "", ())]
    is_turned = any(QUARTER_TURNED.issuperset(each.orientations) for each in peers)
    fitting = [o for o in module.orientations if (o in QUARTER_TURNED) == is_turned]
    chosen = (fitting if len(peers) > 1 else None) or module.orientations
    return [each in chosen for each in ORIENTATIONS]


def _origins(
    tech: Technology, power: PowerRules, access: MasterAccess, module: Module
) -> tuple[list[tuple[Origins, Origins]], list[int]]:
    """By orientation, its origins along both axes, and how good it is: above 0."""

    def along(orientation: Orientation, axis: int) -> Origins:
        alignment, spans = (
            access.alignment(orientation, axis),
            power.spans(module, orientation)[axis],
        )
        (offset, pitch), step = alignment.origins, tech.placement_dbu[axis]
        length = module.abstract.size[axis ^ (orientation in QUARTER_TURNED)] * tech.dbu_per_um
        if not alignment.on_track and step <= _COARSEST_STEP * length:
            pitch = math.lcm(step, tech.manufacturing_dbu)
        if spans is None:
            return Origins(offset, pitch, None)
        for first, each in ((offset, pitch), (0, tech.manufacturing_dbu)):
            runs = (np.arange(low + (first - low) % each, high + 1, each) for low, high in spans)
            if len(fed := np.concatenate([np.zeros(0, np.int64), *runs])):
                break
        return Origins(offset, pitch, fed)

    origins = [(along(each, 0), along(each, 1)) for each in ORIENTATIONS]
    is_fed = [all(o.fed is None or len(o.fed) for o in both) for both in origins]
    on_track = map(access.most_on_track, ORIENTATIONS)
    return origins, [1 + n + (access.pins + 1) * f for n, f in zip(on_track, is_fed, strict=True)]


def _apart(design: Design, tech: Technology, order: list[str], movable: int) -> Ints:
    index = {name: k for k, name in enumerate(order)}
    rows = [
        (index[a], index[b], max(math.ceil(tech.dbu(distance or 0)), tech.manufacturing_dbu))
        for a, b, distance in design.apart
        if a in index and b in index and min(index[a], index[b]) < movable
    ]
    return np.array(rows, np.int64).reshape(-1, 3)
