"""Hard modules keep their size, and fixed ones their place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.problem import Problem


class Hard(Constraint):
    """No move and no variable of the legalizer can break these rules, so they need no rows."""

    keys = ("size", "at", "rotate", "orientation", "symmetry")

    def check(self, problem: Problem) -> Iterator[Fault]:
        die = np.full(2, np.inf) if problem.outline is None else problem.outline
        for i in problem.fixed_modules:
            name, low, high = problem.names[i], problem.at[i], problem.at[i] + problem.size[i]
            if (out := np.maximum(-low, high - die).max()) > 0:
                message = (
                    f"{name} is fixed {problem.length_text(out)} outside the die. Move it inside."
                )
                yield Fault("outline", message)
        for a, b in problem.near_fixed_pairs:
            if (shared := problem.shared(a, b)).min() > 0:
                both = f"The fixed modules {problem.names[a]} and {problem.names[b]}"
                yield Fault("overlap", f"{both} overlap by {problem.size_text(shared)}. Move one.")

    def advice(self, problem: Problem) -> Iterator[str]:
        if (~problem.soft & ~problem.fixed).any():
            yield "make hard modules soft (--soft)"
