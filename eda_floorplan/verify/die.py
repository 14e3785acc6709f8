"""The die and its core, as a box less the rectangles that are cut out of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.sweep import Rects, Spans, slabs


def ring_shape(ring: Sequence[Point]) -> Shapes:
    return Shapes(["die"], np.array(ring), np.array([0, len(ring)]))


def cut_out(ring: Sequence[Point], box: Box) -> Rects:
    """The parts of a box that a counter-clockwise polygon inside it does not cover."""
    _, frame, frame_step = Rects.of(np.zeros(1, np.int64), np.array([box])).sides()
    _, edges, opens = ring_shape(ring).edges[0]
    both = Spans(*map(np.concatenate, zip(frame, edges, strict=True)))
    step = np.concatenate([frame_step, np.where(opens, -1, 1)])
    return slabs(np.zeros_like(step), both, step)


def with_margins(outside: Rects, margins: Ints) -> Rects:
    """A cut-out has the core's left edge on its right, and so on."""
    return Rects.of(outside.owner, outside.boxes() + np.roll(margins, 2) * (-1, -1, 1, 1))
