"""Anneals the slots of the macros while the logic stays where it is.

A macro pays, in wire length, for its nets, for the land that it takes from the logic and from the
ports, and for being out of line.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import oriented
from eda_floorplan.macros import kernel
from eda_floorplan.macros.banks import Family, closest, orders
from eda_floorplan.macros.needs import CODES
from eda_floorplan.macros.slots import Arrangement, Slots
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.circuit import NO_BODY
from eda_floorplan.placer.logic import Logic, Spread

_TEMPERATURES, _COLDEST = 30, 0.01
_BINS = 96
_USEFUL = 3.0
"""A gap is a sliver unless it is so many times as wide as the narrowest channel that has rows."""
_SHARES = 0.08, 0.2
"""The least and the most that moving all macros by their size is worth, of the wire length."""
_BLUR, _CROWDING, _EVEN = 0.5, 0.2, 0.3
"""Land is priced by its surroundings within so many macro sides, if more than this share of them
is rows; and by this share of the average wherever there is logic.
"""
_SAME_PLACE = 0.6
"""Nets of the same macros count as one if their other pins lie so near, in a macro's sides."""


@dataclass(frozen=True, kw_only=True)
class Weights:
    """In units of what it costs, at most, to move an average macro by its own size."""

    contact: float = 0.08
    flush: float = 0.2
    family: float = 0.03
    wall: float = 0.15
    sliver: float = 0.3
    facing_edge: float = 30.0
    turned: float = 0.5
    logic: float = 1.2
    """Of land that logic has, in the length of the wires that a macro would push aside there."""
    ports: float = 5.0
    """How many macro sides a port's wire is taken to grow if a macro stands before it."""
    depth: float = 0.0
    """Of the distance from the core's edge."""


class Annealed(NamedTuple):
    arrangement: Arrangement
    bonds: float
    """What its contacts and slivers cost; below 0 if it is tidy."""
    depth: float
    """What the slots' distance from the core's edge costs."""


