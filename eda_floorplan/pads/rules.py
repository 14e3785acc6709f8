"""Where on the die's edge each port may lie: its sides and range, `no_pads`, and mirrored pairs.

`PortRules.nearest` and `spread` are cheap enough for a placer's loop. They know nothing of tracks
or of metal; `placing.with_pins` does. Lengths are database units.
"""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.polygons import Edge, Ring
from eda_floorplan.geometry.spacing import spaced
from eda_floorplan.model.derived.buses import pin_layers
from eda_floorplan.model.derived.options import given_pads
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, NoPlanError
from eda_floorplan.model.pads import OPPOSITE, SIDES, Pad
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.space import Pair, Side
from eda_floorplan.model.technology import Technology

MOST_WIRES = 1_000_000


class Opening(NamedTuple):
    """A stretch of one of the die's edges that a port may lie on."""

    edge: Edge
    low: int
    high: int
    opposite: Edge | None = None
    """Where its mirror image then lies."""

    @property
    def piece(self) -> Edge:
        return Edge(self.edge.axis, self.edge.at, self.low, self.high, self.edge.inward)


def pad_bits(design: Design) -> dict[str, int]:
    """The number of pins of each pad: one for each bit of its widest net."""
    bits = dict.fromkeys(design.pads, 1)
    for net in (net for net in design.nets if net.bits > 1):
        bits.update({pin: max(bits[pin], net.bits) for pin in net.pins if pin in bits})
    require_few(sum(bits.values()))
    return bits


def closed_sides(design: Design) -> set[Side]:
    """Those that `no_pads` names whole."""
    return {side for s in design.no_pads if not s.range for side in Pad(side=s.side).sides}


def open_sides(design: Design) -> dict[str, set[Side]]:
    """The sides that each movable pad may lie on, whatever the die's size.

    A pad that its rules leave no side keeps its own; `PortRules` says what is wrong.
    """
    closed = closed_sides(design)
    pads = {name: pad for name, pad in design.pad_specs.items() if pad.side}
    sides: dict[str, set[Side]] = {n: set(pad.sides) - closed for n, pad in pads.items()}
    for name, twin in ((name, pad.mirror) for name, pad in pads.items() if pad.mirror in pads):
        sides[name] &= {OPPOSITE[side] for side in sides[twin]}
        sides[twin] = {OPPOSITE[side] for side in sides[name]}
    return {name: sides[name] or set(pad.sides) for name, pad in pads.items()}


def require_few(wires: int) -> None:
    if wires > MOST_WIRES:
        message = f"The nets have {wires:,} wires; DEF is written for {MOST_WIRES:,}. Check 'bits'."
        raise InputError(Fault("too-many-pins", message))


