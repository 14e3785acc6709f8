"""The margin and the halo that a technology's flow needs, held against those of a design."""

from __future__ import annotations

from collections.abc import Sequence

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.rows import Row


def warn_of_clearances(floor: Floor, rows: Sequence[Row]) -> None:
    tech, design = floor.tech, floor.design
    if rows and not design.rows and min(design.margins) < tech.core_margin:
        warn(
            f"The power grid of {tech.name} needs a core margin of {tech.core_margin:g} µm, and "
            f"the design has {min(design.margins):g}. Set 'core_margin', unless yours does not."
        )
    halos = ((block.name, design.halo_of(block.module)) for block in floor.hard)
    if narrow := [name for name, halo in halos if rows and any(halo) and min(halo) < tech.halo]:
        warn(
            f"The power grid of {tech.name} needs a halo of {tech.halo:g} µm on every side of a "
            f"macro, and these have less: {listing(narrow)}. Widen their 'halo'."
        )
