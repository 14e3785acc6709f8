"""Which module each instance belongs to: as the designer names them, or by depth."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.netlist import Indices
from eda_floorplan.netlist.gates import Gates, is_generated, members
from eda_floorplan.netlist.hierarchy import TOP


class Part(NamedTuple):
    """Instances that make one soft module."""

    name: str
    instances: Indices
    scope: int | None = None
    """The instance of the hierarchy that it stands for, if it is one."""
    sealed: bool = False
    """Whether it has the macros of its scope too."""


@dataclass
class Grouping:
    """Hands out a netlist's gates. Each step takes only those that are still free."""

    gates: Gates

    def __post_init__(self) -> None:
        self.tree = self.gates.tree
        self.free = self.gates.is_logic & (self.gates.areas > 0)
        self.parts: list[Part] = []
        self._takes_room = self.free.copy()
        self._takes_room[list(self.gates.macros)] = True

    @cached_property
    def scopes(self) -> Indices:
        """The scope of each instance. A flattened gate with no name takes that of its wires."""
        gates, scopes = self.gates, self.tree.scopes.copy()
        top = np.flatnonzero((scopes == TOP) & gates.is_logic)
        nameless = top[[is_generated(gates.instances[k]) for k in top.tolist()]]
        if 2 * len(nameless) <= np.count_nonzero(gates.is_logic):
            return scopes
        of_wires = np.full(gates.wire_count, TOP)
        for wire, name in gates.top_wires():
            if ("." in name or "/" in name) and name[0] != "$" and of_wires[wire] == TOP:
                of_wires[wire] = self.tree.scope_of(name)
        named = (of_wires[gates.end_wires] != TOP) & np.isin(gates.end_instances, nameless)
        wires, instances = gates.end_wires[named], gates.end_instances[named]
        # Of a gate's named wires, the one with the fewest ends counts.
        order = np.argsort(np.bincount(gates.end_wires)[wires], kind="stable")
        instances, first = np.unique(instances[order], return_index=True)
        scopes[instances] = of_wires[wires[order][first]]
        from eda_floorplan.netlist.partition import adopted, gate_graph

        graph = gate_graph(gates.end_wires, gates.end_instances, gates.is_logic, gates.wire_count)
        return adopted(graph, scopes, nameless[scopes[nameless] == TOP])

    def take(self, name: str, instances: Indices, scope: int | None = None) -> None:
        self.free[instances] = False
        self.parts.append(Part(name, instances, scope=scope))

    def take_scopes(self, scopes: Sequence[int], sealed: Collection[int] = ()) -> None:
        """Each becomes a module with the gates in it, but for those of another in it.

        One that is `sealed` has all that lies in it.
        """
        above = self.tree.inherited({scope: scope for scope in sealed})
        outermost = [scope for scope in sorted(sealed) if above[self.tree.parents[scope]] < 0]
        open_to_all = self.free | (self._takes_room & ~self.gates.is_logic)
        for scope, held in zip(outermost, self._held(outermost, open_to_all), strict=True):
            self.free[held] = False
            self.parts.append(Part(self.tree.path(scope), held, scope=scope, sealed=True))
        for scope, held in zip(scopes, self._held(scopes, self.free), strict=True):
            if len(held):
                self.take(self.tree.path(scope), held, scope)

    def is_whole(self, part: Part) -> bool:
        """Whether a part has all that takes room in its scope."""
        return part.scope is not None and len(part.instances) == self._counts[part.scope]

    @cached_property
    def _counts(self) -> list[float]:
        return self.tree.totals(self.scopes[self._takes_room])

    def take_by_depth(self, depth: int) -> None:
        """Instances `depth` levels down are modules, and so are the gates of each one above."""
        filled = self.tree.totals(self.scopes)
        chosen = [s for s, level in enumerate(self.tree.levels) if level <= depth and filled[s]]
        divided = {self.tree.parents[scope] for scope in chosen}
        for scope, held in zip(chosen, self._held(chosen, self.free), strict=True):
            if len(held) and scope in divided:
                self.take(f"{self.tree.prefixes[scope]}glue", held)
            elif len(held):
                self.take(self.tree.path(scope), held, scope)

    def patterns(self) -> Iterator[tuple[str, ...]]:
        """The instances of each part, with `prefix*` for a scope whose gates it has all."""
        tree, names = self.tree, self.gates.instances
        owners = np.where(self.free, len(self.parts), -1)
        for number, part in enumerate(self.parts):
            owners[part.instances] = number
        whole = self._whole_scopes(owners)[tree.scopes].tolist()
        for part in self.parts:
            held = part.instances.tolist()
            prefixes = [f"{tree.prefixes[s]}*" for s in sorted({whole[k] for k in held}) if s > TOP]
            single = (k for k in held if whole[k] <= TOP and not self._is_nameless(k, part.name))
            yield *prefixes, *(names[k] for k in single)

    def _is_nameless(self, gate: int, part: str) -> bool:
        """Whether it is a gate of glue that the flow's netlist will call otherwise."""
        if not (part.endswith("glue") and self.gates.is_nameless[gate]):
            return False
        return part == f"{self.tree.prefixes[self.tree.scopes[gate]]}glue"

    def _whole_scopes(self, owners: Indices) -> Indices:
        """For each scope, the outermost around it whose gates all have one owner, or -1."""
        tree, logic = self.tree, self.gates.is_logic & (owners >= 0)
        lowest, highest = np.full(len(tree), len(self.parts) + 1), np.full(len(tree), -1)
        np.minimum.at(lowest, tree.scopes[logic], owners[logic])
        np.maximum.at(highest, tree.scopes[logic], owners[logic])
        low, high = lowest.tolist(), highest.tolist()
        for scope in range(len(tree) - 1, TOP, -1):
            parent = tree.parents[scope]
            low[parent], high[parent] = min(low[parent], low[scope]), max(high[parent], high[scope])
        one = [scope > TOP and low[scope] == high[scope] for scope in range(len(tree))]
        return tree.inherited({s: s for s, up in enumerate(tree.parents) if one[s] and not one[up]})

    def _held(self, scopes: Sequence[int], among: NDArray[np.bool_]) -> list[Indices]:
        inner = self.scopes
        labels = self.tree.inherited({scope: k for k, scope in enumerate(scopes)})[inner]
        return members(np.where(among, labels, -1), len(scopes))
