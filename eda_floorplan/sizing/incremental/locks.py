"""Modules that stay exactly as they lie: hard ones are fixed, and soft ones locked."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from eda_floorplan.geometry.polygons import Ring, ceil_to, edges, floor_to
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.model.space import Corners, extent
from eda_floorplan.model.technology import Technology, exact


def fixed_as(module: Module, placed: PlacedModule, tech: Technology) -> Module:
    """The module with the keys that keep it as it is placed."""
    if not module.hard:
        return replace(module, start=in_um(placed.polygon, tech), locked=True)
    (corner,) = in_um([placed.bbox[:2]], tech)
    return replace(module, at=corner, orientation=placed.orientation, start=None)


def unfixed(module: Module) -> Module:
    return replace(module, at=None, locked=False)


def with_fixed(design: Design, sketch: Plan, names: Collection[str]) -> Design:
    """The design in which these modules stay where a plan has them, and the others start anew."""
    modules = {
        name: fixed_as(module, on_grid(module, sketch.modules[name], sketch), sketch.tech)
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


def without_locks(design: Design) -> Design:
    """The design as the search sees it: each locked module is a fixed, hard polygon."""
    locked = {name: _as_hard(module) for name, module in design.modules.items() if module.locked}
    if not locked:
        return design
    return replace(design, modules={**design.modules, **locked})


def _as_hard(module: Module) -> Module:
    xs, ys = zip(*module.start or (), strict=True)
    x0, y0 = min(xs), min(ys)
    ring = tuple(
        (float(exact(x) - exact(x0)), float(exact(y) - exact(y0)))
        for x, y in zip(xs, ys, strict=True)
    )
    return Module(size=extent(ring), polygon=ring, at=(x0, y0), halo=0, master=module.master)
