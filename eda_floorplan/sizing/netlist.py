"""The nets as arrays, and where their pads lie."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.orientations import oriented
from eda_floorplan.model.derived.options import given_pads
from eda_floorplan.model.nets import Net
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Ints, Point
from eda_floorplan.model.space import Pair
from eda_floorplan.sizing.crossings import Buses, buses_of
from eda_floorplan.sizing.pads import SlidingPads, points_on, sliding_pads, spread
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import ANY_SIDE, NO_SIDE, SIDES, Floats, Problem

_WISH = 2.0


@dataclass(frozen=True, kw_only=True)
class Netlist:
    """Net `k` joins the modules `pins[start[k]:start[k + 1]]`, of which it has at least one."""

    start: Ints
    pins: Ints
    offset: Floats
    """By pin, where it lies from its module's centre in orientation N."""
    weight: Floats
    """Scaled so that the nets pull on an average module with a force near 1."""
    pad_net: Ints
    pad: Ints
    """With `pad_net`: which pads are on which nets."""
    side: Ints
    """For each pad, the side that it must lie on, or NO_SIDE if it is given as a point."""
    points: Floats
    """The given pads: in database units, or as shares of the die if they are scaled."""
    scaled: int
    """How many pads, the first ones, are scaled."""
    sliding: SlidingPads
    buses: Buses

    @cached_property
    def net_of_pin(self) -> Ints:
        return np.repeat(np.arange(len(self.weight)), np.diff(self.start))

    def without_nets(self) -> Netlist:
        pins = replace(self, start=self.start[:1], pins=self.pins[:0], offset=self.offset[:0])
        return replace(pins, weight=self.weight[:0], pad_net=self.pad_net[:0], pad=self.pad[:0])

    def pins_of(self, nets: Ints) -> tuple[Ints, Ints]:
        """The pins of some nets, and where each net begins among them."""
        counts = np.diff(self.start)[nets]
        begins = np.cumsum(counts) - counts
        return np.arange(counts.sum()) + np.repeat(self.start[nets] - begins, counts), begins

    def pin_offsets(self, placement: Placement) -> Floats:
        return oriented(self.offset, placement.orientation[self.pins])

    def pin_points(self, placement: Placement) -> Floats:
        points: Floats = placement.centre[self.pins]
        return points + self.pin_offsets(placement) if self._has_offsets else points

    @cached_property
    def _has_offsets(self) -> bool:
        return bool(self.offset.any())

    def pulled(self, placement: Placement, die: Floats) -> Floats:
        """For each sliding pad, the middle of its nets' modules."""
        count, pads = len(self.side), self.sliding.pads
        low, high = self._spans(placement)
        middle, weight = (low + high)[self.pad_net] / 2, self.weight[self.pad_net]
        pull = np.stack([np.bincount(self.pad, weight * each, count) for each in middle.T], axis=1)
        total = np.bincount(self.pad, weight, count)[:, None]
        points: Floats = (pull[pads] + 1e-12 * die / 2) / (total[pads] + 1e-12)
        return points

    def pad_points(self, placement: Placement, die: Floats) -> tuple[Floats, Ints]:
        """Every pad, those on a side at the point nearest their modules; and along which side
        each is free to slide.
        """
        points = self.points.copy()
        points[: self.scaled] *= die
        side, pads = self.side.copy(), self.sliding.pads
        if (side != NO_SIDE).any():
            walls = self.sliding.walls(die)
            seats = self.sliding.seats(self.pulled(placement, die), walls)
            points[pads] = points_on(walls, seats.wall, seats.along)
            side[pads] = np.where(seats.held, NO_SIDE, walls.side[seats.wall])
        return points, side

    def frames(self, placement: Placement, die: Floats) -> tuple[Floats, Floats]:
        """By net and axis, the lowest and highest pad. A pad that slides counts on one axis."""
        if not len(self.pad):
            return np.full((len(self.weight), 2), np.inf), np.full((len(self.weight), 2), -np.inf)
        points, side = self.pad_points(placement, die)
        counts = ((side == NO_SIDE)[:, None] | (side[:, None] // 2 == np.arange(2)))[self.pad]
        low, high = np.full((2, len(self.weight), 2), [[[np.inf]], [[-np.inf]]])
        np.minimum.at(low, self.pad_net, np.where(counts, points[self.pad], np.inf))
        np.maximum.at(high, self.pad_net, np.where(counts, points[self.pad], -np.inf))
        return low, high

    def hpwl(self, placement: Placement, die: Floats) -> float:
        """The weighted half perimeter of all nets."""
        (low, high), (pad_low, pad_high) = self._spans(placement), self.frames(placement, die)
        spans = np.maximum(high, pad_high) - np.minimum(low, pad_low)
        return float((self.weight * spans.sum(axis=1)).sum())

    def tethered(self, bodies: Ints, points: Floats, weight: Floats) -> Netlist:
        """With one more net from the centre of each of these bodies to its point."""
        each = np.arange(len(bodies))
        return replace(
            self,
            start=np.append(self.start, self.start[-1] + 1 + each),
            pins=np.append(self.pins, bodies),
            offset=np.vstack([self.offset, np.zeros((len(bodies), 2))]),
            weight=np.append(self.weight, weight),
            pad_net=np.append(self.pad_net, len(self.weight) + each),
            pad=np.append(self.pad, len(self.side) + each),
            side=np.append(self.side, np.full(len(bodies), NO_SIDE)),
            points=np.vstack([self.points, points]),
        )

    def _spans(self, placement: Placement) -> tuple[Floats, Floats]:
        at = self.pin_points(placement)
        return np.minimum.reduceat(at, self.start[:-1]), np.maximum.reduceat(at, self.start[:-1])


class _Pin(NamedTuple):
    body: int
    offset: Pair = (0.0, 0.0)


class _Ends(NamedTuple):
    pins: tuple[_Pin, ...]
    pads: tuple[int, ...]


def netlist_of(problem: Problem) -> Netlist:
    """Merge repeated nets, and drop those whose length no plan changes."""
    design = problem.design
    modules = {name: i for i, name in enumerate(problem.names)}
    pads = {name: i for i, name in enumerate(design.pads)}
    merged: dict[_Ends, float] = defaultdict(float)
    for net in design.nets:
        pins = sorted({_pin(problem, net, modules[name]) for name in net.pins if name in modules})
        on_pads = sorted({pads[name] for name in net.pins if name in pads})
        if pins and len(pins) + len(on_pads) > 1 and net.weight > 0:
            merged[_Ends(tuple(pins), tuple(on_pads))] += net.weight
    pins = [pin for ends in merged for pin in ends.pins]
    weight = np.array(list(merged.values()), float)
    scale = float(max((~problem.fixed).sum(), 1) / (weight.sum() or 1))
    frame = (10**9, 10**9)
    given = given_pads(design, problem.tech, frame)
    points = np.array([given.get(name, (0, 0)) for name in pads], float).reshape(-1, 2)
    netlist = Netlist(
        start=np.cumsum([0, *(len(ends.pins) for ends in merged)], dtype=np.int64),
        pins=np.array([pin.body for pin in pins], np.int64),
        offset=np.array([pin.offset for pin in pins], float).reshape(-1, 2),
        weight=weight * scale,
        pad_net=np.array([k for k, ends in enumerate(merged) for _ in ends.pads], np.int64),
        pad=np.array([pad for ends in merged for pad in ends.pads], np.int64),
        side=np.array(
            [_side(pad) for pad in design.pad_specs.values()],
            np.int64,
        ),
        points=points / frame if design.scale_pads else points,
        scaled=len(pads) * design.scale_pads,
        sliding=sliding_pads(problem),
        buses=buses_of(problem, scale),
    )
    return _with_wishes(problem, netlist)


def _side(pad: Pad) -> int:
    if pad.side is None:
        return NO_SIDE
    return SIDES.index(pad.side) if isinstance(pad.side, str) else ANY_SIDE


def _with_wishes(problem: Problem, netlist: Netlist) -> Netlist:
    """A module's `near` is a net to that point, which pulls harder than all its others."""
    modules = enumerate(problem.design.modules.values())
    wishes = {i: m.near for i, m in modules if m.near and not m.fixed}
    bodies = np.array(list(wishes), np.int64)
    pull = np.bincount(netlist.pins, netlist.weight[netlist.net_of_pin], problem.bodies)[bodies]
    points = np.reshape(list(wishes.values()), (-1, 2)) * float(problem.tech.dbu_per_um)
    return netlist.tethered(bodies, points, _WISH * np.maximum(pull, 1))


def _pin(problem: Problem, net: Net, body: int) -> _Pin:
    name, scale = problem.names[body], problem.tech.dbu_per_um
    point, size = problem.design.terminals.point(net, name), problem.design.modules[name].size
    if point is None or size is None:
        return _Pin(body)
    return _Pin(body, ((point[0] - size[0] / 2) * scale, (point[1] - size[1] / 2) * scale))


def placed_pads(
    problem: Problem, netlist: Netlist, placement: Placement, die: Point
) -> dict[str, Point]:
    """Final pad positions: those on a side are moved apart, as little as possible."""
    size, names = np.array(die, float), list(problem.design.pads)
    walls = netlist.sliding.walls(size)
    seats = netlist.sliding.seats(netlist.pulled(placement, size), walls)
    points = points_on(walls, seats.wall, spread(problem, walls, seats)).tolist()
    placed = given_pads(problem.design, problem.tech, die) | {
        names[pad]: (round(x), round(y))
        for pad, (x, y) in zip(netlist.sliding.pads.tolist(), points, strict=True)
    }
    return {name: placed[name] for name in names}
