"""A beam search for the legal layout that changes the fewest modules.

Each step mends the most urgent fault in every way that `Moves` knows. A way may pass the fault on,
as when a module takes area that its neighbour needs, so the circle widens only as far as it must.
"""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import area, centre
from eda_floorplan.model.plan import Box
from eda_floorplan.sizing.incremental.faults import Changes, Fault, Faults, Kind, Rules
from eda_floorplan.sizing.incremental.moves import Move, Moves
from eda_floorplan.sizing.incremental.shapes import Shape, shared_area

_log = logging.getLogger("eda_floorplan")

# Costs, in modules that change.
_PER_SIDE = 0.6
"""Of a module that moves by the side of an average one."""
_NOTCH, _PERIMETER, _THIN_ARM = 0.15, 3.0, 1.5
_MASTER = 1.0
"""For each instance of a master that is reshaped, as its pins meet many others."""
_MASTERS_PINS = 20.0
"""For new pins in masters, which void all instances; unless an instance was moved by hand."""
_PARTED = 0.4
_BEYOND = 3.0
"""For a module that is no neighbour of a soft one that was moved by hand."""
_BY_HAND, _BY_HAND_PER_SIDE, _UNDONE = 3.0, 40.0, 16.0
"""Of a module that leaves the place where it was put: at all, by its way, and all the way back."""
_BY_HAND_GROWS, _GROWS_PER_SIDE, _GAP_LEFT = 2.5, 3.0, 3.5
_EACH = {
    Kind.MISSING: 2.0,
    Kind.OUTSIDE: 1.2,
    Kind.OVERLAP: 1.2,
    Kind.CONTACT: 1.2,
    Kind.AREA: 0.7,
    Kind.OFF_GRID: 0.3,
    Kind.PARTED: 0.0,
}
"""What is expected for mending a fault, however small."""
_OVERLAP, _GAP = 2.5, 1.0
"""And for its size, in units of `Repair._scale`."""

_THINNEST, _HAIRLINE = 0.2, 0.05
"""An arm that is thinner, in its module's side, is of little use; or of none."""
_DONORS = 14
_WIDTHS = 2, 6, 18
_PATIENCE = 8
"""The steps for which a beam goes on while it comes no nearer to a legal layout."""
_OVERRATED = 3
"""A rank is taken to be at most so many times the cost that it leads to."""
_GOOD_ENOUGH = 3.5
_PLENTY = 20_000
"""With more work left than this, the widest beam looks for a better layout too."""


class State(NamedTuple):
    rank: float
    """The cost so far, and that which is expected."""
    cost: float
    changes: Move
    faults: Faults
    dead: int
    """About the area of the gaps that are still to be filled."""
    left: tuple[Box, ...] = ()
    """The gaps that stay."""
    served: frozenset[int] = frozenset()
    """The modules that have taken area. None gives it back."""


