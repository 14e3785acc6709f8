"""The graph that wires are routed over: blocks, the gaps between them, and where those meet."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import Edge, Frame, Ring, Span
from eda_floorplan.model.derived.buses import may_cross
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.wiring import PAD, PinRun, bus_bit
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.lanes import Lane
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.wires import Cell

INPUT, OUTPUT = "INPUT", "OUTPUT"
OFF_RIM = -1
FIRST_TIE = 1 << 40
"""The nets that a block holds low for its neighbours are numbered from here."""


class Master:
    """What all instances of a block share. Its nets are numbered: its ports, then feed-throughs.

    The world beyond the die's edge is a master too, and its ports are the pads.
    """

    def __init__(
        self, edges: list[Edge], ports: Mapping[str, str | None], cell: Cell | None = None
    ) -> None:
        self.edges, self.cell, self.given = edges, cell, cell is None or cell.given
        self.ports, self.directions = list(ports), list(ports.values())
        self.numbers = {port: number for number, port in enumerate(ports)}
        self.signals, self.ties = len(ports), FIRST_TIE
        self.places: list[Place] = []
        """The instance whose tracks it has is the first."""
        self.lanes: list[dict[str, Lane]] = [{} for _ in edges]
        self.runs: dict[Run, None] = {}
        self.runs_at: list[dict[Run, None]] = [{} for _ in edges]
        self.runs_on: defaultdict[int, list[Run]] = defaultdict(list)
        self.crossable = self.held = False
        self.spare = self.given
        """Whether an instance may have pins that no wire uses yet."""
        self._cuts: list[int] = []

    def own(self, signal: int) -> bool:
        return 0 <= signal < len(self.ports)

    def is_through(self, signal: int) -> bool:
        return len(self.ports) <= signal < FIRST_TIE

    def alike(self, signal: int, count: int) -> int:
        """How many of some nets in turn are on the same runs as the first."""
        after = bisect_right(self._cuts, signal)
        return min(count, self._cuts[after] - signal) if after < len(self._cuts) else count

    def add(self, run: Run) -> None:
        self.runs[run] = None
        if run.edge != OFF_RIM:
            self.runs_at[run.edge][run] = None
        for signal in range(run.signal, run.signal + run.count):
            self.runs_on[signal].append(run)
        insort(self._cuts, run.signal)
        insort(self._cuts, run.signal + run.count)

    def remove(self, run: Run) -> None:
        del self.runs[run], self.runs_at[run.edge][run]
        for signal in range(run.signal, run.signal + run.count):
            self.runs_on[signal].remove(run)
        self._cuts.remove(run.signal)
        self._cuts.remove(run.signal + run.count)


@dataclass(eq=False, slots=True)
class Run:
    """Pins side by side on an edge of a master, for nets in turn from `signal` on."""

    master: Master
    edge: int
    layer: str
    first: int
    """The first pin's centre, along the edge."""
    step: int
    count: int
    signal: int
    direction: str | None = None
    inset: int = 0
    depth: int = 0
    terminal: bool = True
    """Whether its wires begin or end in the block, rather than pass on."""
    label: str = ""
    """The wire that its first pin was made for."""
    given: list[Pin] = field(default_factory=list)
    """The pins themselves, for pads and existing macros."""
    earlier: PinRun | None = None

    def span(self, signal: int, count: int) -> Span:
        """The centres of the first and the last pin of some of its nets."""
        first = self.first + (signal - self.signal) * self.step
        return first, first + (count - 1) * self.step


class Place:
    """An instance of a master."""

    __slots__ = "box", "centre", "frame", "master", "name", "passages", "rims"

    def __init__(self, name: str, master: Master, frame: Frame) -> None:
        self.name, self.master, self.frame = name, master, frame
        self.box, self.centre = frame.box, geometry.centre(frame.box)
        self.rims = [Rim(self, index) for index in range(len(master.edges))]
        self.passages: list[Passage] = []
        master.places.append(self)

    def point(self, run: Run, signal: int) -> Point:
        """Where the pin of one net lies in the die."""
        if run.edge == OFF_RIM:
            return self.frame.to_die(geometry.centre(run.given[0].box))
        rim = self.rims[run.edge]
        along = rim.offset + rim.sign * (run.first + (signal - run.signal) * run.step)
        return (along, rim.at) if rim.axis else (rim.at, along)


