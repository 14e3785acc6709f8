"""Each movable macro as a slot: a box with its share of the halo and the channel for its pins.

Slots may abut in any way. Wherever they do, their macros keep all distances, and each has the play
to move onto its tracks.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.orientations import (
    MIRROR_X,
    MIRROR_Y,
    ORIENTATIONS,
    oriented_boxes,
    transposed,
)
from eda_floorplan.macros.access import MasterAccess, PinAccess
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.problem import ANY_SIDE, Bools, Floats, Problem

_CODES = np.arange(len(ORIENTATIONS))
_OUTWARD = np.array([-1, 1])
_STRETCH = 0.1
"""By how much slots may grow, so that a whole number of them spans the core."""
_COARSEST_STEP = 0.02
"""A macro with no tracks to keep lies on the placement grid, if that is so fine for its size."""


class Padding(Enum):
    """From the tidiest to the tightest."""

    BOTH_SIDES = auto()
    """A channel lies on both sides, so that mirrored macros stay in line."""
    PIN_SIDES = auto()
    HALOS = auto()


class _Needs(NamedTuple):
    """By orientation and axis, and where there is one by end."""

    size: Ints
    halo: Ints
    channel: Ints
    pitch: Ints
    offset: Ints
    allowed: Bools


class Arrangement(NamedTuple):
    """Where the slots lie, by axis and end, and the orientation of each."""

    box: Ints
    code: Ints


@dataclass(frozen=True, kw_only=True)
class Slots:
    """Arrays over the movable macros, and then over orientations and axes."""

    bodies: Ints
    size: Ints
    """0 in an orientation that a macro may not have."""
    shift: Ints
    """From a slot's centre to its macro's."""
    needs: _Needs
    kind: Ints
    """Macros of one kind can change places."""
    family: Ints
    """Those of one kind whose names differ only in numbers."""
    window: Ints
    sides: Bools
    """On which of `SIDES` a macro must lie."""
    core: Ints
    region: Ints
    """What slots may take: the core, and beyond it what no macro or channel needs."""
    obstacles: Ints
    apart: Ints
    """Rows of two slots and their least distance. Obstacles are counted on from the slots."""
    fine: int

    @property
    def areas(self) -> Floats:
        areas: Floats = self.size.prod(axis=2, dtype=float).max(axis=1)
        return areas

    @property
    def first_orientation(self) -> Ints:
        code: Ints = self.needs.allowed.argmax(axis=1)
        return code

    @property
    def fronts(self) -> Bools:
        """By macro, orientation, axis and end: whether a mirror image has fewer pins there."""
        channel = self.needs.channel
        mirrors = self.needs.allowed[:, _CODES[:, None] ^ np.array([MIRROR_X, MIRROR_Y])]
        fronts: Bools = (channel > channel[..., ::-1]) & mirrors[..., None]
        return fronts

    def macro_boxes(self, arrangement: Arrangement) -> Ints:
        """Each macro amid its slot and on its tracks, or on the edge that it must lie on."""
        box, chosen = arrangement.box, (np.arange(len(self.bodies)), arrangement.code)
        size, pitch = self.needs.size[chosen], self.needs.pitch[chosen]
        least = (box.sum(axis=2) - size - pitch + self.fine) // 2 + self.shift[chosen]
        low = least + (self.needs.offset[chosen] - least) % pitch
        bound = self.sides[:, :ANY_SIDE].reshape(-1, 2, 2).copy()
        on = (box == self.region).reshape(-1, 4)
        for macro in np.flatnonzero(self.sides[:, ANY_SIDE] & ~bound.any(axis=(1, 2))):
            channels = self.needs.channel[macro, arrangement.code[macro]].ravel()
            bound[macro].flat[np.where(on[macro], channels, np.inf).argmin()] = True
        low = np.where(bound[..., 0], self.core[:, 0], low)
        low = np.where(bound[..., 1], self.core[:, 1] - size, low)
        return np.stack([low, low + size], axis=2)


def slots_of(problem: Problem, padding: Padding) -> Slots:
    """For a problem with an outline."""
    design, fine = problem.design, problem.tech.manufacturing_dbu
    access, modules = PinAccess(design, problem.tech), list(design.modules.values())
    bodies = np.flatnonzero(~problem.soft & ~problem.fixed)
    each = [_needs(problem, body, modules[body], access[modules[body]]) for body in bodies.tolist()]
    needs = _Needs(*map(np.array, zip(*each, strict=True)))
    allowed, halo = needs.allowed, needs.halo.max(axis=3)
    shared = halo[allowed].min(axis=0) // 2
    channel = needs.channel * (padding is not Padding.HALOS)
    if padding is Padding.BOTH_SIDES:
        channel = np.maximum(channel, channel[..., ::-1])
    pad = np.maximum((halo - shared)[..., None], channel)
    size = problem.whole_steps(needs.size + pad.sum(axis=3) + needs.pitch - fine, needs.pitch)
    for turned in (transposed(_CODES), ~transposed(_CODES)):
        size[:, turned] = (size * allowed[..., None])[:, turned].max(axis=1, keepdims=True)
    size *= allowed[..., None]
    kind = _numbered([(modules[b].macro, s.tobytes()) for b, s in zip(bodies, size, strict=True)])
    names = [re.sub(r"\d+", "", problem.names[body]) for body in bodies]
    core = problem.margins[:, :1] + problem.largest_core.astype(np.int64)[:, None] * (0, 1)
    overhang = (pad - channel)[allowed].min(axis=(0, 2))
    region = core + overhang[:, None] * _OUTWARD
    least_pad = np.where(allowed[..., None], pad.min(axis=3), pad.max()).min(axis=1)
    window = problem.within[bodies] + least_pad[..., None] * _OUTWARD
    slots = Slots(
        bodies=bodies,
        size=size,
        shift=(pad[..., 0] - pad[..., 1]) // 2,
        needs=needs,
        kind=kind,
        family=_numbered(list(zip(kind.tolist(), names, strict=True))),
        window=window,
        sides=problem.boundary[bodies],
        core=core,
        region=region,
        obstacles=_fixed_boxes(problem, access, shared),
        apart=_apart(problem, bodies),
        fine=fine,
    )
    slots = _stretched(slots)
    window = np.clip(window, slots.region[:, :1], slots.region[:, 1:]).astype(np.int64)
    return replace(slots, window=window)


def _numbered(keys: list[tuple[object, object]]) -> Ints:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def _turned(lengths: Ints) -> Ints:
    """Lengths that are given by axis and end in N, by orientation too."""
    boxes = np.broadcast_to(lengths * _OUTWARD, (len(_CODES), 2, 2))
    return np.abs(oriented_boxes(boxes, _CODES)).astype(np.int64)


def _channels(access: MasterAccess) -> Ints:
    return _turned(np.reshape(access.channels, (2, 2)).T)


def _needs(problem: Problem, body: int, module: Module, access: MasterAccess) -> _Needs:
    upright = np.array([round(problem.tech.dbu(side)) for side in module.abstract.size])
    size = np.where(transposed(_CODES)[:, None], upright[::-1], upright)
    on_track = [access.most_on_track(o) if o in module.orientations else -1 for o in ORIENTATIONS]
    alignments = [[access.alignment(o, axis) for axis in (0, 1)] for o in ORIENTATIONS]
    free = np.array([[not each.on_track for each in both] for both in alignments])
    pitch = np.array([[each.origins.pitch for each in both] for both in alignments])
    return _Needs(
        size=size,
        halo=_turned(problem.whole_steps(problem.halos[body], problem.tech.manufacturing_dbu)),
        channel=_channels(access),
        pitch=np.where(free & (problem.step <= _COARSEST_STEP * size), problem.step, pitch),
        offset=np.array([[each.origins.offset for each in both] for both in alignments]),
        allowed=np.array(on_track) == max(on_track),
    )


def _apart(problem: Problem, bodies: Ints) -> Ints:
    order = np.append(bodies, np.flatnonzero(problem.fixed))
    place = np.full(problem.bodies, -1)
    place[order] = np.arange(len(order))
    rows = np.column_stack([place[problem.apart], problem.distance])
    apart: Ints = rows[(rows >= 0).all(axis=1) & (rows[:, :2] < len(bodies)).any(axis=1)]
    return apart


def _fixed_boxes(problem: Problem, access: PinAccess, shared: Ints) -> Ints:
    """Keep-outs, and fixed macros with what a slot does not hold of their halo and channels."""
    boxes = np.stack([problem.at, problem.at + problem.size], axis=2)
    for body in problem.fixed_modules:
        module = problem.design.modules[problem.names[body]]
        code = ORIENTATIONS.index(module.orientations[0])
        halo = np.maximum(_turned(problem.halos[body])[code] - shared[:, None], shared[:, None])
        boxes[body] += np.maximum(halo, _channels(access[module])[code]) * _OUTWARD
    fixed: Ints = boxes[problem.fixed]
    return fixed


def _stretched(slots: Slots) -> Slots:
    """Share out what an array of the main kind would leave of the core, which would be a sliver."""
    code = slots.first_orientation
    first = slots.size[np.arange(len(code)), code]
    members = np.flatnonzero(slots.kind == np.bincount(slots.kind, slots.areas).argmax())
    one, size, region = members[0], slots.size.copy(), slots.region.copy()
    alike = slots.needs.allowed[one] & (transposed(_CODES) == transposed(code[one]))
    for axis, (low, high) in enumerate(slots.region):
        length, pitch = first[one, axis], slots.needs.pitch[one, code[one], axis]
        count = (high - low) // length
        if 2 <= count <= len(members) and high - low <= (1 + _STRETCH) * count * length:
            length = (high - low) // count // pitch * pitch
            size[members[:, None], np.flatnonzero(alike), axis] = length
            region[axis] = low + (high - low - count * length) // 2 + np.array([0, count * length])
    return replace(slots, size=size, region=region)
