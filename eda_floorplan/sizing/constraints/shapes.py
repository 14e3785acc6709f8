"""A soft module is an I, L or T of its area, within the rules on its proportions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.masters import as_rectangles, sharing
from eda_floorplan.sizing.constraints.rows import (
    Differences,
    Pieces,
    Rows,
    inward,
    position,
)
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Problem

_COMPACT_ARM, _COMPACT_FILL = 0.3, 0.7
"""Of blocks with buses, whose owners have to lay them out."""


class Shapes(Constraint):
    """The annealer's moves keep these rules, and area, fill and aspect are cones of the program."""

    keys = ("area", "utilization", "shapes", "aspect", "min_fill", "min_width")

    def preferred(self, problem: Problem) -> Problem:
        """With buses, blocks are compact, and those of a master are rectangles."""
        buses = (net.pins for net in problem.design.nets if net.bits > 1)
        if not (wired := {name for pins in buses for name in pins}):
            return problem
        leaders = problem.master[[k for k, name in enumerate(problem.names) if name in wired]]
        problem = as_rectangles(problem, sharing(problem) & np.isin(problem.master, leaders))
        return replace(problem, arm=_COMPACT_ARM, fill=problem.fill or _COMPACT_FILL)

    def check(self, problem: Problem) -> Iterator[Fault]:
        core = problem.largest_core
        largest = np.minimum(core[0], core[1] * problem.aspect[:, 1])
        largest *= np.minimum(core[1], core[0] / problem.aspect[:, 0])
        for i in np.flatnonzero(
            problem.soft & (largest < problem.area) & (problem.area <= core.prod())
        ):
            message = (
                f"{problem.names[i]} needs {problem.area_text(problem.area[i])}, but with its "
                f"aspect the core of {problem.size_text(core)} holds "
                f"{problem.area_text(largest[i])}. Widen 'aspect'."
            )
            yield Fault("aspect", message)
        if problem.soft.any() and problem.min_width > core.min():
            message = (
                f"The min_width of {problem.length_text(problem.min_width)} exceeds the core of "
                f"{problem.size_text(core)}."
            )
            yield Fault("min-width", message)
        for i in np.flatnonzero(~problem.notches[:, 0] & (problem.fill >= 1)):
            message = (
                f"{problem.names[i]} may not be an I, but a min_fill of 1 allows nothing else."
            )
            yield Fault("shape", message)

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        return Rows(shape=_arms(problem, placement))

    def advice(self, problem: Problem) -> Iterator[str]:
        rules = problem.design.rules
        if rules.aspect or rules.min_fill or rules.min_width:
            yield "widen 'aspect', 'min_fill' or 'min_width'"
        if not problem.notches[problem.soft].all():
            yield "allow more 'shapes'"


def _arms(problem: Problem, placement: Placement) -> Differences:
    """Arms are wide enough, and notches keep their order."""
    axes, soft = np.arange(2), np.flatnonzero(problem.soft)[:, None]
    parts = [
        Differences.of(position(soft, axes, LOW), position(soft, axes, HIGH), problem.thinnest)
    ]
    body, notch = (column[:, None] for column in np.nonzero(placement.notched))
    end = placement.notch_ends[body, axes, notch]
    inner = position(body, axes, NOTCH + notch)
    own, opposite = position(body, axes, end), position(body, axes, 1 - end)
    count = placement.notched.sum(axis=1)[body]
    needed = ~problem.notches[body, count - 1] | ~problem.notches[body, 0]
    arm = _arm(problem, placement, body)
    parts += [
        inward(own, inner, end, problem.step * needed),
        inward(inner, opposite, end, arm),
    ]
    tee = np.flatnonzero(placement.notched[:, 1])
    across, each = placement.across[tee], np.arange(len(tee))
    arm = _arm(problem, placement, tee[:, None])
    first, second = position(tee, 1 - across, NOTCH), position(tee, 1 - across, NOTCH + 1)
    parts.append(
        inward(first, second, placement.notch_ends[tee, 1 - across, 0], arm[each, 1 - across])
    )
    first, second = position(tee, across, NOTCH), position(tee, across, NOTCH + 1)
    parts.append(inward(second, first, placement.notch_ends[tee, across, 0], 0))
    return Differences.joined(*parts)


def _arm(problem: Problem, placement: Placement, body: Ints) -> Ints:
    """Arms keep the rule's width; and do not get hair-thin, unless they are so already."""
    now = (placement.extent[body[:, 0]] - placement.notch_extent[body[:, 0]].max(axis=2)) + 1e-3
    wished = np.minimum(problem.arm * np.sqrt(problem.area[body]), now)
    return np.array(np.maximum(problem.thinnest, wished // problem.step * problem.step), np.int64)
