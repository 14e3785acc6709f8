"""What a layout leaves open, so that it can be judged as a plan: units, die, turns and pads."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from eda_floorplan.geometry.polygons import bounds
from eda_floorplan.inspection.layouts.found import Found, FoundPin
from eda_floorplan.inspection.layouts.outlines import taken
from eda_floorplan.inspection.metal import macro_metal, pin_metal
from eda_floorplan.inspection.pads import pads_in, pins_in
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.pads import Pins
from eda_floorplan.model.plan import Box, Ints, Plan, Point
from eda_floorplan.model.space import Orientation, rectangle
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.fences import is_handful
from eda_floorplan.physical.pins.wires import loose_modules
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.demands import demands_of
from eda_floorplan.verify.orientation import MATRIX, MIRRORS, figure
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.verdict import Frame


class Fitted(NamedTuple):
    """A layout as the checker takes it, and what else it has in the same coordinates."""

    case: Case
    pins: Pins
    """Those of the design's pads."""
    block_pins: dict[str, tuple[list[str], Ints]]
    ring: list[RingCell]


def fitted(found: Found, design: Design | None, tech: Technology, stored: Plan | None) -> Fitted:
    """Move the die to (0, 0), in a unit that both the file's and the technology's are made of.

    `stored` is the plan that the design came from, if it did.
    """
    scale, dbu_per_um = _common_unit(found.dbu, tech)
    finer = replace(tech, dbu_per_um=dbu_per_um)
    shapes = _ordered(found.shapes, design)
    if found.die is None:
        x0, y0, x1, y1 = _likely_die(shapes, scale, design, finer)
    else:
        x0, y0, x1, y1 = (scale * side for side in bounds(found.die))

    def moved(point: Point) -> Point:
        return point[0] * scale - x0, point[1] * scale - y0

    def moved_box(box: Box) -> Box:
        return *moved(box[:2]), *moved(box[2:])

    if scale != 1 or x0 or y0:
        shapes = Shapes(shapes.names, shapes.xy * scale - (x0, y0), shapes.start, shapes.rings)
    case = Case(
        shapes=shapes,
        die=(x1 - x0, y1 - y0),
        design=design,
        tech=finer,
        frame=Frame(dbu_per_um, origin=(x0, y0)),
        grid=design is not None and not design.sized,
        outline=list(map(moved, found.die)) if found.die else None,
        fixed=found.fixed,
        permeable=found.permeable,
    )
    pins = {
        name: FoundPin(moved(at), net, [(k, moved_box(box)) for k, box in metal], layer)
        for name, (at, net, metal, layer) in found.pins.items()
    }
    ring = [cell._replace(box=moved_box(cell.box)) for cell in found.ring]
    own: Pins = {}
    if design is not None and design.sized:
        if found.die is None and design.die:
            case.outline = list(map(case.demands.point, design.die))
        case.unseen = _unseen(case, design, tech) if found.source else ()
        case.orientations = _orientations(case, design, found)
        own = found.pad_pins or pins_in(case, design, pins)
        case.pads = pads_in(case, design, tech, own, stored)
    if found.source:
        case.pins = pin_metal(pins)
        case.metal = list(macro_metal(case, found, case.pins))
    inside = {k: (pins, xy * scale - (x0, y0)) for k, (pins, xy) in found.block_pins.items()}
    return Fitted(case, own, inside, ring)


def _common_unit(dbu: float, tech: Technology) -> tuple[int, int]:
    """The factor for the file's coordinates, and the units per µm that they then count."""
    if 1e-7 <= dbu <= 1e3:
        unit = Fraction(dbu).limit_denominator(10**7)
        common = math.lcm(unit.denominator, tech.dbu_per_um)
        if unit * common <= 2**22:
            return int(unit * common), common
    raise InputError(Fault("damaged", f"The database unit of {dbu:g} µm is out of range."))


def _ordered(shapes: Shapes, design: Design | None) -> Shapes:
    """The design's order; other modules follow by name."""
    names = shapes.names
    order = sorted(range(len(names)), key=names.__getitem__)
    if design is not None:
        place = {name: k for k, name in enumerate(design.modules)}
        order.sort(key=lambda k: place.get(names[k], len(place)))
    return taken(shapes, np.array(order, dtype=np.int64))


def _likely_die(shapes: Shapes, scale: int, design: Design | None, tech: Technology) -> Box:
    """The box around the modules. A sized design has its origin, its outline or its margin."""
    x0, y0 = (scale * shapes.xy.min(axis=0)).tolist()
    x1, y1 = (scale * shapes.xy.max(axis=0)).tolist()
    if design is None or not design.sized:
        return x0, y0, x1, y1
    demands = demands_of(design, tech, shapes.names)
    if design.die_size is not None:
        warn("No die is drawn; the design's outline is taken, from (0, 0).")
        return 0, 0, *demands.point(design.die_size)
    left, bottom, right, top = demands.margins.tolist()
    if min(x0, y0) >= 0 and (demands.fixed.any() or design.keepouts or design.pads):
        return 0, 0, x1 + right, y1 + top
    return x0 - left, y0 - bottom, x1 + right, y1 + top


def _unseen(case: Case, design: Design, tech: Technology) -> set[str]:
    """The modules that a DEF lacks because it has no region for such, or is flat."""
    absent = {k: m for k, m in design.modules.items() if not m.hard and k not in case.demands.index}
    with_blocks = any(not m.hard and m.ports and k not in absent for k, m in design.modules.items())
    loose = loose_modules(design) if with_blocks else []
    names = [
        k for k, m in absent.items() if not m.fence or k in loose or is_handful(design, m, tech)
    ]
    if names:
        warn(f"DEF has no region for {listing(names)}, so their rules and wires do not count.")
    if blocks := [name for name in design.nested if name not in case.demands.index]:
        warn(
            f"This DEF is flat, so {listing(blocks)} and what is in them are not checked. "
            "Give the stored plan with --against to check those too."
        )
    return {*names, *blocks}


def _orientations(case: Case, design: Design, found: Found) -> dict[str, Orientation]:
    """For each module with a master, the first that fits its outline: the file's, then the
    design's. A file in which no cell is turned may have them drawn as they lie, and tells nothing.
    """
    shapes, demands = case.shapes, case.demands
    result: dict[str, Orientation] = {}

    def choose(row: int, upright: Ints, others: Iterable[str | None]) -> None:
        name, drawn = case.name(row), figure(shapes.corners(row))
        told = found.orientations.get(name, "N") if found.orientations else None
        fits = (k for k in (told, *others) if k and figure(upright, MATRIX[k]) == drawn)
        result[name] = cast(Orientation, next(fits, told or "N"))

    for hard in demands.hard:
        upright = np.array(rectangle(hard.size)) if hard.polygon is None else hard.polygon
        choose(hard.row, upright, (hard.module.orientation, "N", "W", *MATRIX))
    for names in design.masters.values():
        rows = [demands.index[name] for name in names if name in demands.index]
        for first in sorted(rows, key=lambda row: not demands.is_hard[row])[:1]:
            lies = result.get(case.name(first)) or found.orientations.get(case.name(first), "N")
            upright = shapes.corners(first) @ MATRIX[lies if lies in MIRRORS else "N"]
            for row in (row for row in rows if not demands.is_hard[row]):
                choose(row, upright, MIRRORS)
    return {name: orientation for name, orientation in result.items() if orientation != "N"}
