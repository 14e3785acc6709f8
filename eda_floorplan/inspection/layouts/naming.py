"""What a placed cell is called."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from functools import cache

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.hierarchy import Modules
from eda_floorplan.inspection.layouts.labels import texts_in
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Ints
from eda_floorplan.physical.names import GDS_NAME_PROPERTY, legal_cell

_MAY_LACK_PROPERTY = 30
"""A cell's name from this length on may stand for one that is too long for a GDSII property."""


def property_names(layout: db.Layout, properties: int) -> list[str]:
    """The texts among a placement's or a shape's properties, the likeliest name first."""
    if not properties:
        return []
    ranked = []
    for key, value in layout.properties(properties):
        text = value.decode(errors="replace") if isinstance(value, bytes) else value
        if isinstance(text, str) and text.strip():
            likely = str(key) == str(GDS_NAME_PROPERTY) or "name" in str(key).lower()
            ranked.append((not likely, str(key), text))
    return [text for _, _, text in sorted(ranked)]


class Namer:
    """Names placements: a cell that is placed once by its name, others by property or label.

    Of the names that a placement could go by, one that is `wanted` comes first.
    """

    def __init__(
        self, layout: db.Layout, modules: Modules, wanted: Container[str], label_layer: int
    ) -> None:
        self.layout, self.modules, self.wanted = layout, modules, wanted
        self.label_layer = label_layer
        self.cells = [layout.cell_name(cell) for cell in modules.placed.cell.tolist()]
        self.repeated = np.bincount(modules.placed.cell)[modules.placed.cell] > 1
        self._given = cache(lambda properties: property_names(layout, properties))

    def lacking(self) -> Ints:
        """The placements that a label could name better than their cell does."""
        rows = np.flatnonzero(self.modules.placed.properties == 0)
        lacks = self.repeated[rows]
        if self.wanted:
            lacks |= np.array([self.cells[k] not in self.wanted for k in rows.tolist()], dtype=bool)
        return rows.compress(lacks)

    def names(self, labels: Sequence[str]) -> list[str]:
        """Names that may repeat. Those that do are told apart by their path, if that helps."""
        names = list(self.cells)
        doubtful = np.array([len(cell) >= _MAY_LACK_PROPERTY for cell in names], dtype=bool)
        doubtful[self.lacking()] = True
        rows = np.flatnonzero(doubtful | (self.modules.placed.properties != 0)).tolist()
        for k in rows:
            names[k] = self._name(k, labels[k])
        counts = Counter(names)
        nested = [k for k in rows if counts[names[k]] > 1 and self.modules.placed.parent[k] > 0]
        paths = [self._path(k, names[k]) for k in nested]
        counts.update(paths)
        for k, path in zip(nested, paths, strict=True):
            if counts[path] == 1 and names[k] != self.cells[k]:
                names[k] = path
        return names

    def _name(self, row: int, label: str) -> str:
        cell, given = self.cells[row], self._given(int(self.modules.placed.properties[row]))
        if self.repeated[row]:
            choices = [*given, label, cell]
        else:
            inside = texts_in(
                self.layout.cell(int(self.modules.placed.cell[row])), self.label_layer
            )
            own = [text for text, _, _ in inside]
            renamed = [name for name in (*given, *own) if _was_renamed(name, cell)]
            choices = [*renamed, cell, *given, label, *own]
        choices = list(filter(None, choices))
        if self.wanted:
            paths = (self._path(row, name) for name in choices)
            return self._first_wanted(choices) or self._first_wanted(paths) or choices[0]
        return choices[0]

    def _first_wanted(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self.wanted), None)

    def _path(self, row: int, name: str) -> str:
        opened, parent = self.modules.opened, self.modules.placed.parent[row]
        while parent > 0:
            given = self._given(int(opened.properties[parent]))
            name = (
                f"{given[0] if given else self.layout.cell_name(int(opened.cell[parent]))}/{name}"
            )
            parent = opened.parent[parent]
        return name


def numbered(names: Sequence[str], boxes: Ints, wanted: Container[str]) -> list[str]:
    """Make names unique: those that repeat get #1, #2, ... from the bottom row up, left first."""
    result = list(names)
    counts = Counter(names)
    if len(counts) == len(names):
        return result
    taken = Namespace(name for name, count in counts.items() if count == 1)
    following = {name: int(f"{name}#0" not in wanted) for name, n in counts.items() if n > 1}
    for k in np.lexsort((boxes[:, 0], boxes[:, 1])).tolist():
        if (name := names[k]) in following:
            result[k] = taken.claim(f"{name}#{following[name]}")
            following[name] += 1
    return result


def _was_renamed(name: str, cell: str) -> bool:
    """Whether the cell is what the writers make of a name that a format cannot hold."""
    legal = legal_cell(name)
    return legal != name and legal in (cell, cell.rpartition("_")[0])
