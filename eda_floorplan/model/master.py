"""A macro as its library describes it. Lengths are µm from its lower left corner, as N lies."""

from __future__ import annotations

from typing import Literal, NamedTuple

from eda_floorplan.model.space import Corners, Orientation, Pair, Rect

Symmetry = Literal["X", "Y", "R90"]
"""LEF's names: X allows the mirror image in the x axis (FS), and Y that in the y axis (FN)."""


class LayerRect(NamedTuple):
    """A rectangle of metal, or of an obstruction."""

    layer: str
    rect: Rect


class MacroPin(NamedTuple):
    """A pin of a macro. A net ends at the centre of `rect`; `more` has the rest of its metal."""

    name: str
    layer: str
    rect: Rect
    use: str = "SIGNAL"
    direction: str = "INOUT"
    more: tuple[LayerRect, ...] = ()

    @property
    def shapes(self) -> tuple[LayerRect, ...]:
        return LayerRect(self.layer, self.rect), *self.more

    @property
    def supply(self) -> bool:
        return self.use in ("POWER", "GROUND")


class Master(NamedTuple):
    """What all instances of a macro have in common. Equal macros have equal masters."""

    name: str | None
    size: Pair
    outline: Corners
    pins: tuple[MacroPin, ...]
    obstructions: tuple[LayerRect, ...]

    @property
    def metal(self) -> tuple[LayerRect, ...]:
        """All that a wire or a pin of another net must stay clear of."""
        return *(shape for pin in self.pins for shape in pin.shapes), *self.obstructions


def allowed_orientations(symmetry: tuple[Symmetry, ...], turns: bool) -> tuple[Orientation, ...]:
    """N first. Quarter turns in both directions add up to a half turn."""
    x, y = "X" in symmetry, "Y" in symmetry
    if turns:
        return ("N", "FN", "FS", "S", "W", "E", "FW", "FE") if x or y else ("N", "S", "W", "E")
    upright: dict[Orientation, bool] = {"N": True, "FN": y, "FS": x, "S": x and y}
    return tuple(orientation for orientation, allowed in upright.items() if allowed)
