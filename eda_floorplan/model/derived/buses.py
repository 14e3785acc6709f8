"""Room for pins: the tracks that they lie on, and the contacts that buses need."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import port_range
from eda_floorplan.model.technology import RoutingLayer, Technology, exact


class PinLayer(NamedTuple):
    """Pins on one routing layer, in database units. They run along `axis`: 0 is x, 1 is y."""

    name: str
    axis: int
    pitch: int
    """From one pin to the next at most: to the first track that is `spacing` clear of it."""
    half_width: int
    depth: int
    """How far a pin reaches into its block: enough for the layer's least area."""
    half_depth: int
    spacing: int

    @property
    def margin(self) -> int:
        """From a pin's track to the end of its edge, so that the next edge's pin is clear."""
        return self.half_width + (self.spacing + 1) // 2

    @property
    def shallow(self) -> PinLayer:
        """For a facing pair in a thin arm: the two pins have the least area between them."""
        return self._replace(depth=self.half_depth)

    def length_for(self, pins: int) -> int:
        """The length of edge that holds so many pins wherever it lies among the tracks."""
        return pins * self.pitch + 2 * self.margin


def pin_layers(tech: Technology, axis: int) -> list[PinLayer]:
    """The layers for pins on an edge that wires cross along `axis`, the preferred one first.

    If the technology names none of that direction, it is the lowest above the cells' own layer.
    """
    direction = ("horizontal", "vertical")[axis]
    fitting = {layer.name: layer for layer in tech.routing if layer.direction == direction}
    chosen = [fitting[name] for name in tech.pin_layers if name in fitting]
    spare = sorted(fitting.values(), key=lambda layer: layer is tech.routing[0])[:1]
    return [pin_layer(tech, layer, axis) for layer in chosen or spare]


def spare_layers(tech: Technology, axis: int) -> list[PinLayer]:
    """Further layers for pads that find no room: upwards from the usual ones, then downwards."""
    usual = {layer.name for layer in pin_layers(tech, axis)}
    direction = ("horizontal", "vertical")[axis]
    fitting = [layer for layer in tech.routing[1:] if layer.direction == direction]
    first = next((k for k, layer in enumerate(fitting) if layer.name in usual), 0)
    ordered = (*fitting[first:], *reversed(fitting[:first]))
    return [pin_layer(tech, layer, axis) for layer in ordered if layer.name not in usual]


def pin_reach(tech: Technology) -> int:
    """How far from its edge a block's pins may reach, with their spacing."""
    reach = (p.depth + 2 * p.spacing for axis in (0, 1) for p in pin_layers(tech, axis))
    return -(-max(reach, default=0) // tech.manufacturing_dbu) * tech.manufacturing_dbu


def bus_lengths(design: Design, tech: Technology) -> dict[tuple[str, str], int]:
    """The straight length, in database units, that required contacts need for their pins.

    Each bit of a net between just those two modules takes a track, whichever way the edge runs.
    The keys are ordered as in `design.contacts`. A macro keeps its own pins, so it needs none.
    """
    directions = [layers for axis in (0, 1) if (layers := pin_layers(tech, axis))]
    if not directions:
        return {}
    wires: Counter[frozenset[str]] = Counter()
    for net in design.nets:
        wires[frozenset(pin for pin in net.pins if pin in design.modules)] += net.bits
    return {
        (a, b): max(length_needed(layers, count) for layers in directions)
        for a, b, _ in design.contacts
        if (count := wires[frozenset((a, b))]) and takes_pins(design, a) and takes_pins(design, b)
    }


def length_needed(layers: list[PinLayer], pins: int) -> int:
    """A length of edge on which these layers together hold so many pins."""
    density = sum(1 / exact(layer.pitch) for layer in layers)
    shares = (math.ceil(pins / density / layer.pitch) for layer in layers)
    return max(map(PinLayer.length_for, layers, shares))


def takes_pins(design: Design, name: str) -> bool:
    """Whether a module's pins are ours to place; those of an existing macro are not."""
    return not design.source_of(name).is_macro


def may_cross(design: Design, name: str) -> bool:
    """Whether foreign wires may cross a module. A hard one has to ask, or to have a design."""
    module = design.source_of(name)
    members = design.masters.get(module.master or "", (name,))
    given = [said for each in members if (said := design.modules[each].feedthrough) is not None]
    usual = design.feedthrough and (not module.hard or name in design.nested)
    return not module.is_macro and (given[0] if given else usual)


def contact_sides(design: Design) -> dict[tuple[str, str], str]:
    """For `(a, b)` that must touch, the side that `a`'s ports for `b` ask for, with `a` as N.

    A module with a master may be mirrored, so for it only the side's axis is certain.
    """
    sides: dict[str, dict[str, str]] = {}
    for name, module in design.modules.items():
        for port, spec in (module.ports or {}).items():
            if not isinstance(spec, str) and spec.side:
                for member in design.masters.get(module.master or "", (name,)):
                    sides.setdefault(member, {})[port_range(port)[0]] = spec.side
    required = {frozenset(contact[:2]) for contact in design.contacts} if sides else ()
    found = {}
    for net in (net for net in design.nets if frozenset(net.pins) in required):
        for a, b in (net.pins, net.pins[::-1]):
            label = net.name or ""
            for port in (net.ports or {}).get(a) or (label, label.rstrip("0123456789_")):
                if side := sides.get(a, {}).get(port_range(port)[0]):
                    found[a, b] = side
    return found


@lru_cache(maxsize=256)
def pin_layer(tech: Technology, layer: RoutingLayer, axis: int) -> PinLayer:
    """The smallest pins on a layer."""
    step = tech.manufacturing_dbu
    half_width = math.ceil(tech.dbu(layer.width) / 2 / step) * step
    track = round(tech.dbu(layer.pitch[1 - axis]))
    spacing = max(track - 2 * half_width, step)
    if layer.spacing is not None:
        spacing = math.ceil(tech.dbu(layer.spacing))
    least = exact(layer.min_area or 0) * tech.dbu_per_um**2 / (2 * half_width)
    return PinLayer(
        name=layer.name,
        axis=axis,
        pitch=_widest_step(tech, layer, 1 - axis, 2 * half_width + spacing),
        half_width=half_width,
        depth=max(math.ceil(least / step) * step, 4 * half_width),
        half_depth=max(math.ceil(least / 2 / step) * step, 2 * half_width),
        spacing=spacing,
    )


def _widest_step(tech: Technology, layer: RoutingLayer, axis: int, least: int) -> int:
    """The longest way from a track to the first one that is at least so far on."""
    grids = tech.tracks(layer, axis)
    start, period = max(grid.offset for grid in grids), max(grid.pitch for grid in grids)
    tracks = tech.tracks_between(layer, axis, start, start + 2 * period + least)
    return max(tracks[bisect_left(tracks, at + least)] - at for at in tracks if at < start + period)
