"""The cheapest way for some wires to one of their ends: A* over the passages between blocks.

A way pays for its length and for each new run of pins, so it takes the pins that another instance
of a master has brought about where that is no long detour.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush, nsmallest
from itertools import count as numbers

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.limits import Limits
from eda_floorplan.physical.pins.rims import OFF_RIM, OUTPUT, Gap, Passage, Place, Rim, Run, Spot
from eda_floorplan.physical.pins.seats import Seats
from eda_floorplan.physical.pins.steps import NEW, Request, Step

# Costs are lengths. These four are shares of a typical block's side.
_RUN = 0.05
_RUN_PER_COPY = 0.04
_RUN_IN_CLOSED_BLOCK = 5.0
"""In a block that is held, or that no foreign wire may cross."""
_GAP_IN_FILLED_DIE = 20.0

_BLOCK_OVER_GAP = 3.0
"""How much longer a way through gaps may be, in a die that is not meant to be filled."""
_RUN_OVER_GAP = 20
"""How much more pins cost in such a die."""
_OFF_CENTRE = 0.1
"""The share that counts of the way from a block's centre to the first pin."""
_GREED = 1.2
"""The search overrates what remains by this, so that it tries few of the ways of equal length."""
_THRIFT = 0.05
"""The share of the cost of pins that counts for a net with a `max_length`."""
_ENTRANCES = 3
"""The idle feed-throughs that are tried at one passage: the nearest."""
_USABLE = 0.5
"""The share of a gap's tracks that wires can have."""


class Search:
    def __init__(self, board: Board, limits: Limits) -> None:
        self.board, self.seats, floor = board, Seats(board, limits), board.floor
        areas = [geometry.area(place.box) for place in board.places.values() if place.name]
        self.unit = math.sqrt(sum(areas) / max(len(areas), 1))
        has_gaps = any(p.gap for place in board.places.values() for p in place.passages)
        self.prefers_gaps = has_gaps and not floor.design.fill
        self.run_costs = {}
        for master in board.masters:
            closed = master.held or not master.crossable
            nested = 2 if master.cell and master.cell.inside else 1
            share = nested * (_RUN + _RUN_PER_COPY * (len(master.places) - 1))
            self.run_costs[master] = self.unit * (share + _RUN_IN_CLOSED_BLOCK * closed)
        self.pitches = [
            board.tracks(layers[0], axis)[2] if layers else 0
            for axis, layers in enumerate(board.usual)
        ]
        self._densities = [0.0, 0.0]
        for layer in floor.tech.routing[1:] or floor.tech.routing:
            axis = int(layer.direction == "vertical")
            self._densities[axis] += _USABLE / float(floor.tech.dbu(layer.pitch[1 - axis]))

    def channel(self, axis: int, count: int) -> int:
        """The width that some wires along an axis take of a gap."""
        return math.ceil(count / (self._densities[axis] or max(self._densities)))

    def find(self, request: Request) -> Step | None:
        """The last step of the way."""
        return _Query(self, request).run()


