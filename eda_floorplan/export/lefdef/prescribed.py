"""The statements for a design's frame: what a template or a planned DEF had goes out again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.frame import TrackPattern
from eda_floorplan.model.plan import Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import instance_spelling
from eda_floorplan.physical.units import outward


def tracks(floor: Floor) -> list[str]:
    """The design's own tracks, or else the technology's."""
    given = patterns(floor.design.tracks, floor.tech, floor.origin)
    return given or def_text.tracks(floor.tech, floor.die, floor.def_zero)


def patterns(given: Iterable[TrackPattern], tech: Technology, origin: Point = (0, 0)) -> list[str]:
    lines = []
    for pattern in given:
        start = round(tech.dbu(pattern.start)) + origin["xy".index(pattern.axis)]
        step = max(round(tech.dbu(pattern.step)), 1)
        places = range(start, start + pattern.number * step, step)
        lines.append(def_text.track(pattern.axis.upper(), places, pattern.layer))
    return lines


def cells(floor: Floor) -> Iterator[str]:
    """The items of COMPONENTS for fixed cells that are no modules."""
    for cell in floor.design.cells:
        x, y = (round(floor.tech.dbu(v)) + by for v, by in zip(cell.at, floor.origin, strict=True))
        name = instance_spelling(cell.name, floor.design.spelling)
        status = "COVER" if cell.cover else "FIXED"
        yield f"{name} {cell.master} + {status} {def_text.point((x, y))} {cell.orientation}"


def blockages(floor: Floor) -> Iterator[str]:
    """The items of BLOCKAGES: the keep-outs, and those of other kinds."""
    for keepout in floor.keepouts:
        yield f"PLACEMENT RECT {def_text.box(geometry.moved(keepout, floor.origin))}"
    for blockage in floor.design.blockages:
        words = [f"LAYER {blockage.layer}" if blockage.layer else "PLACEMENT", *blockage.options]
        if blockage.spacing is not None:
            words.append(f"+ SPACING {round(floor.tech.dbu(blockage.spacing))}")
        box = geometry.moved(outward(blockage.rect, floor.tech), floor.origin)
        yield f"{' '.join(words)} RECT {def_text.box(box)}"
