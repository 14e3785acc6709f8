"""The walk down a layout's cells to the placements that are modules. Nothing is flattened."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Container
from functools import cache
from itertools import islice
from typing import NamedTuple

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.outlines import (
    MOST_MODULES,
    Moves,
    packed,
    polygons_in,
    taken,
    too_many,
)
from eda_floorplan.model.plan import Ints
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.sweep import Mask, ranges

_AREAS = db.Shapes.SRegions


class Placements(NamedTuple):
    """Placed cells. `parent` is a row of the cells that were opened, or -1 for the top cell."""

    cell: Ints
    properties: Ints
    parent: Ints
    moves: Moves

    def take(self, rows: Ints | Mask) -> Placements:
        cell, properties, parent, moves = self
        return Placements(cell[rows], properties[rows], parent[rows], moves.take(rows))


class Modules(NamedTuple):
    """The placements that are modules, their outlines, and the cells opened on the way."""

    placed: Placements
    shapes: Shapes
    opened: Placements


class _Lattices(NamedTuple):
    """A cell's instances: each is `columns` by `rows` placements, `across` and `up` apart."""

    first: Placements
    columns: Ints
    rows: Ints
    across: np.ndarray
    up: np.ndarray

    def expanded(self) -> Placements:
        count = self.columns * self.rows
        which, k = ranges(np.zeros_like(count), count)
        row, column = np.divmod(k, self.columns[which])
        placed = self.first.take(which)
        shift = placed.moves.shift + column * self.across[which] + row * self.up[which]
        return placed._replace(moves=placed.moves._replace(shift=shift))


class Walk:
    """Finds the modules under a top cell.

    A cell's outline is what it draws on `layer`, else what the cells in it draw there; with no
    layer, its box. With `depth`, the cells that many levels down are modules, and those that end
    earlier. Without, a cell is opened if it merely holds several outlines and is not `wanted`.
    """

    def __init__(
        self,
        layout: db.Layout,
        layer: int | None,
        depth: int | None = None,
        wanted: Container[str] = (),
        most: int = MOST_MODULES,
    ) -> None:
        self.layout, self.layer, self.depth, self.wanted = layout, layer, depth, wanted
        self._most = most
        self._own: dict[int, str] = {}
        self._inside: dict[int, _Lattices] = {}

    def modules(self, top: int) -> Modules:
        steps = self._steps(top)
        unmoved = Moves(np.array([False]), np.array([1 + 0j]), np.array([0j]))
        level = Placements(np.array([top]), np.array([0]), np.array([-1]), unmoved)
        leaves: list[Placements] = []
        opened: list[Placements] = []
        for cells in steps:
            first = sum(len(part.cell) for part in opened)
            opened.append(level)
            below = self._children(level, first)
            opens = np.isin(below.cell, cells)
            leaves.append(below.take(~opens))
            level = below.take(opens)
        placed = _joined(leaves)
        used, prototype = np.unique(placed.cell, return_inverse=True)
        outlines, drawn = packed(list(map(self._outline, used.tolist())))
        row = np.full(len(used), -1)
        row[drawn] = np.arange(len(drawn))
        there = row[prototype] >= 0
        placed = placed.take(there)
        return Modules(
            placed, taken(outlines, row[prototype[there]], placed.moves), _joined(opened)
        )

    def holds_outlines(self, cell: int) -> bool:
        return any(map(self._has_outline, self.layout.cell(cell).each_child_cell()))

    def _steps(self, top: int) -> list[list[int]]:
        """The cells to open on each level. The placements are counted before any is made."""
        steps: list[list[int]] = []
        times, total = {top: 1}, 0
        while times:
            below: Counter[int] = Counter()
            for cell, count in times.items():
                inside = self._lattices(cell)
                sizes = (inside.columns * inside.rows).tolist()
                for child, size in zip(inside.first.cell.tolist(), sizes, strict=True):
                    below[child] += count * size
            if (total := total + below.total()) > self._most:
                name = self.layout.cell(below.most_common(1)[0][0]).name
                raise too_many(f"Cell {name} and others are placed {total:,} times", self._most)
            times = {cell: n for cell, n in below.items() if self._opens(cell, len(steps) + 1)}
            steps.append(list(times))
        return steps

    def _opens(self, cell: int, level: int) -> bool:
        if self.depth is not None:
            return level < self.depth and self.holds_outlines(cell)
        if self._own_outline(cell) or self.layout.cell(cell).name in self.wanted:
            return False
        while not self._own_outline(cell):
            inside = self._lattices(cell)
            if (inside.columns * inside.rows).sum() != 1:
                return True
            cell = int(inside.first.cell[0])
        return self.layout.cell(cell).name in self.wanted

    def _children(self, parents: Placements, first_row: int) -> Placements:
        cells, which = np.unique(parents.cell, return_inverse=True)
        parts = [self._lattices(cell).expanded() for cell in cells.tolist()]
        counts = np.array([len(part.cell) for part in parts])
        parent, rows = ranges((counts.cumsum() - counts)[which], counts[which])
        local = _joined(parts).take(rows)
        moves = parents.moves.take(parent).after(local.moves)
        return local._replace(parent=parent + first_row, moves=moves)

    def _own_outline(self, index: int) -> str:
        if (outline := self._own.get(index)) is None:
            cell = self.layout.cell(index)
            if self.layer is None:
                outline = "" if cell.bbox().empty() else db.Polygon(cell.bbox()).to_s()
            elif len(shapes := list(islice(cell.each_shape(self.layer, _AREAS), 2))) == 1:
                outline = shapes[0].polygon.to_s()
            else:
                outline = "".join(polygons_in(cell, self.layer)) if shapes else ""
            self._own[index] = outline
        return outline

    def _outline(self, cell: int) -> str:
        if (own := self._own_outline(cell)) or self.layer is None:
            return own
        return "".join(polygons_in(self.layout.cell(cell), self.layer, below=True))

    def _has_outline(self, cell: int) -> bool:
        if self._own_outline(cell):
            return True
        return self.layer is not None and not self.layout.cell(cell).bbox(self.layer).empty()

    def _lattices(self, cell: int) -> _Lattices:
        if cell not in self._inside:
            parent = self.layout.cell(cell)
            outlined = set(filter(self._has_outline, parent.each_child_cell()))
            rows: list[_Row] = []
            for instance in parent.each_inst() if outlined else ():
                if (child := instance.cell_index) in outlined:
                    _add_instance(rows, child, instance)
            self._inside[cell] = _table(rows)
        return self._inside[cell]


