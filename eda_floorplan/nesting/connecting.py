"""Seeks a plan whose wires connect: by mirroring instances, and else by planning again."""

from __future__ import annotations

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from eda_floorplan.analysis.abutment import detours, leg_length
from eda_floorplan.geometry.polygons import edges, ring_area, shared_edges
from eda_floorplan.model.contacts import Contact
from eda_floorplan.model.derived.buses import length_needed, pin_layers
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError, NoPlanError, listing, quietly, warn
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.model.wiring import Route
from eda_floorplan.physical.pins.failures import Unconnected
from eda_floorplan.physical.pins.levels import Trial, full_trial, trial, wired
from eda_floorplan.physical.pins.mirroring import facing_neighbours, has_choice, mirror_images
from eda_floorplan.physical.pins.stage import must_connect
from eda_floorplan.runtime.progress import Interrupted

PlanLevel = Callable[[Design, Plan | None], Plan]
"""Plans a design of plain modules, from an earlier plan if there is one."""

_log = logging.getLogger(__name__)
_MOST_PLANS = 4
_MOST_MIRRORS = 24
_WIRES_TRIED = 250_000
"""A design of many wires tries fewer mirror images."""
_SLIVER = 0.1
"""The share of a typical block's side up to which a gap is one."""
_WIDE = 0.05
"""The share of a block's side from which a bus is wide."""
_HEAVIER = 8


def connectable(
    plan_all: Callable[[PlanLevel], Plan],
    plan_level: PlanLevel,
    tech: Technology,
    start: Plan | None,
) -> Plan:
    """The first plan whose wires all connect as they should, or else the best of a few.

    If it was wired on the way, it has its `wiring`.
    """
    search, tried = _Search(plan_level, tech), list[tuple[float, Plan, list[str]]]()
    for _ in range(_MOST_PLANS):
        with quietly() as warnings:
            try:
                plan = plan_all(search.planned)
            except NoPlanError:
                if not tried:
                    raise
                if search.ask_less():
                    continue
                break
            plan, faults, again = search.judged(plan, start)
        tried.append((faults, plan, warnings))
        if not again:
            break
    _, plan, warnings = min(tried, key=lambda each: each[0])
    for message in warnings:
        warn(message)
    return plan


class _Search:
    """Plans levels with what the plans so far have taught."""

    def __init__(self, plan_level: PlanLevel, tech: Technology) -> None:
        self._plan_level, self._tech, self._touching = plan_level, tech, True
        self._failed: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
        """By a level's modules, the nets that weigh more, and whose blocks must touch."""
        self._slivers: dict[tuple[str, ...], list[Sequence[str]]] = {}
        self._closed: set[tuple[str, ...]] = set()
        self._latest: dict[tuple[str, ...], Plan] = {}

    def planned(self, design: Design, earlier: Plan | None) -> Plan:
        level = tuple(design.modules)
        try:
            if design.fill and level in self._slivers:
                before = self._latest[level]
                asked = _touching(
                    design, [*(c[:2] for c in before.design.contacts), *self._slivers[level]]
                )
                plan = self._plan_level(asked, before)
            else:
                asked = _pulled(design, self._failed[level], self._touching)
                plan = self._with_banks(asked, earlier)
        except Interrupted as stop:
            raise Interrupted(replace(stop.plan, design=design)) from None
        if design.fill:
            self._latest[level] = plan
        return plan if plan.design is design else replace(plan, design=design)

    def judged(self, plan: Plan, start: Plan | None) -> tuple[Plan, float, bool]:
        """The plan, how bad its wires are, and whether another plan may be better."""
        self._slivers = {}
        if not must_connect(plan.design):
            return plan, 0, False
        try:
            plan = _wired_or_mirrored(plan, start)
        except Unconnected as error:
            _log.info("wires do not connect: %s", error.faults[0].message)
            self._failed[error.level] += error.nets
            return plan, math.inf, bool(error.nets)
        except FloorplanError:
            return plan, 0, False
        for level, routes in _in_gaps(plan):
            names, sliver = tuple(level.design.modules), _SLIVER * _typical_side(level)
            _log.info("these take gaps: %s", listing(route.wires[0] for route in routes))
            hops = (leg for route in routes for leg in route.legs if leg.block is None)
            if names not in self._closed and all(leg_length([leg]) < sliver for leg in hops):
                assert level.wiring
                self._closed.add(names)
                self._slivers[names] = [
                    (a.owner, b.owner) for a, b, far in level.wiring.joints if far
                ]
            self._failed[names] += {route.net for route in routes if route.net >= 0}
        wires = _wires_in_gaps(plan)
        return plan, wires, bool(wires) and start is None

    def ask_less(self) -> bool:
        """What was asked for has no plan. Returns whether there is less to ask."""
        had_more = bool(self._slivers) or self._touching
        self._touching, self._slivers = self._touching and bool(self._slivers), {}
        return had_more

    def _with_banks(self, design: Design, earlier: Plan | None) -> Plan:
        """Blocks that a wide bus joins in every copy touch, so that the copies lie alike."""
        pairs = [
            pair for pair in _banks(design, self._tech) if earlier is None or _touch(earlier, *pair)
        ]
        if pairs and (asked := _touching(design, pairs)) is not design:
            with suppress(NoPlanError):
                return self._plan_level(asked, earlier)
        return self._plan_level(design, earlier)


