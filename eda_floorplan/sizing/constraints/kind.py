"""What a kind of constraint can say to the planner."""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

from eda_floorplan.model.errors import Fault
from eda_floorplan.sizing.constraints.penalties import Penalty
from eda_floorplan.sizing.constraints.rows import Pieces, Rows
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem


class Constraint:
    """A kind overrides what it has to say, and gets a row in `table.py`."""

    keys: ClassVar[tuple[str, ...]]
    """The keys of the design file that it enforces."""

    def prepared(self, problem: Problem) -> Problem:
        """The problem with what this kind reads from the design."""
        return problem

    def preferred(self, problem: Problem) -> Problem:
        """The problem with demands that are only wishes. A search gives them up if it must."""
        return problem

    def applies(self, problem: Problem) -> bool:
        """Whether the engines need to ask it at all."""
        return True

    def check(self, problem: Problem) -> Iterable[Fault]:
        """What is plainly impossible, found before any search and said with names and numbers."""
        return ()

    def chooses(self, problem: Problem) -> bool:
        """Whether it leaves a choice to the planner, so that its penalty follows the placement."""
        return False

    def decided(self, problem: Problem, placement: Placement) -> Problem:
        """The problem with that choice made as the placement suggests, for the legalizer."""
        return problem

    def mirrored(self, problem: Problem, placement: Placement) -> Placement:
        """With the mirror images that suit it, where they take the same room."""
        return placement

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        """What the annealer charges for. A cautious one keeps well clear of the rule."""
        return Penalty()

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        """Linear rows that keep the rule, and ask the least change of this placement."""
        return Rows()

    def advice(self, problem: Problem) -> Iterable[str]:
        """What the user might relax, when no plan was found."""
        return ()