class PortRules:
    """The rules of a design's ports, on a die with these corners. Arrays follow `names`."""

    def __init__(self, design: Design, tech: Technology, outline: Ring) -> None:
        self.tech, self.pads, self.bits = tech, design.pad_specs, pad_bits(design)
        self.names, self.edges = list(self.pads), geometry.edges(outline)
        self.free = np.array([pad.at is None for pad in self.pads.values()], bool)
        """The ports that may move. Clear an entry to leave a port at the point that it is given."""
        self.twins: dict[str, str] = {}
        """Each pad of a mirrored pair, with the other."""
        self.followers: set[str] = set()
        """Of each pair, the one that goes where the other leads."""
        self._no_pads = design.no_pads
        self._given = given_pads(design, tech, geometry.bounds(outline)[2:])
        self._index = {name: k for k, name in enumerate(self.names)}
        self._openings: dict[object, tuple[Opening, ...]] = {}
        densities = (sum(1 / layer.pitch for layer in pin_layers(tech, axis)) for axis in (0, 1))
        self._pitches = [1 / (density or 1) for density in densities]
        self._pair_up()
        self._spacings = {
            name: math.ceil(tech.dbu(spacing))
            for name, pad in self.pads.items()
            for twin in [self.pads[self.twins.get(name, name)]]
            if (spacing := max(pad.spacing or 0, twin.spacing or 0))
        }
        self._widths = np.maximum.outer(self._pitches, [self.spacing(n) for n in self.names])
        self._widths *= [self.bits[name] for name in self.names]
        """By the edge's axis and port, the length of edge that its pins take."""
        self._ordered = np.array([pad.ordered for pad in self.pads.values()], bool)
        self._follows = np.array([name in self.followers for name in self.names], bool)
        groups: defaultdict[tuple[Opening, ...], list[int]] = defaultdict(list)
        for k, (name, pad) in enumerate(self.pads.items()):
            if pad.side and name not in self.followers:
                groups[self.openings(name)].append(k)
        self._groups = [(openings, np.array(ports)) for openings, ports in groups.items()]

    def openings(self, name: str) -> tuple[Opening, ...]:
        """Where a pad may lie; for one of a pair, where the other may lie opposite it too."""
        pad, twin = self.pads[name], self.pads.get(self.twins.get(name, ""))
        key = pad.side, pad.range, twin and (twin.side, twin.range)
        if key not in self._openings:
            own = list(self._own(pad))
            self._openings[key] = tuple(_facing(own, list(self._own(twin))) if twin else own)
        if not self._openings[key]:
            raise NoPlanError(self._nowhere(name))
        return self._openings[key]

    def spacing(self, name: str) -> int:
        """The least distance from a pad's pins to their neighbours; 0 if it asks for none."""
        return self._spacings.get(name, 0)

    def nearest(self, points: Floats) -> Floats:
        """For each port, the allowed point that is nearest to its own."""
        return self._projected(points)[0]

    def spread(self, points: Floats) -> Floats:
        """Like `nearest`, but in their order, and about as far apart as their pins will be."""
        placed, limits = self._projected(points)
        leads = self.free & ~self._follows
        for k, edge in enumerate(self.edges):
            if len(ports := np.flatnonzero(leads & (limits[:, 0] == k))):
                along = self._apart(edge, ports, placed[ports, 1 - edge.axis], limits[ports, 1:])
                placed[ports, 1 - edge.axis] = along
                for port, at in zip(ports.tolist(), along, strict=True) if self.twins else ():
                    if (twin := self._index.get(self.twins.get(self.names[port], ""))) is not None:
                        placed[twin, 1 - edge.axis] = at
        return placed

    def avoiding(self, boxes: Ints | Floats) -> PortRules:
        """A copy whose `nearest` and `spread` leave out the stretches that some boxes touch.

        Ports that would then have too little room keep all of theirs.
        """
        fewer = copy.copy(self)
        fewer.free, fewer._groups = self.free.copy(), []
        for openings, ports in self._groups:
            left = tuple(part for opening in openings for part in _untouched(opening, boxes))
            needed = self._widths[openings[0].edge.axis, ports].sum()
            roomy = sum(part.high - part.low for part in left) >= 1.25 * needed
            fewer._groups.append((left if roomy else openings, ports))
        return fewer

    def _pair_up(self) -> None:
        for name, pad in self.pads.items():
            if pad.mirror is None or name in self.twins or pad.mirror not in self.pads:
                continue
            if self.bits[name] != self.bits[pad.mirror]:
                message = (
                    f"The pad '{name}' has {self.bits[name]:,} bit(s), and its mirror "
                    f"'{pad.mirror}' has {self.bits[pad.mirror]:,}. Mirrored pads need as many."
                )
                raise InputError(Fault("conflict", message))
            self.twins |= {name: pad.mirror, pad.mirror: name}
            self.followers.add(pad.mirror if pad.ordered and not self._leads(pad.mirror) else name)

    def _leads(self, name: str) -> bool:
        return self.pads[name].ordered or self.pads[name].at is not None

    def _own(self, pad: Pad) -> Iterator[Opening]:
        for edge in (edge for edge in self.edges if edge.side in (pad.sides or SIDES)):
            closed = (
                self._span(stretch.range, edge)
                for stretch in (self._no_pads if not pad.exact else ())
                if stretch.side in (edge.side, "any")
            )
            yield from _without(Opening(edge, *self._span(pad.range, edge)), closed)

    def _span(self, given: Pair | None, edge: Edge) -> tuple[int, int]:
        low, high = (round(self.tech.dbu(end)) for end in given) if given else edge[2:4]
        return max(low, edge.low), min(high, edge.high)

    def _nowhere(self, name: str) -> Fault:
        pad, twin = self.pads[name], self.twins.get(name)
        rules = {
            f"its side ({', '.join(pad.sides)})": pad.side != "any" and pad.side,
            "its 'range'": pad.range,
            f"the rules of its mirror '{twin}'": twin,
            "'no_pads'": self._no_pads,
        }
        which = " and ".join(rule for rule, given in rules.items() if given)
        message = f"No stretch of the die's edge is left for the pad '{name}' by {which}."
        return Fault("pad", f"{message} Loosen one of them.")

    def _projected(self, points: Floats) -> tuple[Floats, Ints]:
        """The nearest points, and for each the number of its edge and the ends of its opening."""
        placed, limits = np.array(points, float).reshape(-1, 2), np.full((len(self.names), 3), -1)
        for name, point in self._given.items():
            placed[self._index[name]] = point
        held = [(n, self._index[n]) for n in self.twins if not self.free[self._index[n]]]
        groups = [(openings, ports[self.free[ports]]) for openings, ports in self._groups]
        groups += [(self.openings(n), np.array([k])) for n, k in held if n not in self.followers]
        for openings, ports in (group for group in groups if len(group[1])):
            table = [(self.edges.index(o.edge), o.low, o.high, *o.edge[:2]) for o in openings]
            number, low, high, axis, at = np.array(table).T
            twins, own = ports, placed[ports]
            if openings[0].opposite:
                twins = np.array([self._index[self.twins[self.names[k]]] for k in ports])
            far = np.array([(each.opposite or each.edge).at for each in openings])
            other = np.where(self.free[ports, None], placed[twins], own)
            along = np.clip((own + other)[:, 1 - axis] / 2, low, high)
            away = np.abs(own[:, axis] - at) + np.abs(own[:, 1 - axis] - along)
            away += self.free[ports, None] * np.abs(other[:, axis] - far)
            best = (away + np.abs(other[:, 1 - axis] - along)).argmin(axis=1)
            along = along[np.arange(len(ports)), best, None]
            for some, line in ((twins, far), (ports, at)):
                moved = np.where(axis[best, None] == (0, 1), line[best, None], along)
                placed[some] = np.where(self.free[some, None], moved, placed[some])
            limits[ports] = np.column_stack([number, low, high])[best]
        return placed, limits

    def _apart(self, edge: Edge, ports: Ints, along: Floats, limits: Ints) -> Floats:
        lists: defaultdict[Pair | None, list[int]] = defaultdict(list)
        for k in np.flatnonzero(self._ordered[ports]).tolist():
            lists[self.pads[self.names[ports[k]]].range].append(k)
        for listed in lists.values():
            along[listed] = spaced(along[listed], 1)
        order = np.argsort(along, kind="stable")
        widths = self._widths[edge.axis, ports[order]]
        widths *= min(1, edge.length / widths.sum())
        offsets, room = np.cumsum(widths) - widths / 2, edge.length - widths.sum()
        low = np.maximum.accumulate(limits[order, 0] + widths / 2 - offsets)
        high = np.minimum.accumulate((limits[order, 1] - widths / 2 - offsets)[::-1])[::-1]
        packed = np.clip(spaced(along[order] - offsets, 0), low, high)
        along[order] = np.clip(packed, edge.low, edge.low + room) + offsets
        return np.asarray(np.clip(along, limits[:, 0], limits[:, 1]))


def _without(opening: Opening, closed: Iterable[tuple[int, int]]) -> Iterator[Opening]:
    first, last = opening.low, opening.high
    for low, high in (*sorted(each for each in closed if each[0] < each[1]), (last, last)):
        if first < min(low, last):
            yield opening._replace(low=first, high=min(low, last))
        first = max(first, high)


def _untouched(opening: Opening, boxes: Ints | Floats) -> Iterator[Opening]:
    axis, closed = opening.edge.axis, []
    for edge in filter(None, (opening.edge, opening.opposite)):
        touching = boxes[(boxes[:, axis] <= edge.at) & (edge.at <= boxes[:, axis + 2])]
        closed += touching[:, 1 - axis :: 2].astype(np.int64).tolist()
    return _without(opening, map(tuple, closed))


def _facing(own: Iterable[Opening], others: list[Opening]) -> Iterator[Opening]:
    """The parts of some openings that look across the die at one of the others."""
    for mine in own:
        for other in others:
            a, b = mine.edge, other.edge
            low, high = max(mine.low, other.low), min(mine.high, other.high)
            across = a.axis == b.axis and a.inward != b.inward and (b.at - a.at) * a.inward > 0
            if across and low < high:
                yield Opening(a, low, high, b)
