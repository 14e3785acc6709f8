"""Wiring: nets, and the pins of macros on which nets end."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from eda_floorplan.model.master import MacroPin
from eda_floorplan.model.module import Module, NotGiven
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.space import Pair

_BIT = re.compile(r"(?:\[\d+\]|<\d+>)$")


class Net(NamedTuple):
    """Wiring between modules and pads. `weight` scales its length; `bits` counts its wires."""

    pins: tuple[str, ...]
    weight: float = NotGiven(1)
    """In a design, a net that gives none weighs its bits."""
    name: str | None = None
    bits: int = 1
    ports: Mapping[str, tuple[str, ...]] | None = None
    """For a macro, its pins or buses on which the net ends; by default the one called `name`."""
    max_length: float | None = None
    """No wire is longer from its driver's pin to a load's, in µm."""
    driver: str | None = None
    """The one of `pins` that drives the others, where their ports do not say."""
    bundle: bool = False
    """Whether it only sums up wires of the design's netlist, whose own nets are measured."""


class Terminals:
    """Finds the pins of macros on which nets end."""

    def __init__(self, modules: Mapping[str, Module]) -> None:
        self._modules = modules
        self._ports: dict[str, dict[str, list[MacroPin]]] = {}

    def pins(self, net: Net, name: str) -> list[MacroPin]:
        """The pins that a net names on a module; a bus stands for all its bits."""
        module = self._modules.get(name)
        if module is None or not module.pins or not module.hard:
            return []
        if name not in self._ports:
            self._ports[name] = _by_port(module.pins)
        known = self._ports[name]
        return [pin for port in _ports(net, name) for pin in known.get(unescaped(port), ())]

    def point(self, net: Net, name: str) -> Pair | None:
        """Where a net ends on a macro that lies as N: amid its pins. None means the centre."""
        rects = [pin.rect for pin in self.pins(net, name)]
        if (module := self._modules.get(name)) and (points := module.terminals):
            rects += [(*points[p], *points[p]) for p in _ports(net, name) if p in points]
        if not rects:
            return None
        x0, y0, x1, y1 = map(sum, zip(*rects, strict=True))
        return (x0 + x1) / (2 * len(rects)), (y0 + y1) / (2 * len(rects))


def _ports(net: Net, name: str) -> tuple[str, ...]:
    return (net.ports or {}).get(name) or (net.name or "",)


def _by_port(pins: tuple[MacroPin, ...]) -> dict[str, list[MacroPin]]:
    ports: defaultdict[str, list[MacroPin]] = defaultdict(list)
    for pin in pins:
        for port in {unescaped(pin.name), _BIT.sub("", unescaped(pin.name))}:
            ports[port].append(pin)
    return ports
