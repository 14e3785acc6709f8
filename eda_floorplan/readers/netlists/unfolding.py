"""From modules that hold one another to a flat netlist. All instances of a module go at once."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.nets import Pad
from eda_floorplan.netlist.gates import Block, Gates, Indices, PinEnd, Signal, is_generated
from eda_floorplan.physical.names import netlist_spelling, pin_spelling
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.definitions import NO_WIRE, Definition, bottom_up, declared
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.readers.netlists.linking import Children, Leaves, Linker
from eda_floorplan.runtime.progress import Progress

MOST_ITEMS = 50_000_000
"""Instances, pins and wires, unfolded."""
MOST_CHARACTERS = 1 << 30
"""Of the instances' full names."""


class _Level(NamedTuple):
    """All instances of one module. Each has the module's wires in turn, from `first`."""

    body: Definition
    prefixes: list[str]
    first: int

    def wires(self, local: Indices) -> Indices:
        """Wires of the module as those of each instance, along a new first axis."""
        bases = self.first + len(self.body.wire_names) * np.arange(len(self.prefixes))
        return np.where(local == NO_WIRE, NO_WIRE, np.add.outer(bases, local))


def unfold(
    definitions: Mapping[str, Definition], top: str, library: Library, progress: Progress
) -> Chip:
    linker = Linker(definitions, library)

    def error(code: str, message: str) -> InputError:
        return definitions[top].error(code, message, definitions[top].position)

    def children(name: str) -> list[str]:
        return list(filter(linker.is_module, definitions[name].masters))

    bodies = [definitions[name] for name in reversed(bottom_up(top, children, error))]
    links = {body.name: list(linker.link(body)) for body in bodies}
    linker.finish()
    if hollow := [b.name for b in bodies[1:] if not b.instances and not b.joined and b.ports]:
        warn(f"These modules are empty: {listing(hollow)}. If one is a macro, give its --lef.")
    if _is_too_large(bodies, links):
        message = (
            f"The hierarchy unfolds into over {MOST_ITEMS:,} instances, pins and wires, or "
            f"{MOST_CHARACTERS >> 30} GiB of names, which are the limits. Pick a part with --top."
        )
        raise error("too-large", message)
    flat = _Flat(linker)
    for done, body in enumerate(bodies):
        progress("unfolding the hierarchy", done, len(bodies))
        flat.add(body, links[body.name])
    return flat.chip()


def _is_too_large(bodies: list[Definition], links: Mapping[str, list[Leaves | Children]]) -> bool:
    """Count before unfolding: a small file can unfold without end."""
    copies, prefix_lengths = Counter([bodies[0].name]), Counter[str]()
    items = characters = 0
    for body in bodies:
        count, length = copies[body.name], prefix_lengths[body.name]
        items += count * (len(body.instances) + len(body.connections) + len(body.wire_names))
        items += count * len(body.joined)
        characters += length * len(body.instances) + count * sum(map(len, body.instances))
        for link in links[body.name]:
            if isinstance(link, Children):
                own = sum(len(body.instances[k]) + 1 for k in link.instances.tolist())
                copies[link.module] += count * len(link.instances)
                prefix_lengths[link.module] += length * len(link.instances) + count * own
    return items > MOST_ITEMS or characters > MOST_CHARACTERS


