"""What a layout file holds, before any rule is applied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from eda_floorplan.inspection.layouts.outlines import Moves
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.verify.shapes import Shapes

_BY_MIRROR_AND_QUARTERS = ("N", "W", "S", "E", "FS", "FW", "FN", "FE")


@dataclass(frozen=True, kw_only=True)
class Found:
    """Named outlines, in the file's database units and coordinates."""

    top: str
    dbu: float
    """In µm."""
    shapes: Shapes
    die: Box | None
    """None if it is not drawn."""
    orientations: Mapping[str, Orientation] = field(default_factory=dict)
    """How cells are placed, where the file tells."""
    macros: Mapping[str, str | None] = field(default_factory=dict)
    """The modules that are known to be hard, each with its master, if that has another name."""
    pins: Mapping[str, Point] = field(default_factory=dict)


def orientations_of(moves: Moves) -> list[Orientation]:
    quarters = np.rint(np.angle(moves.turn) / (np.pi / 2)).astype(np.int64) % 4
    codes = (quarters + 4 * moves.mirror).tolist()
    return cast(list[Orientation], [_BY_MIRROR_AND_QUARTERS[code] for code in codes])
