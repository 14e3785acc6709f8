"""What a block asks of the level above, so that its inside fits: little at first, then more."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing
from eda_floorplan.model.module import Module
from eda_floorplan.model.options import needed_area
from eda_floorplan.model.space import Pair

_SLACK = 1.04
"""An inside that is planned for its pins, in a shape that it did not choose, packs less tightly."""
_COMPACT = 0.5, 2.0


def asked(design: Design, name: str, sample: Pair, before: float | None) -> Iterator[Module]:
    """A soft block as plain modules to try in turn.

    `sample` is a die in which its inside has a plan, and `before` its area in an earlier plan.
    """
    module, (width, height) = design.modules[name], sample
    given, ratio = _given_area(design, name), width / height
    limits = module.aspect or design.rules.aspect or (1e-6, 1e6)
    area = given or width * height * _SLACK
    if before and not given and before >= inside_area(design.nested[name]):
        area = min(area, before)

    def ask(area: float, low: float, high: float, shapes: tuple[str, ...] | None) -> Module:
        low, high = max(low, limits[0]), min(high, limits[1])
        return replace(
            module,
            design=None,
            area=max(math.floor(area * 1e4) / 1e4, given),
            utilization=1,
            aspect=(round(low, 6), round(high, 6)) if low < high else module.aspect,
            shapes=shapes,
        )

    loose = min(_COMPACT[0], ratio / 1.2), max(_COMPACT[1], ratio * 1.2)
    yield ask(area, *loose, module.shapes)
    if "I" in (module.shapes or "I"):
        yield ask(area, ratio / 1.25, ratio * 1.25, ("I",))
        # Such a rectangle holds the sample, whichever aspect it gets.
        for more in (_SLACK, 1.15):
            yield ask(width * height * more * 1.001, ratio / more, ratio * more, ("I",))
    for more in (1.3, 1.7, 2.5):
        yield ask(width * height * more, ratio / more, ratio * more, module.shapes)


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
