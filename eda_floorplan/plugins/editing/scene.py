"""What the macro draws over a layout, as plain data. Lengths are µm, in the layout's coordinates.

What belongs to a macro is given once for its master, from the lower left corner in orientation N.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.pictures import tiles
from eda_floorplan.export.pictures.floor import floor_of
from eda_floorplan.export.pictures.hierarchy import shorter_forms
from eda_floorplan.export.pictures.logic import flylines_of, logic_of
from eda_floorplan.export.pictures.marks import MacroMarks, Marks, origin_mark
from eda_floorplan.export.pictures.ways import open_contacts, ways_of
from eda_floorplan.geometry.polygons import Frame, bounds
from eda_floorplan.model.design import Design
from eda_floorplan.model.nets import Net
from eda_floorplan.model.plan import Ints, Plan
from eda_floorplan.model.space import Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.ring import ring_of

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.report import Report

_MOST_WIRES = 20_000
_MOST_ENDS = 12
"""A net with more, such as a clock, says nothing about where a module belongs."""
_MOST_FIXED_CELLS = 5000
_LONGEST_NAME = 20


@dataclass(frozen=True)
class Scene:
    """`plan` may be a sketch, and `corner` is where the layout has its die's lower left corner."""

    plan: Plan
    metrics: Metrics
    corner: Pair = (0, 0)
    wired: Plan | None = None
    """For a sketch, the plan whose pins the layout still has."""

    def to_data(self, report: Report | None = None) -> dict[str, Any]:
        """A `report` knows the places in the layout's own units, and where pads would lie."""
        plan, design = self.plan, self.plan.design
        pads = dict(zip(plan.pads, self._um(list(plan.pads.values())), strict=True))
        source = self.wired or plan
        least, unfaced = design.rules.min_contact or 0, open_contacts(source)
        wired = {frozenset(net.pins) for net in design.nets if source.wiring and len(net.pins) == 2}
        contacts = [
            {
                "between": (a, b),
                "length": max(length or 0, least),
                "wired": frozenset((a, b)) in wired,
                "open": frozenset((a, b)) in unfaced,
            }
            for a, b, length in design.contacts
        ]
        congestion = self.metrics.congestion
        return {
            "corner": self.corner,
            "places": places_in(report) if report else self._places(),
            "pads": report.pads if report else pads,
            **self._modules(),
            "nested": bool(plan.inner),
            "io_cells": [cell.name for cell in ring_of(plan) if cell.part == "I/O cell"],
            "floor": self._floor(),
            "contacts": contacts,
            "buses": self._buses(),
            "congestion": self._map(tiles.heat(congestion)) if congestion else {},
            **self._logic_and_wires(),
        }

    def _places(self) -> dict[str, Any]:
        modules = self.plan.modules.scaled(*self.plan.unit_dbu)
        return {
            name: {"bbox": self._um(module.bbox), "orientation": module.orientation}
            for name, module in modules.items()
        }

    def _modules(self) -> dict[str, Any]:
        design, tech, names = self.plan.design, self.plan.tech, self.plan.modules.names
        marks, masters = Marks(design, tech), dict[int, tuple[int, MacroMarks]]()
        short = shorter_forms([k for k in names if design.modules[k].hard])
        short |= shorter_forms([k for k in names if not design.modules[k].hard])
        modules = {}
        for name in names:
            module, master = design.modules[name], None
            if module.hard:
                macro = marks.macro(module)
                master, _ = masters.setdefault(id(macro), (len(masters), macro))
            forms = (name, *short.get(name, ()))
            modules[name] = {
                "kind": "hard" if module.hard else "soft" if module.fence else "cluster",
                "fixed": module.fixed or module.locked,
                "is_macro": design.source_of(name).is_macro,
                "is_block": name in design.nested or bool(module.master and not module.hard),
                "master": master,
                "label": next((form for form in forms if len(form) <= _LONGEST_NAME), forms[-1]),
            }
        return {"modules": modules, "masters": [_master(m, tech) for _, m in masters.values()]}

    def _floor(self) -> dict[str, Any]:
        """Boxes or polygons, by the name of their style."""
        design = self.plan.design
        floor = floor_of(design, self.plan.tech, self.plan.outline)
        return {
            "core": list(map(self._um, floor.core)),
            "keepout": (np.reshape(design.keepouts, (-1, 4)) + self.corner * 2).tolist(),
            "region": [box for _, boxes in floor.regions for box in self._um(boxes)],
            "cell": self._um(floor.cells[:_MOST_FIXED_CELLS]),
        }

    def _buses(self) -> list[dict[str, Any]]:
        return [
            {
                "bits": way.bits,
                "modules": way.modules,
                "lines": list(map(self._um, (*way.lines, *way.routed))),
                "ends": self._um([pin for pin, _ in way.ends]),
            }
            for way in ways_of(self.wired or self.plan)
        ]

    def _logic_and_wires(self) -> dict[str, Any]:
        """A netlist's wires lead from a macro's pins, or from ports, to points in the logic."""
        plan, netlist, cells = self.plan, self.plan.design.netlist, self.metrics.cells
        if netlist is None or cells is None:
            return {"logic": {}, "wires": _wires(plan.design)}
        wires = _wires(plan.design) * any(not m.hard for m in plan.design.modules.values())
        for name, start, end, count in flylines_of(plan, netlist, cells.centres):
            ends, points = {}, [start, end]
            if placed := plan.modules.get(name):
                pin = Frame(placed.bbox, placed.orientation).to_master(points.pop(0))
                ends[name] = list(map(plan.tech.um, pin))
            wires.append({"weight": count, "ends": ends, "points": self._um(points)})
        logic = logic_of(plan, netlist, cells.centres)
        return {
            "logic": self._map(tiles.shades(logic).clip(0, 1)) if logic else {},
            "wires": sorted(wires, key=lambda wire: -wire["weight"]),
        }

    def _map(self, levels: Ints) -> dict[int, Any]:
        """The boxes of each level above 0."""
        pitch = np.tile(np.divide(self.plan.die, levels.shape), 2)
        return {k: self._um(boxes * pitch) for k, boxes in tiles.runs(levels).items() if k}

    def _um(self, coordinates: Any) -> Any:
        """Points or boxes in the plan's database units."""
        values = np.divide(coordinates, self.plan.tech.dbu_per_um)
        return (values + np.resize(self.corner, values.shape[-1])).tolist()


