"""Seeks a plan whose wires connect: by mirroring instances, and else by planning again."""

from __future__ import annotations

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import islice

from eda_floorplan.geometry.polygons import ring_area
from eda_floorplan.model.contacts import Contact
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError, NoPlanError, quietly, warn
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.physical.pins.failures import Unconnected
from eda_floorplan.physical.pins.levels import trial, wired
from eda_floorplan.physical.pins.mirroring import facing_neighbours, has_choice, mirror_images
from eda_floorplan.physical.pins.stage import must_connect
from eda_floorplan.runtime.progress import Interrupted

PlanLevel = Callable[[Design, Plan | None], Plan]
"""Plans a design of plain modules, from an earlier plan if there is one."""

_log = logging.getLogger(__name__)
_MOST_PLANS = 4
_MOST_MIRRORS = 24
_WIRES_TRIED = 100_000
"""A design of many wires tries fewer mirror images."""
_MOST_CLOSINGS = 2
_SLIVER = 0.1
"""The share of a typical block's side up to which a gap is one."""
_HEAVIER = 8


def connectable(
    plan_all: Callable[[PlanLevel], Plan], plan_level: PlanLevel, start: Plan | None
) -> Plan:
    """The first plan that can be wired, or else the first of all.

    The nets that a plan leaves open weigh more in the next, and their blocks must touch.
    """
    failed: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    touching = True

    def pulled(design: Design, earlier: Plan | None) -> Plan:
        nets = failed.get(tuple(design.modules))
        asked = _pulled(design, nets, touching) if nets else design
        try:
            plan = plan_level(asked, earlier)
            plan = plan if earlier else _without_slivers(plan, plan_level)
            return plan if plan.design is design else replace(plan, design=design)
        except Interrupted as stop:
            raise Interrupted(replace(stop.plan, design=design)) from None

    tried: list[tuple[Plan, list[str]]] = []
    for _ in range(_MOST_PLANS):
        try:
            with quietly() as warnings:
                tried.append((plan_all(pulled), warnings))
        except NoPlanError:
            if not tried:
                raise
            if not touching:
                break
            touching = False
            continue
        if (error := _fault(tried[-1][0], start)) is None:
            del tried[:-1]
            break
        _log.info("planning again, as wires do not connect: %s", error.faults[0].message)
        if not error.nets:
            break
        failed[error.level] += error.nets
    plan, warnings = tried[0]
    for message in warnings:
        warn(message)
    return plan


def mirrored(level: Plan, start: Plan | None) -> Plan:
    """The level with the mirror images in which the most wires connect, by the fewest pins.

    An instance that an earlier plan has in the same place stays as it is.
    """
    then = start.modules if start and level.design.masters else dict[str, PlacedModule]()
    kept = {name for name, module in level.modules.items() if name in then and then[name] == module}
    if not level.tech.routing or not has_choice(level):
        return level
    try:
        best = trial(level, start)
        if not kept and (other := facing_neighbours(level)) is not level:
            best = min(best, trial(other, start), key=lambda each: each.rank)
        left = min(_MOST_MIRRORS, 2 + _WIRES_TRIED // sum(net.bits for net in level.design.nets))
        while best.troubled and left:
            names = (name for name in best.troubled if name not in kept)
            for other in islice(mirror_images(best.plan, names), left):
                left -= 1
                if (found := trial(other, start)).rank[:2] < best.rank[:2]:
                    best = found
                    break
            else:
                break
    except FloorplanError:
        return level
    return best.plan


def _without_slivers(plan: Plan, plan_level: PlanLevel) -> Plan:
    """Where wires hop a sliver in a die that is to be filled, its two sides are made to touch."""
    design, tech = plan.design, plan.tech
    gaps = ring_area(plan.outline) - sum(module.area for module in plan.modules.values())
    if not (design.fill and design.nets and tech.routing and gaps):
        return plan
    sliver = _SLIVER * math.sqrt(ring_area(plan.outline) / len(plan.modules))
    try:
        with quietly():
            best = trial(plan)
            for _ in range(_MOST_CLOSINGS):
                if not (pairs := [pair for pair, gap in best.hops.items() if gap < sliver]):
                    break
                _log.info("closing the slivers between %s", pairs)
                found = trial(plan_level(_touching(best.plan.design, pairs), best.plan))
                if found.rank[:2] >= best.rank[:2]:
                    break
                best = found
    except FloorplanError:
        return plan
    return best.plan


def _fault(plan: Plan, start: Plan | None) -> Unconnected | None:
    if not must_connect(plan.design):
        return None
    try:
        with quietly():
            wired(plan, start, pinless=True)
    except FloorplanError as error:
        return error if isinstance(error, Unconnected) else None
    return None


def _pulled(design: Design, failed: Collection[int], touching: bool) -> Design:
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
        if len(pair) == 2 and frozenset(pair) not in settled and set(pair) <= design.modules.keys():
            settled.add(frozenset(pair))
            contacts.append(Contact(pair[0], pair[1]))
    return replace(design, contacts=contacts)
