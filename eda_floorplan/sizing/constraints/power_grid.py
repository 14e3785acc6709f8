"""A macro lies where the power grid's straps cross its supply pins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.model.power import PowerRules, Spans
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.placement import LOW, Placement
from eda_floorplan.sizing.problem import Problem

_NAME = "power grid"


class PowerGrid(Constraint):
    """Straps lie close together, so a macro is placed first and then takes the nearest span."""

    keys = ()

    def prepared(self, problem: Problem) -> Problem:
        modules = enumerate(problem.design.modules.values())
        macros = {
            k: m for k, m in modules if m.hard and not m.fixed and any(p.supply for p in m.pins)
        }
        if not macros:
            return problem
        roomy = np.full(2, 2 * (np.sqrt(problem.area.sum()) + problem.size.max()), np.int64)
        width, height = (roomy if problem.outline is None else problem.outline).tolist()
        rules, allowed = (
            PowerRules.of(problem.design, problem.tech, (width, height)),
            problem.orientations.copy(),
        )
        spans = {k: [rules.spans(m, each) for each in ORIENTATIONS] for k, m in macros.items()}
        for body, own in spans.items():
            fed = allowed[body] & [all(s is None or len(s) for s in each) for each in own]
            allowed[body] = fed if fed.any() else allowed[body]
        bound = {
            k: own for k, own in spans.items() if any(s is not None for each in own for s in each)
        }
        return replace(problem, orientations=allowed, data={**problem.data, _NAME: bound})

    def applies(self, problem: Problem) -> bool:
        return bool(problem.data.get(_NAME))

    def decided(self, problem: Problem, placement: Placement) -> Problem:
        window, rooms = problem.window.copy(), problem.windows_in(placement.core)
        spans: dict[int, list[Spans]] = problem.data[_NAME]
        for body in (body for body in spans if not problem.fixed[body]):
            for axis, corners in enumerate(spans[body][placement.orientation[body]]):
                if corners is None:
                    continue
                size, (low, high) = np.rint(placement.extent[body, axis]), rooms[body, axis]
                high = (
                    np.inf if problem.outline is None and np.isinf(window[body, axis, 1]) else high
                )
                first, last = np.maximum(corners[:, 0], low), np.minimum(corners[:, 1], high - size)
                now = placement.xy[body, axis, LOW]
                away = np.where(first <= last, np.maximum(first - now, now - last), np.inf)
                if np.isfinite(away).any():
                    window[body, axis] = first[away.argmin()], last[away.argmin()] + size
        return replace(problem, window=window, data={**problem.data, _NAME: {}})
