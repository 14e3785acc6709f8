"""A plan in database units, and the limits that layout files set."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.derived.given import given_modules, has_given_die
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing
from eda_floorplan.model.plan import Box, Plan, Point, Polygons
from eda_floorplan.model.technology import Technology

LARGEST = 2**31 - 1
MOST_ROWS = 1_000_000
MOST_TRACKS = 10_000_000


def in_dbu(plan: Plan, format_name: str) -> tuple[Point, Polygons]:
    """The die and the modules in database units, if a layout file can hold them."""
    x, y = plan.unit_dbu
    die = plan.die[0] * x, plan.die[1] * y
    reach = np.abs(plan.modules.xy).max(axis=0, initial=0).tolist()
    largest = max(*die, reach[0] * x, reach[1] * y)
    if largest > LARGEST:
        remedy = "a smaller grid cell" if plan.grid else "a smaller die"
        message = (
            f"The plan reaches {plan.tech.um(largest):,.0f} µm, but the 32-bit coordinates of "
            f"{format_name} end at {plan.tech.um(LARGEST):,.0f} µm in {plan.tech.name}. "
            f"Use {remedy}, or a technology with fewer database units per µm."
        )
        raise InputError(Fault("coordinate-overflow", message))
    modules = plan.modules.scaled(x, y) if plan.grid else plan.modules
    require_on_grid(die, modules, plan.tech, plan.design)
    return die, modules


def require_few_rows(die: Point, tech: Technology) -> None:
    """Refuse more rows, or tracks on a layer, than a tool could hold."""
    counts = [("rows", die[1] // tech.placement_dbu[1], MOST_ROWS)] if tech.site else []
    for layer in tech.routing:
        for axis in (0, 1):
            count = sum(die[axis] // grid.pitch for grid in tech.tracks(layer, axis))
            counts.append((f"tracks on {layer.name}", count, MOST_TRACKS))
    for what, count, most in counts:
        if count > most:
            message = (
                f"The die of {tech.um(die[0]):,.0f} × {tech.um(die[1]):,.0f} µm has {count:,} "
                f"{what} in {tech.name}; DEF is written for {most:,}. Check that the lengths in "
                "the design and in the technology are µm."
            )
            raise InputError(Fault("too-large", message))


def require_on_grid(die: Point, modules: Polygons, tech: Technology, design: Design) -> None:
    """What the user's DEF has off the grid stays so."""
    step, given = tech.manufacturing_dbu, given_modules(design)
    if step > 1:
        off = ["the die"] if (die[0] % step or die[1] % step) and not has_given_die(design) else []
        off += (k for k in owners(modules, (modules.xy % step).any(axis=1)) if k not in given)
        if off:
            raise off_grid(off, f"manufacturing grid ({tech.manufacturing_grid:g} µm)", tech)


def owners(modules: Polygons, corners: np.typing.ArrayLike) -> list[str]:
    """The modules that have one of the marked corners."""
    found = np.searchsorted(modules.start, np.flatnonzero(corners), side="right") - 1
    return [modules.names[i] for i in np.unique(found)]


def off_grid(names: list[str], grid: str, tech: Technology) -> InputError:
    message = (
        f"The plan is off the {grid} of {tech.name} at {listing(names)}, and nothing is snapped. "
        f"Plan for that technology: eda-floorplan plan DESIGN --tech {tech.name}"
    )
    return InputError(Fault("off-grid", message))


def outward(box: tuple[float, ...], tech: Technology) -> Box:
    """The smallest box on the manufacturing grid around one that is given in µm."""
    step = tech.manufacturing_dbu
    x0, y0, x1, y1 = map(tech.dbu, box)
    return x0 // step * step, y0 // step * step, -(-x1 // step) * step, -(-y1 // step) * step


def microns(length: int, tech: Technology) -> str:
    """Database units as a decimal number of µm."""
    return f"{tech.um(length):.9f}".rstrip("0").rstrip(".")
