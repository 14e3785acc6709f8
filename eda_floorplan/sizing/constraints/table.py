"""All kinds of constraints, in the order in which their faults and their advice are told."""

from __future__ import annotations

from eda_floorplan.sizing.constraints.apart import Apart
from eda_floorplan.sizing.constraints.boundary import Boundary
from eda_floorplan.sizing.constraints.channels import Channels
from eda_floorplan.sizing.constraints.clusters import Clusters
from eda_floorplan.sizing.constraints.contacts import Contacts
from eda_floorplan.sizing.constraints.facing import Facing
from eda_floorplan.sizing.constraints.fixed_things import FixedThings
from eda_floorplan.sizing.constraints.halos import Halos
from eda_floorplan.sizing.constraints.hard import Hard
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.masters import Masters
from eda_floorplan.sizing.constraints.max_length import MaxLength
from eda_floorplan.sizing.constraints.outline import Outline
from eda_floorplan.sizing.constraints.pads import Pads
from eda_floorplan.sizing.constraints.power_grid import PowerGrid
from eda_floorplan.sizing.constraints.shapes import Shapes
from eda_floorplan.sizing.constraints.within import Within
from eda_floorplan.sizing.problem import Problem

CONSTRAINTS: tuple[Constraint, ...] = (
    Outline(),
    Contacts(),
    Apart(),
    Shapes(),
    Boundary(),
    Within(),
    FixedThings(),
    PowerGrid(),
    Masters(),
    Facing(),
    MaxLength(),
    Clusters(),
    Halos(),
    Channels(),
    Hard(),
    Pads(),
)


def constraints_of(problem: Problem) -> list[Constraint]:
    return [kind for kind in CONSTRAINTS if kind.applies(problem)]


def preferred(problem: Problem) -> Problem:
    for kind in CONSTRAINTS:
        problem = kind.preferred(problem)
    return problem
