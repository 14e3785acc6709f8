"""The pad ring: I/O cells on four sides, with corners, fillers and bond pads.

`with_ring` makes all of it fixed cells of the design, before anything else is planned.
Lengths are database units.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Literal

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.obstacles import cell_rect
from eda_floorplan.geometry.polygons import Frame, ceil_to, floor_to
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, FloorplanError, InputError, NoPlanError, listing, warn
from eda_floorplan.model.frame import FixedCell
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.netlist import Place
from eda_floorplan.model.pad_ring import PadRing, Part, RingCell, ring_text
from eda_floorplan.model.pads import SIDES
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.space import BySide, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.io_cells import IoCells, io_cells
from eda_floorplan.pads.ring_lists import RingLists
from eda_floorplan.pads.ring_rows import RingRows
from eda_floorplan.pads.seating import seats

_ALIKE = 0.03


def with_ring(
    design: Design, tech: Technology, core: Pair | None = None, start: Plan | None = None
) -> Design:
    """The design with its ring in `cells`, its ports at their terminals, and a core inside.

    A design with no outline gets one round the ring, or round a `core` of so many µm if that is
    larger. Cells keep their seats in `start` if all then fit. With no I/O cell nothing changes.
    """
    if not io_cells(design):
        if design.pad_ring:
            message = "pad_ring needs a netlist with I/O cells, which are of CLASS PAD in LEF."
            raise InputError(Fault("missing-key", message))
        return design
    cells = IoCells(design, tech)
    if cells.fixed and design.outline is None:
        message = (
            f"These I/O cells have places, so the die needs an outline: {listing(cells.fixed)}."
        )
        raise InputError(Fault("missing-key", message))
    if design.die_size:
        die, limit = _in_units(design.die_size, tech), cells.ring.limit
    else:
        die, limit = _least_die(cells, core or (1, 1))
    is_free = design.outline is None
    if start and not start.grid and (start.die == die or (is_free and stays(start.die, die, die))):
        try:
            return _Ring(cells, start.die).design(limit, start.design.cells)
        except NoPlanError:
            warn("The I/O cells do not all fit round their earlier seats, so they move.")
    try:
        return _Ring(cells, die).design(limit)
    except FloorplanError as error:
        if design.pad_ring or not design.netlist_def:
            raise
        warn(
            f"These I/O cells stay unplaced, as the DEF has them: {listing(cells.movable)}. {error}"
        )
        return design


def stays(earlier: Pair, die: Pair, lengths: Pair, may_be_larger: bool = False) -> bool:
    """Whether an earlier die is kept: no side differs by over 3% of the length that is asked."""
    changes = [(old - new) / length for old, new, length in zip(earlier, die, lengths, strict=True)]
    return min(changes) >= -_ALIKE and (may_be_larger or max(changes) <= _ALIKE)


def ring_of(plan: Plan) -> list[RingCell]:
    """The cells of a plan's ring that are no modules.

    Where no `pad_ring` names the masters, a square cell is a corner and a thin one a filler.
    """
    keys, found = plan.design.pad_ring or PadRing(), []
    for cell in () if plan.grid else plan.design.cells:
        if cell.kind == "pad" or cell.master == keys.bond_pad:
            x0, y0, x1, y1 = (round(plan.tech.dbu(value)) for value in cell_rect(cell))
            narrow, wide = sorted(cell.size)
            corner = cell.master == keys.corner if keys.corner else narrow == wide
            filler = cell.master in keys.fillers if keys.fillers else 10 * narrow < wide
            part: Part = "corner" if corner else "filler" if filler else "I/O cell"
            part = "bond pad" if cell.cover else part
            found.append(RingCell(cell.name, cell.master, (x0, y0, x1, y1), cell.orientation, part))
    return found


def ring_summary(plan: Plan) -> str | None:
    """A line on the ring that was planned, if one was."""
    if (ring := plan.design.pad_ring) is None:
        return None
    given = set(io_cells(plan.design)) - {cell.name for cell in plan.design.cells}
    cells = [*ring_of(plan), *(RingCell(n, "", (0, 0, 0, 0), "N", "I/O cell") for n in given)]
    return ring_text(cells) + (f"; the {ring.limit} decides the die's size" if ring.limit else "")


def with_seats(cells: IoCells, frames: Mapping[str, Frame], more: Sequence[FixedCell]) -> Design:
    """The design with some I/O cells in these frames, and all with their bond pads and ports."""
    design = cells.design
    placed = {cell.name: cell for cell in (*design.cells, *more)}
    covers = [cells.frame(c.at, c.size, c.orientation).box for c in design.cells if c.cover]
    pads, fixed = dict(design.pads), dict(cells.netlist.fixed)
    for name, master in cells.masters.items():
        frame = frames.get(name) or cells.fixed[name]
        bond, ports = cells.bonded(name, frame)
        if name in frames:
            placed[name] = cells.placed(name, master, frame)
            fixed[cells.numbers[name]] = Place(placed[name].at, frame.orientation)
        else:
            boxes = [cells.frame(cell.at, cell.size, cell.orientation).box for cell in bond]
            bond = [] if any(geometry.within(covers, box) for box in boxes) else bond
            ports = {port: pad for port, pad in ports.items() if design.pad_specs[port].side}
        placed |= {cell.name: cell for cell in bond}
        pads |= ports
    netlist = replace(cells.netlist, fixed=dict(sorted(fixed.items()))) if frames else cells.netlist
    return replace(design, cells=tuple(placed.values()), pads=pads, netlist=netlist)


class _Ring:
    def __init__(self, cells: IoCells, die: Point) -> None:
        self.cells, self.given, self.tech, self.keys = cells, cells.design, cells.tech, cells.ring
        self.rows = RingRows(cells, die)
        self.lists = RingLists(cells, self.rows.fixed_sides)
        self.builds = bool(cells.movable or self.keys.corner or self.keys.fillers)
        """False for a ring that a DEF gives whole."""
        if self.builds and len(self.given.die or ()) > 4:
            raise InputError(Fault("conflict", "A pad ring needs a die that is a rectangle."))

    def design(
        self, limit: Literal["ring", "core"] | None, earlier: Sequence[FixedCell] = ()
    ) -> Design:
        rows, frames, margin = self.rows, self._kept(earlier), self._core_margin()
        least = min((self.lists.width[name] for name in self.cells.movable), default=1)
        free = (rows.free(side, frames.values()) for side in range(4))
        rooms = [sum(floor_to(high - low, least) for low, high in spans) for spans in free]
        for side, unlisted in enumerate(self.lists.shared_out(rooms, frames)):
            frames |= self._seated(side, unlisted, frames)
        corners = rows.corners()
        if len(self.cells.corners) > len(corners):
            message = f"The ring has too few free corners for {listing(self.cells.corners)}."
            raise NoPlanError(Fault("ring-does-not-fit", message))
        frames |= dict(zip(self.cells.corners, corners.values(), strict=False))
        more = [
            self.cells.placed(next(self._names(f"IO_CORNER_{point}")), rows.corner, frame)
            for point, frame in list(corners.items())[len(self.cells.corners) :]
            if rows.corner
        ]
        for side in range(4) if rows.fillers else ():
            fillers = rows.filled(side, [*frames.values(), *corners.values()])
            names = self._names(f"IO_FILL_{SIDES[side].upper()}")
            more += (self.cells.placed(next(names), *filler) for filler in fillers)
        design = with_seats(self.cells, frames, more)
        keys = replace(self.keys, unlisted=tuple(self.lists.loose), limit=limit)
        if self.builds:
            self._warn(design)
        return replace(
            design,
            outline=self.given.outline or (self.tech.um(rows.die[0]), self.tech.um(rows.die[1])),
            core_margin=margin,
            core_utilization=None,
            aspect_ratio=None,
            pad_ring=keys if self.builds else self.given.pad_ring,
        )

    def _kept(self, earlier: Sequence[FixedCell]) -> dict[str, Frame]:
        """The earlier seats that still are on the ring, and agree with the lists."""
        kept, movable = {}, set(self.cells.movable)
        for cell in (cell for cell in earlier if cell.name in movable):
            box = self.cells.frame(cell.at, cell.size, cell.orientation).box
            for side in self.lists.allowed[cell.name]:
                low, high = box[1 - side % 2 :: 2]
                frame = self.rows.frame(self.cells.masters[cell.name], side, low)
                if frame.box == box and any(a <= low < high <= b for a, b in self.rows.free(side)):
                    kept[cell.name] = frame
        for side, names in enumerate(self.lists.listed):
            places = [kept[name].box[1 - side % 2] for name in names if name in kept]
            if places != sorted(places):
                kept = {name: frame for name, frame in kept.items() if name not in names}
        return kept

    def _seated(
        self, side: int, unlisted: list[str], frames: Mapping[str, Frame]
    ) -> dict[str, Frame]:
        """Cells that have their places divide a side's list into runs. Unlisted ones come last."""
        along, placed, found = 1 - side % 2, {**self.cells.fixed, **frames}, dict[str, Frame]()
        listed, length = self.lists.listed[side], self.rows.die[1 - side % 2]
        marks = [-1, *(k for k, name in enumerate(listed) if name in placed), len(listed)]
        runs = [
            (
                listed[before + 1 : after],
                placed[listed[before]].box[along + 2] if before >= 0 else 0,
                placed[listed[after]].box[along] if after < len(listed) else length,
            )
            for before, after in pairwise(marks)
        ]
        runs = [*runs, (unlisted, 0, length)] if runs[1:] else [(listed + unlisted, 0, length)]
        for run, low, high in runs:
            if high < low:
                message = f"The fixed cells of pad_ring.{SIDES[side]} do not lie in its order."
                raise InputError(Fault("conflict", message))
            free = self.rows.free(side, [*frames.values(), *found.values()])
            spans = [(max(a, low), min(b, high)) for a, b in free if max(a, low) < min(b, high)]
            places = seats([self.lists.width[name] for name in run], spans, self.rows.step)
            if places is None:
                raise NoPlanError(self._too_short(side, run, sum(b - a for a, b in spans)))
            for name, at in zip(run, places, strict=True):
                found[name] = self.rows.frame(self.cells.masters[name], side, at)
        return found

    def _too_short(self, side: int, names: list[str], room: int) -> Fault:
        um, needed = self.tech.um, sum(self.lists.width[name] for name in names)
        message = (
            f"The {SIDES[side]} side of the pad ring has {um(room):g} µm free, and its "
            f"{len(names):,} I/O cell(s) need {um(needed):g} µm in one piece: {listing(names, 4)}. "
            f"Make the die {'wider' if side % 2 else 'higher'}, leave its outline out, or move "
            "cells to another side."
        )
        return Fault("ring-does-not-fit", message)

    def _names(self, stem: str) -> Iterator[str]:
        """Names that no instance has."""
        used = {cell.name for cell in self.given.cells} | self.cells.masters.keys()
        return (name for k in count() if (name := f"{stem}_{k}") not in used)

    def _core_margin(self) -> BySide:
        given, rows, um = self.given.core_margin, self.rows, self.tech.um
        used = set(range(4) if self.builds else rows.fixed_sides.values())
        if isinstance(given, NotGiven) and not self.given.rows and used:
            given = tuple(um(length * (k in used)) for k, length in enumerate(rows.margins()))
        margins = replace(self.given, core_margin=given).margins
        for side, margin in enumerate(margins if self.builds else ()):
            if self.tech.dbu(margin) < (needed := rows.offsets[side] + rows.depth):
                message = (
                    f"The core begins {margin:g} µm from the die's {SIDES[side]} edge, but the pad "
                    f"ring takes {um(needed):g} µm there. Widen 'core_margin', or leave it out."
                )
                raise NoPlanError(Fault("ring-does-not-fit", message))
            if (rims := margin + margins[side - 2]) >= um(rows.die[side % 2]):
                message = (
                    f"The pad ring and its margins take {rims:g} µm of a die that is "
                    f"{um(rows.die[side % 2]):g} µm {'high' if side % 2 else 'wide'}, which leaves "
                    "no core. Make the die larger, or leave its outline out."
                )
                raise NoPlanError(Fault("ring-does-not-fit", message))
        return given

    def _warn(self, design: Design) -> None:
        if lacking := [key for key in ("corner", "fillers") if not getattr(self.keys, key)]:
            warn(
                f"The pad ring has no {' and no '.join(lacking)}, so its supply rails are open. "
                "Name those masters in 'pad_ring'."
            )
        if bare := [name for name, pad in design.pad_specs.items() if pad.side]:
            warn(f"These ports have no I/O cell, and get pins on the die's edge: {listing(bare)}.")


