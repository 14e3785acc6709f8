"""Anneals the slots of the macros while the logic stays where it is."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented
from eda_floorplan.placer.circuit import NO_BODY, Nets
from eda_floorplan.sizing.macros import kernel
from eda_floorplan.sizing.macros.slots import Arrangement, Slots
from eda_floorplan.sizing.problem import Floats

_TEMPERATURES = 40
_COLDEST = 0.003


class Annealed(NamedTuple):
    arrangement: Arrangement
    bonds: float
    """What its contacts and slivers cost; below 0 if it is tidy."""


def wires_of(slots: Slots, nets: Nets, centres: Floats) -> kernel.Wires:
    """`nets` has the offsets of the macros' pins as they lie in N."""
    count = len(slots.bodies)
    slot_of = np.full(len(centres) + 1, NO_BODY)
    slot_of[slots.bodies] = np.arange(count)
    slot = slot_of[nets.body]
    moves = slot != NO_BODY
    used, net = np.unique(nets.net[moves], return_inverse=True)
    points = np.where(moves[:, None], np.nan, nets.points(centres))
    low = np.nan_to_num(np.fmin.reduceat(points, nets.first_pin), nan=np.inf)
    high = np.nan_to_num(np.fmax.reduceat(points, nets.first_pin), nan=-np.inf)
    order = np.argsort(slot[moves], kind="stable")
    return kernel.Wires(
        first_pin=np.searchsorted(net, np.arange(len(used) + 1)),
        slot=slot[moves],
        offset=oriented(nets.offset[moves, None], np.arange(len(ORIENTATIONS)))
        + slots.shift[slot[moves]],
        frame=np.stack([low, high], axis=2)[used],
        weight=nets.weight[used],
        first_net=np.searchsorted(slot[moves][order], np.arange(count + 1)),
        net=net[order],
    )


def board_of(slots: Slots, arrangement: Arrangement) -> kernel.Board:
    region = slots.region
    walls = np.tile(region, (4, 1, 1))
    for wall, (axis, end) in zip(walls, np.ndindex(2, 2), strict=True):
        wall[axis] = region[axis, end] + np.array([end - 1, end])
    none = np.full(len(slots.obstacles) + len(walls), -1)
    return kernel.Board(
        box=np.ascontiguousarray(np.vstack([arrangement.box, slots.obstacles, walls])),
        code=arrangement.code.copy(),
        kind=np.concatenate([slots.kind, none]),
        family=np.concatenate([slots.family, none]),
        size=np.ascontiguousarray(slots.size),
        window=np.ascontiguousarray(slots.window),
        edges=slots.sides @ (1 << np.arange(5)),
        fronts=slots.fronts.reshape(-1, len(ORIENTATIONS), 4) @ (1 << np.arange(4)),
        apart=np.ascontiguousarray(slots.apart),
        region=np.ascontiguousarray(region),
    )


def annealed(
    board: kernel.Board,
    wires: kernel.Wires,
    prices: kernel.Prices,
    hottest: float,
    moves: int,
    rng: np.random.Generator,
    tick: Callable[[float], None],
) -> Annealed:
    """Cool from `hottest`, with so many moves in all. The board is changed."""
    count, nets = len(board.code), len(wires.weight)
    scratch = kernel.Scratch(
        slots=np.zeros(count + 1, np.int64),
        moving=np.zeros(len(board.box), bool),
        box=np.zeros((count + 1, 2, 2), np.int64),
        code=np.zeros(count + 1, np.int64),
        length=np.zeros(nets),
        new_length=np.zeros(nets),
        touched=np.zeros(nets, np.int64),
        marked=np.zeros(nets, bool),
    )
    each = moves // _TEMPERATURES
    for step, share in enumerate(np.geomspace(1, _COLDEST, _TEMPERATURES)):
        tick(step / _TEMPERATURES)
        seed = int(rng.integers(2**31))
        bonds = kernel.anneal(board, wires, prices, scratch, hottest * share, each, seed)
    return Annealed(Arrangement(board.box[:count].copy(), board.code.copy()), bonds)
