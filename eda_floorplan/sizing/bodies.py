"""Turns a design into the planner's bodies. The modules of one master are made alike first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry import polygons, regions
from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.derived.buses import bus_lengths
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.space import QUARTER_TURNED, Corners, Margins, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.problem import SIDES, Problem


def problem_of(design: Design, tech: Technology, more_obstacles: Sequence[Box] = ()) -> Problem:
    """The design's lengths must lie on the manufacturing grid."""

    def dbu(length: float | None) -> int:
        return math.ceil(tech.dbu(length or 0))

    index = {name: i for i, name in enumerate(design.modules)}
    bodies = modules_to_plan(design)
    margins = _by_axis(design.margins, tech)
    die_ring = _ring(design.die, tech)
    blocked: list[Box] = [
        (math.floor(tech.dbu(x0)), math.floor(tech.dbu(y0)), dbu(x1), dbu(y1))
        for x0, y0, x1, y1 in design.keepouts
    ]
    blocked += more_obstacles
    first_cutout = len(index) + len(blocked)
    outwards = margins[:, ::-1].T.ravel().tolist()
    blocked += [regions.padded(box, outwards) for box in regions.cutouts(die_ring or ())]
    bodies += [Module(size=(1, 1), at=(0, 0), halo=0)] * len(blocked)
    size = np.array([[dbu(side) for side in placed_size(m)] for m in bodies], np.int64)
    at = np.array([[math.floor(tech.dbu(v)) for v in m.at or (0, 0)] for m in bodies], np.int64)
    area = np.array([_area(design, tech, m) for m in bodies])
    for body, box in enumerate(blocked, len(index)):
        at[body], size[body], area[body] = (
            box[:2],
            np.subtract(box[2:], box[:2]),
            polygons.area(box),
        )
    halos = {halo: _by_axis(halo, tech) for halo in set(map(design.halo_of, bodies))}
    leaders = {master: index[names[0]] for master, names in design.masters.items()}
    buses = bus_lengths(design, tech)
    least = max(dbu(design.rules.min_contact), 1)
    lengths = [
        max(least, dbu(length), buses.get((a, b), 0), buses.get((b, a), 0))
        for a, b, length in design.contacts
    ]
    return Problem(
        design=design,
        tech=tech,
        soft=np.array([not m.hard for m in bodies]),
        fixed=np.array([m.fixed for m in bodies]),
        may_turn=np.array([m.hard and m.may_turn for m in bodies]),
        orientations=np.array([_orientations(m) for m in bodies]),
        area=area,
        size=size,
        at=at,
        rings={i: ring for i, m in enumerate(bodies) if (ring := _ring(m.polygon, tech))},
        halos=np.array([halos[design.halo_of(m)] for m in bodies]),
        aspect=np.array([m.aspect or design.rules.aspect or (1e-6, 1e6) for m in bodies], float),
        fill=design.rules.min_fill or 0.0,
        notches=np.array([[k in _kinds(m) for k in "ILT"] for m in bodies]),
        boundary=np.array([[side in m.sides for side in SIDES] for m in bodies]),
        window=np.tile([-np.inf, np.inf], (len(bodies), 2, 1)),
        master=np.array([leaders.get(m.master or "", i) for i, m in enumerate(bodies)]),
        clusters=tuple(np.array([index[name] for name in each]) for each in design.clusters),
        contacts=np.array(design.contact_indices, np.int64).reshape(-1, 2),
        length=np.array(lengths, np.int64),
        apart=np.array([(index[a], index[b]) for a, b, _ in design.apart], np.int64).reshape(-1, 2),
        distance=np.array([dbu(d) or min(tech.placement_dbu) for *_, d in design.apart], np.int64),
        min_width=dbu(design.rules.min_width),
        margins=margins,
        die_ring=die_ring,
        cutouts=np.arange(first_cutout, len(bodies)),
        outline=np.array([dbu(side) for side in design.die_size]) if design.die_size else None,
    )


def _by_axis(sides: Margins, tech: Technology) -> Ints:
    return np.array([math.ceil(tech.dbu(side)) for side in sides], np.int64).reshape(2, 2).T


def _ring(corners: Corners | None, tech: Technology) -> polygons.Ring | None:
    if corners is None or len(corners) == 4:
        return None
    return tuple((round(tech.dbu(x)), round(tech.dbu(y))) for x, y in corners)


def _orientations(module: Module) -> list[bool]:
    allowed = module.orientations if module.hard else (module.orientation or "N",)
    if module.master and not module.hard:
        allowed = ("N", "FN", "FS", "S")
    return [orientation in allowed for orientation in ORIENTATIONS]


def _area(design: Design, tech: Technology, module: Module) -> float:
    return float(math.ceil(needed_area(design, module) * tech.dbu_per_um**2))


def _kinds(module: Module) -> tuple[str, ...]:
    return ("I",) if module.hard else ("I", "L", "T") if module.shapes is None else module.shapes


def modules_to_plan(design: Design) -> list[Module]:
    """In the design's order."""
    modules = dict(design.modules)
    for names in design.masters.values():
        members = [modules[name] for name in names]
        if len(members) > 1:
            alike = _hard_alike if any(m.hard for m in members) else _soft_alike
            modules |= zip(names, alike(design, members), strict=True)
    return list(modules.values())


def placed_size(module: Module) -> Pair:
    """Of a hard module, as it lies unless the planner turns it."""
    width, height = module.size or (0, 0)
    return (height, width) if module.orientation in QUARTER_TURNED else (width, height)


def _hard_alike(design: Design, members: list[Module]) -> list[Module]:
    """They may be mirrored against each other, but not turned."""
    model = min((m for m in members if m.hard), key=lambda m: m.may_turn)
    turned = model.orientation if model.orientation in QUARTER_TURNED else None
    if model.may_turn and design.die_size and not _fits(placed_size(model), design.die_size):
        turned = "W"
    hardened = (
        m if m.hard else replace(m, area=None, size=model.size, polygon=model.polygon, halo=0)
        for m in members
    )
    return [replace(m, rotate=False, orientation=turned) if m.may_turn else m for m in hardened]


def _soft_alike(design: Design, members: list[Module]) -> list[Module]:
    """Each gets the largest area, and the rules of all."""
    largest = max(members, key=lambda m: needed_area(design, m))
    aspects = [aspect for m in members if (aspect := m.aspect or design.rules.aspect)]
    aspect = (max(low for low, _ in aspects), min(high for _, high in aspects)) if aspects else None
    shapes = tuple(kind for kind in "ILT" if all(kind in (m.shapes or "ILT") for m in members))
    area, share = largest.area, largest.utilization
    return [replace(m, area=area, utilization=share, aspect=aspect, shapes=shapes) for m in members]


def _fits(size: Pair, die: Pair) -> bool:
    return size[0] <= die[0] and size[1] <= die[1]
