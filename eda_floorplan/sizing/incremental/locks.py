"""Modules that stay exactly as they lie: hard ones are fixed, and soft ones locked."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from eda_floorplan.geometry.polygons import Ring, ceil_to, edges, floor_to, shared_edges
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.model.space import Corners, Orientation, extent
from eda_floorplan.model.technology import Technology, exact

_MIRRORS: tuple[Orientation, ...] = "N", "FN", "FS", "S"


def fixed_as(module: Module, placed: PlacedModule, tech: Technology) -> Module:
    """The module with the keys that keep it as it is placed."""
    if not module.hard:
        return replace(module, start=in_um(placed.polygon, tech), locked=True)
    (corner,) = in_um([placed.bbox[:2]], tech)
    return replace(module, at=corner, orientation=placed.orientation, start=None)


def unfixed(module: Module) -> Module:
    return replace(module, at=None, locked=False)


def with_fixed(design: Design, sketch: Plan, names: Collection[str]) -> Design:
    """The design in which these modules stay where a plan has them, and the others start anew.

    So does a macro that such a soft module touches, as it must: no search would bring that back
    through its halo.
    """
    given, placed = design.modules, sketch.modules
    soft = {
        k for k in placed if k in given and (given[k].locked or (k in names and not given[k].hard))
    }
    pairs = (pair for a, b, _ in design.contacts for pair in ((a, b), (b, a)) if pair[0] in soft)
    names = {*names} | {
        b
        for a, b in pairs
        if b in placed and any(design.halo_of(given[b]))
        if shared_edges(edges(placed[a].polygon), edges(placed[b].polygon))
    }
    modules = {
        name: fixed_as(module, sketch.modules[name], sketch.tech)
        if name in names and not (module.fixed or module.locked)
        else replace(module, start=module.start if module.locked else None)
        for name, module in design.modules.items()
    }
    return replace(design, modules=modules)


def on_grid(module: Module, placed: PlacedModule, sketch: Plan) -> PlacedModule:
    """A module that was dragged by hand, on the nearest place that its grid allows.

    The edges of a soft one move outwards, so that it loses no area. An edge that lies against a
    hard module or the die is left there.
    """
    tech, ring = sketch.tech, placed.polygon
    step = (tech.manufacturing_dbu,) * 2 if module.hard else tech.placement_dbu
    lines = _lines(sketch)
    off = [{p[axis] for p in ring if p[axis] % step[axis]} - lines[axis] for axis in (0, 1)]
    if not any(off):
        return placed
    low, pitch = placed.bbox[:2], tech.placement_dbu
    shift = [(round(low[a] / pitch[a]) * pitch[a] - low[a]) * bool(off[a]) for a in (0, 1)]
    ring = tuple((x + shift[0], y + shift[1]) for x, y in ring)
    if not module.hard:
        rim = [edge for edge in edges(ring) if off[edge.axis]]
        to = {
            (e.axis, e.at): (floor_to if e.inward > 0 else ceil_to)(e.at, step[e.axis]) for e in rim
        }
        ring = tuple((to.get((0, x), x), to.get((1, y), y)) for x, y in ring)
    return replace(placed, polygon=ring)


def _lines(sketch: Plan) -> list[set[int]]:
    """By axis, the coordinates off the placement grid at which a soft edge may lie."""
    hard = (m.polygon for k, m in sketch.modules.items() if sketch.design.modules[k].hard)
    left, bottom, right, top = (round(sketch.tech.dbu(side)) for side in sketch.design.margins)
    core = (left, bottom), (sketch.die[0] - right, sketch.die[1] - top)
    points = [point for ring in (sketch.outline, core, *hard) for point in ring]
    fine = sketch.tech.manufacturing_dbu
    return [{point[axis] for point in points if point[axis] % fine == 0} for axis in (0, 1)]


def in_um(ring: Ring, tech: Technology) -> Corners:
    return tuple((tech.um(x), tech.um(y)) for x, y in ring)


def without_locks(design: Design, start: Plan | None = None) -> Design:
    """The design as the search sees it: each locked module is a fixed, hard polygon.

    Those of one master are mirror images of one polygon, and lie as in `start` if they can.
    """
    locked, outlines = {}, dict[str, Corners]()
    for name, module in design.modules.items():
        if module.locked:
            was = start.modules.orientations.get(name, "N") if start and module.master else "N"
            images = {
                turn: _upright(module.start or (), turn)
                for turn in sorted(_MIRRORS, key=was.__ne__)
            }
            outline = outlines.setdefault(module.master or f" {name}", next(iter(images.values())))
            turn = next((turn for turn in images if {*images[turn]} == {*outline}), _MIRRORS[0])
            rigid = replace(stand_in(module.start or ()), master=module.master)
            locked[name] = replace(rigid, polygon=images[turn], orientation=turn)
    return replace(design, modules={**design.modules, **locked}) if locked else design


def stand_in(ring: Corners) -> Module:
    """A fixed, hard module for a soft one. Its lack of a fence tells it from a macro."""
    upright = _upright(ring, "N")
    at = min(x for x, _ in ring), min(y for _, y in ring)
    return Module(
        size=extent(upright), polygon=upright, at=at, orientation="N", halo=0, fence=False
    )


def _upright(placed: Corners, turn: Orientation) -> Corners:
    """The corners of a locked module in orientation N, if it lies in this mirror image."""
    xs, ys = ([exact(at) for at in axis] for axis in zip(*placed, strict=True))
    xs = [max(xs) - x if turn in ("FN", "S") else x - min(xs) for x in xs]
    ys = [max(ys) - y if turn in ("FS", "S") else y - min(ys) for y in ys]
    ring = tuple((float(x), float(y)) for x, y in zip(xs, ys, strict=True))
    return ring[::-1] if turn.startswith("F") else ring
