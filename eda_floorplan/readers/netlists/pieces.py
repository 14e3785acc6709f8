"""An unfolded netlist, in which each instance of a module has its own pieces of wire."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from eda_floorplan.model.netlist import Cell, Indices
from eda_floorplan.netlist.gates import Block, Constants, Gates, Signal
from eda_floorplan.physical.names import netlist_spelling
from eda_floorplan.readers.netlists.definitions import NO_WIRE, Definition

_MOST_NAMES = 64
"""Of one wire, that are looked at."""


class Level(NamedTuple):
    """All instances of one module. Each has pieces for the module's wires in turn, from `first`."""

    body: Definition
    prefixes: list[str]
    first: int

    def pieces(self, local: Indices) -> Indices:
        """Wires of the module as the pieces of each instance, along a new first axis."""
        bases = self.first + len(self.body.wire_names) * np.arange(len(self.prefixes))
        return np.where(local < 0, local, np.add.outer(bases, local))


@dataclass(kw_only=True)
class Pieces:
    """They are numbered from the top module down. Arrays of pairs have two rows."""

    levels: list[Level]
    count: int
    instances: list[str]
    cells: list[Cell]
    kinds: Indices
    ends: Indices
    """Three rows: a piece, a leaf that it ends on, and the number of that leaf's pin."""
    tied_ends: Indices
    """Likewise, with a constant for the piece."""
    assigned: Indices
    """In these pairs, as in those at ports, the second may be a constant."""
    at_ports: Indices
    """A piece inside an instance, and the one outside that its port joins it to."""
    pads: list[tuple[str, int]]

    @cached_property
    def spans(self) -> dict[str, tuple[Definition, int]]:
        """The module of each instance, by its prefix, and its first piece."""
        return {
            prefix: (body, first + k * len(body.wire_names))
            for body, prefixes, first in self.levels
            for k, prefix in enumerate(prefixes)
        }

    @cached_property
    def outside(self) -> Indices:
        found = np.full(self.count, NO_WIRE)
        found[self.at_ports[0]] = self.at_ports[1]
        return found

    @cached_property
    def _firsts(self) -> list[int]:
        return [level.first for level in self.levels]

    def signal(self, pieces: list[int]) -> Signal:
        """A wire has its highest real name, and is a clock or a bus if it is one anywhere."""
        name, in_bus, clock = "", False, False
        for piece in pieces:
            body, prefixes, first = self.levels[bisect_right(self._firsts, piece) - 1]
            copy, local = divmod(piece - first, len(body.wire_names))
            if (own := Signal.named(body.wire_names[local])).name:
                name = name or prefixes[copy] + own.name
                in_bus, clock = in_bus or own.in_bus, clock or own.clock
        return Signal(name, in_bus, clock)

    def names(self, pieces: Indices) -> list[str]:
        """The full names of pieces, which are sorted."""
        cuts = np.searchsorted(pieces, [*self._firsts, self.count])
        found: list[str] = []
        for (body, prefixes, first), (low, high) in zip(self.levels, pairwise(cuts), strict=True):
            copies, wires = np.divmod(pieces[low:high] - first, max(len(body.wire_names), 1))
            pairs = zip(copies.tolist(), wires.tolist(), strict=True)
            found += [prefixes[copy] + body.wire_names[wire] for copy, wire in pairs]
        return found

    def spell(self, path: str) -> str:
        """Only the slashes between instances divide levels in DEF; others are part of a name."""
        cuts = [k + 1 for k, letter in enumerate(path) if letter == "/"]
        starts = [0, *(cut for cut in cuts if path[:cut] in self.spans), len(path) + 1]
        return "/".join(netlist_spelling(path[a : b - 1]) for a, b in pairwise(starts))


class Wires:
    """The pieces joined into wires, except at the ports of the instances `cut`."""

    def __init__(self, pieces: Pieces, cut: Collection[str] = ()) -> None:
        self.pieces, self.cut = pieces, cut
        is_cut = np.zeros(pieces.count, bool)
        for body, first in (pieces.spans[prefix] for prefix in cut if prefix in pieces.spans):
            is_cut[first : first + len(body.wire_names)] = True
        pairs = np.hstack([pieces.assigned, pieces.at_ports[:, ~is_cut[pieces.at_ports[0]]]])
        (a, b), self._tied = pairs[:, pairs[1] >= 0], pairs[:, pairs[1] < 0]
        graph = coo_array((np.ones(len(a), bool), (a, b)), shape=(pieces.count, pieces.count))
        self.count, labels = connected_components(graph, directed=False)
        self.of_piece: Indices = labels.astype(np.int64)

    def gates(self) -> Gates:
        pieces, of_piece = self.pieces, self.of_piece
        top = pieces.levels[0].body
        return Gates(
            name=top.title or top.name,
            instances=pieces.instances,
            cells=pieces.cells,
            kinds=pieces.kinds,
            wire_count=self.count,
            end_wires=of_piece[pieces.ends[0]],
            end_instances=pieces.ends[1],
            end_pins=pieces.ends[2],
            ports=[(pad, int(of_piece[piece])) for pad, piece in pieces.pads],
            signal=self._signal,
            wire_names=self._names,
            top_wires=lambda: zip(of_piece.tolist(), top.wire_names, strict=False),
            block=self._block,
            constants=self._constants,
            cut_at=lambda more: Wires(pieces, {*self.cut, *more}).gates(),
            spell=pieces.spell,
        )

    @cached_property
    def _by_wire(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.of_piece, kind="stable")
        return order, np.searchsorted(self.of_piece[order], np.arange(self.count + 1))

    def _names(self, wires: Indices) -> list[str]:
        """A wire is called as its first pad is, or else as its highest piece."""
        order, starts = self._by_wire
        pieces, positions = np.unique(order[starts[wires]], return_inverse=True)
        highest = self.pieces.names(pieces)
        pads = {int(self.of_piece[piece]): pad for pad, piece in reversed(self.pieces.pads)}
        pairs = zip(wires.tolist(), positions.tolist(), strict=True)
        return [pads.get(wire) or highest[position] for wire, position in pairs]

    def _signal(self, wire: int) -> Signal:
        order, starts = self._by_wire
        first = starts.item(wire)
        last = min(starts.item(wire + 1), first + _MOST_NAMES)
        return self.pieces.signal(order[first:last].tolist())

    def _constants(self) -> Constants:
        tied = zip(self.of_piece[self._tied[0]].tolist(), self._tied[1].tolist(), strict=True)
        return Constants(dict(tied), self.pieces.tied_ends)

    def _block(self, prefix: str) -> Block | None:
        if prefix not in self.pieces.spans:
            return None
        body, first = self.pieces.spans[prefix]
        wire_of, outside = self.of_piece.item, self.pieces.outside.item
        outer, inner, tied = {}, {}, {}
        for bit, wire in body.port_bits:
            inner[bit], piece = wire_of(first + wire), outside(first + wire)
            if piece >= 0:
                outer[bit] = wire_of(piece)
            elif piece != NO_WIRE:
                tied[bit] = piece
        return Block(body.title or body.name, body.declared_ports, outer, inner, tied)
