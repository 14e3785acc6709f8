"""Hard modules keep their size, and fixed ones their place."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.model.errors import Fault
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.problem import Problem


class Hard(Constraint):
    """No move and no variable of the legalizer can break these rules, so they need no rows."""

    keys = ("size", "polygon", "at", "rotate", "orientation", "symmetry")

    def check(self, problem: Problem) -> Iterator[Fault]:
        for a, b in problem.near_fixed_pairs:
            if (shared := max(problem.shared(a, b), key=min)).min() > 0:
                both = f"The fixed modules {problem.names[a]} and {problem.names[b]}"
                yield Fault("overlap", f"{both} overlap by {problem.size_text(shared)}. Move one.")

    def advice(self, problem: Problem) -> Iterator[str]:
        if (~problem.soft & ~problem.fixed).any():
            yield "make hard modules soft (--soft)"
