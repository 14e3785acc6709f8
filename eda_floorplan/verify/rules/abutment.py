"""The blocks' pins: they lie where they may, join the ends of each wire, and join nothing else.

What is joined is found from the metal alone. The plan's joints and routes are only claims.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from eda_floorplan.model.derived.buses import may_cross
from eda_floorplan.model.module import Port
from eda_floorplan.model.plan import Box, Ints, Plan, Point
from eda_floorplan.model.wiring import PAD, PinRun, Pins, Route, Wiring
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.extraction import Extraction, upright
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.verdict import Frame, Violation


def check_wiring(case: Case) -> None:
    """For a plan that has its wiring. Each level is judged with its own plan."""
    plan = case.plan
    if plan is None or plan.wiring is None:
        return
    if stale := _strangers(plan, plan.wiring):
        case.report("open", (), f"The wiring is not that of this design: {stale}.", case.die_box)
        return
    _check_places(case, plan, plan.wiring)
    metal = Extraction(plan, plan.wiring)
    try:
        _check_joints(case, metal, plan.wiring)
        _check_wires(case, metal, plan, plan.wiring)
    except KeyError as error:
        message = f"The wiring names a pin that does not exist: {error}."
        case.report("open", (), message, case.die_box)


def check_connections(plan: Plan) -> list[Violation]:
    """This rule alone, at all levels of a sized plan or a grid plan."""
    case = Case(
        shapes=Shapes.of(plan.modules),
        die=plan.die,
        design=plan.design,
        tech=plan.tech,
        frame=Frame(plan.tech.dbu_per_um, (1, 1)),
        plan=plan,
    )
    check_wiring(case)
    inner = {id(each): each for each in plan.inner.values()}.values()
    return case.violations + [fault for each in inner for fault in check_connections(each)]


def _strangers(plan: Plan, wiring: Wiring) -> str | None:
    design = plan.design
    for name in wiring.pins.keys() - plan.modules.keys():
        return f"it has no module {name}"
    for route in wiring.routes:
        if route.net >= len(design.nets) or not route.ends or not route.wires:
            return "its nets differ"
        if any(len(end.names) != len(route.wires) for end in route.ends):
            return f"the ends of {route.wires[0]} differ in width"
    return None


def _check_places(case: Case, plan: Plan, wiring: Wiring) -> None:
    """Pins lie on their block's edge, as their ports ask, and alike in all of a master."""
    design = plan.design
    for name, runs in wiring.pins.items():
        members = design.masters.get(design.modules[name].master or "", (name,))
        if name != members[0]:
            if runs != wiring.pins.get(members[0]):
                message = f"{name} and {members[0]} have one master, but differ in their pins."
                case.report("master", (name, members[0]), message, plan.modules[name].bbox)
            continue
        ring, box = upright(plan, name), plan.modules[name].bbox
        specs = {k: v for each in members for k, v in design.modules[each].port_specs.items()}
        for run in runs:
            if fault := _off_edge(plan, run, ring) or _against_port(plan, run, specs):
                case.report("port", (name,), f"The pin {run.names[0]} of {name} {fault}.", box)
        if (through := [run for run in runs if run.through]) and not may_cross(design, name):
            message = f"{name} allows no feed-through, but has {through[0].names[0]}."
            case.report("feedthrough", (name,), message, box)
        inner = plan.inner.get(name)
        if inner and (inner.wiring is None or inner.wiring.around != runs):
            case.report("open", (name,), f"The inside of {name} is not wired to its pins.", box)


def _off_edge(plan: Plan, run: PinRun, ring: Sequence[Point]) -> str | None:
    """A pin that faces nothing may stand back from the edge by less than its layer's pitch."""
    layer = next((each for each in plan.tech.routing if each.name == run.layer), None)
    if layer is None:
        return f"lies on {run.layer}, which is no routing layer"
    axis, high_side = int(run.side in ("north", "south")), run.side in ("north", "east")
    ends = [0, (len(run.names) - 1) * run.step]
    low, high = run.box[1 - axis] + min(ends), run.box[3 - axis] + max(ends)
    reach = plan.tech.dbu(max(*layer.pitch, layer.spacing or 0))
    for a, b in pairwise((*ring, ring[0])):
        faces_high = (b[1] > a[1]) if axis == 0 else (b[0] < a[0])
        inset = a[axis] - run.box[axis + 2] if high_side else run.box[axis] - a[axis]
        start, end = sorted((a[1 - axis], b[1 - axis]))
        on_line = a[axis] == b[axis] and faces_high == high_side and 0 <= inset <= reach
        if on_line and start <= low and high <= end:
            return None
    return f"is not on a {run.side} edge of its block"