class _Flat:
    """Pieces of wire are numbered from the top down; `_whole` gives the wire of each piece."""

    def __init__(self, linker: Linker) -> None:
        self.linker = linker
        self.levels: list[_Level] = []
        self.pieces = 0
        self.instances: list[str] = []
        self.pin_ends: list[PinEnd] = []
        none = np.zeros(0, np.int64)
        self.kinds, self.supplied = [none], [none]
        self.ends, self.joins = [np.zeros((2, 0), np.int64)], [np.zeros((2, 0), np.int64)]
        self._waiting: defaultdict[str, list[tuple[list[str], Indices, Indices]]] = defaultdict(
            list
        )
        """For each module, instances so far: their prefixes, its wires, and those outside."""

    def add(self, body: Definition, links: list[Leaves | Children]) -> None:
        callers = self._waiting.pop(body.name, [])
        prefixes = [prefix for some, _, _ in callers for prefix in some] or [""]
        level = _Level(body, prefixes, self.pieces)
        self.levels.append(level)
        for some, inner, outer in callers:
            self._join(_Level(body, some, self.pieces).wires(inner), outer)
            self.pieces += len(some) * len(body.wire_names)
        self.pieces = level.first + len(prefixes) * len(body.wire_names)
        joined = level.wires(np.array(body.joined, np.int64))
        self._join(joined[:, ::2], joined[:, 1::2])
        supplied = np.array(sorted(self.linker.supplied[body.name] - {NO_WIRE}), np.int64)
        self.supplied.append(level.wires(supplied).ravel())
        for link in links:
            own = [body.instances[k] for k in link.instances.tolist()]
            wires = level.wires(link.wires).reshape(len(prefixes) * len(own), link.wires.shape[1])
            if isinstance(link, Leaves):
                self._add_leaves(link, prefixes, own, wires)
                continue
            inside = [f"{prefix}{name}/" for prefix in prefixes for name in own]
            self._waiting[link.module].append((inside, link.inner, wires))

    def chip(self) -> Chip:
        top = self.levels[0].body
        pieces, instances = np.concatenate(self.ends, axis=1)
        wires, whole = self._whole[pieces], self._whole.tolist()
        powered = set(self._whole[np.concatenate(self.supplied)].tolist())
        powered -= set(wires[np.isin(wires, list(powered))].tolist())
        pads: dict[str, Pad] = {}
        ports, spelling = [], {}
        for name, port in top.ports.items():
            for pad, piece in zip(port.bit_names(name), port.wires, strict=True):
                if piece != NO_WIRE and whole[piece] not in powered:
                    pads[pad] = Pad(side="any", direction=port.direction)
                    ports.append((pad, whole[piece]))
                    spelled = netlist_spelling(name) + pad[len(name) :]
                    if spelled != pin_spelling(pad):
                        spelling[pad] = spelled
        gates = Gates(
            name=top.name,
            instances=self.instances,
            cells=self.linker.cells,
            kinds=np.concatenate(self.kinds),
            wire_count=int(self._whole.max(initial=-1)) + 1,
            end_wires=wires,
            end_instances=instances,
            pin_ends=[end._replace(wire=whole[end.wire]) for end in self.pin_ends],
            ports=ports,
            signal=self._signal,
            top_wires=lambda: zip(whole, top.wire_names, strict=False),
            block=self._block,
            spell=self._spell,
        )
        return Chip(gates, {"pads": pads, "spelling": spelling})

    def _add_leaves(
        self, link: Leaves, prefixes: list[str], own: list[str], wires: Indices
    ) -> None:
        first = len(self.instances)
        self.instances += [prefix + name for prefix in prefixes for name in own]
        self.kinds.append(np.full(len(wires), link.cell))
        rows, columns = np.nonzero(wires != NO_WIRE)
        self.ends.append(ends := np.stack([wires[rows, columns], rows + first]))
        if self.linker.cells[link.cell].role != "gate":
            pins = (link.pins[column] for column in columns.tolist())
            self.pin_ends += map(PinEnd, ends[0].tolist(), ends[1].tolist(), pins)

    def _spell(self, path: str) -> str:
        """Only the slashes between instances divide levels in DEF; others are part of a name."""
        cuts = [k + 1 for k, letter in enumerate(path) if letter == "/"]
        starts = [0, *(cut for cut in cuts if path[:cut] in self._copies), len(path) + 1]
        return "/".join(netlist_spelling(path[a : b - 1]) for a, b in pairwise(starts))

    def _join(self, a: Indices, b: Indices) -> None:
        wired = (a != NO_WIRE) & (b != NO_WIRE)
        self.joins.append(np.stack([a[wired], b[wired]]))

    @cached_property
    def _whole(self) -> Indices:
        a, b = np.concatenate(self.joins, axis=1)
        graph = coo_array((np.ones(len(a), bool), (a, b)), shape=(self.pieces, self.pieces))
        return np.asarray(connected_components(graph, directed=False)[1], np.int64)

    @cached_property
    def _pieces_by_wire(self) -> tuple[Indices, Indices]:
        order = np.argsort(self._whole, kind="stable")
        return order, np.searchsorted(self._whole[order], np.arange(self.pieces + 1))

    def _signal(self, wire: int) -> Signal:
        """A wire has its highest real name, and is a clock or a bus if it is one anywhere."""
        order, starts = self._pieces_by_wire
        name, in_bus, clock = "", False, False
        for piece in order[starts[wire] : starts[wire + 1]][:64].tolist():
            level = self.levels[bisect_right(self.levels, piece, key=lambda it: it.first) - 1]
            copy, local = divmod(piece - level.first, len(level.body.wire_names))
            signal = Signal.named(level.body.wire_names[local])
            if signal.name and not is_generated(signal.name):
                name = name or level.prefixes[copy] + signal.name
                in_bus, clock = in_bus or signal.in_bus, clock or signal.clock
        return Signal(name, in_bus, clock)

    @cached_property
    def _copies(self) -> dict[str, tuple[_Level, int]]:
        return {p: (level, k) for level in self.levels for k, p in enumerate(level.prefixes)}

    def _block(self, prefix: str) -> Block | None:
        if prefix not in self._copies:
            return None
        level, copy = self._copies[prefix]
        base, ports = level.first + copy * len(level.body.wire_names), level.body.ports
        wires = {
            bit: int(self._whole[base + piece])
            for name, port in ports.items()
            for bit, piece in zip(port.bit_names(name), port.wires, strict=True)
            if piece != NO_WIRE
        }
        directions = {declared(name, port.indices): port.direction for name, port in ports.items()}
        return Block(level.body.title or level.body.name, directions, wires)
