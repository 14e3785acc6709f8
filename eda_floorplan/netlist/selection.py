"""The instances that a designer's names and patterns stand for."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Indices
from eda_floorplan.model.notation.patterns import is_pattern, matcher
from eda_floorplan.model.pads import Pad
from eda_floorplan.netlist.blocks import inside
from eda_floorplan.netlist.gates import Gates
from eda_floorplan.netlist.grouping import Grouping
from eda_floorplan.netlist.hierarchy import TOP


class Selection:
    def __init__(self, grouping: Grouping) -> None:
        self.grouping, self.gates, self.tree = grouping, grouping.gates, grouping.tree
        self.macros = {self.gates.instances[k]: k for k in self.gates.macros}

    def scopes(self, name: str) -> list[int]:
        """The outermost instances of the hierarchy that fit."""
        if not is_pattern(name):
            return [self._paths[name]] if name in self._paths else []
        fits = matcher(name)
        found = {scope: scope for path, scope in self._paths.items() if fits(path)}
        above = self.tree.inherited(found)
        return [scope for scope in found if above[self.tree.parents[scope]] < 0]

    def has_logic(self, scope: int) -> bool:
        return self._logic[scope] > 0

    def macros_in(self, scope: int) -> list[str]:
        return [name for name in self.macros if name.startswith(self.tree.prefixes[scope])]

    def instances(self, patterns: Iterable[str]) -> tuple[Indices, list[str]]:
        """The free gates that fit, or lie in an instance that is named; and what fits nothing."""
        found: list[int] = []
        scopes, lacking = {}, []
        for pattern in patterns:
            more = self._fitting(pattern)
            found += more
            if (scope := self._paths.get(pattern.removesuffix("*").rstrip("/."))) and (
                pattern in (self.tree.path(scope), f"{self.tree.prefixes[scope]}*")
            ):
                scopes[scope] = scope
            elif not more:
                lacking.append(pattern)
        chosen = self.tree.inherited(scopes)[self.grouping.scopes] >= 0
        chosen[found] = True
        return np.flatnonzero(chosen & self.grouping.free), lacking

    def inside(self, scope: int) -> tuple[Gates, dict[str, Pad]]:
        """An instance as a netlist of its own, with its pads."""
        held = np.flatnonzero(self.tree.inherited({scope: scope})[self.grouping.scopes] >= 0)
        gates, block = inside(self.gates, held, self.tree.prefixes[scope])
        directions = Module(ports=block.ports).port_bits
        return gates, {
            bit: Pad(side="any", direction=directions.get(bit)) for bit, _ in gates.ports
        }

    @cached_property
    def _paths(self) -> dict[str, int]:
        filled = self.tree.totals(self.grouping.scopes)
        return {self.tree.path(s): s for s in range(TOP + 1, len(self.tree)) if filled[s]}

    @cached_property
    def _logic(self) -> list[float]:
        return self.tree.totals(self.grouping.scopes[self.gates.is_logic])

    @cached_property
    def _sorted(self) -> list[int]:
        return sorted(range(len(self.gates.instances)), key=self.gates.instances.__getitem__)

    def _fitting(self, pattern: str) -> list[int]:
        name_of, (start, star, rest) = self.gates.instances.__getitem__, pattern.partition("*")
        end = start + ("\U0010ffff" if star else "\0")
        first, last = (bisect_left(self._sorted, name, key=name_of) for name in (start, end))
        if not rest:
            return self._sorted[first:last]
        fits = matcher(pattern)
        return [k for k in self._sorted[first:last] if fits(name_of(k))]
