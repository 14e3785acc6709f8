"""Wires a plan from the top down: a block's pins are the pads of the level inside it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from eda_floorplan.analysis.abutment import detours
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing, quietly, warn
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.pads import Shape
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.wiring import PAD, Names, PinRun, Wiring
from eda_floorplan.pads.placing import pins_of
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.bundles import bundles_of
from eda_floorplan.physical.pins.failures import Unconnected, explained, too_long, unconnected
from eda_floorplan.physical.pins.given import add_given
from eda_floorplan.physical.pins.inside import (
    finely_routed,
    inner_floor,
    inner_pads,
    with_inner_lengths,
)
from eda_floorplan.physical.pins.kept import drop_unused, intact, keep_joints, keep_pins
from eda_floorplan.physical.pins.limits import Limits
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.physical.pins.pin import pins_in
from eda_floorplan.physical.pins.records import pins_of_blocks, routes_of, wiring_of
from eda_floorplan.physical.pins.rims import Master, places_of
from eda_floorplan.physical.pins.router import Failure, Router, touch
from eda_floorplan.physical.pins.ties import tie_off
from eda_floorplan.physical.pins.wires import cells_of, wires_of
from eda_floorplan.runtime.collector import without_collector

_ROUNDS = 4
_LONGEST = 3
"""The detours whose surroundings are mirrored."""
_INTACT, _EACH_COPY, _HELD = 0.7, 7, 100
"""The detour, in sides of a block, that is worth leaving one block's pins as they were."""


class Trial(NamedTuple):
    """How well the wires of one level connect."""

    plan: Plan
    rank: tuple[int, int, int]
    """The buses that break a rule, the wires that fall short of what is tried, and a cost."""
    troubled: list[str]
    """The modules whose mirror images may mend those."""


@without_collector()
def wired(
    plan: Plan, earlier: Plan | None = None, held: Collection[str] = (), *, pinless: bool = False
) -> Plan:
    """Connect all levels. Raises `NoPlanError` with the wires that cannot be.

    With no routing layers there are no pins, but if `pinless`, a `max_length` is still checked.
    """
    if not plan.tech.routing:
        if pinless and any(net.max_length is not None for net in plan.design.nets):
            wired(finely_routed(plan))
        return plan
    with quietly():
        level = _Level(Floor(replace(plan, pins=pins_of(plan))), earlier, held)
        result = level.planned()
    if level.squeezed:
        warn(
            "These wires run in gaps that may be too narrow, so the level above must also route "
            f"over the blocks: {listing(level.squeezed)}. Set 'fill', or leave more room."
        )
    return result


@without_collector()
def trial(plan: Plan, most: float = math.inf) -> Trial:
    """Whether the buses between blocks that touch can face. No wire takes a detour."""
    with quietly():
        router, _ = _Level(Floor(replace(plan, inner={})), None, (), lenient=True).router(())
    board = router.board
    pairs = (
        b
        for b in board.bundles
        if len(b.ends) == 2 and not any(e.place.master.given for e in b.ends)
    )
    direct = [bundle for bundle in pairs if touch(*(end.place for end in bundle.ends))]
    required = [bundle for bundle in direct if bundle.required]
    for bundle in direct:
        bundle.required = True
    failures = router.connect(required, (), most)
    if len(failures) <= most:
        failures += router.connect(bundle for bundle in direct if bundle not in required)
    failed = [failure.bundle for failure in failures if failure.bundle]
    failed.sort(key=lambda bundle: (bundle not in required, -len(bundle.wires)))
    pins = sum(run.count * len(master.places) for master in board.masters for run in master.runs)
    rank = sum(b in required for b in failed), sum(len(b.wires) for b in failed), pins
    return Trial(plan, rank, list(dict.fromkeys(e.place.name for b in failed for e in b.ends)))


@without_collector()
def full_trial(plan: Plan, most: float = math.inf) -> Trial:
    """Whether all wires of a level connect, keep out of its gaps, and go no long way round.

    It ends early if more nets fail than the `most`.
    """
    with quietly():
        last = _Level(Floor(plan), None, ()).once((), (), most)
    board, excess = last.router.board, 0
    bundles = [*(each.bundle for each in last.failures if each.bundle), *last.router.in_gaps]
    ends = [end.place for bundle in bundles for end in bundle.ends]
    if not bundles:
        excess, long = detours(routes_of(board))
        ends = [board.places[end.owner] for route in long[:_LONGEST] for end in route.ends]
    near = Counter(p.other.place.name for end in ends for p in end.passages if p.other)
    near.update(end.name for end in ends)
    # A block that need not face another master is the most likely to bear mirroring.
    pairs = (bundle.ends for bundle in board.bundles if bundle.required)
    bound = {
        a.name for pair in pairs for (a, _), (b, _) in (pair, pair[::-1]) if b.master.places[1:]
    }
    order = sorted(near, key=lambda name: (name in bound, -near[name], name))
    return Trial(plan, (*last.rank, excess), order)