@dataclass
class Repair:
    rules: Rules
    still: Collection[int]
    """The modules that stay exactly as they are."""
    stiff: Collection[int]
    """Those that keep their shape. It includes the still ones."""
    by_hand: Collection[int]
    """Those that were put in their place by hand, and leave it last."""
    gaps: Sequence[Box]
    """The dead space that `fill` has yet to take."""
    tight: bool
    """Whether none of that may stay."""
    work: int
    """How many layouts may still be judged."""

    def __post_init__(self) -> None:
        rules, self._found, self._bound = self.rules, list[State](), math.inf
        first = sum(size for fault, size in rules.first.items() if fault.kind != Kind.PARTED)
        self._scale = min(max(first / 3, rules.unit**2 / 50), rules.unit**2 / 2)
        alone = (
            k for k in self.by_hand if len(rules.blocks[k].twins) < 2 and rules.blocks[k].is_soft
        )
        self._growers = {k for k in alone if rules.blocks[k].name not in rules.level.design.nested}
        self._gap_cost = cache(self._cost_of_gap)
        self._spares_masters = rules.interlocked.isdisjoint(self.by_hand) and not any(
            bond.offset for k in self.by_hand for bond in rules.bonds[k].values()
        )
        self.is_far = any(rules.dragged(k) > rules.start[k].area for k in self.by_hand)
        self._beside = rules.beside(self.by_hand)
        self._cost, self._donors = cache(self._cost_of), cache(self._donors_around)

    def layouts(self, most: float = math.inf, begin: Move | None = None) -> list[State]:
        """Legal ones up to a cost, the cheapest first. They may `begin` with some changes."""
        rules, begin, self._bound, self._most = self.rules, begin or {}, most, most
        faults = rules.after(rules.first, begin, {k: rules.start.get(k) for k in begin})
        for fault in [fault for fault in faults if begin and fault.kind == Kind.CONTACT]:
            # The checker has found it long enough.
            if not rules.misfit(fault.a, fault.b, begin):
                del faults[fault]
        start = self._state(begin, faults, sum(map(area, self.gaps)), (), frozenset())
        may_yield = any(k not in self.still for k in self.by_hand)
        good = start.cost + _GOOD_ENOUGH + (_BY_HAND + _UNDONE / 4) * may_yield
        for width in _WIDTHS:
            self._search(start, width)
            _log.info("repair, %d wide: cost %.2f, work left %d", width, self._bound, self.work)
            is_enough = width > _WIDTHS[0] and self.work < _PLENTY
            if self._found and (self._bound < good or is_enough):
                break
        return sorted(self._found, key=lambda state: state.cost)

    def inertia(self, k: int) -> float:
        """The cost of changing a module at all."""
        return 1 + _MASTERS_PINS * (self._spares_masters and k in self.rules.interlocked)

    def is_flawed(self, state: State) -> bool:
        """Whether it has a gap or a hairline of an arm, or a module that was put has changed."""
        thin = (_HAIRLINE**2 * shape.area > shape.narrowest**2 for shape in state.changes.values())
        return bool(state.left or state.changes.keys() & self.by_hand or any(thin))

    def _search(self, start: State, width: int) -> None:
        beam, seen, nearest, idle = [start], set[object](), math.inf, 0
        while beam and idle < _PATIENCE:
            left = min(state.rank - state.cost for state in beam)
            nearest, idle = (left, 0) if left < nearest - 0.05 else (nearest, idle + 1)
            bound = self._bound
            following: list[State] = []
            for state in (state for state in beam if state.cost < bound and self.work > 0):
                following += self._following(state, seen)
            following.sort(key=lambda state: state.rank)
            beam, alike = [], Counter[object]()
            for state in following:
                alike[key := (frozenset(state.changes), frozenset(state.faults))] += 1
                is_hopeful = max(state.cost, state.rank / _OVERRATED) < bound
                if is_hopeful and alike[key] <= 1 + width // 6:
                    beam.append(state)
                    if len(beam) == width:
                        break

    def _following(self, state: State, seen: set[object]) -> Iterator[State]:
        """The layouts one step on. One that has no fault left is kept as found."""
        moves = Moves(self.rules, state.changes, self.still, self.stiff)
        urgent = (fault for fault in state.faults if fault.kind != Kind.PARTED)
        fault = min(urgent, key=lambda f: (f.kind, -state.faults[f], f), default=None)
        gaps = self._gaps(state, moves) if fault is None or fault.kind > Kind.CONTACT else []
        if gaps:
            state, fault = state._replace(dead=sum(map(area, gaps))), None
            if not self.tight:
                left = *state.left, gaps[0]
                rest = state.dead - area(gaps[0])
                yield self._state(state.changes, state.faults, rest, left, state.served)
                if all(each.kind == Kind.PARTED for each in state.faults):
                    left = *state.left, *gaps
                    self._keep(self._state(state.changes, state.faults, 0, left, state.served))
        elif fault is None:
            self._keep(state)
            return
        if fault:
            back = (k for k in fault[1:] if k in self.by_hand and k not in self.still)
            ways = chain(moves.against(fault, state.faults[fault]), *map(moves.returning, back))
        else:
            ways = chain(moves.filling(gaps[0], self._growers))
        for move in ways:
            changes = {**state.changes, **move}
            if (key := (frozenset(changes.items()), state.left)) not in seen:
                seen.add(key)
                if after := self._after(state, changes, move, fault):
                    yield after

    def _keep(self, state: State) -> None:
        if state.cost < self._most and state.changes not in (each.changes for each in self._found):
            self._found.append(state)
            self._bound = min(self._bound, state.cost)

    def _after(self, state: State, changes: Move, move: Move, fault: Fault | None) -> State | None:
        """None for a move that does not help, or that takes back what an earlier one did."""
        rules, blocks = self.rules, self.rules.blocks
        olds = {k: state.changes.get(k) or rules.start.get(k) for k in move}
        for k, old in olds.items():
            missed = blocks[k].sides_missed
            if blocks[k].module.sides and missed(move[k]) > (missed(old) if old else 0):
                return None
            if move[k] == rules.start.get(k):
                del changes[k]
        self.work -= 1
        if sum(self._cost(k, shape) for k, shape in changes.items()) > self._bound:
            return None
        faults, served = rules.after(state.faults, changes, olds), state.served
        if fault and faults.get(fault, 0) >= state.faults[fault]:
            return None
        for k in served.intersection(move):
            if faults.get(lack := Fault(Kind.AREA, k, k), 0) > state.faults.get(lack, 0):
                return None
        if fault and fault.kind == Kind.AREA:
            served |= {fault.a}
        gained = sum(move[k].area - (old.area if old else 0) for k, old in olds.items())
        dead = state.dead - gained + _lost(faults) - _lost(state.faults)
        return self._state(changes, faults, dead, state.left, served)

    def _gaps(self, state: State, moves: Moves) -> list[Box]:
        start = self.rules.start
        vacated = [rect for k in state.changes if k in start for rect in start[k].rects]
        if not self.rules.level.design.fill or not (vacated or self.gaps):
            return []
        gaps = moves.free(regions.difference([*self.gaps, *vacated], [*state.left, *self._idle]))
        dx, dy = (0, 0) if self.tight else self.rules.level.step
        return [gap for gap in gaps if gap[2] - gap[0] >= dx and gap[3] - gap[1] >= dy]

    @cached_property
    def _idle(self) -> list[Box]:
        """What was empty before the change, and may stay so."""
        taken = (rect for shape in self.rules.before.values() for rect in shape.rects)
        return [] if self.tight else regions.difference(self.rules.level.room, [*taken, *self.gaps])

    def _state(
        self,
        changes: Move,
        faults: Faults,
        dead: int,
        left: tuple[Box, ...],
        served: frozenset[int],
    ) -> State:
        cost = sum(self._cost(k, shape) for k, shape in changes.items())
        cost += sum(map(self._gap_cost, left))
        expected, taken = 0.0, Counter[int]()
        for (kind, k, _), size in faults.items():
            expected += _EACH[kind]
            if kind == Kind.PARTED:
                cost += _PARTED
            elif kind == Kind.AREA:
                expected += self._carriage(k, size, changes, taken) / self._scale
            else:
                expected += _OVERLAP * size / self._scale
        if dead > 0 and self.rules.level.design.fill:
            expected += 0.5 + _GAP * dead / self._scale
        return State(cost + expected, cost, changes, faults, dead, left, served)

    def _cost_of_gap(self, gap: Box) -> float:
        """The wires that crossed it need other ways, and so new pins. A module that was nudged
        rather goes back than leaves one behind.
        """
        bared = self.rules.pins.bared(gap) if self._spares_masters and not self.is_far else set()
        shared = any(len(self.rules.blocks[k].twins) > 1 for k in bared)
        cost = _GAP_LEFT + _GAP * area(gap) / self._scale + len(bared) + _MASTERS_PINS * shared
        left = (self.rules.before[k] for k in self._growers & self.rules.before.keys())
        could_return = not self.is_far and any(shared_area(old.rects, [gap]) for old in left)
        return cost + _UNDONE * could_return

    def _carriage(self, k: int, lack: int, changes: Changes, taken: Counter[int]) -> float:
        """The area that a module lacks, times how far it is from the nearest spare area."""
        rules, total = self.rules, 0.0
        x, y = (side * 2 // rules.unit for side in centre(rules.shape(k, changes).box))
        for distance, j in self._donors(x, y):
            spare = rules.shape(j, changes).area - rules.areas[j] - taken[j]
            if spare > 0:
                taken[j] += (part := min(spare, lack))
                total += part * max(distance, 1)
                if not (lack := lack - part):
                    break
        return total + lack * (3 if rules.level.design.fill else 1.5)

    def _donors_around(self, x: int, y: int) -> list[tuple[float, int]]:
        """The soft modules around a point, which is in half sides of an average module."""
        rules, unit = self.rules, self.rules.unit
        x, y = (2 * x + 1) * unit // 4, (2 * y + 1) * unit // 4
        around = rules.near((x - 3 * unit, y - 3 * unit, x + 3 * unit, y + 3 * unit), {})
        soft = ((k, centre(shape.box)) for k, shape in around if k not in self.stiff)
        found = (
            (math.dist(at, (x, y)) / unit, k) for k, at in soft if len(rules.blocks[k].twins) < 2
        )
        return sorted(found)[:_DONORS]

    def _cost_of(self, k: int, shape: Shape) -> float:
        rules, old = self.rules, self.rules.start.get(k)
        if old is None:
            ends = (rules.start[j] for j in rules.level.wired_to(k)[:3] if j in rules.start)
            away = [math.dist(centre(end.box), centre(shape.box)) / rules.unit for end in ends]
            return _PER_SIDE * sum(away) / max(len(away), 1) + _ugliness(shape)
        way = sum(abs(a - b) for a, b in zip(old.box, shape.box, strict=True)) / 2 / rules.unit
        worse = max(_ugliness(shape) - _ugliness(old), 0)
        if k in self.by_hand:
            kept = shared_area(old.rects, shape.rects)
            if kept == old.area:
                return worse + _BY_HAND_GROWS + _GROWS_PER_SIDE * way
            undone = min((old.area + shape.area - 2 * kept) / rules.dragged(k), 1)
            worse += _BY_HAND + _BY_HAND_PER_SIDE * max(way, 1 - kept / old.area)
            return worse + _UNDONE * undone**2
        if len(rules.blocks[k].twins) > 1 and (old.size, old.area) != (shape.size, shape.area):
            worse += _MASTER
        if k not in self._beside and any(rules.blocks[j].is_soft for j in self.by_hand):
            worse += _BEYOND
        return self.inertia(k) + _PER_SIDE * min(way, 1 + way / 10) + worse


def _ugliness(shape: Shape) -> float:
    side = math.sqrt(shape.area)
    thin = max(1 - shape.narrowest / side / _THINNEST, 0)
    notches = len(shape.points) / 2 - 2
    return _NOTCH * notches + _PERIMETER * (sum(shape.size) / side / 2 - 1) + _THIN_ARM * thin


def _lost(faults: Faults) -> int:
    """The area that modules have on top of each other, or where they may not be."""
    return sum(size for fault, size in faults.items() if fault.kind in (Kind.OUTSIDE, Kind.OVERLAP))