class Rim:
    """An edge of an instance in the die. There, a place `t` along the master's edge is at
    `offset + sign * t`.
    """

    __slots__ = "at", "axis", "edge", "index", "lanes", "offset", "passages", "place", "sign"

    def __init__(self, place: Place, index: int) -> None:
        own, to_die = place.master.edges[index], place.frame.to_die
        inside = own._replace(at=own.at + own.inward).point(0)
        zero, one, inside = to_die(own.point(0)), to_die(own.point(1)), to_die(inside)
        self.place, self.index, self.lanes = place, index, place.master.lanes[index]
        self.axis = axis = int(zero[1] == one[1])
        self.at, self.offset = zero[axis], zero[1 - axis]
        self.sign = one[1 - axis] - zero[1 - axis]
        self.edge = Edge(axis, self.at, *self.to_die(own.low, own.high), inside[axis] - self.at)
        self.passages: list[Passage] = []

    def to_die(self, a: int, b: int) -> Span:
        a, b = self.offset + self.sign * a, self.offset + self.sign * b
        return (a, b) if a < b else (b, a)

    def to_master(self, a: int, b: int) -> Span:
        a, b = self.sign * (a - self.offset), self.sign * (b - self.offset)
        return (a, b) if a < b else (b, a)

    def passage_at(self, a: int, b: int) -> Passage | None:
        """The one that holds a stretch of the master's edge."""
        low, high = self.to_die(a, b)
        return next((p for p in self.passages if p.low <= low and high <= p.high), None)


@dataclass(eq=False, slots=True)
class Gap:
    """A rectangle that no block covers, in which the level itself can route."""

    box: Box
    passages: list[Passage] = field(default_factory=list)
    borders: list[tuple[Edge, Gap]] = field(default_factory=list)
    load: list[int] = field(default_factory=lambda: [0, 0])
    """The width that wires along x, and along y, take of it."""


@dataclass(eq=False, slots=True)
class Passage:
    """A stretch of a rim, and what lies beyond it: another rim or a gap."""

    rim: Rim
    low: int
    high: int
    other: Rim | None = None
    gap: Gap | None = None

    @property
    def is_axis(self) -> bool:
        """Whether it lies between mirror images, so that each pin on it meets itself."""
        mine, theirs = self.rim, self.other
        if theirs is None or theirs.lanes is not mine.lanes:
            return False
        return (mine.sign, mine.offset) == (theirs.sign, theirs.offset)


class Spot(NamedTuple):
    """A net inside an instance."""

    place: Place
    signal: int


def places_of(floor: Floor, cells: Mapping[str, Cell], pads: Iterable[Pin]) -> dict[str, Place]:
    """The blocks with their passages, and under the name `PAD` what lies beyond the die."""
    against = {INPUT: OUTPUT, OUTPUT: INPUT}
    beyond = [edge._replace(inward=-edge.inward) for edge in geometry.edges(floor.outline)]
    ports = {pin.name: against.get(pin.direction or "", pin.direction) for pin in pads}
    places = {PAD: Place(PAD, Master(beyond, ports), Frame(floor.die))}
    for cell in dict.fromkeys(cells.values()):
        ports, lead = dict(cell.ports), cell.lead
        if cell.given:
            ports = {port: ports[port] for port in sorted(ports, key=_bit_order)}
        master = Master(geometry.edges(cell.ring), ports, cell)
        master.crossable = may_cross(floor.design, lead.name)
        master.spare |= len(cell.instances) > 1
        for block in sorted(cell.instances, key=lambda block: block is not lead):
            places[block.name] = Place(block.name, master, block.frame)
    gaps = map(Gap, _uncovered(floor.outline, [floor.blocks[name].ring for name in cells]))
    sides: list[tuple[Edge, Rim | Gap]] = [(r.edge, r) for p in places.values() for r in p.rims]
    sides += ((edge, gap) for gap in gaps for edge in geometry.edges(geometry.corners(gap.box)))
    for piece, a, b in _meetings(sides):
        _open(piece, a, b)
        _open(piece, b, a)
    return places


def _open(piece: Edge, mine: Rim | Gap, theirs: Rim | Gap) -> None:
    if isinstance(mine, Gap):
        mine.borders += [(piece, theirs)] if isinstance(theirs, Gap) else []
        return
    passage = Passage(mine, piece.low, piece.high)
    if isinstance(theirs, Gap):
        passage.gap = theirs
        theirs.passages.append(passage)
    else:
        passage.other = theirs
    mine.passages.append(passage)
    mine.place.passages.append(passage)


def _meetings(sides: list[tuple[Edge, Rim | Gap]]) -> Iterator[tuple[Edge, Rim | Gap, Rim | Gap]]:
    """The edges on one line are swept in order."""
    last: dict[int, tuple[Edge, Rim | Gap]] = {}
    for edge, owner in sorted(sides, key=lambda side: side[0]):
        if (facing := last.get(-edge.inward)) and facing[0][:2] == edge[:2]:
            piece = edge._replace(high=min(edge.high, facing[0].high))
            if piece.length > 0:
                yield piece, owner, facing[1]
        last[edge.inward] = edge, owner


def _uncovered(outline: Ring, rings: Sequence[Ring]) -> list[Box]:
    die = geometry.bounds(outline)
    inside = geometry.bounds([*outline, *(corner for ring in rings for corner in ring)]) == die
    if inside and sum(map(geometry.ring_area, rings)) == geometry.ring_area(outline):
        return []
    taken = (box for ring in rings for box in geometry.rectangles(ring))
    return regions.difference(geometry.rectangles(outline), taken)


def _bit_order(port: str) -> tuple[str, int]:
    bus, bit = bus_bit(port)
    return bus, bit or 0
