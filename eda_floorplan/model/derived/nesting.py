"""What is asked of the inside of a module, once the level above has given it a shape and pins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from eda_floorplan.model.derived.buses import pin_reach
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import PlacedModule, Point
from eda_floorplan.model.technology import Technology


def upright(placed: PlacedModule) -> list[Point]:
    """A block's corners as it lies in N: counter-clockwise, from its own corner. It never turns."""
    x0, y0, x1, y1 = placed.bbox
    flip_x, flip_y = placed.orientation in ("FN", "S"), placed.orientation in ("FS", "S")
    ring = [(x1 - x if flip_x else x - x0, y1 - y if flip_y else y - y0) for x, y in placed.polygon]
    ring = ring[::-1] if flip_x != flip_y else ring
    first = ring.index(min(ring, key=lambda corner: corner[::-1]))
    return ring[first:] + ring[:first]


def inner_design(
    design: Design, name: str, tech: Technology, ring: Sequence[Point], pads: Mapping[str, Point]
) -> Design:
    """The design in a module, with the module's corners as its die and its pads at given points."""
    inner = with_room_for_pins(design.nested[name], tech)
    corners = tuple((tech.um(x), tech.um(y)) for x, y in ring)
    specs = {}
    for pad, spec in inner.pad_specs.items():
        x, y = map(tech.um, pads.get(pad, (0, 0)))
        specs[pad] = Pad(at=(x, y), direction=spec.direction, use=spec.use)
    return replace(
        inner,
        outline=max(corners) if len(corners) == 4 else corners,
        pads=specs,
        scale_pads=False,
        fill=inner.fill or design.fill,
        feedthrough=inner.feedthrough and design.feedthrough,
        origin=(0, 0),
    )


def with_room_for_pins(inner: Design, tech: Technology) -> Design:
    """Macros must not lie on a block's pins, so by default a margin keeps them off its edge.

    It has half of their halo, as the next block may have a macro too.
    """
    macros = [m for m in inner.modules.values() if not m.fixed and (m.pins or m.obstructions)]
    if not isinstance(inner.core_margin, NotGiven) or not tech.routing or not macros:
        return inner
    halos = (max(inner.halo_of(macro)) / 2 for macro in macros)
    return replace(inner, core_margin=max(tech.um(pin_reach(tech)), tech.halo, *halos))
