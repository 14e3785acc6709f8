"""The checker's rules. To add one, write a function of a `Case`, and give it a row here.

A new kind of violation also gets its code in `verdict.CODES`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

from eda_floorplan.verify.case import Case
from eda_floorplan.verify.rules import (
    abutment,
    cover,
    fixed,
    groups,
    hard,
    metal,
    neighbours,
    pins,
    places,
    power,
    ring,
    shorts,
    soft,
    wiring,
)


class Rule(NamedTuple):
    check: Callable[[Case], None]
    needs: Literal["nothing", "design", "grid", "sized", "plan"]
    """What it is applied to: any layout; one with a design, of either kind or of one; or only a
    sized `Plan`, which is then `case.plan`.
    """


RULES = (
    Rule(cover.check_names, "design"),
    Rule(cover.check_kinds, "design"),
    Rule(cover.check_overlaps, "nothing"),
    Rule(cover.check_inside, "nothing"),
    Rule(cover.check_tiling, "grid"),
    Rule(cover.check_filled, "sized"),
    Rule(neighbours.check_contacts, "design"),
    Rule(neighbours.check_apart, "design"),
    Rule(soft.check_areas, "sized"),
    Rule(soft.check_locks, "sized"),
    Rule(soft.check_allowed_shapes, "sized"),
    Rule(soft.check_aspects, "sized"),
    Rule(soft.check_fill, "sized"),
    Rule(soft.check_widths, "sized"),
    Rule(hard.check_hard, "sized"),
    Rule(hard.check_halos, "sized"),
    Rule(places.check_outline, "sized"),
    Rule(places.check_core, "sized"),
    Rule(places.check_boundaries, "sized"),
    Rule(places.check_within, "sized"),
    Rule(places.check_keepouts, "sized"),
    Rule(places.check_grids, "sized"),
    Rule(places.check_cell_grid, "grid"),
    Rule(groups.check_masters, "sized"),
    Rule(groups.check_clusters, "sized"),
    Rule(wiring.check_pads, "sized"),
    Rule(pins.check_pin_rules, "plan"),
    Rule(ring.check_ring, "sized"),
    Rule(abutment.check_wiring, "plan"),
    Rule(power.check_fed, "plan"),
    Rule(shorts.check_shorts, "nothing"),
    Rule(fixed.check_solids, "nothing"),
    Rule(fixed.check_regions, "nothing"),
    Rule(metal.check_macros_on_wires, "nothing"),
    Rule(metal.check_pins_on_wires, "nothing"),
    Rule(metal.check_overhangs, "nothing"),
)
