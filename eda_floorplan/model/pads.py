"""The ports of a chip, and the rules for where their pins lie."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.space import Pair, Side


@dataclass(frozen=True, kw_only=True)
class Pad:
    """A port of the chip: at a point, or on a side of the die. Lengths are µm."""

    at: Pair | None = None
    """Its centre. With a `layer`, the pin is kept exactly there."""
    layer: str | None = None
    size: Pair | None = None
    side: Side | None = None
    range: Pair | None = None
    """The stretch of its side that it may lie on, in the die's coordinates."""
    ordered: bool = False
    """The ordered pads of one side and range lie as they are listed, from left or from below."""
    direction: str | None = None
    use: str | None = None
    net: str | None = None
    """The name of its net in DEF, where that is not the pad's own."""
    more: tuple[LayerRect, ...] = ()
    """The rest of an exact pin's metal, in the die's coordinates."""

    @property
    def exact(self) -> bool:
        """Whether its pin is prescribed, and never moves."""
        return self.at is not None and self.layer is not None

    @classmethod
    def of(cls, given: Pair | Side | Pad) -> Pad:
        if isinstance(given, Pad):
            return given
        return cls(side=given) if isinstance(given, str) else cls(at=given)


class Stretch(NamedTuple):
    """A side of the die, or a range of it in µm."""

    side: Side
    range: Pair | None = None