_Row = tuple[int, int, bool, complex, complex, int, int, complex, complex]
"""Cell, properties, the three parts of the move, columns, rows and the two steps."""


def _add_instance(rows: list[_Row], cell: int, instance: db.Instance) -> None:
    properties = instance.prop_id
    if instance.size() == 1:
        rows.append((cell, properties, *_move(instance.cplx_trans), 1, 1, 0, 0))
    elif instance.is_regular_array():
        a, b = instance.a, instance.b
        steps = complex(a.x, a.y), complex(b.x, b.y)
        rows.append(
            (cell, properties, *_move(instance.cplx_trans), instance.na, instance.nb, *steps)
        )
    else:
        moves = islice(instance.cell_inst.each_cplx_trans(), MOST_MODULES + 1)
        rows.extend((cell, properties, *_move(move), 1, 1, 0, 0) for move in moves)


def _move(trans: db.ICplxTrans) -> tuple[bool, complex, complex]:
    shift = trans.disp
    return trans.is_mirror(), _turn(trans.angle) * trans.mag, complex(shift.x, shift.y)


@cache
def _turn(degrees: float) -> complex:
    quarters = round(degrees / 90)
    if math.isclose(degrees, 90 * quarters, abs_tol=1e-9):
        return 1j ** (quarters % 4)
    return cmath.rect(1, math.radians(degrees))


def _table(rows: list[_Row]) -> _Lattices:
    types = (np.int64, np.int64, bool, complex, complex, np.int64, np.int64, complex, complex)
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    arrays: list[np.ndarray] = list(map(np.array, columns, types))
    cell, properties, mirror, turn, shift, *lattice = arrays
    return _Lattices(Placements(cell, properties, cell, Moves(mirror, turn, shift)), *lattice)


def _joined(parts: list[Placements]) -> Placements:
    flat = ((part.cell, part.properties, part.parent, *part.moves) for part in parts)
    cell, properties, parent, *moves = map(np.concatenate, zip(*flat, strict=True))
    return Placements(cell, properties, parent, Moves(*moves))
