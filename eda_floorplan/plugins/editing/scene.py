"""What the macro draws over a layout, as plain data. Lengths are µm, in the layout's coordinates.

What belongs to a macro is given once for its master, from the lower left corner in orientation N.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from eda_floorplan.export.pictures.hierarchy import shorter_forms
from eda_floorplan.export.pictures.marks import MacroMarks, Marks, origin_mark
from eda_floorplan.geometry.polygons import Frame, bounds
from eda_floorplan.inspection.reports.report import Report
from eda_floorplan.model.design import Design
from eda_floorplan.model.nets import Net
from eda_floorplan.model.technology import Technology

_MOST_WIRES = 20_000
_MOST_ENDS = 12
"""A net with more, such as a clock, says nothing about where a module belongs."""
_LONGEST_NAME = 20


def scene_of(report: Report, design: Design, tech: Technology) -> dict[str, Any]:
    marks, masters = Marks(design, tech), dict[int, tuple[int, MacroMarks]]()
    names = [name for name in report.modules if name in design.modules]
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
            "master": master,
            "label": next((form for form in forms if len(form) <= _LONGEST_NAME), forms[-1]),
        }
    least = design.rules.min_contact or 0
    return {
        "corner": report.corner,
        "size": report.die,
        "places": places_in(report),
        "modules": modules,
        "masters": [_master(macro, tech) for _, macro in masters.values()],
        "keepouts": (np.reshape(design.keepouts, (-1, 4)) + report.corner * 2).tolist(),
        "pads": report.pads,
        "wires": _wires(design),
        "contacts": [(a, b, max(length or 0, least)) for a, b, length in design.contacts],
    }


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
        "origin": origin_mark(Frame(box), macro.outline, max(box)),
        "pins": macro.pins,
        "pin_sides": [(*a, *b) for a, b in macro.pin_sides],
    }
    return {key: np.divide(part, tech.dbu_per_um).tolist() for key, part in parts.items()}


def _wires(design: Design) -> list[dict[str, Any]]:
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