def _against_port(plan: Plan, run: PinRun, specs: dict[str, Port]) -> str | None:
    along = int(run.side in ("east", "west"))
    for bit, name in enumerate(run.names if specs else ()):
        if spec := specs.get(name.replace("\\", "")):
            centre = plan.tech.um((run.box[along] + run.box[along + 2]) / 2 + bit * run.step)
            low, high = spec.range or (-math.inf, math.inf)
            if spec.side not in (None, run.side) or not low <= centre <= high:
                return f"is not where its port asks, on the {spec.side} side"
            if spec.layer not in (None, run.layer):
                return f"is on {run.layer}, and its port asks for {spec.layer}"
    return None


def _check_joints(case: Case, metal: Extraction, wiring: Wiring) -> None:
    """The nets that the level is written with are those that the metal makes."""
    abutting = metal.joints([joint for joint in wiring.joints if not joint.routed])
    abutting = np.vstack([abutting, metal.strapped(wiring.straps)])
    routed = metal.joints([joint for joint in wiring.joints if joint.routed])
    claimed = np.vstack([abutting, routed])
    by_metal, by_claim = metal.groups(metal.touching), metal.groups(claimed)
    for a, b in abutting[by_metal[abutting[:, 0]] != by_metal[abutting[:, 1]]][:100].tolist():
        _report(
            case, metal, "open", a, f"The {metal.called(a)} does not touch the {metal.called(b)}."
        )
    pairs = metal.touching[metal.ours[metal.touching].any(axis=1)]
    for a, b in pairs[by_claim[pairs[:, 0]] != by_claim[pairs[:, 1]]][:100].tolist():
        _report(case, metal, "short", a, f"The {metal.called(a)} touches the {metal.called(b)}.")


def _check_wires(case: Case, metal: Extraction, plan: Plan, wiring: Wiring) -> None:
    design = plan.design
    routed = metal.joints([joint for joint in wiring.joints if joint.routed])
    links = np.vstack([metal.touching, routed])
    wire_of = metal.groups(np.vstack([links, metal.inside]))
    required = {frozenset(contact[:2]) for contact in design.contacts}
    is_end = np.zeros(len(wire_of), bool)
    reached: defaultdict[int, set[int]] = defaultdict(set)
    carried: dict[int, str] = {}
    for route in wiring.routes:
        pins = np.array([metal.pins(end) for end in route.ends])
        is_end[pins], groups = True, wire_of[pins]
        for end, bit in np.argwhere(groups != groups[0])[:1].tolist():
            a, b = pins[0, bit], pins[end, bit]
            between = f"the {metal.called(a)} to the {metal.called(b)}"
            message = f"{route.wires[bit]} does not reach from {between}."
            _report(case, metal, "open", a, message)
        for bit, group in enumerate(groups[0].tolist()):
            if group in carried:
                message = f"The wires {carried[group]} and {route.wires[bit]} are joined."
                _report(case, metal, "short", pins[0, bit], message)
            carried[group] = route.wires[bit]
        if route.net >= 0:
            net = design.nets[route.net]
            if _joins_all(plan, wiring, route):
                reached[route.net].update(range(route.first, route.first + len(route.wires)))
            if len(pins) == 2 and frozenset(net.pins) in required and metal.ours[pins].all():
                _check_facing(case, metal, route, pins)
            if net.max_length is not None:
                _check_length(case, metal, route, pins, links, net.max_length)
    for pin in np.flatnonzero(metal.is_port & ~is_end & np.isin(wire_of, list(carried)))[:100]:
        if metal.ours[wire_of == wire_of[pin]].any():
            message = f"The wire {carried[int(wire_of[pin])]} is joined to the {metal.called(pin)}."
            _report(case, metal, "short", pin, message)
    ties = [Pins(name, run.names) for name, runs in wiring.pins.items() for run in runs if run.tie]
    ties += (Pins(PAD, run.names) for run in wiring.around or () if run.tie)
    tied = np.concatenate([np.zeros(0, np.int64), *map(metal.pins, (*wiring.tied, *ties))])
    for pin in tied[np.isin(wire_of[tied], list(carried))].tolist():
        message = f"The {metal.called(pin)} is tied, but carries {carried[int(wire_of[pin])]}."
        _report(case, metal, "short", pin, message)
    driven = np.zeros(len(wire_of), bool)
    driven[wire_of[tied]] = driven[wire_of[metal.is_port]] = True
    for pin in np.flatnonzero(metal.is_through & ~driven[wire_of])[:20]:
        _report(case, metal, "open", pin, f"Nothing drives or ties the {metal.called(pin)}.")
    for fault in _left_out(metal, plan, wiring, reached, wire_of):
        case.report("open", (), fault, case.die_box)