def mirrored(level: Plan, start: Plan | None) -> Plan:
    """The level with the mirror images in which the most wires face, by the fewest pins.

    An instance that an earlier plan has in the same place stays as it is.
    """
    then = start.modules if start and level.design.masters else dict[str, PlacedModule]()
    kept = {name for name, module in level.modules.items() if name in then and then[name] == module}
    if not level.tech.routing or not has_choice(level):
        return level
    try:
        best = trial(level)
        if not kept and (other := facing_neighbours(level)) is not level:
            best = min(best, trial(other), key=lambda each: each.rank)
        return _improved(best, trial, kept)
    except FloorplanError:
        return level


def _wired_or_mirrored(plan: Plan, start: Plan | None) -> Plan:
    """Where wires fail, take a gap or go far round, a mirror image near them often helps."""
    if start or not plan.tech.routing or not has_choice(plan):
        return wired(plan, start, pinless=True)
    try:
        first = wired(plan)
    except Unconnected:
        if (other := _improved(full_trial(plan), full_trial)) is plan:
            raise
        return wired(other)
    if _rank(first) != (0, 0) and (other := _improved(full_trial(plan), full_trial)) is not plan:
        with suppress(Unconnected):
            return min(first, wired(other), key=_rank)
    return first


def _rank(plan: Plan) -> tuple[int, int]:
    return _wires_in_gaps(plan), detours(plan.wiring.routes if plan.wiring else ())[0]


def _improved(best: Trial, judge: Callable[[Plan, int], Trial], kept: Collection[str] = ()) -> Plan:
    """Each troubled instance in turn takes the mirror image that helps most."""
    left = min(_MOST_MIRRORS, 2 + _WIRES_TRIED // sum(net.bits for net in best.plan.design.nets))
    tried = set(kept)
    while left > 0 and (name := next((k for k in best.troubled if k not in tried), None)):
        tried.add(name)
        for other in mirror_images(best.plan, [name]):
            left -= 1
            best = min(best, judge(other, best.rank[0]), key=lambda each: each.rank)
            if not best.troubled:
                break
    return best.plan


def _wires_in_gaps(plan: Plan) -> int:
    return sum(len(route.wires) for _, routes in _in_gaps(plan) for route in routes)


def _in_gaps(plan: Plan) -> Iterator[tuple[Plan, list[Route]]]:
    """The levels that are to be filled, with the wires between blocks that take a gap."""
    if plan.design.fill and (wiring := plan.wiring):
        between = (r for r in wiring.routes if all(end.owner in wiring.pins for end in r.ends))
        if routes := [route for route in between if not all(leg.block for leg in route.legs)]:
            yield plan, routes
    for name in plan.design.blocks:
        yield from _in_gaps(plan.inner[name])


def _typical_side(plan: Plan) -> float:
    return math.sqrt(ring_area(plan.outline) / len(plan.modules))


def _touch(plan: Plan, a: str, b: str) -> bool:
    rims = [edges(plan.modules[name].polygon) for name in (a, b) if name in plan.modules]
    return len(rims) == 2 and bool(shared_edges(*rims))


def _banks(design: Design, tech: Technology) -> Iterator[tuple[str, str]]:
    """The pairs of instances that a wide bus joins, if it joins those of two masters one to one."""
    bits: defaultdict[tuple[str, str], Counter[tuple[str, str]]] = defaultdict(Counter)
    for net in design.nets if design.masters and must_connect(design) else ():
        ends = [
            (m.master, n) for n in net.pins if (m := design.modules.get(n)) and m.master and m.area
        ]
        if len(ends) == len(net.pins) == 2 and ends[0][0] != ends[1][0]:
            (mine, a), (theirs, b) = sorted(ends)
            bits[mine, theirs][a, b] += net.bits
    for masters, pairs in bits.items() if (layers := pin_layers(tech, 0)) else ():
        counts = {len(pairs), *(len(set(ends)) for ends in zip(*pairs, strict=True))}
        counts |= {len(design.masters[master]) for master in masters}
        side = math.sqrt(min(design.modules[name].area or 0 for name in next(iter(pairs))))
        wide = tech.um(length_needed(layers, min(pairs.values()))) >= _WIDE * side
        if wide and len(counts) == 1 and len(pairs) > 1:
            yield from pairs


def _pulled(design: Design, failed: Collection[int], touching: bool) -> Design:
    if not failed:
        return design
    nets = list(design.nets)
    for number in failed:
        nets[number] = nets[number]._replace(weight=_HEAVIER * max(nets[number].weight, 1))
    pairs = (nets[number].pins for number in failed if touching)
    return _touching(replace(design, nets=tuple(nets)), pairs)


def _touching(design: Design, pairs: Iterable[Sequence[str]]) -> Design:
    """The design with contacts for those pairs of modules of which it says nothing yet."""
    contacts = list(design.contacts)
    settled = {frozenset(pair[:2]) for pair in (*contacts, *design.apart)}
    for pair in pairs:
        is_pair = len(pair) == len(design.modules.keys() & set(pair)) == 2
        if is_pair and frozenset(pair) not in settled:
            settled.add(frozenset(pair))
            contacts.append(Contact(pair[0], pair[1]))
    return replace(design, contacts=contacts) if contacts[len(design.contacts) :] else design
