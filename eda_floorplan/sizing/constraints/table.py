"""All kinds of constraints, in the order in which their faults and their advice are told."""

from __future__ import annotations

from eda_floorplan.sizing.constraints.apart import Apart
from eda_floorplan.sizing.constraints.boundary import Boundary
from eda_floorplan.sizing.constraints.channels import Channels
from eda_floorplan.sizing.constraints.clusters import Clusters
from eda_floorplan.sizing.constraints.contacts import Contacts
from eda_floorplan.sizing.constraints.halos import Halos
from eda_floorplan.sizing.constraints.hard import Hard
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.masters import Masters
from eda_floorplan.sizing.constraints.outline import Outline
from eda_floorplan.sizing.constraints.pads import Pads
from eda_floorplan.sizing.constraints.shapes import Shapes
from eda_floorplan.sizing.constraints.within import Within

CONSTRAINTS: tuple[Constraint, ...] = (
    Outline(),
    Contacts(),
    Apart(),
    Shapes(),
    Boundary(),
    Within(),
    Masters(),
    Clusters(),
    Halos(),
    Channels(),
    Hard(),
    Pads(),
)
