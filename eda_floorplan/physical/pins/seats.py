"""Where along its passage the pins of one step lie."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from eda_floorplan.geometry.polygons import Span
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.lanes import common, without
from eda_floorplan.physical.pins.limits import Limits
from eda_floorplan.physical.pins.rims import Passage, Place, Rim, Run
from eda_floorplan.physical.pins.steps import Request, Step

_FEW = 3
"""In a passage that holds fewer such buses, one keeps to an end, to leave the rest in one piece."""


class _Echo(NamedTuple):
    """Elsewhere, two other instances meet with the same edges. Over some `stretch` of a passage,
    the pins of its place `t` lie there `slope * t + offset` apart.
    """

    stretch: Span
    slope: int
    offset: int
    twins: tuple[Place, Place] | None
    """Those two, if it is one master's pins that meet themselves."""


class Seats:
    def __init__(self, board: Board, limits: Limits) -> None:
        self.board, self.limits = board, limits
        self._echoes = cache(lambda passage: list(_echoes(passage)))

    def seat(self, request: Request, step: Step) -> bool:
        """Fill in the step's layer and the places of its pins, if they have room."""
        assert step.passage and step.at
        passage, new = step.passage, step.new_runs
        windows, layers = [(passage.low, passage.high)], set()
        for rim, signal, leaving in new:
            if rim.place.master in self.limits.limited:
                terminal = request.is_terminal(rim.place, signal, leaving)
                allowed, layer = self.limits.of(rim, signal, terminal)
                windows = common(windows, allowed or ())
                layers |= {layer} if layer else set()
        step.windows, rims = windows, [rim for rim, _, _ in new]
        if not windows or len(layers) > 1 or (new[1:] and passage.is_axis):
            return False
        if run := step.out or step.into:
            return layers <= {run.layer} and self._face(request.count, step, run, rims)
        windows = without(windows, request.bans.get(passage, ()))
        axis, wish = passage.rim.axis, step.at[1 - passage.rim.axis]
        for layer in layers or self.board.usual[axis]:
            margin, pitch = self.board.layers[layer].margin, self.board.tracks(layer, axis)[2]
            free = common(windows, [(passage.low + margin, passage.high - margin)])
            if any(rim.place.master.places[1:] for rim in rims):
                free = without(free, self._clashes(passage, new, request.count * pitch))
            tried = [free]
            if request.direct:
                low, high = self.shared_with_twins(step, request.count * pitch)[1]
                tried.insert(0, common(free, [(low + margin, high - margin)]))
                wish = (low + high - (request.crowd - request.count) * pitch) // 2
            elif passage.high - passage.low < _FEW * request.count * pitch:
                wish = passage.low if 2 * wish < passage.low + passage.high else passage.high
            for step.windows in tried:
                if room := self.board.room(rims, layer, step.windows, request.count, wish):
                    step.layer, (step.first, step.stride) = layer, room
                    return True
        return False

    def shared_with_twins(self, step: Step, width: int) -> tuple[int, Span]:
        """The stretch of a contact in which other instances face their wires' ends too, and how
        many those are.
        """
        assert step.passage
        window, served = [(step.passage.low, step.passage.high)], 0
        for rim, signal, _ in step.new_runs:
            for twin in (twin for twin in rim.place.master.places if twin is not rim.place):
                wire, there = self.board.wire_at[twin].get(signal), twin.rims[rim.index]
                ends = {place for place, _ in wire[0].ends} if wire else ()
                for passage in (p for p in there.passages if p.other and p.other.place in ends):
                    both = common(window, [carried(passage, rim)])
                    if both and both[0][1] - both[0][0] > width:
                        window, served = both, served + 1
        return served, window[0]

    def _face(self, count: int, step: Step, run: Run, rims: Sequence[Rim]) -> bool:
        """The pins lie where a run has them already."""
        assert step.passage and step.before and step.windows
        passage = step.passage
        rim = passage.rim if step.out else passage.other or passage.rim
        first, last = run.span(step.before.signal if step.out else step.signal, count)
        step.layer, step.stride = run.layer, rim.sign * run.step
        step.first = rim.offset + rim.sign * first
        (low, high), half = rim.to_die(first, last), self.board.layers[run.layer].half_width
        for other in rims:
            if not other.edge.low + half <= low <= high <= other.edge.high - half:
                return False
            if not any(a <= low and high <= b for a, b in step.windows):
                return False
            new = self.board.new_run(other, run.layer, step.first, step.stride, count, 0)
            if self.board.touches(new) is None:
                return False
        return True

    def _clashes(
        self, passage: Passage, new: Sequence[tuple[Rim, int, bool]], width: int
    ) -> Iterator[Span]:
        """Where new pins of some width would meet one another elsewhere, and not bit for bit."""
        for (low, high), slope, offset, twins in self._echoes(passage):
            if slope:
                centre = -offset // slope
                yield from common([(low, high)], [(centre - width // 2, centre + width // 2)])
            elif 0 < abs(offset) < width:
                yield low - 1, high + 1
            elif offset == 0 and twins:
                signals = (s for rim, s, _ in new if rim.place.master is twins[0].master)
                wires = ([self.board.wire_at[twin].get(s) for twin in twins] for s in signals)
                if any(mine != theirs for mine, theirs in wires):
                    yield low - 1, high + 1


def carried(passage: Passage, rim: Rim) -> Span:
    """A passage of one instance, at its place on the same edge of another."""
    return rim.to_die(*passage.rim.to_master(passage.low, passage.high))


def _echoes(passage: Passage) -> Iterator[_Echo]:
    rims = [passage.rim, *([passage.other] if passage.other else [])]
    for mine, theirs in combinations_with_replacement(rims, 2):
        for twin in (place.rims[mine.index] for place in mine.place.master.places):
            for there in twin.passages:
                other = there.other
                if other and other.lanes is theirs.lanes:
                    # The die's place `t` on a rim is `sign * (t - offset)` on its master.
                    slope = twin.sign * mine.sign - other.sign * theirs.sign
                    offset = twin.offset - twin.sign * mine.sign * mine.offset
                    offset -= other.offset - other.sign * theirs.sign * theirs.offset
                    twins = (twin.place, other.place) if mine is theirs else None
                    yield _Echo(carried(there, mine), slope, offset, twins)
