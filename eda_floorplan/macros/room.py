"""Whether a die has room for a design's macros and cells, and about which one would."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from eda_floorplan.macros.needs import Needs
from eda_floorplan.macros.packing import packed
from eda_floorplan.macros.slots import Padding, Slots, slots_of
from eda_floorplan.model.derived.areas import areas_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, warn
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.ground import Layout, clearances
from eda_floorplan.placer.logic import FULLEST, Logic

_GROWTH = (1.01, 1.02, 1.04, 1.06, 1.09, 1.12, 1.16, 1.2, 1.3, 1.4, 1.6, 2, 3, 5, 10, 30, 100)
"""In turn, the factors by which the sides of a core that is too small are lengthened."""
_ROOMY = 1.5


def least_core_area(design: Design, tech: Technology) -> float:
    """In µm²: about what the cells need, and the macros with their share of the rows they cut."""
    hard = [name for name, module in design.modules.items() if module.hard]
    sizes = np.reshape([design.modules[name].abstract.size for name in hard], (-1, 2))
    around = clearances(design, tech, hard).sum(axis=2) / tech.dbu_per_um
    slots = (sizes + around / (1 + design.halos_overlap)).prod(axis=1).sum()
    return float(slots + areas_of(design).total - sizes.prod(axis=1).sum()) / FULLEST


def roomiest_slots(needs: Needs, logic: Logic) -> tuple[Padding, Slots] | None:
    """Those with the most padding that can be packed, and leave the cells their rows."""
    cells = logic.chip.area.sum()
    least = (
        needs.size[:, 0].prod(axis=1, dtype=float).sum() + logic.ground.areas(needs.staying).sum()
    )
    for padding in sorted(Padding, reverse=True) if least + cells <= logic.ground.area else ():
        slots = slots_of(needs, padding)
        arrangement = packed(slots, None)
        if arrangement and logic.rows(slots.layout(arrangement)) >= cells:
            return padding, slots
    return None


def require_rows(design: Design, tech: Technology, logic: Logic, layout: Layout) -> None:
    """Refuse a layout that leaves the cells too few rows, unless those rows were given."""
    used = logic.chip.area.sum() / max(logic.rows(layout), 1)
    if used * FULLEST > 1 and not design.rows:
        raise too_small(design, tech, None, logic)
    if used > (design.density or 1 / FULLEST):
        warn(
            f"The cells take {used:.0%} of the rows that the macros leave, so the flow cannot "
            f"spread them to a density of {design.density or 1:g}. Raise it, or enlarge the core."
        )


def too_small(design: Design, tech: Technology, needs: Needs | None, logic: Logic) -> NoPlanError:
    """With the areas, and a die of the same shape in which all was found to fit."""
    ground, areas, scale = logic.ground, areas_of(design), tech.dbu_per_um
    die, extent = np.array(design.die_size), np.diff(ground.core)[:, 0]
    is_roomy = ground.area > _ROOMY * least_core_area(design, tech) * scale**2
    if (
        needs
        and is_roomy
        and roomiest_slots(replace(needs, barred=[b[:0] for b in needs.barred]), logic)
    ):
        message = (
            "No plan was found: the die is large enough, but the macros find no place between "
            "what is fixed or kept out. Move or remove some of that."
        )
        return NoPlanError(Fault("infeasible", message))
    message = (
        f"No plan was found: the die of {die[0]:g} × {die[1]:g} µm is too small. Its core has "
        f"{ground.area / scale**2:,.0f} µm² free. The {areas.macros:,} macro(s) take "
        f"{areas.macro_area:,.0f} µm², and the {areas.cells:,} cell(s) {areas.cell_area:,.0f} µm²; "
        f"with the halos they need about {least_core_area(design, tech):,.0f} µm²."
    )
    for growth in _GROWTH:
        more = np.ceil(extent * (growth - 1) / scale).astype(np.int64)
        core = ground.core + scale * more[:, None] * (0, 1)
        wider = replace(logic, ground=replace(ground, core=core))
        if _fits(needs, wider, least_core_area(design, tech) * scale**2):
            width, height = map(math.ceil, die + more)
            return NoPlanError(
                Fault("infeasible", f"{message} About {width} × {height} µm would do.")
            )
    message = (
        "No plan was found: the macros cannot all be placed, even on a larger die. "
        "Loosen their 'within', 'boundary', 'apart' or regions."
    )
    return NoPlanError(Fault("infeasible", message))


def _fits(needs: Needs | None, logic: Logic, area: float) -> bool:
    if needs is None or logic.ground.area < 0.9 * area:
        return logic.ground.area >= area
    core = logic.ground.core // needs.fine * needs.fine
    window = np.where(needs.window == needs.core, core, needs.window)
    return roomiest_slots(replace(needs, core=core, window=window), logic) is not None
