"""The pins and obstructions that macros bring with them, as boxes in the die."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.module import Module
from eda_floorplan.model.pads import Shape
from eda_floorplan.model.plan import Box, Ints, Plan
from eda_floorplan.model.technology import Technology


def in_units(shapes: Sequence[LayerRect], tech: Technology) -> list[Shape]:
    """Rectangles in µm, grown to the manufacturing grid."""
    step = tech.manufacturing_dbu
    steps = np.reshape([shape.rect for shape in shapes], (-1, 4)) * (tech.dbu_per_um / step)
    boxes = np.hstack([np.floor(steps[:, :2] + 1e-6), np.ceil(steps[:, 2:] - 1e-6)]) * step
    pairs = zip(shapes, boxes.astype(np.int64).tolist(), strict=True)
    return [Shape(shape.layer, tuple(box)) for shape, box in pairs]


def macro_metal(plan: Plan) -> Iterator[tuple[str, Ints]]:
    """The pins and obstructions of the macros at every level: a layer, and boxes in the die."""
    known: dict[object, list[tuple[str, Ints]]] = {}
    for name in () if plan.grid else plan.modules:
        module, inner = plan.design.source_of(name), plan.inner.get(name)
        if inner is None and not (module.hard and (module.pins or module.obstructions)):
            continue
        key = id(inner) if inner else (id(module.pins), id(module.obstructions))
        if key not in known:
            known[key] = list(macro_metal(inner) if inner else _by_layer(module, plan.tech))
        frame = Frame(plan.modules[name].bbox, plan.modules[name].orientation)
        yield from ((layer, moved(boxes, frame.to_die)) for layer, boxes in known[key])


def moved(boxes: Ints, move: Any) -> Ints:
    """Many boxes through one of a `Frame`'s functions of a point."""
    ends = np.array([move(boxes.T[:2]), move(boxes.T[2:])])
    return np.vstack([ends.min(axis=0), ends.max(axis=0)]).T


def _by_layer(module: Module, tech: Technology) -> Iterator[tuple[str, Ints]]:
    boxes: defaultdict[str, list[Box]] = defaultdict(list)
    for layer, box in in_units(module.abstract.metal, tech):
        boxes[layer].append(box)
    return ((layer, np.array(some, np.int64)) for layer, some in boxes.items())
