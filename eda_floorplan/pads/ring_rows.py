"""The four rows of a pad ring on a die: their places, their corners and their fillers.

They lie and face as those of OpenROAD's `make_io_sites`. Sides are numbered as in `SIDES`, and so
as a box's coordinates are. Lengths are database units.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, Span, ceil_to, floor_to
from eda_floorplan.model.errors import Fault, InputError, NoPlanError, listing
from eda_floorplan.model.netlist import Cell
from eda_floorplan.model.pads import SIDES
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.pads.io_cells import IoCells
from eda_floorplan.pads.seating import fillers_for, free_spans

LEAST_CLEARANCE = 10
"""µm between the ring and the core, for the wires that leave the I/O cells."""

_Four = tuple[Orientation, Orientation, Orientation, Orientation]
_MIRRORED: tuple[_Four, _Four] = ("FW", "N", "W", "FS"), ("N", "FN", "S", "FS")
"""Those of the sides, and of the corners from the lower left, counter-clockwise."""
_TURNED: tuple[_Four, _Four] = ("E", "N", "W", "S"), ("N", "W", "S", "E")
"""For a library that allows no mirror images."""
_HALF_TURNS: tuple[Orientation, ...] = "N", "E", "FN", "FE", "S", "W", "FS", "FW"
"""Each is half a turn from the one four places on."""


class RingRows:
    """With no `die`, it knows only what does not depend on the die's size."""

    def __init__(self, cells: IoCells, die: Point | None) -> None:
        self.cells, self.tech, self.die, keys = cells, cells.tech, die or (0, 0), cells.ring
        self.corner = cells.master(keys.corner, "corner") if keys.corner else None
        fillers = [cells.master(name, "fillers") for name in keys.fillers]
        self.fillers = {cells.size(master)[0]: master for master in fillers}
        self.step = min(self.fillers, default=self.tech.manufacturing_dbu)
        sides = ((name, self._side_of(frame.box)) for name, frame in cells.fixed.items())
        self.fixed_sides = {name: side for name, side in sides if side is not None}
        """The side of each cell that has a place, unless that is in the middle of the die."""
        parts = [*fillers, *(cells.masters[name] for name in cells.movable)]
        depths = (_depth(cells.fixed[name].box, side) for name, side in self.fixed_sides.items())
        self.depth = max([*(cells.size(master)[1] for master in parts), *depths], default=0)
        sizes = {master.name: cells.size(master) for master in parts}
        if sideways := [name for name, (w, d) in sizes.items() if d < w == self.depth]:
            message = (
                f"These masters are drawn for the east and west sides: {listing(sideways)}. The "
                "ring turns cells that are drawn for the south or the north. Give theirs 'at'."
            )
            raise InputError(Fault("conflict", message))
        self.bend = max(self.depth, *cells.size(self.corner)) if self.corner else self.depth
        """What a corner takes of each side."""
        turns_only = any(m.module and m.module.symmetry == ("R90",) for m in parts)
        self._turns, self._corner_turns = _TURNED if turns_only else _MIRRORED
        self.offsets, settled = self._offsets()
        """From each edge of the die to the cells."""
        for far in {2, 3} - settled if die else ():
            # The east and north rows move in, until a side is a whole number of fillers long.
            low, high = self.span(3 - far)
            self.offsets[far] += (high - low) % self.step

    def span(self, side: int) -> Span:
        """Of a side's row, between the corners."""
        axis = 1 - side % 2
        return self.offsets[axis] + self.bend, self.die[axis] - self.offsets[axis + 2] - self.bend

    def frame(self, master: Cell, side: int, at: int) -> Frame:
        """That of a cell which begins `at` along a side."""
        width, depth = self.cells.size(master)
        return Frame(self._box(side, (at, at + width), depth), self._oriented(self._turns[side]))

    def free(self, side: int, seated: Iterable[Frame] = ()) -> list[Span]:
        """Where I/O cells may go: not on others, and not in `no_pads`."""
        whole = first, _ = self.span(side)
        taken = self._covered(side, whole, [*self.cells.fixed.values(), *seated])
        for stretch in self.cells.design.no_pads:
            if stretch.range and stretch.side in (SIDES[side], "any"):
                low, high = (round(self.tech.dbu(end)) - first for end in stretch.range)
                taken.append((first + floor_to(low, self.step), first + ceil_to(high, self.step)))
        return free_spans(whole, taken)

    def corners(self) -> dict[str, Frame]:
        """Where corner cells go, by their compass points, but for those that have one."""
        found, there = {}, [frame.box for frame in self.cells.fixed.values()]
        points = "SOUTH_WEST", "SOUTH_EAST", "NORTH_EAST", "NORTH_WEST"
        for point, turn in zip(points, self._corner_turns, strict=True) if self.corner else ():
            assert self.corner
            width, height = self.cells.size(self.corner)[:: -1 if turn in QUARTER_TURNED else 1]
            x = self.offsets[0] if "WEST" in point else self.die[0] - self.offsets[2] - width
            y = self.offsets[1] if "SOUTH" in point else self.die[1] - self.offsets[3] - height
            if not geometry.within(there, box := (x, y, x + width, y + height)):
                found[point] = Frame(box, self._oriented(turn))
        return found

    def filled(self, side: int, seated: Iterable[Frame]) -> Iterator[tuple[Cell, Frame]]:
        """The fillers that close a side, up to its corner cells if it has them."""
        low, high = self.span(side)
        frames = [*self.cells.fixed.values(), *seated]
        taken = self._covered(side, (low - self.bend, high + self.bend), frames)
        first = min([low, *(end for begin, end in taken if begin == low - self.bend)])
        last = max([high, *(begin for begin, end in taken if end == high + self.bend)])
        for at, end in free_spans((first, last), taken):
            if (widths := fillers_for(end - at, self.fillers)) is None:
                um, sizes = self.tech.um, (f"{self.tech.um(w):g}" for w in sorted(self.fillers))
                message = (
                    f"Fillers of {listing(sizes)} µm cannot close the {SIDES[side]} side from "
                    f"{um(at):g} to {um(end):g} µm. Add a narrower filler, or move the cells."
                )
                raise NoPlanError(Fault("ring-does-not-close", message))
            for width in widths:
                yield self.fillers[width], self.frame(self.fillers[width], side, at)
                at += width

    def margins(self) -> list[int]:
        """From the die's edges to a core that begins on a site, and keeps clear of the ring."""
        clearance = math.ceil(self.tech.dbu(max(LEAST_CLEARANCE, self.tech.core_margin)))
        steps = *self.tech.placement_dbu, *[self.tech.manufacturing_dbu] * 2
        inner = (offset + self.bend + clearance for offset in self.offsets)
        return list(map(ceil_to, inner, steps))

    def _distance(self, box: Box, side: int) -> int:
        return box[side] if side < 2 else self.die[side - 2] - box[side]

    def _side_of(self, box: Box) -> int | None:
        side = min(range(4), key=lambda k: (self._distance(box, k), -_depth(box, k)))
        return side if 4 * self._distance(box, side) < self.die[side % 2] else None

    def _offsets(self) -> tuple[list[int], set[int]]:
        """As it is given, or as fixed cells and pad rows have it; and the sides that those fix."""
        cells, reach, found = self.cells, self.cells.bond_reach, dict[int, int]()
        if (given := cells.ring.offset) is not None:
            offset = ceil_to(math.ceil(self.tech.dbu(given)), self.tech.manufacturing_dbu)
            if offset < reach:
                message = (
                    f"pad_ring.offset is {given:g} µm, but the bond pads lie "
                    f"{self.tech.um(reach):g} µm outside their cells. Make it at least that."
                )
                raise InputError(Fault("bad-value", message))
            reach = offset
        rects = (row.rect for row in cells.design.pad_rows)
        rows = [cells.frame((x0, y0), (x1 - x0, y1 - y0), "N") for x0, y0, x1, y1 in rects]
        for box, _ in (*rows, *cells.fixed.values()):
            side, farthest = self._side_of(box), math.inf if given is None else reach + self.step
            if side is not None and self._distance(box, side) < farthest:
                found[side] = min(found.get(side, 2**62), self._distance(box, side))
        usual = reach if given is not None else min(found.values(), default=reach)
        return [found.get(side, usual) for side in range(4)], set(found)

    def _box(self, side: int, span: Span, depth: int) -> Box:
        near = self.offsets[side] if side < 2 else self.die[side - 2] - self.offsets[side] - depth
        if side % 2:
            return span[0], near, span[1], near + depth
        return near, span[0], near + depth, span[1]

    def _covered(self, side: int, span: Span, frames: Iterable[Frame]) -> list[Span]:
        boxes = geometry.within((f.box for f in frames), self._box(side, span, self.depth))
        return [(box[1 - side % 2], box[3 - side % 2]) for box in boxes]

    def _oriented(self, orientation: Orientation) -> Orientation:
        return _HALF_TURNS[_HALF_TURNS.index(orientation) - 4 * self.cells.upside_down]


def _depth(box: Box, side: int) -> int:
    return box[side % 2 + 2] - box[side % 2]
