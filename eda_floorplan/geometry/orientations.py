"""The eight orientations as numbers: a master is transposed first, and then mirrored."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.space import Orientation

ORIENTATIONS: tuple[Orientation, ...] = ("N", "FN", "FS", "S", "FW", "W", "E", "FE")
MIRROR_X, MIRROR_Y, TRANSPOSE = 1, 2, 4


def transposed(codes: Ints) -> Bools:
    return codes >= TRANSPOSE


def mirrored(codes: Ints) -> Bools:
    """By code and axis."""
    return np.stack([codes & MIRROR_X, codes & MIRROR_Y], axis=-1) > 0


def oriented(offsets: Floats | Ints, codes: Ints) -> Floats:
    """Points that are given from a master's centre, from the centre of its instance."""
    turned = np.where(transposed(codes)[..., None], offsets[..., ::-1], offsets)
    return np.where(mirrored(codes), -1.0, 1.0) * turned


def oriented_boxes(boxes: Floats | Ints, codes: Ints) -> Floats:
    """The same for boxes, by axis and end."""
    turned = np.where(transposed(codes)[..., None, None], boxes[..., ::-1, :], boxes) * 1.0
    return np.where(mirrored(codes)[..., None], -turned[..., ::-1], turned)


def first_allowed(allowed: Bools, turned: Bools) -> Ints:
    """For each body the plainest of its orientations, turned by a quarter where asked."""
    plainest = np.array([0, 1, 2, 3, 5, 6, 4, 7])
    fitting = transposed(plainest) == turned[:, None]
    codes: Ints = plainest[(allowed[:, plainest] * (1 + fitting)).argmax(axis=1)]
    return codes
