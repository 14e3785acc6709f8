"""What a layout leaves open, so that it can be judged as a plan: units, die, turns and pads."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.inspection.layouts.outlines import taken
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.demands import demands_of
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.verdict import Frame


def case_of(found: Found, design: Design | None, tech: Technology) -> Case:
    """Move the die to (0, 0), in a unit that both the file's and the technology's are made of."""
    scale, dbu_per_um = _common_unit(found.dbu, tech)
    tech = replace(tech, dbu_per_um=dbu_per_um)
    shapes = _ordered(found.shapes, design)
    if found.die is None:
        x0, y0, x1, y1 = _likely_die(shapes, scale, design, tech)
    else:
        x0, y0, x1, y1 = (scale * side for side in found.die)
    if scale != 1 or x0 or y0:
        shapes = Shapes(shapes.names, shapes.xy * scale - (x0, y0), shapes.start, shapes.rings)
    case = Case(
        shapes=shapes,
        die=(x1 - x0, y1 - y0),
        design=design,
        tech=tech,
        frame=Frame(dbu_per_um, origin=(x0, y0)),
        grid=design is not None and not design.sized,
    )
    if design is not None and design.sized:
        pins = {name: (x * scale - x0, y * scale - y0) for name, (x, y) in found.pins.items()}
        case.orientations = _orientations(case, found)
        case.pads = _pads(case, design, pins)
    return case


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
    return taken(shapes, np.array(order))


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


def _orientations(case: Case, found: Found) -> dict[str, Orientation]:
    """The first that fits each hard module's rectangle: the file's, the design's, N or W."""
    result: dict[str, Orientation] = {}
    for row, module, size, *_ in case.demands.hard:
        name, (x0, y0, x1, y1) = case.name(row), case.shapes.box(row)
        for orientation in (found.orientations.get(name), module.orientation, "N", "W"):
            drawn = size[::-1] if orientation in QUARTER_TURNED else size
            if orientation is not None and drawn == (x1 - x0, y1 - y0):
                result[name] = orientation
                break
    return result


def _pads(case: Case, design: Design, pins: dict[str, Point]) -> dict[str, Point]:
    """Pads lie where the design has them. One that has only a side goes to the nearest point of
    that side: from its pin in the file, or else from the middle of the modules that it is wired to.
    """
    pads = dict(case.demands.pads(case.die))
    sides = {name: pad.side for name, pad in design.pad_specs.items() if pad.side}
    wired: defaultdict[str, list[int]] = defaultdict(list)
    index = case.demands.index
    for net in design.nets:
        for pad in sides.keys() & net.pins:
            wired[pad] += [index[pin] for pin in net.pins if pin in index]
    for name, side in sides.items():
        boxes = case.shapes.boxes[wired[name]] if wired[name] else np.array([case.die_box])
        x, y = pins.get(name) or np.median(boxes[:, :2] + boxes[:, 2:], axis=0) / 2
        pads[name] = _onto_side(case, x, y, side)
    if guessed := [name for name in sides if name not in pins and wired[name]]:
        warn(f"The layout has no pads; HPWL takes {listing(guessed, 4)} nearest to their modules.")
    return {name: pads[name] for name in design.pads}


def _onto_side(case: Case, x: float, y: float, side: str) -> Point:
    (width, height), step = case.die, case.tech.manufacturing_dbu
    u, v = (min(max(round(at / step) * step, 0), most) for at, most in ((x, width), (y, height)))
    points = {"west": (0, v), "east": (width, v), "south": (u, 0), "north": (u, height)}
    return points.get(side) or min(points.values(), key=lambda p: abs(p[0] - u) + abs(p[1] - v))
