"""Tracks and channels as demands on the legalizer, and mirroring that makes room for channels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.orientations import MIRROR_Y, ORIENTATIONS, transposed
from eda_floorplan.macros.access import PinAccess
from eda_floorplan.sizing.operators.flipping import same_room
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Floats, Origins, Problem

_CODES = np.arange(len(ORIENTATIONS))


def with_channels(problem: Problem) -> Problem:
    access = PinAccess(problem.design, problem.tech)
    channels = np.zeros((problem.bodies, 2, 2), np.int64)
    for body, module in enumerate(problem.design.modules.values()):
        if module.hard and module.pins:
            channels[body] = np.reshape(access[module].channels, (2, 2)).T
    return replace(problem, channels=channels)


def with_tracks(problem: Problem) -> Problem:
    """Of its mirror images, a macro keeps those that put most pins on tracks."""
    access, allowed = PinAccess(problem.design, problem.tech), problem.orientations.copy()
    offset, pitch = np.zeros((2, problem.bodies, len(ORIENTATIONS), 2), np.int64)
    for body, module in enumerate(problem.design.modules.values()):
        if problem.fixed[body] or not (module.hard and module.pins):
            continue
        own = access[module]
        hits = np.array([own.most_on_track(each) for each in ORIENTATIONS]) * allowed[body]
        if body not in problem.rings:
            alike = transposed(_CODES)[:, None] == transposed(_CODES)
            allowed[body] &= hits == (hits * alike).max(axis=1)
        for code, axis in np.ndindex(len(ORIENTATIONS), 2):
            if (alignment := own.alignment(ORIENTATIONS[code], axis)).on_track:
                offset[body, code, axis], pitch[body, code, axis] = alignment.origins
    pitch *= ~problem.boundary[:, :ANY_SIDE].reshape(-1, 1, 2, 2).any(axis=3)
    return replace(problem, orientations=allowed, origins=Origins(offset, pitch))


@dataclass(frozen=True)
class Upright:
    """Undoes the mirroring from top to bottom of each macro that has the same room without it."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        problem, placement = context.objective.problem, placement.copy()
        codes = placement.orientation[:-1]
        options = same_room(context.objective, placement) & problem.orientations
        free = options[np.arange(problem.bodies), codes & ~MIRROR_Y]
        codes[free & ~problem.soft & ~transposed(codes)] &= ~MIRROR_Y
        return placement


@dataclass(frozen=True)
class FaceOpenRoom:
    """Mirrors each macro whose pins face an edge of the core, if another image does not."""

    neighbours: bool = False
    """Whether other macros count as edges do."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        problem, placement = context.objective.problem, placement.copy()
        options = same_room(context.objective, placement) & problem.orientations
        widths = np.stack(
            [problem.placed_channels(np.full(problem.bodies, code)) for code in _CODES], axis=1
        )
        for body in np.flatnonzero(options.any(axis=1) & ~problem.soft & ~problem.fixed).tolist():
            room = self._room(problem, placement, widths, body)
            lack = np.maximum(widths[body] - np.maximum(room, 0), 0).sum(axis=(1, 2))
            lack = np.where(options[body], lack, np.inf)
            now = placement.orientation[body]
            changes = np.bitwise_count(_CODES ^ now)
            placement.orientation[body] = np.lexsort((changes, lack))[0]
        return placement

    def _room(self, problem: Problem, placement: Placement, widths: Floats, body: int) -> Floats:
        """By axis and end, what lies free in front of a macro."""
        boxes, outward = placement.xy[:-1, :, :NOTCH], np.array([-1, 1])
        room = (placement.core - boxes[body]) * outward
        if self.neighbours:
            way = (boxes[:, :, ::-1] - boxes[body]) * outward
            facing = (way >= 0) & (way[:, ::-1].max(axis=2, keepdims=True) < 0)
            way -= widths[np.arange(problem.bodies), placement.orientation[:-1], :, ::-1]
            facing &= ~problem.soft[:, None, None]
            room = np.minimum(room, np.where(facing, way, np.inf).min(axis=0))
        return np.array(room, float)
