"""The pins of an earlier plan. They are set first, and dropped if no wire needs them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import cache, partial
from itertools import groupby, pairwise

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.derived.nesting import upright
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.wiring import PAD, Leg, PinRun, Wiring
from eda_floorplan.physical.pins.board import Board, Link
from eda_floorplan.physical.pins.limits import Limits
from eda_floorplan.physical.pins.rims import INPUT, OUTPUT, Master, Place, Run


def keep_pins(
    board: Board, limits: Limits, earlier: Plan, afresh: Collection[str], *, ties: bool = False
) -> list[str]:
    """Set the earlier pins that are still legal, but for those of the modules named `afresh`.

    Returns the pins of held blocks that are not. Other blocks' `ties` are set apart, once the
    wires have their ways; in a block that has changed, only where they still tie something.
    """
    assert earlier.wiring
    lost = []
    for master in sorted(board.masters, key=partial(_rank, board, earlier)):
        known = [place for place in master.places if place.name in earlier.wiring.pins]
        if master.given or not known or (not master.held and known[0].name in afresh):
            continue
        master.spare, place = True, known[0]
        through: dict[str, int] = {}
        anchored = _anchored(board, master, earlier)
        is_same = ties and _is_as_before(board, master, earlier)
        for pins in (
            pins
            for pins in earlier.wiring.pins[place.name]
            if (pins.tie and not master.held) == ties
        ):
            for run in _runs(board, place, _moved(pins, place, earlier, anchored), through):
                if not (_is_allowed(limits, run) and board.add(run)) and master.held:
                    lost.append(f"{run.label} of '{place.name}'")
                elif ties and not is_same and run in master.runs and not _is_linked(board, run):
                    board.remove(run)
    return lost


def _rank(board: Board, earlier: Plan, master: Master) -> tuple[bool, int]:
    """Of two pins that cannot both stay, that one does whose move would void more work."""
    names = (place.name for place in master.places if place.name != PAD)
    return not master.held, -sum(not _has_changed(board, name, earlier) for name in names)


def keep_joints(board: Board, earlier: Plan) -> None:
    """Join again the pins that the level routed, unless a block has changed along their way."""
    assert earlier.wiring
    routed = [joint for joint in earlier.wiring.joints if joint.routed]
    if not routed:
        return
    modules = board.floor.plan.modules
    changed = {name for name in modules if _has_changed(board, name, earlier)}
    taken = [box for name in changed for box in geometry.rectangles(modules[name].polygon)]
    ways, pins = list(_ways(earlier.wiring)), cache(_pins_by_name)
    for a, b, _ in routed:
        if changed & {a.owner, b.owner} or not board.places.keys() >= {a.owner, b.owner}:
            continue
        here, there = board.places[a.owner], board.places[b.owner]
        mine, theirs = pins(here.master), pins(there.master)
        pairs = ((mine.get(x), theirs.get(y)) for x, y in zip(a.names, b.names, strict=True))
        found = [(*x, *y) for x, y in pairs if x and y]
        for (run, other, _), part in groupby(found, lambda p: (p[0], p[2], p[1] - p[3])):
            (_, signal, _, their_signal), *rest = part
            link = Link(signal, 1 + len(rest), there, other, their_signal)
            link.via = _bends(ways, here, run, link)
            points = here.point(run, signal), *link.via, there.point(other, their_signal)
            legs = (geometry.bounds(leg) for leg in pairwise(points))
            if not link.via or not any(geometry.overlap(x, y) for x in legs for y in taken):
                board.try_joining(here, run, link)


def intact(board: Board, earlier: Plan) -> list[Master]:
    """The blocks whose work is still good, so that new pins should avoid them."""
    return [master for master in board.masters if _is_as_before(board, master, earlier)]


def drop_unused(board: Board, earlier: Plan) -> None:
    """A held block keeps all pins, and a port that no wire reaches keeps its own.

    A block that is as it was keeps its idle feed-throughs, as dropping them would void its work.
    """
    used = _used(board)
    for master in (master for master in board.masters if not master.held):
        is_same = _is_as_before(board, master, earlier)
        for run in [run for run in master.runs if run.earlier and run not in used]:
            assert run.earlier
            if run.earlier.is_port:
                is_stale = not used.isdisjoint(master.runs_on[run.signal])
            else:
                is_stale = not (is_same and run.earlier.through)
            if is_stale:
                board.remove(run)


def _used(board: Board) -> set[Run]:
    """The runs on the way of a wire: to its ends, and to the feed-throughs that others use."""
    used: set[Run] = set()
    trees = []
    for bundle in board.bundles:
        bit = 0
        while bit < len(bundle.wires):
            ends, count = bundle.spots(bit), len(bundle.wires) - bit
            for root in ends[: bundle.drivers or 1]:
                reach, count = board.spread(root, count, bool(bundle.drivers))
                trees.append((reach, ends))
            bit += count
    known = -1
    while known < len(used):
        known = len(used)
        for reach, ends in trees:
            fed = (
                s for s in reach if not used.isdisjoint(s.place.master.runs_on.get(s.signal, ()))
            )
            for end in [*ends, *(fed if known else ())]:
                while hop := reach.get(end):
                    used.update((hop.run, hop.link.run))
                    end = hop.spot
    return used


def _has_changed(board: Board, name: str, earlier: Plan) -> bool:
    now, then = board.floor.plan.modules[name], earlier.modules.get(name)
    return not then or ({*now.polygon}, now.orientation) != ({*then.polygon}, then.orientation)


def _is_as_before(board: Board, master: Master, earlier: Plan) -> bool:
    """Whether a block has the shape and the pins that it had, but for its ties."""
    assert earlier.wiring
    name = master.places[0].name
    if name not in earlier.wiring.pins or not all(run.earlier for run in master.runs):
        return False
    had = sum(len(run.names) for run in earlier.wiring.pins[name] if not run.tie)
    now, then = ({*upright(plan.modules[name])} for plan in (board.floor.plan, earlier))
    return (
        now == then
        and not _anchored(board, master, earlier)
        and had == sum(run.count for run in master.runs)
    )


def _is_linked(board: Board, run: Run) -> bool:
    return any(board.links[place, run] for place in run.master.places)


def _pins_by_name(master: Master) -> dict[str, tuple[Run, int]]:
    """The run and the net of each pin that is given or kept."""
    pins: dict[str, tuple[Run, int]] = {}
    for run in master.runs:
        ports = master.ports[run.signal : run.signal + run.count]
        names = run.earlier.names if run.earlier else ports
        pins |= {name: (run, signal) for signal, name in enumerate(names, run.signal)}
    return pins


def _ways(wiring: Wiring) -> Iterator[list[Point]]:
    """The points of each stretch that the level routed by way of some bends."""
    for route in wiring.routes:
        way: list[Point] = []
        for block, start, end in (*route.legs, Leg("", (0, 0), (0, 0))):
            if block is not None or way[-1:] != [start]:
                yield from [way] * (len(way) > 2)
                way = [start] * (block is None)
            way += [end] * (block is None)


def _bends(ways: Iterable[list[Point]], place: Place, run: Run, link: Link) -> list[Point]:
    ends = (place, run, link.signal), (link.place, link.run, link.theirs)
    hulls = [
        geometry.bounds(each.point(pins, first + bit) for bit in (0, link.count - 1))
        for each, pins, first in ends
    ]
    for way in (each for points in ways for each in (points, points[::-1])):
        tips = zip((way[0], way[-1]), hulls, strict=True)
        if all(x0 <= x <= x1 and y0 <= y <= y1 for (x, y), (x0, y0, x1, y1) in tips):
            return way[1:-1]
    return []


def _moved(pins: PinRun, place: Place, earlier: Plan, anchored: Collection[str]) -> PinRun:
    """In a block of the same shape, pins keep their place on it; else their place in the die.

    So do those that are `anchored` to a neighbour.
    """
    assert place.master.cell
    before, module = earlier.modules[place.name], earlier.design.modules[place.name]
    frame = Frame(before.bbox, before.orientation if module.hard or module.master else "N")
    is_alike = set(map(frame.to_master, before.polygon)) == set(place.master.cell.ring)
    if is_alike and pins.names[0] not in anchored:
        return pins
    now = place.frame._replace(orientation=frame.orientation)
    return pins._replace(box=now.box_to_master(frame.box_to_die(pins.box)))


def _anchored(board: Board, master: Master, earlier: Plan) -> set[str]:
    """The pins of a block that has slid, which face a block that it has left behind."""
    assert earlier.wiring
    place, *copies = master.places
    if copies or master.held or not _has_changed(board, place.name, earlier):
        return set()
    before = earlier.modules[place.name]
    if place.frame.orientation != before.orientation or not geometry.overlap(
        before.bbox, place.box
    ):
        return set()
    beside = {passage.other.place.name for passage in place.passages if passage.other}
    left = {name for name in beside if name == PAD or not _has_changed(board, name, earlier)}
    sides = (
        pair for a, b, routed in earlier.wiring.joints for pair in ((a, b), (b, a)) if not routed
    )
    return {pin for a, b in sides if a.owner == place.name and b.owner in left for pin in a.names}


def _runs(board: Board, place: Place, pins: PinRun, through: dict[str, int]) -> Iterator[Run]:
    """The parts of a run whose nets still exist in turn. They go with an edge that has moved."""
    master, size = place.master, board.layers.get(pins.layer)
    if size is None or ((pins.through or pins.tie) and not master.crossable):
        return
    for net in pins.nets if pins.through else ():
        if net not in through:
            through[net], master.signals = master.signals, master.signals + 1
    numbers = through if pins.through else master.numbers
    if pins.tie:
        numbers = {net: number for number, net in enumerate(pins.nets, master.ties)}
        master.ties += len(numbers)
    for index, (axis, at, low, high, inward) in enumerate(master.edges):
        inset = (pins.box[axis + 2 * (inward < 0)] - at) * inward
        if master.edges[index].side != pins.side:
            continue
        inset *= inset == size.spacing
        first = geometry.centre(pins.box)[1 - axis]
        bits = (
            (bit, numbers[net])
            for bit, net in enumerate(pins.nets)
            if net in numbers
            if low + size.half_width <= first + bit * pins.step <= high - size.half_width
        )
        for _, part in groupby(bits, lambda pair: pair[1] - pair[0]):
            (bit, signal), *rest = part
            count, end = 1 + len(rest), bit + 1 + len(rest)
            run = Run(master, index, pins.layer, first + bit * pins.step, pins.step, count, signal)
            run.direction = pins.direction if pins.direction in (INPUT, OUTPUT) else None
            run.inset, run.depth = inset, pins.box[axis + 2] - pins.box[axis]
            run.earlier = pins._replace(names=pins.names[bit:end], nets=pins.nets[bit:end])
            run.label, run.terminal = pins.names[bit], pins.is_port
            if not run.terminal or pins.direction == master.directions[signal]:
                yield run


def _is_allowed(limits: Limits, run: Run) -> bool:
    master: Master = run.master
    rim = master.places[0].rims[run.edge]
    windows, layer = limits.of(rim, run.signal, run.terminal)
    low, high = rim.to_die(*run.span(run.signal, run.count))
    inside = windows is None or any(a <= low and high <= b for a, b in windows)
    return inside and layer in (None, run.layer)
