"""Ties off the feed-throughs that an instance does not use.

The block holds one pin low beside their inputs. Where those are idle, the level lays a strap across
them and that pin. So a tie asks nothing of the neighbours, and nothing of the level's router.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import groupby
from typing import NamedTuple

from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.rims import FIRST_TIE, OFF_RIM, OUTPUT, Master, Place, Run, Spot
from eda_floorplan.physical.pins.router import Router


class Idle(NamedTuple):
    """Pins in turn of one run, which nothing drives in one instance."""

    place: Place
    run: Run
    signal: int
    bits: int


Ties = list[tuple[Idle, Spot | None]]
"""Each with the pin that holds it low, or with none if the level has to."""


def tie_off(router: Router, intact: Collection[Master] = ()) -> Ties:
    """A block that is held or `intact` gets no new pins, so a neighbour may have to help out."""
    board, ties = router.board, Ties()
    frozen = {*intact, *(master for master in board.masters if master.held or master.given)}

    def at_hand(idle: Idle) -> Ties:
        return [(idle, tie)] if (tie := board.tie_beside(*idle)) else []

    def beside(idle: Idle) -> Ties:
        if idle.place.master not in frozen and not at_hand(idle):
            router.add_tie(*idle)
        return at_hand(idle)

    def facing(idle: Idle) -> Ties:
        tie = board.takes_strap(idle.run) and _facing(router, idle, frozen)
        return [(idle, tie)] if tie else []

    def elsewhere(idle: Idle) -> Ties:
        """The nets get further inputs, at a place where they touch nothing."""
        place, run, signal, bits = idle
        if place.master in frozen or not board.takes_strap(run):
            return []
        wish, half = place.point(run, signal), bits // 2
        if new := router.alone(Spot(place, signal), bits, wish, run.direction, spare=1):
            new.terminal, new.label = False, run.label
            if found := beside(idle._replace(run=new)):
                return found
            board.remove(new)
        parts = idle._replace(bits=half), Idle(place, run, signal + half, bits - half)
        return [t for part in parts for t in elsewhere(part) or [(part, None)]] if half else []

    floating = _Floating(board)
    for way in (at_hand, beside, facing, elsewhere, lambda idle: [(idle, None)]):
        for idle in floating:
            if found := way(idle):
                ties += found
                floating.discard(idle)
    for outside in (master for master in board.masters if master.cell is None):
        for run in (run for run in outside.runs if run.signal in board.tie_pads):
            pad = Idle(outside.places[0], run, run.signal, run.count)
            if not board.links[pad.place, run] and not _facing(router, pad, frozen):
                ties.append((pad, None))
    _drop_spare(board, ties, frozen)
    return ties


class _Floating:
    """The feed-throughs that nothing drives. Several may be one piece of metal."""

    def __init__(self, board: Board) -> None:
        self._inputs: list[tuple[Place, Run]] = []
        self._nets: defaultdict[Place, set[int]] = defaultdict(set)
        self._joined: defaultdict[Place, list[tuple[int, int, list[Spot]]]] = defaultdict(list)
        for master in (master for master in board.masters if master.spare):
            through = (run for run in master.runs if master.is_through(run.signal))
            for run in (run for run in through if run.direction != OUTPUT):
                for place in master.places:
                    self._inputs.append((place, run))
                    self._survey(board, place, run.signal, run.signal + run.count)

    def __iter__(self) -> Iterator[Idle]:
        for place, run in self._inputs:
            nets = self._nets[place]
            for is_idle, part in groupby(
                range(run.signal, run.signal + run.count), nets.__contains__
            ):
                if is_idle:
                    first, *rest = part
                    yield Idle(place, run, first, 1 + len(rest))

    def discard(self, idle: Idle) -> None:
        for signal, count, spots in self._joined[idle.place]:
            low, high = max(idle.signal - signal, 0), min(idle.signal + idle.bits - signal, count)
            for place, first in spots:
                self._nets[place].difference_update(range(first + low, first + high))

    def _survey(self, board: Board, place: Place, signal: int, end: int) -> None:
        while signal < end:
            spots, drivers, count = board.conductor(Spot(place, signal), end - signal)
            if not drivers and all(each.master.is_through(net) for each, net in spots):
                self._nets[place].update(range(signal, signal + count))
                self._joined[place].append((signal, count, spots))
            signal += count


def _facing(router: Router, idle: Idle, frozen: Collection[Master]) -> Spot | None:
    """A neighbour's new pin, which touches the first or the last of the idle ones."""
    place, run, first, bits = idle
    if run.edge == OFF_RIM or (run.inset and place.master.cell):
        return None
    rim = place.rims[run.edge]
    for signal in dict.fromkeys((first, first + bits - 1)):
        passage = rim.passage_at(*run.span(signal, 1))
        if passage and (other := passage.other) and other.place.master not in frozen:
            at = place.point(run, signal)[1 - rim.axis]
            if tie := router.tie_at(other, run.layer, at, run.inset):
                return Spot(other.place, tie.signal)
    return None


def _drop_spare(board: Board, ties: Ties, frozen: Collection[Master]) -> None:
    """The router has set a tie beside each input that might turn out idle."""
    used = {(tie.place.master, tie.signal) for _, tie in ties if tie}
    for master in (master for master in board.masters if master not in frozen):
        for run in [run for run in master.runs if run.signal >= FIRST_TIE]:
            linked = any(board.links[place, run] for place in master.places)
            if not linked and (master, run.signal) not in used:
                board.remove(run)
