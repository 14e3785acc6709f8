"""What a DEF file prescribes, as keys of a design: die, rows, tracks, pins and fixed cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

from eda_floorplan.geometry.polygons import bounds
from eda_floorplan.model.frame import Blockage, FixedCell, SiteRow, TrackPattern
from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.numbers import plain
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Pair, Rect
from eda_floorplan.netlist.gates import Cell
from eda_floorplan.physical.names import instance_spelling, pin_spelling, unescaped
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.netlists.library import Library

MOST_STACKED_ROWS = 100_000

_DIRECTIONS = ("INPUT", "OUTPUT", "INOUT", "FEEDTHRU")


class FrameReader:
    """Turns DEF's places into µm from the die's corner. `keys` has all but the components."""

    def __init__(self, file: DefFile, library: Library) -> None:
        self.file, self.library = file, library
        corners = records.die_area(file)
        self._die = bounds(corners) if corners else (0, 0, 0, 0)
        self.has_die = self._die[0] < self._die[2] and self._die[1] < self._die[3]
        self.spelling: dict[str, str] = {}
        self.cells: list[FixedCell] = []
        self.pads = dict(self._pads())
        self._outline = list(map(self.point, corners)) if corners and self.has_die else None

    def keys(self) -> dict[str, Any]:
        rows = list(self._rows())
        keepouts, blockages = self._blockages()
        found = {
            "outline": self._outline,
            "origin": tuple(map(self.um, self._die[:2])) if any(self._die[:2]) else None,
            "core_margin": self._margins(rows) if rows and self.has_die else None,
            "pads": self.pads,
            "keepouts": keepouts,
            "rows": rows,
            "tracks": list(self._tracks()),
            "cells": self.cells,
            "blockages": blockages,
            "spelling": self.spelling,
        }
        return {key: value for key, value in found.items() if value}

    def um(self, length: float) -> float:
        return plain(length / self.file.units)

    def point(self, at: Point | Pair) -> Pair:
        return self.um(at[0] - self._die[0]), self.um(at[1] - self._die[1])

    def rect(self, box: Box) -> Rect:
        return *self.point(box[:2]), *self.point(box[2:])

    def module(self, component: records.Component, cell: Cell) -> Module:
        """A macro or a pad cell, with its halo, and its place if that is fixed."""
        assert cell.module is not None
        in_ring: dict[str, Any] = {"halo": 0} if cell.role == "pad" else {}
        return replace(cell.module, **in_ring | self.placement(component))

    def placement(self, component: records.Component) -> dict[str, Any]:
        """The keys of a module that its component gives."""
        self._spell(component)
        keys: dict[str, Any] = {}
        if component.halo:
            halo = tuple(map(self.um, component.halo))
            keys["halo"] = halo if len(set(halo)) > 1 else halo[0]
        if component.placement and component.placement.fixed:
            keys["at"] = self.point(component.placement.at)
            keys["orientation"] = component.placement.orientation
        return keys

    def keep(self, component: records.Component) -> None:
        """Keep a fixed component that is no module."""
        placement, size = component.placement, self.library.size(component.master)
        assert placement is not None
        if size is None:
            message = self.library.lacks(component.master, component.name)
            raise self.file.error(message, component.item.position, "unknown-cell")
        self._spell(component)
        at, cover = self.point(placement.at), self.library.cell(component.master).role == "cover"
        name, master = component.name, component.item.words[1]
        self.cells.append(FixedCell(name, master, at, size, placement.orientation, cover))

    def _spell(self, component: records.Component) -> None:
        if instance_spelling(component.name) != component.item.words[0]:
            self.spelling[component.name] = component.item.words[0]

    def _pads(self) -> Iterator[tuple[str, Pad]]:
        seen = set()
        for pin in records.pins(self.file):
            if pin.name in seen:
                message = f"The pin {pin.name} is given twice."
                raise self.file.error(message, pin.item.position, "duplicate-name")
            seen.add(pin.name)
            if pin_spelling(pin.name) != pin.item.words[0]:
                self.spelling[pin.name] = pin.item.words[0]
            yield pin.name, self._pad(pin)

    def _pad(self, pin: records.Pin) -> Pad:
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

    def _rows(self) -> Iterator[SiteRow]:
        """A column of sites is kept as so many rows."""
        stacked = 0
        for row in records.rows(self.file):
            (across, up), (x, y) = row.counts, row.at
            if min(across, up) < 1 or min(row.step) < 0 or (up > 1 and not row.step[1]):
                message = f"The row {row.name} needs at least one site, and steps above zero."
                raise self.file.error(message, row.item.position, "bad-number")
            stacked += up - 1
            if stacked > MOST_STACKED_ROWS:
                message = f"Columns of sites make over {MOST_STACKED_ROWS:,} rows, the limit."
                raise self.file.error(message, row.item.position, "too-large")
            step = self.um(row.step[0]) or None
            for k in range(up):
                name, at = f"{row.name}_{k}" if up > 1 else row.name, (x, y + k * row.step[1])
                yield SiteRow(name, row.site, self.point(at), across, step, row.orientation)

    def _margins(self, rows: list[SiteRow]) -> tuple[float, ...] | None:
        """The core is the rows' bounding box. Without their site, the rows' pitch is its height."""
        levels = sorted({row.at[1] for row in rows})
        pitch = min((b - a for a, b in pairwise(levels)), default=None)
        sizes = {site: self.library.site_size(site) for site in {row.site for row in rows}}
        width, height = self.point(self._die[2:])
        right = top = 0.0
        for row in rows:
            site = sizes[row.site] or (row.step or width, pitch or height)
            right = max(right, row.at[0] + (row.sites - 1) * (row.step or site[0]) + site[0])
            top = max(top, row.at[1] + site[1])
        margins = min(row.at[0] for row in rows), levels[0], width - right, height - top
        found = tuple(plain(max(round(margin, 6), 0)) for margin in margins)
        return found if any(found) else None

    def _tracks(self) -> Iterator[TrackPattern]:
        for tracks in records.tracks(self.file):
            axis: Literal["x", "y"] = "x" if tracks.axis == "X" else "y"
            start = self.um(tracks.start - self._die[axis == "y"])
            for layer in tracks.layers if min(tracks.number, tracks.step) > 0 else ():
                yield TrackPattern(layer, axis, start, tracks.number, self.um(tracks.step))

    def _blockages(self) -> tuple[list[Rect], list[Blockage]]:
        """A hard blockage of placement is a keep-out. One that belongs to a component is not."""
        keepouts, others = [], []
        for layer, boxes, words, _ in records.blockages(self.file):
            options, spacing = _without_lengths(words)
            for box in (box for box in boxes if box[0] < box[2] and box[1] < box[3]):
                if layer is None and not options:
                    keepouts.append(self.rect(box))
                else:
                    others.append(
                        Blockage(self.rect(box), layer, options, spacing and self.um(spacing))
                    )
        return keepouts, others


def _without_lengths(words: tuple[str, ...]) -> tuple[tuple[str, ...], int | None]:
    """A blockage's options but for those in database units, and its SPACING."""
    kept: list[str] = []
    spacing = None
    for keyword, *values in filter(None, map(str.split, f" {' '.join(words)}".split(" + "))):
        if keyword.upper() == "SPACING" and values and values[0][:10].isdecimal():
            spacing = int(values[0][:10])
        elif keyword.upper() != "DESIGNRULEWIDTH":
            kept += "+", keyword.upper(), *values
    return tuple(kept), spacing