def pad_points(plan: Plan, earlier: Plan | None = None) -> dict[str, dict[str, Point]]:
    """About where the pads of each module's design will lie, before that design is planned."""
    nested = plan.design.nested
    with quietly():
        bare = replace(plan if plan.tech.routing else finely_routed(plan), inner={})
        router, _ = _Level(Floor(bare), earlier, (), lenient=True).router(())
    board = router.board
    router.connect(b for b in board.bundles if any(end.place.name in nested for end in b.ends))
    router.place_idle(nested)
    pins = pins_of_blocks(board)
    return {name: _points(inner, pins[name]) for name, inner in nested.items()}


class _Round(NamedTuple):
    """One attempt at all wires of a level."""

    router: Router
    failures: list[Failure]
    pads: dict[str, Names]
    afresh: Collection[str]

    @property
    def rank(self) -> tuple[int, int]:
        return len(self.failures), sum(len(bundle.wires) for bundle in self.router.in_gaps)


@dataclass
class _Level:
    floor: Floor
    earlier: Plan | None
    held: Collection[str]
    around: tuple[PinRun, ...] | None = None
    beyond: Sequence[Shape] = ()
    lenient: bool = False
    """Whether a net that finds no port is left open there."""
    careful: set[str] = field(default_factory=set)
    closed: set[str] = field(default_factory=set)
    squeezed: list[str] = field(default_factory=list)

    def planned(self) -> Plan:
        """If the wires find no way inside a block, they come in elsewhere, and then go round it."""
        plan = self.floor.plan
        while True:
            board, wiring = self.routed()
            inner: dict[str, Plan] = {}
            for master in (m for m in board.masters if m.places[0].name in plan.inner):
                name = master.places[0].name
                try:
                    inside = self._inside(board, master, wiring.pins[name])
                except Unconnected as error:
                    next_step = self.closed if name in self.careful else self.careful
                    if name in next_step:
                        error.faults = tuple(
                            replace(f, message=f"In '{name}': {f.message}") for f in error.faults
                        )
                        raise
                    next_step.add(name)
                    break
                inner |= dict.fromkeys((place.name for place in master.places), inside)
            else:
                wiring = with_inner_lengths(self.floor, wiring, inner)
                if not (long := too_long(self.floor, wiring)):
                    inner = {name: inner[name] for name in plan.inner}
                    return replace(plan, wiring=wiring, inner=inner)
                if self.closed >= inner.keys():
                    raise unconnected(self.floor, list(long.values()), list(long))
                self.closed.update(inner)

    def routed(self) -> tuple[Board, Wiring]:
        """Wires that fail or take a gap go first in the next round, and the best round counts.

        The blocks of those that fail forget their earlier pins, and then their neighbours too.
        """
        floor, first, afresh = self.floor, set[tuple[int, int]](), set[str]()
        best = last = self.once(first, afresh)
        for _ in range(_ROUNDS - 1 if last.failures or not self._kept else 0):
            before, troubled = (len(first), len(afresh)), [f.bundle for f in last.failures]
            first |= {
                (each.number, each.first) for each in (*troubled, *last.router.in_gaps) if each
            }
            for bundle, _, goal in last.failures if self.earlier else ():
                for place, _ in bundle.ends if bundle else [goal]:
                    near = (p.other.place for p in place.passages if p.other and before[1])
                    afresh.update(t.name for each in (place, *near) for t in each.master.places)
            if before == (len(first), len(afresh)):
                break
            if (last := self.once(first, afresh)).rank < best.rank:
                best = last
            elif len(last.failures) > _ROUNDS or not last.failures:
                break
        (router, failures, pads, forgotten), board = best, best.router.board
        if failures:
            faults = [explained(board, failure) for failure in failures]
            raise unconnected(floor, faults, [f.bundle.number for f in failures if f.bundle])
        as_before = intact(board, earlier) if (earlier := self._kept) else ()
        if earlier:
            keep_pins(board, router.limits, earlier, forgotten, ties=True)
        ties = tie_off(router, as_before)
        self.squeezed = [unescaped(bundle.wires[0]) for bundle in router.squeezed]
        return board, wiring_of(board, ties, pads, self.around)

    def once(
        self, first: Collection[tuple[int, int]], afresh: Collection[str], most: float = math.inf
    ) -> _Round:
        router, pads = self.router(afresh)
        bundles = router.board.bundles
        failures = router.connect(
            bundles, {b for b in bundles if (b.number, b.first) in first}, most
        )
        if earlier := self._kept:
            drop_unused(router.board, earlier)
        return _Round(router, failures or router.place_idle(self.floor.blocks), pads, set(afresh))

    def router(self, afresh: Collection[str]) -> tuple[Router, dict[str, Names]]:
        """The level with what is given and what is kept; and the names of its wired pads."""
        floor, earlier = self.floor, self._kept
        if self.around is None:
            by_pad = place_pads(floor)
            pads = [
                pin._replace(net=None) if pin.net else pin for p in by_pad.values() for pin in p
            ]
        else:
            pads = pins_in(self.around, both_ways=True)
            by_pad = inner_pads(floor.design, pads)
        cells = cells_of(floor)
        wires = wires_of(floor, cells, by_pad, lenient=self.lenient)
        places = places_of(floor, cells, pads)
        board = Board(floor, places, bundles_of(floor, places, wires, pads))
        for name, place in places.items():
            place.master.held |= name in self.held
            place.master.crossable &= name not in self.closed
        ties = (name for run in self.around or () if run.tie for name in run.names)
        board.tie_pads.update(places[PAD].master.numbers[name] for name in ties)
        add_given(board, pads, self.beyond)
        limits = Limits(board, self.careful)
        if earlier and (lost := keep_pins(board, limits, earlier, afresh)):
            message = (
                f"These pins of held blocks cannot stay, as other metal or the design's keys are "
                f"in their way: {listing(map(unescaped, lost))}. Hold fewer blocks."
            )
            raise NoPlanError(Fault("held", message))
        router = Router(board, limits, inner=self.around is not None)
        if earlier:
            keep_joints(board, earlier)
            for master in intact(board, earlier):
                detour = _HELD if master.held else _INTACT + _EACH_COPY * (len(master.places) - 1)
                router.search.run_costs[master] += detour * router.search.unit
        ends = {pin for net in floor.design.nets for pin in net.pins if pin in by_pad}
        names = {pad: tuple(pin.name for pin in by_pad[pad]) for pad in by_pad if pad in ends}
        return router, names

    @property
    def _kept(self) -> Plan | None:
        """The earlier plan, if its pins can be kept."""
        earlier = self.earlier
        return earlier if earlier and earlier.wiring and earlier.tech == self.floor.tech else None

    def _inside(self, board: Board, master: Master, runs: tuple[PinRun, ...]) -> Plan:
        assert master.cell
        name, names = master.places[0].name, [place.name for place in master.places]
        own, below = self.floor.plan.inner[name], inner_floor(self.floor, master.cell)
        before = self.earlier.inner if self.earlier else {}
        earlier = next((before[each] for each in names if each in before), None)
        held = own.modules if master.held else ()
        level = _Level(below, earlier, held, runs, list(_beyond(board, master)))
        inside = level.planned()
        self.squeezed += level.squeezed
        points, design, tech = {**own.pads, **_points(own.design, runs)}, own.design, own.tech
        if points != own.pads:
            at = {pad: (tech.um(x), tech.um(y)) for pad, (x, y) in points.items()}
            pads = {pad: replace(spec, at=at[pad]) for pad, spec in design.pad_specs.items()}
            design = replace(design, pads=pads)
        return replace(inside, design=design, pads=points, pins={})


def _points(inside: Design, runs: Sequence[PinRun]) -> dict[str, Point]:
    pads = inner_pads(inside, pins_in(runs))
    return {pad: pins[len(pins) // 2].at for pad, pins in pads.items() if pins}


def _beyond(board: Board, master: Master) -> Iterator[Shape]:
    """The stretches of a block's edge at which the modules inside it must not have spare pins."""
    for index, edge in enumerate(master.edges):
        spans = [
            (layer, mark.low, mark.high)
            for layer, lane in master.lanes[index].items()
            for mark in lane.marks
            if mark.here and not (mark.there and mark.there.place is mark.here.place)
        ]
        for rim in (place.rims[index] for place in master.places):
            for passage in rim.passages:
                if passage.other and passage.other.place.name in board.floor.plan.inner:
                    low, high = rim.to_master(passage.low, passage.high)
                    spans += ((layer, low, high) for layer in board.layers)
        for layer, low, high in dict.fromkeys(spans):
            yield Shape(layer, geometry.bounds((edge.point(low), edge.point(high))))
