"""From modules that hold one another to a flat netlist. All instances of a module go at once."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.netlist import Indices
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.pads import Pad
from eda_floorplan.physical.names import netlist_spelling, pin_spelling
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.definitions import NO_WIRE, Definition, bottom_up
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.readers.netlists.linking import CellInstances, Linker, ModuleInstances
from eda_floorplan.readers.netlists.pieces import Level, Pieces, Wires
from eda_floorplan.runtime.progress import Progress

MOST_ITEMS = 50_000_000
"""Instances, pins and wires, unfolded."""
MOST_CHARACTERS = 1 << 30
"""Of the instances' full names."""


class _Call(NamedTuple):
    """Instances of a module that wait to be unfolded."""

    prefixes: list[str]
    inner: Indices
    outer: Indices
    """A row for each instance: the pieces that its wires `inner` are joined to."""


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
    if hollow := [body.name for body in bodies[1:] if body.is_hollow]:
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
    chip = flat.chip()
    names = chip.gates.instances
    macros = {names[k] for k in np.flatnonzero(~chip.gates.has_role("gate")).tolist()}
    if twins := [k for k, n in Counter(filter(macros.__contains__, names)).items() if n > 1]:
        message = f"An escaped name and a path both spell {listing(twins)}. Rename one instance."
        raise error("duplicate-name", message)
    return chip


def _is_too_large(
    bodies: list[Definition], links: Mapping[str, list[CellInstances | ModuleInstances]]
) -> bool:
    """Count before unfolding: a small file can unfold without end."""
    copies, prefix_lengths = Counter([bodies[0].name]), Counter[str]()
    items = characters = 0
    for body in bodies:
        count, length = copies[body.name], prefix_lengths[body.name]
        items += count * (len(body.instances) + len(body.connections) + len(body.wire_names))
        items += count * len(body.joined)
        characters += length * len(body.instances) + count * sum(map(len, body.instances))
        for link in links[body.name]:
            if isinstance(link, ModuleInstances):
                own = sum(len(body.instances[k]) + 1 for k in link.instances.tolist())
                copies[link.module] += count * len(link.instances)
                prefix_lengths[link.module] += length * len(link.instances) + count * own
    return items > MOST_ITEMS or characters > MOST_CHARACTERS


class _Flat:
    """Takes the modules from the top down."""

    def __init__(self, linker: Linker) -> None:
        self.linker = linker
        self.levels: list[Level] = []
        self.count = 0
        self.instances: list[str] = []
        self.kinds, self.supplied = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        none = np.zeros((2, 0), np.int64)
        self.ends, self.assigned, self.at_ports = [np.zeros((3, 0), np.int64)], [none], [none]
        self._calls: defaultdict[str, list[_Call]] = defaultdict(list)

    def add(self, body: Definition, links: list[CellInstances | ModuleInstances]) -> None:
        calls = self._calls.pop(body.name, [])
        prefixes = [prefix for call in calls for prefix in call.prefixes] or [""]
        level = Level(body, prefixes, self.count)
        self.levels.append(level)
        for call in calls:
            inner = Level(body, call.prefixes, self.count).pieces(call.inner)
            self.at_ports.append(_pairs(inner, call.outer))
            self.count += len(call.prefixes) * len(body.wire_names)
        self.count = level.first + len(prefixes) * len(body.wire_names)
        joined = level.pieces(np.array(body.joined, np.int64))
        self.assigned.append(_pairs(joined[:, ::2], joined[:, 1::2]))
        supplied = np.array(sorted(w for w in self.linker.supplied[body.name] if w >= 0), np.int64)
        self.supplied.append(level.pieces(supplied).ravel())
        for link in links:
            own = [body.instances[k] for k in link.instances.tolist()]
            wires = level.pieces(link.wires).reshape(len(prefixes) * len(own), link.wires.shape[1])
            if isinstance(link, CellInstances):
                self._add_leaves(link, [p + name for p in prefixes for name in own], wires)
            else:
                below = [f"{prefix}{name}/" for prefix in prefixes for name in own]
                self._calls[link.module].append(_Call(below, link.inner, wires))

    def chip(self) -> Chip:
        ends = np.hstack(self.ends)
        pieces = Pieces(
            levels=self.levels,
            count=self.count,
            instances=self.instances,
            cells=self.linker.library.cells_for(self.linker.masters),
            kinds=np.concatenate(self.kinds),
            ends=ends.compress(ends[0] >= 0, axis=1),
            tied_ends=ends[:, ends[0] < 0],
            assigned=np.hstack(self.assigned),
            at_ports=np.hstack(self.at_ports),
            pads=[],
        )
        wires = Wires(pieces)
        is_supply = np.zeros(wires.count, bool)
        is_supply[wires.of_piece[np.concatenate(self.supplied)]] = True
        is_supply[wires.of_piece[pieces.ends[0]]] = False
        pads, spelling = {}, {}
        ports = self.levels[0].body.ports
        names = Namespace(
            bit for k, port in ports.items() if port.indices for bit in port.bit_names(k)
        )
        for name, port in ports.items():
            for bit, piece in zip(port.bit_names(name), port.wires, strict=True):
                if piece >= 0 and not is_supply[wires.of_piece[piece]]:
                    # An escaped name may look like a bit of a bus.
                    pad = bit if port.indices else names.claim(bit)
                    pads[pad] = Pad(side="any", direction=port.direction)
                    pieces.pads.append((pad, piece))
                    if (spelled := netlist_spelling(name) + bit[len(name) :]) != pin_spelling(pad):
                        spelling[pad] = spelled
        return Chip(wires.gates(), {"pads": pads, "spelling": spelling})

    def _add_leaves(self, link: CellInstances, names: list[str], wires: Indices) -> None:
        rows, columns = np.nonzero(wires != NO_WIRE)
        leaves = rows + len(self.instances)
        self.ends.append(np.stack([wires[rows, columns], leaves, link.pins[columns]]))
        self.instances += names
        self.kinds.append(np.full(len(names), link.cell))


def _pairs(a: Indices, b: Indices) -> Indices:
    """Those in which a wire is joined to another, or to a constant."""
    wired = (a >= 0) & (b != NO_WIRE)
    return np.stack([a[wired], b[wired]])
