"""A plan as a picture."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.pictures.drawing import draw
from eda_floorplan.export.pictures.floor import floor_of
from eda_floorplan.export.pictures.logic import flylines_of, logic_of
from eda_floorplan.export.pictures.marks import Marks
from eda_floorplan.export.pictures.picture import Picture, Shape, Wire
from eda_floorplan.export.pictures.ways import open_contacts, ways_of
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.model.plan import Plan
from eda_floorplan.pads.ring import ring_of
from eda_floorplan.physical.flat import flattened
from eda_floorplan.physical.units import outward

if TYPE_CHECKING:
    from eda_floorplan.analysis.congestion import Congestion

_HEAVY_NETS, _MOST_NETS = 12, 40
_SCARCE = 0.6
_KINDS = {4: "I", 6: "L", 8: "T"}


def to_svg(plan: Plan) -> str:
    """Draw names, shape kinds and required contacts; in a sized plan also what sizes bring."""
    design, tech, flat = plan.design, plan.tech, flattened(plan)
    unit_x, unit_y = plan.unit_dbu
    width, height = plan.die[0] * unit_x, plan.die[1] * unit_y
    size = f"{tech.um(width):.10g} × {tech.um(height):.10g} µm"
    if plan.grid:
        size = f"{plan.die[0]} × {plan.die[1]} cells"
    metrics, contacts = Metrics.of(plan), list(_contacts(plan))
    die = [(x * unit_x, y * unit_y) for x, y in plan.outline]
    picture = Picture(
        title=design.name,
        subtitle=" · ".join((size, *_counts(plan, metrics), tech.name)),
        die=die,
        shapes=_shapes(flat),
        blocks=list(_blocks(plan)),
        contacts=[(a, b) for a, b, is_open in contacts if not is_open],
        open_contacts=[(a, b) for a, b, is_open in contacts if is_open],
        pads=plan.pads,
        ring=ring_of(plan),
        keepouts=[outward(box, tech) for box in flat.design.keepouts],
        floor=floor_of(flat.design, tech, die),
        wires=[] if plan.grid or plan.wiring else _heavy_nets(plan),
        ways=list(ways_of(plan)),
        congestion=_telling(plan, metrics.congestion),
        dbu_per_um=None if plan.grid else tech.dbu_per_um,
    )
    if design.netlist and metrics.cells:
        placed = plan, design.netlist, metrics.cells.centres
        picture = replace(picture, logic=logic_of(*placed), flylines=flylines_of(*placed))
    return draw(picture)


def _counts(plan: Plan, metrics: Metrics) -> list[str]:
    counts = {"module": len(plan.modules)}
    if plan.design.netlist:
        soft = sum(not module.hard for module in plan.design.modules.values())
        counts = {"module": soft, "macro": metrics.areas.macros, "cell": metrics.areas.cells}
    facts = [f"{count:,} {what}{'s' * (count != 1)}" for what, count in counts.items() if count]
    if plan.design.netlist:
        facts.append(f"utilization {metrics.core_utilization:.0%}")
    return facts


def _telling(plan: Plan, congestion: Congestion | None) -> Congestion | None:
    """Where all wires run through pins that touch, their ways say more than an estimate."""
    routes = plan.wiring.routes if plan.wiring and not plan.design.netlist else ()
    abutted = routes and all(leg.block for route in routes for leg in route.legs)
    return None if abutted or (routes and congestion and congestion.peak < _SCARCE) else congestion


def _shapes(plan: Plan) -> list[Shape]:
    modules = plan.modules.scaled(*plan.unit_dbu)
    points = list(zip(*modules.xy.T.tolist(), strict=True))
    rings = (points[first:last] for first, last in pairwise(modules.start.tolist()))
    marks = Marks(plan.design, plan.tech)
    return [
        marks.shape(name, ring, _KINDS.get(len(ring), "other"), modules.orientations.get(name, "N"))
        for name, ring in zip(modules.names, rings, strict=True)
    ]


def _blocks(plan: Plan) -> Iterator[Shape]:
    """The modules that have a design, at every level."""
    for name, inner in plan.inner.items():
        placed, master = plan.modules[name], plan.design.modules[name].master
        frame, orientation = (
            Frame(placed.bbox, placed.orientation),
            placed.orientation if master else None,
        )
        yield Shape(name, placed.polygon, placed.kind, orientation=orientation, master=master)
        for block in _blocks(inner):
            yield Shape(f"{name}/{block.name}", placed_ring(block.ring, frame), block.kind)


def _contacts(plan: Plan) -> Iterator[tuple[str, str, bool]]:
    """Those of every level, each with whether its wires fail to face."""
    unfaced = open_contacts(plan)
    for a, b, _ in plan.design.contacts:
        yield a, b, bool(unfaced) and frozenset((a, b)) in unfaced
    for name, inner in plan.inner.items():
        yield from ((f"{name}/{a}", f"{name}/{b}", is_open) for a, b, is_open in _contacts(inner))


def _heavy_nets(plan: Plan) -> list[Wire]:
    """The heaviest sets of pins, with repeated nets added up. A tie is drawn whole or not.

    Where a cluster without a fence lies is the placer's choice. The nets that avoid all such
    clusters are no fair sample, so a chip that has them shows none; nor does one of macros alone.
    """
    modules = plan.design.modules.values()
    if not all(module.hard or module.fence for module in modules):
        return []
    if plan.design.netlist and all(module.hard for module in modules):
        return []
    weights: defaultdict[tuple[str, ...], float] = defaultdict(float)
    for net in plan.design.nets:
        weights[tuple(sorted(set(net.pins)))] += net.weight
    wires = (Wire(pins, weight) for pins, weight in weights.items() if len(pins) > 1)
    ranked = sorted(wires, key=lambda wire: -wire.weight)
    limit = ranked[_HEAVY_NETS - 1].weight if len(ranked) > _HEAVY_NETS else 0
    heavy = [wire for wire in ranked if wire.weight > limit]
    tied = [wire for wire in ranked if wire.weight == limit > 0]
    return heavy + tied * (len(heavy) + len(tied) <= _MOST_NETS)