def _joins_all(plan: Plan, wiring: Wiring, route: Route) -> bool:
    """Whether a route ends on all that its net names."""
    owners = {end.owner for end in route.ends}
    pads = {end.names[0] for end in route.ends if end.owner == PAD}
    return all(
        pads.issuperset(wiring.pads.get(name, ("",) * (route.first + 1))[route.first :][:1])
        if name in plan.design.pads
        else name in owners or not _is_block(plan, wiring, name)
        for name in plan.design.nets[route.net].pins
    )


def _is_block(plan: Plan, wiring: Wiring, name: str) -> bool:
    """A module that only stands for some gates of the level has no pins."""
    module = plan.design.modules[name]
    return name in wiring.pins or module.hard or module.instances is None


def _left_out(
    metal: Extraction, plan: Plan, wiring: Wiring, reached: dict[int, set[int]], wire_of: Ints
) -> Iterator[str]:
    """The wires with no route of their own. One that shares a pad may be in that of another."""
    for number, net in enumerate(plan.design.nets):
        blocks = [n for n in net.pins if n in plan.modules and _is_block(plan, wiring, n)]
        pads = [wiring.pads.get(n, ()) for n in net.pins if n in plan.design.pads]
        for bit in (bit for bit in range(net.bits) if bit not in reached.get(number, ())):
            groups = {int(wire_of[metal.pin(PAD, names[bit])]) for names in pads if names[bit:]}
            there = metal.owners[np.isin(wire_of, list(groups)) & metal.is_port]
            if len(groups) > 1 or not set(there.tolist()).issuperset(blocks):
                name = net.name or " - ".join(net.pins)
                yield f"Bit {bit} of the net {name} is not connected."
                break
    nets: defaultdict[str, set[int]] = defaultdict(set)
    for run in wiring.around or ():
        for name, inner in zip(run.names, run.nets, strict=True):
            nets[inner].add(int(wire_of[metal.pin(PAD, name)]))
    for inner in [inner for inner, groups in nets.items() if len(groups) > 1][:20]:
        yield f"The block's pins on {inner} are not joined inside it."


def _check_facing(case: Case, metal: Extraction, route: Route, pins: Ints) -> None:
    if not (facing := metal.face(pins[0], pins[1])).all():
        bit = int(facing.argmin())
        message = (
            f"{route.ends[0].owner} and {route.ends[1].owner} must touch, but the pins of "
            f"{route.wires[bit]} do not face each other."
        )
        _report(case, metal, "open", pins[0, bit], message)


def _check_length(
    case: Case, metal: Extraction, route: Route, pins: Ints, links: Ints, limit: float
) -> None:
    """The shortest way from any pin of the first end to one of each other, along the axes."""
    steps = metal.steps(links)
    for bit, ends in enumerate(metal.nets[pins].T.tolist()):
        heap = [(0, pin) for pin in metal.pins_on(ends[0])]
        done: set[int] = set()
        lengths: dict[int, int] = {}
        while heap:
            length, pin = heappop(heap)
            if pin not in done:
                done.add(pin)
                lengths.setdefault(net := int(metal.nets[pin]), length)
                for other in (*steps.get(pin, ()), *metal.pins_on(net)):
                    heappush(heap, (length + _apart(metal.box(pin), metal.box(other)), other))
        if (longest := max(lengths.get(end, 0) for end in ends)) > case.tech.dbu(limit):
            message = (
                f"{route.wires[bit]} is {case.tech.um(longest):g} µm long, "
                f"and its max_length is {limit:g}."
            )
            _report(case, metal, "max-length", pins[0, bit], message)
            return


def _apart(a: Box, b: Box) -> int:
    return sum(max(a[axis] - b[axis + 2], b[axis] - a[axis + 2], 0) for axis in (0, 1))


def _report(case: Case, metal: Extraction, code: str, pin: int | np.integer, message: str) -> None:
    owner = str(metal.owners[pin])
    case.report(code, (owner,) if owner else (), message, metal.box(pin))
