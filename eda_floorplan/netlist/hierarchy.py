"""The tree of a netlist's instances, from their names: it also survives flattening."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.netlist import Indices

MOST_LEVELS = 200
TOP = 0


class Hierarchy:
    """Scopes are numbered so that each comes after the one that holds it.

    Levels are divided by `/`. Yosys joins them with `.` when it flattens, but so does a generate
    block, which is no level: dots count where no name has a slash, or most names end in a dotted
    part. What follows a `$` at the start of a level was made up by Yosys, and has no levels.
    """

    def __init__(self, instances: Sequence[str], divider: str = "/") -> None:
        self._divider = divider
        self.prefixes = [""]
        """With the divider at their end."""
        self.parents = [TOP]
        self.levels = [0]
        self._numbers = {"": TOP}
        sample = list(map(self._given, instances[:: 1 + len(instances) // 1000]))
        dotted = sum("." in name.rpartition(divider)[2] for name in sample)
        divided = (divider in self._given(name) for name in instances if divider in name)
        self._dots = 2 * dotted > len(sample) or not any(divided)
        self.scopes: Indices = np.fromiter(map(self.scope_of, instances), np.int64, len(instances))
        """The scope that directly holds each instance."""

    def __len__(self) -> int:
        return len(self.prefixes)

    def path(self, scope: int) -> str:
        return self.prefixes[scope][:-1]

    def scope_of(self, name: str) -> int:
        """The scope that holds an instance or a wire. It is added if it is new."""
        prefix = self._prefix(self._given(name) if "$" in name else name)
        if (known := self._numbers.get(prefix)) is not None:
            return known
        new: list[str] = []
        while prefix not in self._numbers and len(new) <= MOST_LEVELS:
            new.append(prefix)
            prefix = self._prefix(prefix[:-1])
        if len(new) + self.levels[self._numbers.get(prefix, TOP)] > MOST_LEVELS:
            message = f"The name '{name[:60]}...' has more levels than the limit of {MOST_LEVELS}."
            raise InputError(Fault("too-deep", message))
        scope = self._numbers[prefix]
        for prefix in reversed(new):
            self.parents.append(scope)
            self.levels.append(self.levels[scope] + 1)
            scope = self._numbers[prefix] = len(self.prefixes)
            self.prefixes.append(prefix)
        return scope

    def totals(self, scopes: Indices, weights: NDArray[np.float64] | None = None) -> list[float]:
        """For each scope, the weight of the items that lie in it or below it."""
        total: list[float] = np.bincount(scopes, weights, len(self)).tolist()
        for scope in range(len(self) - 1, TOP, -1):
            total[self.parents[scope]] += total[scope]
        return total

    def inherited(self, labels: dict[int, int]) -> Indices:
        """For each scope, the label of the nearest one at or above it that has one, or -1."""
        found = [labels.get(TOP, -1)]
        for scope in range(1, len(self)):
            found.append(labels.get(scope, found[self.parents[scope]]))
        return np.array(found, np.int64)

    def _given(self, name: str) -> str:
        """A name up to where Yosys made it up."""
        start = f"{self._divider}{name}".find(f"{self._divider}$")
        return name if start < 0 else name[: start + 1]

    def _prefix(self, name: str) -> str:
        end = name.rfind(self._divider, 1)
        return name[: max(end, name.rfind(".", 1) if self._dots else end) + 1]
