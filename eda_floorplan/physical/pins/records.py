"""From a finished board to its `Wiring`: the pins get names, and the wires' ways are traced."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from eda_floorplan.model.notation.patterns import Namespace, unescaped
from eda_floorplan.model.plan import Point
from eda_floorplan.model.wiring import (
    PAD,
    Joint,
    Leg,
    Names,
    PinRun,
    Pins,
    Route,
    Strap,
    Wiring,
    bus_bit,
)
from eda_floorplan.physical.pins.board import Board, Reach
from eda_floorplan.physical.pins.bundles import Bundle
from eda_floorplan.physical.pins.rims import (
    FIRST_TIE,
    INPUT,
    OFF_RIM,
    OUTPUT,
    Master,
    Place,
    Rim,
    Run,
    Spot,
)
from eda_floorplan.physical.pins.router import distance
from eda_floorplan.physical.pins.ties import Idle, Ties

_NOT_IN_NAME = re.compile(r"\W+", re.ASCII)


def wiring_of(
    board: Board, ties: Ties, pads: dict[str, Names], around: tuple[PinRun, ...] | None
) -> Wiring:
    """`around` are the pins of the block that the level lies in."""
    records = _Records(board)
    pins = records.pins()
    tied = tuple(records.pins_at(*idle) for idle, tie in ties if tie is None)
    return Wiring(
        pins,
        tuple(records.joints()),
        routes_of(board),
        tied,
        (*records.exposed(), *(each for each in tied if each.owner != PAD)),
        pads,
        around,
        tuple(records.strap(idle, tie) for idle, tie in ties if tie),
    )


def routes_of(board: Board) -> tuple[Route, ...]:
    records = _Records(board)
    return tuple(route for bundle in board.bundles for route in records.routes(bundle))


def pins_of_blocks(board: Board) -> dict[str, tuple[PinRun, ...]]:
    return _Records(board).pins()


class _Records:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.names: dict[Run, Names] = {}

    def pins(self) -> dict[str, tuple[PinRun, ...]]:
        named = {master: self.named(master) for master in self.board.masters}
        return {p.name: runs for m, runs in named.items() if not m.given for p in m.places}

    def named(self, master: Master) -> tuple[PinRun, ...]:
        """A port's first pins have its name. Further ones, and feed-throughs, get new names."""
        ports = master.ports
        if master.given:
            self.names |= {r: tuple(ports[r.signal : r.signal + r.count]) for r in master.runs}
            return ()
        kept = {bus_bit(run.earlier.names[0])[0] for run in master.runs if run.earlier}
        stems = Namespace(_buses(ports) | kept)
        nets: dict[int, str] = {}
        found: list[tuple[tuple[bool, int], PinRun]] = []
        upright = master.places[0].rims
        for run in sorted(master.runs, key=lambda run: not run.terminal):
            own, names = master.own(run.signal), list[str]()
            signals = range(run.signal, run.signal + run.count)
            for is_first, part in groupby(signals, lambda signal: signal not in nets):
                some = list(part)
                if own and is_first:
                    new = tuple(ports[some[0] : some[-1] + 1])
                else:
                    new = _new_names(run, len(names), len(some), is_first, stems)
                if is_first:
                    nets.update(zip(some, new, strict=True))
                way = master.directions[some[0]] if own and is_first else run.direction
                on = new if is_first else tuple(nets[signal] for signal in some)
                pins = self._pin_run(upright[run.edge], run, some[0], new, on, way)
                found.append(((not (own and is_first), some[0]), pins))
                names += new
            self.names[run] = tuple(names)
        return tuple(pins for _, pins in sorted(found, key=lambda item: item[0]))

    def joints(self) -> Iterator[Joint]:
        """Each once, with its driving side first."""
        seen = set()
        for (place, run), links in self.board.links.items():
            for link in links:
                if (link.place, link.run, link.theirs, place, run) not in seen:
                    seen.add((place, run, link.signal, link.place, link.run))
                    a = self.pins_at(place, run, link.signal, link.count)
                    b = self.pins_at(link.place, link.run, link.theirs, link.count)
                    backwards = run.direction == INPUT or link.run.direction == OUTPUT
                    backwards |= not (run.direction or link.run.direction)
                    yield Joint(*((b, a) if backwards else (a, b)), link.via is not None)

    def routes(self, bundle: Bundle) -> Iterator[Route]:
        bit = 0
        while bit < len(bundle.wires):
            ends, count = bundle.spots(bit), len(bundle.wires) - bit
            reach, count = self.board.spread(ends[0], count, bundle.drivers == 1)
            if not all(end in reach for end in ends):
                reach, count = self.board.spread(ends[0], count)
            legs, points, lengths = _traced(reach, ends, count // 2)
            for other in {0, count - 1} - {count // 2}:
                lengths = list(map(max, lengths, _traced(reach, ends, other)[2]))
            pins = tuple(Pins(p.name, tuple(p.master.ports[s : s + count])) for p, s in ends)
            wires = tuple(bundle.wires[bit : bit + count])
            way = tuple(legs), tuple(points), tuple(lengths)
            yield Route(bundle.number, bundle.first + bit, wires, pins, *way)
            bit += count

    def strap(self, idle: Idle, tie: Spot) -> Strap:
        """It is as wide as a pin, and stands back from the edge as the block's own tie does."""
        place, run, signal, bits = idle
        low = tie.place.master.runs_on[tie.signal][0]
        size, (axis, at, _, _, inward) = self.board.layers[run.layer], place.rims[run.edge].edge
        ends = place.point(run, signal), place.point(run, signal + bits - 1)
        along = sorted(point[1 - axis] for point in (*ends, tie.place.point(low, tie.signal)))
        back = size.spacing if tie.place is place else 0
        near, far = sorted(at + inward * depth for depth in (back, back + 2 * size.half_width))
        first, last = along[0] - size.half_width, along[-1] + size.half_width
        box = (first, near, last, far) if axis else (near, first, far, last)
        return Strap(
            self.pins_at(tie.place, low, tie.signal, 1), self.pins_at(*idle), run.layer, box
        )

    def exposed(self) -> Iterator[Pins]:
        """The pins that the level's router must come down to, as no gap lies in front of them."""
        board, design = self.board, self.board.floor.design
        loose = design.modules.keys() - board.places.keys()
        has_gates = bool(loose) or bool(design.netlist and design.netlist.is_free.any())
        for place in (place for place in board.places.values() if not place.master.given):
            for run in place.master.runs:
                links = board.links.get((place, run), ())
                wanted = any(link.via is not None for link in links)
                if has_gates and run.terminal and place.master.own(run.signal):
                    wire = board.wire_at[place].get(run.signal)
                    wanted |= wire is None or not loose.isdisjoint(wire[0].net.pins)
                if wanted:
                    passage = place.rims[run.edge].passage_at(*run.span(run.signal, run.count))
                    if passage is None or passage.gap is None:
                        yield self.pins_at(place, run, run.signal, run.count)

    def pins_at(self, place: Place, run: Run, signal: int, count: int) -> Pins:
        first = signal - run.signal
        return Pins(place.name, self.names[run][first : first + count])

    def _pin_run(
        self, rim: Rim, run: Run, signal: int, names: Names, nets: Names, way: str | None
    ) -> PinRun:
        edge, half = run.master.edges[rim.index], self.board.layers[run.layer].half_width
        centre = run.span(signal, 1)[0]
        near = edge.at + edge.inward * run.inset
        near, far = sorted((near, near + edge.inward * run.depth))
        box = (
            (centre - half, near, centre + half, far)
            if edge.axis
            else (near, centre - half, far, centre + half)
        )
        through, tie = run.master.is_through(signal), signal >= FIRST_TIE
        place = run.layer, edge.side, box, run.step
        return PinRun(names, nets, *place, OUTPUT if tie else way, through, tie)


def _buses(ports: list[str]) -> set[str]:
    return {port.rpartition("[")[0] if port.endswith("]") else port for port in ports}


def _new_names(run: Run, skipped: int, count: int, is_first: bool, stems: Namespace) -> Names:
    """`ft_axi_in` and `ft_axi_out`; `axi_alt` for a second set; `axi_out` to pass a port on."""
    if run.earlier and not run.earlier.is_port:
        return run.earlier.names[skipped : skipped + count]
    own = run.master.own(run.signal)
    bus, bit = bus_bit(run.master.ports[run.signal] if own else run.label)
    word = _NOT_IN_NAME.sub("_", unescaped(bus)).strip("_")
    if run.signal >= FIRST_TIE:
        stem = stems.claim("tie_low")
    elif own:
        stem = stems.claim(f"{word}_{'alt' if run.terminal else 'out'}")
    else:
        enters = run.direction == INPUT or (run.direction is None and is_first)
        stem = stems.claim(f"ft_{word}_{'in' if enters else 'out'}")
    if bit is None and count == 1:
        return (stem,)
    first = (bit or 0) + skipped
    return tuple(f"{stem}[{k}]" for k in range(first, first + count))


def _traced(reach: Reach, ends: list[Spot], bit: int) -> tuple[list[Leg], list[Point], list[int]]:
    """The legs of one wire, where it meets each end, and how far that is from the first."""
    legs: list[Leg] = []
    root = ends[0]
    came: dict[Spot, tuple[Point | None, int]] = {root: (None, 0)}
    start: Point | None = None
    for end in ends[1:]:
        chain = []
        while end not in came and (hop := reach.get(end)):
            chain.append((end, hop))
            end = hop.spot
        for spot, (before, run, link) in reversed(chain):
            entry, length = came[before]
            leaves = before.place.point(run, before.signal + bit)
            enters = spot.place.point(link.run, spot.signal + bit)
            start = start or leaves
            new = [Leg(before.place.name, entry, leaves)] if entry else []
            if not entry and leaves != start:
                # The driver's block joins its own pins.
                legs.append(Leg(before.place.name, start, leaves))
            if link.via is not None:
                new += (Leg(None, *pair) for pair in pairwise((leaves, *link.via, enters)))
            legs += new
            came[spot] = enters, length + sum(distance(leg.start, leg.end) for leg in new)
    points = [
        came.get(end, (None,))[0] or (end == root and start) or _pin(end, bit) for end in ends
    ]
    return legs, points, [came.get(end, (None, 0))[1] for end in ends]


def _pin(spot: Spot, bit: int) -> Point:
    place, signal = spot
    runs = (run for run in place.master.runs_on.get(signal, ()) if run.edge != OFF_RIM or run.given)
    return next((place.point(run, signal + bit) for run in runs), place.centre)
