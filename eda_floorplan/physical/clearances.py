"""The margin and the halo that a technology's flow needs, held against those of a design."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.power import PowerRules, default_margin
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.rows import Row


def warn_of_clearances(floor: Floor, rows: Sequence[Row]) -> None:
    tech, design = floor.tech, floor.design
    if rows and not design.rows and min(design.margins) < tech.core_margin:
        warn(
            f"The power grid of {tech.name} needs a core margin of {tech.core_margin:g} µm, and "
            f"the design has {min(design.margins):g}. Set 'core_margin', unless yours does not."
        )
    elif rows and not design.rows and rows[0].y == 0 and default_margin(design, tech):
        warn(
            f"The lowest row lies on the die's edge, where the power grid of {tech.name} leaves "
            "its rail open. Make the die larger, or set 'core_margin' to a row's height."
        )
    halos = ((block.name, design.halo_of(block.module)) for block in floor.hard)
    if narrow := [name for name, halo in halos if rows and any(halo) and min(halo) < tech.halo]:
        warn(
            f"The power grid of {tech.name} needs a halo of {tech.halo:g} µm on every side of a "
            f"macro, and these have less: {listing(narrow)}. Widen their 'halo'."
        )


def warn_of_open_supplies(floor: Floor, given: Collection[str] = ()) -> None:
    """The checker lets a macro pass that is fixed or confined, or that no place would feed."""
    rules = PowerRules.of(floor.design, floor.tech, floor.die[2:])
    open_pins = [
        f"{pin} of {block.name}"
        for block in floor.hard
        if block.name not in given
        for pin in rules.open_pins(block.module, block.frame.orientation, block.frame.box[:2])
    ]
    if open_pins:
        warn(
            f"No strap of the power grid crosses {listing(open_pins)}. Give the macro more "
            "freedom, or the grid more straps there."
        )
