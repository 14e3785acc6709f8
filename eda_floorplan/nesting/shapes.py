"""What a block asks of the level above, so that its inside fits: little at first, then more."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing
from eda_floorplan.model.module import Module
from eda_floorplan.model.space import Pair

_SLACK = 1.04
"""An inside that is planned for its pins, in a shape that it did not choose, packs less tightly."""
_COMPACT = 0.5, 2.0


class Wishes:
    """The plain modules that stand for a soft block, one after another.

    `sample` is a die in which its inside has a plan, and `before` the area that it needs by an
    earlier plan.
    """

    def __init__(self, design: Design, name: str, sample: Pair, before: float | None) -> None:
        self._module, self._given = design.modules[name], _given_area(design, name)
        self._limits = self._module.aspect or design.rules.aspect or (1e-6, 1e6)
        self._inner, self._sample = design.nested[name], sample
        self._left = list(dict.fromkeys(self._roomier(before)))
        self._leaner = list(self._lean())
        self.now = self._left.pop(0)

    def ask_more(self) -> bool:
        """The inside did not fit. Returns whether there is another wish."""
        if not self._left:
            return False
        self.now = self._left.pop(0)
        return True

    def ask_less(self) -> bool:
        """The level above had no plan. Returns whether there is another wish."""
        if not self._leaner:
            return False
        self.now, *self._left = self._leaner.pop(0)
        return True

    def _roomier(self, before: float | None) -> Iterator[Module]:
        (width, height), shapes = self._sample, self._module.shapes
        sample, ratio = width * height, width / height
        area = self._given or sample * _SLACK
        loose = min(_COMPACT[0], ratio / 1.2), max(_COMPACT[1], ratio * 1.2)
        if before and not self._given and before >= inside_area(self._inner):
            yield self._ask(before, *loose, shapes)
            yield self._ask(max(area, before * _SLACK), *loose, shapes)
        else:
            yield self._ask(area, *loose, shapes)
        if "I" in (shapes or "I"):
            yield self._ask(area, ratio / 1.25, ratio * 1.25, ("I",))
            # Such a rectangle holds the sample, whichever aspect it gets.
            for more in (_SLACK, 1.15):
                yield self._ask(sample * more * 1.001, ratio / more, ratio * more, ("I",))
        for more in (1.3, 1.7, 2.5):
            yield self._ask(sample * more, ratio / more, ratio * more, shapes)

    def _lean(self) -> Iterator[list[Module]]:
        """Any aspect that its macros allow; then less area too. Each with what to try after it."""
        sample, least = math.prod(self._sample), inside_area(self._inner)
        narrowest = max((min(m.size) for m in self._inner.modules.values() if m.size), default=1)

        def ask(area: float) -> Module:
            most = area / narrowest**2
            return self._ask(area, 1 / most, most, self._module.shapes)

        yield [ask(sample * more) for more in (1, 1.1, 1.25, 1.5)]
        yield [ask(least + (sample - least) * share) for share in (0.4, 0.7)]

    def _ask(self, area: float, low: float, high: float, shapes: tuple[str, ...] | None) -> Module:
        low, high = round(max(low, self._limits[0]), 6), round(min(high, self._limits[1]), 6)
        return replace(
            self._module,
            design=None,
            area=max(math.floor(area * 1e4) / 1e4, self._given),
            utilization=1,
            aspect=(low, high) if low < high else self._module.aspect,
            shapes=shapes,
        )


def inside_area(inner: Design) -> float:
    """What the modules of a design take at least, in µm²."""
    return float(sum(needed_area(inner, module) for module in inner.modules.values()))


def require_room(design: Design, name: str) -> None:
    """Say at once that a block is given less room than its inside takes."""
    inner, source = design.nested[name], design.source_of(name)
    room = float(needed_area(design, source)) if source.hard else _given_area(design, name)
    if room and room < (need := inside_area(inner)):
        key = "size" if source.hard else "area"
        message = (
            f"'{name}' is given {room:,.10g} µm², but its modules take {need:,.10g} µm²: "
            f"{listing(inner.modules)}. Raise its '{key}', or leave that out."
        )
        raise NoPlanError(Fault("too-small", message))


def _given_area(design: Design, name: str) -> float:
    members = design.masters.get(design.modules[name].master or "", (name,))
    modules = (design.modules[member] for member in members)
    return float(max((needed_area(design, m) for m in modules if m.area), default=0))