def places_in(report: Report) -> dict[str, Any]:
    """By these the macro finds each module's cell, and knows how its master lies."""
    return {
        name: {"bbox": module.bbox, "orientation": report.orientations.get(name, "N")}
        for name, module in report.modules.items()
    }


def _master(macro: MacroMarks, tech: Technology) -> dict[str, Any]:
    box = bounds(macro.outline)
    parts = {
        "halo": macro.halo,
        "origin": origin_mark(Frame(box), macro.outline, max(box) // 12),
        "pins": macro.pins,
        "pin_sides": [(*a, *b) for a, b in macro.pin_sides],
    }
    return {key: np.divide(part, tech.dbu_per_um).tolist() for key, part in parts.items()}


def _wires(design: Design) -> list[Mapping[str, Any]]:
    """One for each set of modules and pads, heaviest first. It ends amid a macro's pins."""
    bundles: defaultdict[tuple[str, ...], list[Net]] = defaultdict(list)
    for net in design.nets:
        if 1 < len(ends := tuple(sorted(set(net.pins)))) <= _MOST_ENDS and net.weight > 0:
            bundles[ends].append(net)
    weights = {ends: sum(net.weight for net in nets) for ends, nets in bundles.items()}
    return [
        {"weight": weights[ends], "ends": {k: _end(design, bundles[ends], k) for k in ends}}
        for ends in sorted(weights, key=lambda ends: -weights[ends])[:_MOST_WIRES]
    ]


def _end(design: Design, nets: Sequence[Net], name: str) -> list[float] | None:
    points = [point for net in nets if (point := design.terminals.point(net, name))]
    return [sum(axis) / len(points) for axis in zip(*points, strict=True)] or None