def _in_units(pair: Pair, tech: Technology) -> Point:
    return math.ceil(tech.dbu(pair[0])), math.ceil(tech.dbu(pair[1]))


def _least_die(cells: IoCells, core: Pair) -> tuple[Point, Literal["ring", "core"]]:
    """As large as the core needs, or as the fuller of two opposite sides does; and which it is."""
    design, tech, rows, lists = (
        cells.design,
        cells.tech,
        RingRows(cells, None),
        RingLists(cells, {}),
    )
    margins = [math.ceil(tech.dbu(length)) for length in design.margins]
    margins = rows.margins() if isinstance(design.core_margin, NotGiven) else margins
    rims = [rows.offsets[axis] + rows.offsets[axis + 2] + 2 * rows.bend for axis in (0, 1)]
    by_core = [
        ceil_to(margins[axis], site) + ceil_to(length, site) + margins[axis + 2] - rims[axis]
        for axis, (length, site) in enumerate(
            zip(_in_units(core, tech), tech.placement_dbu, strict=True)
        )
    ]
    groups = lists.shared_out([by_core[1 - side % 2] for side in range(4)])
    used = [sum(lists.width[name] for name in lists.listed[k] + groups[k]) for k in range(4)]
    for stretch in design.no_pads:
        for side in (k for k in range(4) if used[k] and stretch.side in (SIDES[k], "any")):
            if stretch.range:
                low, high = _in_units(stretch.range, tech)
                used[side] += high - low + max(lists.width.values()) + 2 * rows.step
    by_ring = [max(used[1 - axis :: 2]) for axis in (0, 1)]
    x, y = (rims[k] + ceil_to(max(by_ring[k], by_core[k]), rows.step) for k in (0, 1))
    return (x, y), "ring" if by_ring[0] > by_core[0] or by_ring[1] > by_core[1] else "core"
