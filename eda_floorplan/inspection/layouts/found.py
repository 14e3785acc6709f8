"""What a layout file holds, before any rule is applied."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from eda_floorplan.inspection.layouts.outlines import Moves
from eda_floorplan.model.module import Module
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.pads import Pins
from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.verify.shapes import Shapes

if TYPE_CHECKING:
    from eda_floorplan.readers.defs.records import Component
    from eda_floorplan.readers.defs.syntax import DefFile
    from eda_floorplan.readers.netlists.library import Library

_BY_MIRROR_AND_QUARTERS = ("N", "W", "S", "E", "FS", "FW", "FN", "FE")


class Macro(NamedTuple):
    """A component of a DEF that is a module, and what its LEF says of it."""

    component: Component
    master: Module


class FoundPin(NamedTuple):
    at: Point
    net: str
    metal: Sequence[tuple[str, Box]] = ()
    """Boxes, each with its layer."""
    layer: str | None = None
    """That of a label, which has no metal."""


@dataclass(frozen=True, kw_only=True)
class Found:
    """Named outlines, in the file's database units and coordinates."""

    top: str
    dbu: float
    """In µm."""
    shapes: Shapes
    die: Sequence[Point] | None
    """Its corners, counter-clockwise; None if it is not drawn."""
    orientations: Mapping[str, Orientation] = field(default_factory=dict)
    """How cells are placed, where the file tells."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """Each module's cell, if it is one."""
    macros: Mapping[str, Macro] = field(default_factory=dict)
    """The modules that are known to be hard. Those that are not placed have no shape."""
    pins: Mapping[str, FoundPin] = field(default_factory=dict)
    """The ports of the top cell, by the names of their wires."""
    pad_pins: Pins = field(default_factory=dict)
    """The same by pad, from the die's corner, if the file is a plan."""
    block_pins: Mapping[str, tuple[list[str], Ints]] = field(default_factory=dict)
    """By module, the labels of the pins in its cell, and their places."""
    ring: Sequence[RingCell] = ()
    permeable: Collection[str] = ()
    """The regions that are no fences."""
    source: DefFile | None = None
    library: Library | None = None
    """The DEF, if it is one, and the cells of the LEF files that were read for it."""

    @cached_property
    def frame(self) -> Mapping[str, Any]:
        """What a DEF prescribes besides its components, as the keys of a design."""
        if self.source is None or self.library is None:
            return {}
        from eda_floorplan.readers.defs.frame import FrameReader

        return FrameReader(self.source, self.library).keys()

    @property
    def fixed(self) -> set[str]:
        placed = {name: macro.component.placement for name, macro in self.macros.items()}
        return {name for name, placement in placed.items() if placement and placement.fixed}

    @property
    def unplaced(self) -> list[str]:
        return [name for name, macro in self.macros.items() if not macro.component.placement]


def orientations_of(moves: Moves) -> list[Orientation]:
    quarters = np.rint(np.angle(moves.turn) / (np.pi / 2)).astype(np.int64) % 4
    codes = (quarters + 4 * moves.mirror).tolist()
    return cast(list[Orientation], [_BY_MIRROR_AND_QUARTERS[code] for code in codes])