class _Query:
    def __init__(self, search: Search, request: Request) -> None:
        self.search, self.request, self.board = search, request, search.board
        self.count, self.goal = request.count, request.goal
        self.ends: dict[Place, list[int]] = {}
        others = () if request.alone else request.bundle.spots(request.bit)
        for place, signal in dict.fromkeys((*others, self.goal)):
            self.ends.setdefault(place, []).append(signal)
        self.target = self._box_of(self.goal)
        limit = request.bundle.net.max_length
        self.limit = math.inf if limit is None else float(self.board.floor.tech.dbu(limit))
        self.thrift, self.greed = (1.0, _GREED) if limit is None else (_THRIFT, 1.0)
        self.in_block = _BLOCK_OVER_GAP if search.prefers_gaps and limit is None else 1.0
        self.to_gap = search.unit * (_RUN if search.prefers_gaps else _GAP_IN_FILLED_DIE)
        self.widths = [self.count * pitch for pitch in search.pitches]
        self.channels = [search.channel(k, 1 if request.squeeze else self.count) for k in (0, 1)]
        self.heap: list[tuple[float, int, Step]] = []
        self.order = numbers()
        self.done: set[object] = {(start.place, start.signal) for start in request.starts}
        # A block that has the wires can pass them on, and needs no feed-through for them.
        self.done.update((start.place, NEW) for start in request.starts if start.at)

    def run(self) -> Step | None:
        if self.goal.place.master.given and not self._can_enter():
            return None
        for start in self.request.starts:
            self._push(start)
        while self.heap:
            step = heappop(self.heap)[2]
            if step.before:
                key = self._key(step)
                if key in self.done or not self._settle(step):
                    continue
                self.done.add(key)
            if step.place is self.goal.place and step.signal == self.goal.signal:
                return step
            if step.gap:
                self._from_gap(step, step.gap)
            elif step.place:
                self._from_block(step, step.place)
        return None

    def _key(self, step: Step) -> object:
        """A net is reached once. A gap is by each way into it, and so is a new feed-through for
        a wire whose length is limited.
        """
        if step.gap:
            return step.gap, step.passage or (step.before and step.before.gap)
        if step.signal == NEW and self.limit < math.inf:
            return step.passage
        return step.place, step.signal

    def _push(self, step: Step) -> None:
        left = 0
        if step.at:
            (x, y), (x0, y0, x1, y1) = step.at, self.target
            left = x0 - x if x < x0 else x - x1 if x > x1 else 0
            left += y0 - y if y < y0 else y - y1 if y > y1 else 0
        if step.length + left <= self.limit:
            heappush(self.heap, (step.cost + self.greed * left, next(self.order), step))

    def _from_block(self, step: Step, place: Place) -> None:
        for run in place.master.runs_on.get(step.signal, ()):
            if run.edge != OFF_RIM and self._suits(run, place, step.signal, True):
                self._from_run(step, place, run)
        if place.master.given:
            return
        toll, done, ends = self._toll(place, step.signal), self.done, self.ends
        for passage in place.passages:
            if other := passage.other:
                there = other.place
                passed = not there.master.spare and (there, NEW) in done
                if (passed or not there.master.crossable) and there not in ends:
                    continue
            at = self._nearest(step, passage.rim.axis, passage.rim.at, passage.low, passage.high)
            if other and not (there.master.spare or there in ends or self.request.direct):
                toll_there = self._toll(there, NEW)
                self._go(step, Step(step, there, NEW, at, passage), toll + toll_there)
            else:
                self._cross(step, passage, None, at, toll)

    def _from_run(self, step: Step, place: Place, run: Run) -> None:
        signal, count = step.signal, self.count
        links = self.board.link_at(place, run, signal, count)
        for link in () if self.request.direct else links:
            whole = link.signal <= signal and signal + count <= link.signal + link.count
            if whole and link.run.direction != OUTPUT:
                theirs = link.theirs + signal - link.signal
                at = link.place.point(link.run, theirs + count // 2)
                self._go(step, Step(step, link.place, theirs, at), 0)
        passage = place.rims[run.edge].passage_at(*run.span(signal, count))
        if passage and (passage.gap or not links):
            self._cross(step, passage, run, place.point(run, signal + count // 2), 0)

    def _cross(self, step: Step, passage: Passage, out: Run | None, at: Point, toll: float) -> None:
        other = passage.other
        if self.request.direct and (other is None or other.place is not self.goal.place):
            return
        if other:
            self._enter(step, passage, other, out, at, toll)
        elif self.request.gaps:
            new = Step(step, None, NEW, at, passage, out, gap=passage.gap)
            self._go(step, new, toll + self.to_gap)

    def _from_gap(self, step: Step, gap: Gap) -> None:
        for (axis, line, low, high, _), other in gap.borders:
            if high - low >= self.channels[axis]:
                at = self._nearest(step, axis, line, low, high, self.channels[axis])
                self._go(step, Step(step, None, NEW, at, gap=other), 0)
        for passage in gap.passages:
            rim = passage.rim
            if rim.place.master.crossable or rim.place in self.ends:
                at = self._nearest(step, rim.axis, rim.at, passage.low, passage.high)
                self._enter(step, passage, rim, None, at, 0)

    def _enter(
        self, step: Step, passage: Passage, rim: Rim, out: Run | None, at: Point, toll: float
    ) -> None:
        place, request = rim.place, self.request
        master, ends = place.master, self.ends.get(place, ())
        crossable = master.crossable and not request.direct
        for signal in () if master.given else (*ends, NEW) if crossable else ends:
            drives = request.directed and master.own(signal) and master.directions[signal] == OUTPUT
            if not drives and (place, signal) not in self.done:
                new = Step(step, place, signal, at, passage, out)
                self._go(step, new, toll + self._toll(place, signal))
        if out or not (master.spare or step.gap):
            return
        own = ((run, s) for s in ends for run in master.runs_on.get(s, ()) if run.edge == rim.index)
        found = list(self._entrances(passage, rim, own))
        if crossable and master.spare:
            foreign = self._entrances(passage, rim, self._throughs(passage, rim))
            along = at[1 - rim.axis]
            found += nsmallest(_ENTRANCES, foreign, key=lambda each: abs(each[2] - along))
        for run, signal, along in found:
            self._go(
                step, Step(step, place, signal, rim.edge.point(along), passage, into=run), toll
            )

    def _entrances(
        self, passage: Passage, rim: Rim, runs: Iterable[tuple[Run, int]]
    ) -> Iterator[tuple[Run, int, int]]:
        """Those of some runs, each from a net on, by which the wires can come in, and where."""
        for run, signal in runs:
            low, high = rim.to_die(*run.span(signal, self.count))
            if (
                passage.low <= low
                and high <= passage.high
                and self._suits(run, rim.place, signal, False)
                and not self.board.link_at(rim.place, run, signal, self.count)
            ):
                yield run, signal, (low + high) // 2

    def _throughs(self, passage: Passage, rim: Rim) -> Iterator[tuple[Run, int]]:
        """The feed-throughs at a passage, each with the first net past those that are in use."""
        master, (low, high) = rim.place.master, rim.to_master(passage.low, passage.high)
        for run in master.runs_at[rim.index]:
            near = low - (reach := run.count * abs(run.step)) <= run.first <= high + reach
            if near and run.count >= self.count and master.is_through(run.signal):
                links = self.board.links.get((rim.place, run), ())
                yield run, max((link.signal + link.count for link in links), default=run.signal)

    def _suits(self, run: Run, place: Place, signal: int, leaving: bool) -> bool:
        if run.inset or signal + self.count > run.signal + run.count:
            return False
        return place.master.given or run.direction in (
            None,
            self.request.way(place, signal, leaving),
        )

    def _go(self, before: Step, step: Step, toll: float) -> None:
        assert step.at
        x, y = step.at
        if before.at:
            dx, dy = abs(x - before.at[0]), abs(y - before.at[1])
            if before.gap and not self._fits(before.gap, dx, dy):
                return
            step.length = before.length + dx + dy
            step.cost = before.cost + toll + (dx + dy) * (1 if before.gap else self.in_block)
        else:
            cx, cy = before.place.centre if before.place else step.at
            step.cost = before.cost + toll + _OFF_CENTRE * self.thrift * (abs(x - cx) + abs(y - cy))
        request = self.request
        if request.direct and (passage := step.passage):
            # Pins that exist go first; then those that serve more instances, on a long contact.
            seats, width = self.search.seats, self.widths[passage.rim.axis]
            served = 0 if step.out or step.into else seats.shared_with_twins(step, width)[0]
            step.cost += self.search.unit * (10 * len(step.new_runs) - _RUN * served)
            step.cost -= _RUN * (passage.high - passage.low)
        if not (request.barred and step.choice in request.barred):
            self._push(step)

    def _toll(self, place: Place, signal: int) -> float:
        """The first pins of a port cost nothing, as it needs some."""
        master = place.master
        if signal != NEW and master.own(signal) and not master.runs_on.get(signal):
            return 0
        return (
            self.search.run_costs[master]
            * self.thrift
            * (_RUN_OVER_GAP if self.in_block > 1 else 1)
        )

    def _settle(self, step: Step) -> bool:
        """Find the pins their places. Where that is far from the guess, the step waits again."""
        if step.passage is None or step.windows is not None:
            return True
        assert step.before and step.at
        place, before, axis = step.place, step.before, step.passage.rim.axis
        foreign = place and step.into and not place.master.own(step.signal)
        if (
            place
            and foreign
            and not self.request.direct
            and not self._is_idle(Spot(place, step.signal))
        ):
            return False
        if not self.search.seats.seat(self.request, step):
            return False
        along, guess = step.first + (self.count - 1) * step.stride // 2, step.at[1 - axis]
        step.at = step.passage.rim.edge.point(along)
        if before.at:
            dx, dy = abs(step.at[0] - before.at[0]), abs(step.at[1] - before.at[1])
            more = before.length + dx + dy - step.length
            step.length += more
            step.cost += more * self.in_block
            if step.length > self.limit or (before.gap and not self._fits(before.gap, dx, dy)):
                return False
        if self.request.direct or abs(along - guess) < _RUN * self.search.unit:
            return True
        self._push(step)
        return False

    def _is_idle(self, spot: Spot) -> bool:
        """Whether a feed-through leads to no port but those of these wires."""
        reach, count = self.board.spread(spot, self.count)
        return count == self.count and all(
            signal in self.ends.get(place, ()) or place.master.is_through(signal)
            for place, signal in reach
        )

    def _can_enter(self) -> bool:
        """Whether a pad's or a macro's pins lie within one passage, with room in front of them."""
        place, signal = self.goal
        run = place.master.runs_on[signal][0]
        if run.edge == OFF_RIM:
            return False
        rim, (first, last) = place.rims[run.edge], run.span(signal, self.count)
        passage = rim.passage_at(first, last)
        if passage is None or (other := passage.other) is None:
            return passage is not None
        if self.board.link_at(place, run, signal, self.count):
            return True
        master, at = other.place.master, rim.offset + rim.sign * first
        if master.given or not (master.crossable or other.place in self.ends):
            return False
        new = self.board.new_run(other, run.layer, at, rim.sign * run.step, self.count, 0)
        return self.board.touches(new) is not None

    def _box_of(self, spot: Spot) -> Box:
        place, signal = spot
        if not place.master.given:
            return place.box
        at = place.point(place.master.runs_on[signal][0], signal + self.count // 2)
        return *at, *at

    def _nearest(
        self, step: Step, axis: int, line: int, low: int, high: int, width: int = 0
    ) -> Point:
        """Wires keep straight on. They leave their first block opposite the goal."""
        width = width or self.widths[axis]
        if step.at:
            along = step.at[1 - axis]
        else:
            assert step.place
            start, end = self.target[1 - axis], self.target[3 - axis]
            inset = min(width, end - start) // 2
            along = min(max(step.place.centre[1 - axis], start + inset), end - inset)
        inset = width // 2 if width < high - low else (high - low) // 2
        along = (
            low + inset if along < low + inset else high - inset if along > high - inset else along
        )
        return (along, line) if axis else (line, along)

    def _fits(self, gap: Gap, dx: int, dy: int) -> bool:
        """Whether a gap has room for the wires to run along it."""
        x0, y0, x1, y1 = gap.box
        for axis, length, room in ((0, dx, y1 - y0), (1, dy, x1 - x0)):
            load = 0 if self.request.squeeze else gap.load[axis]
            if length > self.channels[axis] > room - load:
                return False
        return True
