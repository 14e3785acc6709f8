"""What a DEF file prescribes, as keys of a design: the die, and all that is fixed on it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, cast

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.obstacles import SUPPLIES
from eda_floorplan.geometry.polygons import Frame, bounds, box_array, overlapping
from eda_floorplan.model.frame import (
    Anchor,
    Blockage,
    Droppable,
    FixedCell,
    Metal,
    PadRow,
    Region,
    SiteRow,
    TrackPattern,
)
from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Cell
from eda_floorplan.model.notation.numbers import plain
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.model.space import Pair, Rect
from eda_floorplan.physical.names import instance_spelling, pin_spelling
from eda_floorplan.readers.defs import metal, records
from eda_floorplan.readers.defs.records import Component
from eda_floorplan.readers.defs.rows import Rows
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.defs.wiring import Vias
from eda_floorplan.readers.netlists.library import Library

_DIRECTIONS = ("INPUT", "OUTPUT", "INOUT", "FEEDTHRU")

_UNREAD = (
    (
        ("NETS",),
        re.compile(r"\+\s+SUBNET\s[^+]*\s(?:ROUTED|FIXED|COVER|NOSHIELD)\s", re.IGNORECASE),
        "has wiring inside a SUBNET, which is not read. Give the wiring to the net itself.",
    ),
    (
        ("COMPONENTS", "GROUPS"),
        re.compile(r"\+\s+REGION\s+\(", re.IGNORECASE),
        "has a REGION of two points, which is obsolete. Define the region in REGIONS, and name it.",
    ),
)
"""Forms that would bind the plan and are not read, by the sections that may have them."""


def require_plannable(file: DefFile) -> None:
    for sections, form, message in _UNREAD:
        for item in (item for section in sections for item in file.items(section, form)):
            raise file.error(f"{unescaped(item.words[0])} {message}", item.position)


class Places:
    """Turns DEF's places into µm from the die's corner."""

    def __init__(self, file: DefFile) -> None:
        self.file = file
        self.corners = records.die_area(file)
        self.die = bounds(self.corners) if self.corners else (0, 0, 0, 0)
        self.has_die = self.die[0] < self.die[2] and self.die[1] < self.die[3]

    def um(self, length: float) -> float:
        return plain(length / self.file.units)

    def point(self, at: Point | Pair) -> Pair:
        return self.um(at[0] - self.die[0]), self.um(at[1] - self.die[1])

    def rect(self, box: Box) -> Rect:
        return *self.point(box[:2]), *self.point(box[2:])

    def pad(self, pin: records.Pin) -> Pad:
        """A pin that has a place is a pad at the centre of its first rectangle."""
        direction, use = ((pin.item.value(key) or "").upper() for key in ("DIRECTION", "USE"))
        net = unescaped(pin.item.value("NET") or pin.name)
        pad = Pad(
            direction=direction if direction in _DIRECTIONS else None,
            use=use if use not in ("", "SIGNAL") else None,
            net=net if net != pin.name else None,
        )
        shapes = [s for s in pin.shapes if s.box[0] < s.box[2] and s.box[1] < s.box[3]]
        if shapes:
            layer, (x0, y0, x1, y1) = shapes[0]
            pad = replace(pad, layer=layer, size=(self.um(x1 - x0), self.um(y1 - y0)))
        if pin.placement is None:
            return replace(pad, side="any")
        if not shapes:
            return replace(pad, at=self.point(pin.placement.at))
        more = tuple(LayerRect(layer, self.rect(box)) for layer, box in shapes[1:])
        return replace(pad, at=self.point(((x0 + x1) / 2, (y0 + y1) / 2)), more=more)


class FrameReader(Places):
    """It is told of the components that stay, and then `keys` has all but the modules."""

    def __init__(self, file: DefFile, library: Library, drop: Collection[str] = ()) -> None:
        super().__init__(file)
        self.library, self.drop = library, drop
        self.absent: Collection[str] | None = None
        """The components of a template that are not taken. Their nets' wiring goes with them."""
        self.spelling: dict[str, str] = {}
        self.cells: list[FixedCell] = []
        self.supplies: set[str] = set()
        """Supply pins that have no place. They are no pads: the power grid draws them."""
        self._vias, self._rows = Vias(file, library.via), Rows(file, library)
        self._metal: list[Metal] = []
        self._anchors: list[Anchor] = []
        self._carriers: dict[str, Frame] = {}
        """The macros that will move, as they lie now."""
        self._has_free_macro = False
        self.pads = dict(self._pads())

    def keys(self) -> dict[str, Any]:
        keepouts, blockages = self._blockages()
        found = {
            "outline": list(map(self.point, self.corners or ())) if self.has_die else None,
            "def_die": self.point(self.die[2:]) if self.has_die else None,
            "origin": tuple(map(self.um, self.die[:2])) if any(self.die[:2]) else None,
            "units": self.file.units if self.file.statements["UNITS"] or self.has_die else None,
            "core_margin": self._margins(),
            "pads": self.pads,
            "keepouts": keepouts,
            "rows": () if "rows" in self.drop else list(self._core_rows()),
            "pad_rows": list(self._pad_rows()),
            "tracks": list(self._tracks()),
            "cells": self.cells,
            "blockages": blockages,
            "metal": [*self._metal, *self._wiring()],
            "regions": () if "regions" in self.drop else list(self._regions()),
            "anchors": self._anchors,
            "spelling": self.spelling,
        }
        return {key: value for key, value in found.items() if value}

    def module(self, component: Component, cell: Cell, routed: bool = False) -> Module:
        """A macro or a pad cell, with its halo, and its place if it stays.

        A macro that is only PLACED stays if a move would make void what was built on it. It is
        `routed` if a net with wiring ends on it.
        """
        assert cell.module is not None
        module = replace(cell.module, halo=0) if cell.role == "pad" else cell.module
        placement = component.placement
        held: tuple[Droppable, ...] = ()
        if placement is not None:
            frame = placement.frame(self._in_units(module.abstract.size))
            held = self._holding(module, frame, routed, cell.role == "macro")
            if not placement.fixed and not held:
                self._carriers[component.name] = frame
                if tied := tuple(self._tied_obstructions(component.name)):
                    module = replace(module, obstructions=(*module.obstructions, *tied))
        self._has_free_macro |= not held and not (placement and placement.fixed)
        return replace(module, **self.placement(component, held))

    def placement(self, component: Component, held: tuple[Droppable, ...] = ()) -> dict[str, Any]:
        """The keys of a module that its component gives."""
        self._spell(component)
        keys: dict[str, Any] = {}
        if component.halo:
            halo = tuple(map(self.um, component.halo))
            keys["halo"] = halo if len(set(halo)) > 1 else halo[0]
        if (placement := component.placement) and (placement.fixed or held):
            at, turn = self.point(placement.at), placement.orientation
            keys |= {"at": at, "orientation": turn}
            self._anchors.append(Anchor(component.name, at, turn, held, placement.fixed))
        return keys

    def keep(self, component: Component) -> None:
        """Keep a fixed component that is no module."""
        placement, size = component.placement, self.library.size(component.master)
        assert placement is not None
        if size is None:
            message = self.library.lacks(component.master, component.name)
            raise self.file.error(message, component.item.position, "unknown-cell")
        cell = self.library.cell(component.master)
        is_tap = cell.role == "gate" and not cell.pins
        if is_tap and "taps" in self.drop:
            return
        self._spell(component)
        kind: Any = "tap" if is_tap else "pad" if cell.role == "pad" else "gate"
        name, master, at = component.name, component.item.words[1], self.point(placement.at)
        cover = cell.role == "cover"
        self.cells.append(FixedCell(name, master, at, size, placement.orientation, cover, kind))
        if cover and cell.module:
            frame = placement.frame(self._in_units(size))
            for layer, rect in cell.module.abstract.metal:
                box = frame.box_to_die(self._box_in_units(rect))
                self._metal.append(Metal(layer, self.rect(box), None, "CELL"))

    def _in_units(self, size: Pair) -> Point:
        return round(size[0] * self.file.units), round(size[1] * self.file.units)

    def _box_in_units(self, rect: Rect) -> Box:
        return *self._in_units(rect[:2]), *self._in_units(rect[2:])

    def _holding(
        self, module: Module, frame: Frame, routed: bool, in_core: bool
    ) -> tuple[Droppable, ...]:
        """What was built on a macro where it lies."""
        held: list[Droppable] = ["wiring"] if routed and "wiring" not in self.drop else []
        for (kind, layer), boxes in self._special_boxes.items():
            near = boxes[overlapping(boxes, frame.box)]
            pins = (rect for pin in module.pins for on, rect in pin.shapes if on == layer)
            placed = (geometry.grown(frame.box_to_die(self._box_in_units(r)), 1) for r in pins)
            if (
                kind not in (*held, "fills")
                and len(near)
                and any(overlapping(near, b) for b in placed)
            ):
                held.append(kind)
        core = self._rows.extent
        if in_core and core and "rows" not in self.drop and geometry.overlap(core, frame.box):
            held += [] if overlapping(self._row_boxes, frame.box) else ["rows"]
        return tuple(held)

    @cached_property
    def _row_boxes(self) -> Ints:
        return box_array(list(map(self._rows.box, self._rows.core)))

    @cached_property
    def _special(self) -> list[metal.Piece]:
        return list(metal.pieces(self.file, self._vias, self.drop, special=True))

    @cached_property
    def _special_boxes(self) -> dict[tuple[Droppable, str], Ints]:
        boxes: defaultdict[tuple[Droppable, str], list[Box]] = defaultdict(list)
        for piece in self._special:
            boxes[metal.kind_of(piece.use), piece.layer].append(piece.box)
        return {key: box_array(some) for key, some in boxes.items()}

    def _wiring(self) -> Iterator[Metal]:
        """A routed chip has millions of signal wires. They are read if anything may move."""
        pieces = self._special
        free = self._has_free_macro or any(pad.at is None for pad in self.pads.values())
        if free or self.absent is not None:
            signals = metal.pieces(self.file, self._vias, self.drop, False, self.absent or ())
            pieces = [*pieces, *signals]
        for layer, box, net, use, via in metal.with_via_columns(pieces, self.file.units):
            yield Metal(layer, self.rect(box), net, cast(Any, use), via)

    def _spell(self, component: Component) -> None:
        if instance_spelling(component.name) != component.item.words[0]:
            self.spelling[component.name] = component.item.words[0]

    def _pads(self) -> Iterator[tuple[str, Pad]]:
        seen = set()
        for pin in records.pins(self.file):
            if pin.name in seen:
                message = f"The pin {pin.name} is given twice."
                raise self.file.error(message, pin.item.position, "duplicate-name")
            seen.add(pin.name)
            pad = self.pad(pin)
            if pad.use in SUPPLIES and (pad.at is None or "power" in self.drop):
                self.supplies.add(pin.name)
                continue
            if pin_spelling(pin.name) != pin.item.words[0]:
                self.spelling[pin.name] = pin.item.words[0]
            if "pins" in self.drop and pad.use not in SUPPLIES:
                pad = replace(pad, at=None, layer=None, size=None, more=(), side="any")
            elif pad.at:
                pad = self._with_vias(pad, pin)
            yield pin.name, pad

    def _with_vias(self, pad: Pad, pin: records.Pin) -> Pad:
        """Their metal is fixed metal. A pin that is only a via is exact on one of its layers."""
        use: Any = pad.use if pad.use in SUPPLIES else "SIGNAL"
        for via, placement in records.pin_vias(self.file, pin):
            for layer, box in self._vias.at(via, placement):
                self._metal.append(Metal(layer, self.rect(box), pad.net or pin.name, use, True))
                if pad.layer is None and self.point(geometry.centre(box)) == pad.at:
                    size = self.um(box[2] - box[0]), self.um(box[3] - box[1])
                    pad = replace(pad, layer=layer, size=size)
        return pad

    def _core_rows(self) -> Iterator[SiteRow]:
        for row in self._rows.core:
            step, at = self.um(row.step[0]) or None, self.point(row.at)
            if step is None and (size := self.library.site_size(row.site)):
                step = size[0]
            yield SiteRow(row.name, row.site, at, row.counts[0], step, row.orientation)

    def _pad_rows(self) -> Iterator[PadRow]:
        for row in self._rows.pads:
            box, axis = self._rows.box(row), int(row.counts[1] > row.counts[0])
            sites = row.counts[axis]
            step = self.um(row.step[axis] or (box[axis + 2] - box[axis]) // sites)
            rect = self.rect(box)
            yield PadRow(row.name, row.site, rect, sites, step, bool(axis), row.orientation)

    def _margins(self) -> tuple[float, ...] | None:
        """The core is the bounding box of its rows."""
        if (core := self._rows.extent) is None or not self.has_die:
            return None
        sides = [(core[k] - self.die[k]) * (1 if k < 2 else -1) for k in range(4)]
        for axis in (0, 1):
            sides[axis + 2] *= core[axis] < core[axis + 2]
        found = tuple(self.um(max(side, 0)) for side in sides)
        return found if any(found) else None

    def _tracks(self) -> Iterator[TrackPattern]:
        for tracks in records.tracks(self.file):
            axis: Literal["x", "y"] = "x" if tracks.axis == "X" else "y"
            start = self.um(tracks.start - self.die[axis == "y"])
            for layer in tracks.layers if min(tracks.number, tracks.step) > 0 else ():
                yield TrackPattern(layer, axis, start, tracks.number, self.um(tracks.step))

    def _regions(self) -> Iterator[Region]:
        members = records.region_members(self.file)
        for name, boxes, item in records.regions(self.file):
            kind = (item.value("TYPE") or "").lower()
            rects, typed = (
                tuple(map(self.rect, boxes)),
                kind if kind in ("fence", "guide") else None,
            )
            yield Region(name, rects, cast(Any, typed), tuple(members[name]))

    @cached_property
    def _all_blockages(self) -> list[records.Blockage]:
        return [] if "blockages" in self.drop else list(records.blockages(self.file))

    def _in_master(self, component: str, box: Box) -> Rect:
        x0, y0, x1, y1 = map(self.um, self._carriers[component].box_to_master(box))
        return x0, y0, x1, y1

    def _tied_obstructions(self, component: str) -> Iterator[LayerRect]:
        for each in self._all_blockages:
            if each.component == component and each.layer and each.blocks_wires:
                yield from (
                    LayerRect(each.layer, self._in_master(component, b)) for b in each.boxes
                )

    def _blockages(self) -> tuple[list[Rect], list[Blockage]]:
        """A hard blockage of placement is a keep-out, unless it moves with a macro."""
        keepouts, others = [], []
        for each in self._all_blockages:
            options, spacing = _without_lengths(each.options)
            carrier = each.component if each.component in self._carriers else None
            for box in (box for box in each.boxes if box[0] < box[2] and box[1] < box[3]):
                rect = self._in_master(carrier, box) if carrier else self.rect(box)
                if each.layer or carrier or {"SOFT", "PARTIAL"}.intersection(options):
                    length = spacing and self.um(spacing)
                    others.append(Blockage(rect, each.layer, options, length, carrier))
                else:
                    keepouts.append(rect)
        return keepouts, others


def _without_lengths(words: tuple[str, ...]) -> tuple[tuple[str, ...], int | None]:
    """A blockage's options but for its component and those in database units, and its SPACING."""
    kept: list[str] = []
    spacing = None
    for keyword, *values in filter(None, map(str.split, f" {' '.join(words)}".split(" + "))):
        if keyword.upper() == "SPACING" and values and values[0][:10].isdecimal():
            spacing = int(values[0][:10])
        elif keyword.upper() not in ("DESIGNRULEWIDTH", "COMPONENT"):
            kept += "+", keyword.upper(), *values
    return tuple(kept), spacing
