"""Each movable macro as a slot: a box with its share of the halo and the channel for its pins.

Slots may abut in any way. Wherever they do, their macros keep all distances, and each has the play
to move onto its tracks and under its power straps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.orientations import transposed
from eda_floorplan.macros.needs import ANY_SIDE, CODES, Needs
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.ground import OUTWARD, Layout

_STRETCH = 0.05
"""By how much slots may grow, so that a whole number of them spans the core."""


class Padding(IntEnum):
    """What a slot has room for. Each has all that those before it have."""

    HALOS = 0
    TRACKS = 1
    CHANNELS = 2
    DOORS = 3
    """No macro stands before a fixed port."""


class Arrangement(NamedTuple):
    """Where the slots lie, by axis and end, and the orientation of each."""

    box: Ints
    code: Ints


@dataclass(frozen=True, kw_only=True)
class Slots:
    """Arrays are by movable macro, and then by orientation, axis and end."""

    needs: Needs
    size: Ints
    """0 in an orientation that a macro may not have."""
    pad: Ints
    """The least distance from a slot's edge to its macro."""
    window: Ints
    region: Ints
    """What slots may take: the core, and beyond it what no macro or channel needs."""
    obstacles: Ints
    """The macros that stay, and then what is barred."""
    zone: Ints
    """By slot, and then by obstacle; -1 for one that stops all."""

    @property
    def areas(self) -> Floats:
        areas: Floats = self.size.prod(axis=2, dtype=float).max(axis=1)
        return areas

    @property
    def first_size(self) -> Ints:
        """In the plainest orientation of each."""
        size: Ints = self.size[np.arange(len(self.size)), (self.size[..., 0] > 0).argmax(axis=1)]
        return size

    @property
    def inset(self) -> Ints:
        """How far the rows reach into a slot."""
        inset: Ints = np.maximum(self.pad - self.needs.clearance, 0)
        return inset

    @property
    def fronts(self) -> Bools:
        """Whether a side has more pins than the one opposite."""
        fronts: Bools = self.needs.channel > self.needs.channel[..., ::-1]
        return fronts

    def facing_edge(self, arrangement: Arrangement) -> Bools:
        """Whether a macro's front lies close before the core's edge."""
        is_near = np.abs(arrangement.box - self.region) <= self.needs.elbows[:, None, None]
        fronts = self.fronts[np.arange(len(is_near)), arrangement.code]
        facing: Bools = np.asarray((is_near & fronts).any(axis=(1, 2)))
        return facing

    def layout(self, arrangement: Arrangement) -> Layout:
        """Each macro amid its slot and on its tracks, or on the edge that it must lie on."""
        needs, (box, code) = self.needs, arrangement
        chosen = np.arange(len(code)), code
        size, room = needs.size[chosen], box - self.pad[chosen] * OUTWARD
        room[..., 1] -= size
        low = np.array(
            [
                [
                    each.within(*ends, needs.fine)
                    for each, ends in zip(origins[c], both, strict=True)
                ]
                for origins, c, both in zip(needs.origins, code, room.tolist(), strict=True)
            ]
        )
        bound = needs.sides[:, :ANY_SIDE].reshape(-1, 2, 2).copy()
        on = (box == self.region).reshape(-1, 4)
        for macro in np.flatnonzero(needs.sides[:, ANY_SIDE] & ~bound.any(axis=(1, 2))):
            channels = needs.channel[macro, code[macro]].ravel()
            bound[macro].flat[np.where(on[macro], channels, np.inf).argmin()] = True
        low = np.where(bound[..., 0], needs.core[:, 0], low)
        low = np.where(bound[..., 1], needs.core[:, 1] - size, low)
        layout = Layout(needs.layout.box.copy(), needs.layout.code.copy())
        layout.box[needs.movable] = np.stack([low, low + size], axis=2)
        layout.code[needs.movable] = code
        return layout


def slots_of(needs: Needs, padding: Padding, apron: int = 0) -> Slots:
    """An apron is a strip of rows before each side with pins, for the cells that they need."""
    fine, allowed = needs.fine, needs.preferred if padding else needs.allowed
    shared = (
        needs.halo[allowed].min(axis=(0, 2))[:, None] // (2 * fine) * fine * needs.halos_overlap
    )
    wide = padding >= Padding.CHANNELS
    channel = needs.channel * wide
    bare = np.maximum(needs.halo - shared, needs.metal)
    front = np.where(channel > 0, needs.clearance + apron, 0) * (apron > 0)
    pad = -(-np.maximum(bare, np.maximum(channel, front)) // fine) * fine
    play = [[[each.play(fine) for each in both] for both in turns] for turns in needs.origins]
    size = (needs.size + pad.sum(axis=3) + np.multiply(play, padding > 0)) * allowed[..., None]
    if wide:
        pitch = np.array([[[each.pitch for each in both] for both in o] for o in needs.origins])
        size = -(-size // pitch) * pitch
    for alike in (transposed(CODES), ~transposed(CODES)):
        size[:, alike] = size[:, alike].max(axis=1, keepdims=True) * allowed[:, alike, None]
    overhang = np.minimum(pad - channel, bare)[allowed].min(axis=(0, 2))
    least = np.where(allowed[..., None], pad.min(axis=3), pad.max()).min(axis=1)
    least = np.where(needs.sides.any(axis=1, keepdims=True), overhang, least)
    staying = np.maximum(
        np.maximum(needs.staying_halo - shared, shared), needs.staying_channel * wide
    )
    staying = np.maximum(staying, needs.staying_metal)
    barred = [
        np.vstack([boxes, doors][: 1 + (padding == Padding.DOORS)])
        - least[needs.zone == zone].min(axis=0)[:, None] * OUTWARD
        for zone, (boxes, doors) in enumerate(zip(needs.barred, needs.doors, strict=True))
    ]
    counts = [len(staying), *map(len, barred)]
    slots = Slots(
        needs=needs,
        size=size,
        pad=pad,
        window=needs.window + least[..., None] * OUTWARD,
        region=needs.core + overhang[:, None] * OUTWARD,
        obstacles=np.vstack([needs.staying + staying * OUTWARD, *barred]),
        zone=np.append(needs.zone, np.repeat(np.arange(-1, len(barred)), counts)),
    )
    if wide and not needs.sides.any():
        slots = _stretched(slots)
    return replace(slots, window=np.clip(slots.window, slots.region[:, :1], slots.region[:, 1:]))


def _stretched(slots: Slots) -> Slots:
    """Share out what an array of the main kind would leave of the core, which would be a sliver."""
    needs, size, region = slots.needs, slots.size.copy(), slots.region.copy()
    members = np.flatnonzero(needs.kind == np.bincount(needs.kind, slots.areas).argmax())
    code = int((size[members[0], :, 0] > 0).argmax())
    alike = np.flatnonzero(transposed(CODES) == transposed(CODES)[code])
    for axis, (low, high) in enumerate(slots.region):
        length, pitch = size[members[0], code, axis], needs.origins[members[0]][code][axis].pitch
        count = (high - low) // length
        if 2 <= count <= len(members) and high - low <= (1 + _STRETCH) * count * length:
            length = max((high - low) // count // pitch * pitch, length)
            size[members[:, None], alike, axis] = length * (size[members[:, None], alike, axis] > 0)
            spare = (high - low - count * length) // (2 * needs.fine) * needs.fine
            region[axis] = low + spare + np.array([0, count * length])
    return replace(slots, size=size, region=region)