def annealed(
    slots: Slots,
    start: Arrangement,
    logic: Logic,
    spread: Spread,
    weights: Weights,
    heat: float,
    moves: int,
    families: Sequence[Family],
    rng: np.random.Generator,
) -> Annealed:
    """Cool from `heat`, in the unit of the weights, with so many moves in all.

    The banks of each memory then share out their slots in the cheapest of the regular orders.
    """
    count, side = len(start.code), float(np.sqrt(slots.areas.mean()))
    board, wires = _board(slots, start, rng), _wires(slots, logic, spread.centres, side)
    whole = logic.chip.nets.length(spread.centres) / (side * count) or 1.0
    pull = max(float(wires.weight[wires.net].sum()) / count, _SHARES[0] * whole)
    load = min(pull, _SHARES[1] * whole)
    reach = float(np.median(slots.first_size.min(axis=1)))
    useful = _USEFUL * logic.ground.narrowest.max() + slots.needs.clearance.mean()
    prices = kernel.Prices(
        land=_land(slots, logic, spread, weights, pull, side),
        contact=weights.contact * load,
        flush=weights.flush * load * side,
        family=weights.family * load * side,
        wall=weights.wall * load,
        sliver=weights.sliver * load,
        sliver_width=max(min(float(useful), reach), 1.0),
        reach=reach,
        facing_edge=weights.facing_edge * pull * side,
        turned=weights.turned * pull * side,
    )
    scratch = kernel.Scratch(
        slots=np.zeros(count + 1, np.int64),
        moving=np.zeros(len(board.box), bool),
        box=np.zeros((count + 1, 2, 2), np.int64),
        code=np.zeros(count + 1, np.int64),
        length=np.zeros(len(wires.weight)),
        new_length=np.zeros(len(wires.weight)),
        touched=np.zeros(len(wires.weight), np.int64),
        marked=np.zeros(len(wires.weight), bool),
    )
    for share in np.geomspace(1, _COLDEST, _TEMPERATURES).tolist():
        temperature = heat * pull * side * share
        bonds = kernel.anneal(board, wires, prices, scratch, temperature, moves // _TEMPERATURES)
    for banks in [each for family in families for each in closest(family, board.box)]:
        places, codes = board.box[banks], board.code[banks]
        options, lengths = orders(places), []
        for order in options:
            board.box[banks], board.code[banks] = places[order], codes[order]
            kernel.anneal(board, wires, prices, scratch, 0.0, 0)
            lengths.append(scratch.length.sum())
        order = options[np.argmin(lengths)]
        board.box[banks], board.code[banks] = places[order], codes[order]
    box = board.box[:count].copy()
    depth = weights.depth * pull * np.abs(box - slots.region).min(axis=(1, 2)).sum()
    return Annealed(Arrangement(box, board.code), bonds, float(depth))


def _board(slots: Slots, arrangement: Arrangement, rng: np.random.Generator) -> kernel.Board:
    needs, walls = slots.needs, np.tile(slots.region, (4, 1, 1))
    for wall, (axis, end) in zip(walls, np.ndindex(2, 2), strict=True):
        wall[axis] = slots.region[axis, end] + np.array([end - 1, end])
    none = np.full(len(slots.obstacles) + len(walls), -1)
    board = kernel.Board(
        box=np.vstack([arrangement.box, slots.obstacles, walls]),
        code=arrangement.code,
        kind=np.append(needs.kind, none),
        family=np.append(needs.family, none),
        zone=np.append(slots.zone, none[-len(walls) :]),
        size=slots.size,
        inset=slots.inset,
        window=slots.window,
        edges=needs.sides @ (1 << np.arange(5)),
        fronts=slots.fronts.reshape(-1, len(CODES), 4) @ (1 << np.arange(4)),
        elbows=needs.elbows,
        apart=needs.apart,
        region=slots.region,
        dice=rng.integers(1, 2**62, 1),
    )
    return kernel.Board(*(np.array(each, np.int64, order="C") for each in board))


def _wires(slots: Slots, logic: Logic, centres: Floats, side: float) -> kernel.Wires:
    """A net has one pin on each macro, and the bits of a bus become one net."""
    needs, nets, count = slots.needs, logic.chip.nets, len(slots.size)
    slot_of = np.full(len(centres) + 1, NO_BODY)
    slot_of[needs.movable] = np.arange(count)
    slot = slot_of[nets.body]
    pins = np.flatnonzero(slot != NO_BODY)
    points = logic.chip.turned_nets(needs.layout.code).points(centres)
    points[pins] = np.nan
    pins = pins[np.unique(nets.net[pins] * count + slot[pins], return_index=True)[1]]
    used, net = np.unique(nets.net[pins], return_inverse=True)
    ends = (end.reduceat(points, nets.first_pin)[used] for end in (np.fmin, np.fmax))
    frame = np.stack(list(ends), axis=2) if len(used) else np.zeros((0, 2, 2))
    place = np.nan_to_num(frame // (_SAME_PLACE * side), nan=-1).reshape(-1, 4)
    marks = np.random.default_rng(0).random(count)
    keys = np.column_stack([np.bincount(net, marks[slot[pins]]), place])
    bus = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    weight = np.maximum(nets.weight[used], 1e-9)
    total = np.bincount(bus, weight)
    merged, pin = np.unique(bus[net] * count + slot[pins], return_inverse=True)
    (own_net, own_slot), share = np.divmod(merged, count), weight / total[bus]
    offset, mean = np.zeros((len(merged), 2)), np.zeros((len(total), 2, 2))
    np.add.at(offset, pin, nets.offset[pins] * share[net, None])
    np.add.at(mean, bus, frame * share[:, None, None])
    shift = (slots.pad[..., 0] - slots.pad[..., 1]) / 2
    order = np.argsort(own_slot, kind="stable")
    return kernel.Wires(
        first_pin=np.searchsorted(own_net, np.arange(len(total) + 1)),
        slot=own_slot,
        offset=np.ascontiguousarray(oriented(offset[:, None], CODES) + shift[own_slot]),
        frame=np.where(np.isnan(mean), (np.inf, -np.inf), mean),
        weight=total.astype(float),
        first_net=np.searchsorted(own_slot[order], np.arange(count + 1)),
        net=own_net[order],
    )


def _land(
    slots: Slots, logic: Logic, spread: Spread, weights: Weights, pull: float, side: float
) -> Floats:
    """Over a grid on the region, the cost of taking all below and to the left of each node."""
    chip, bins = logic.chip, Bins(slots.region, np.diff(slots.region).max() / _BINS)
    land = weights.logic * _pushed_aside(logic, spread, bins, side)
    is_pad = (chip.first_pad <= chip.nets.body) & (chip.nets.body < chip.first_logic)
    x, y = bins.index(spread.centres[chip.nets.body[is_pad]]).T
    np.add.at(land, (x, y), weights.ports * side * chip.nets.weight[chip.nets.net[is_pad]])
    if weights.depth:
        inside = np.pad(bins.covered(logic.ground.off_core) < 0.5, 1)
        depth = ndimage.distance_transform_edt(inside, bins.pitch)[1:-1, 1:-1]
        land += weights.depth * pull * depth * bins.pitch.prod() / side**2
    summed: Floats = np.pad(land.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    return np.ascontiguousarray(summed)


def _pushed_aside(logic: Logic, spread: Spread, bins: Bins, side: float) -> Floats:
    """By bin, the length of the wires over it, as far as the logic has it or would take it."""
    nets, first = logic.chip.nets, logic.chip.first_logic
    if not len(nets.weight):
        return np.zeros(bins.shape)

    def blurred(values: Floats) -> Floats:
        return np.asarray(ndimage.gaussian_filter(values, _BLUR * side / bins.pitch))

    boxes = spread.centres[:, :, None] + spread.size[:, :, None] * (-0.5, 0.5)
    taken = bins.covered(boxes[first:])
    crowding = blurred(taken) / (blurred(1 - bins.covered(spread.blocked)) + _CROWDING)
    points = nets.points(spread.centres)
    low, high = (end.reduceat(points, nets.first_pin) for end in (np.minimum, np.maximum))
    frames = np.stack([low - bins.pitch, high + bins.pitch], axis=2)
    each = nets.weight * (high - low).sum(axis=1) / np.diff(frames).prod(axis=(1, 2))
    wires = blurred(bins.summed(frames, each))
    wires += _EVEN * (wires * taken).sum() / max(taken.sum(), 1e-9)
    pushed: Floats = wires * np.clip(crowding, taken, 1) * bins.pitch.prod()
    return pushed
