"""Two modules do not touch, or keep a distance. `Problem.gap` hands that to the solvers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.problem import Problem


class Apart(Constraint):
    keys = ("apart", "exact_contacts")

    def check(self, problem: Problem) -> Iterator[Fault]:
        for k in np.flatnonzero(problem.fixed[problem.apart].all(axis=1)):
            (a, b, distance), shared = problem.design.apart[k], problem.shared(*problem.apart[k])
            apart, longest = -shared.min(axis=1).max(), shared[shared.min(axis=1) == 0]
            if apart < problem.distance[k] if distance else longest.any():
                message = (
                    f"{a} and {b} must be apart, but are fixed "
                    f"{problem.length_text(max(apart, 0))} from each other. Move one."
                )
                yield Fault("apart", message)

    def advice(self, problem: Problem) -> Iterator[str]:
        if problem.design.apart or problem.design.exact_contacts:
            yield "relax 'apart' or --exact-contacts"
