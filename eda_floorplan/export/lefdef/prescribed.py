"""The statements for what is fixed in a design, for a file that does not have them yet."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.frame import FixedCell, Region, TrackPattern
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Rect
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import def_word, instance_spelling
from eda_floorplan.physical.units import outward
from eda_floorplan.readers.defs.records import Placement

_OPTIONS = re.compile(
    r"(?: \+ (?:SOFT|PUSHDOWN|SLOTS|FILLS|EXCEPTPGNET"
    r"|(?:PARTIAL|MASK) [0-9.]+|COMPONENT [!#-:<-~]+))*"
)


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


def pad_rows(floor: Floor, without: Collection[str] = ()) -> list[str]:
    lines = []
    for row in (row for row in floor.design.pad_rows if row.name not in without):
        (x, y, _, _), step = _box(floor, row.rect), round(floor.tech.dbu(row.step))
        sites = (
            f"1 BY {row.sites} STEP 0 {step}" if row.vertical else f"{row.sites} BY 1 STEP {step} 0"
        )
        names = f"{def_text.row_name(row.name)} {def_word(row.site, 'site')}"
        lines.append(f"ROW {names} {x} {y} {row.orientation} DO {sites} ;")
    return lines


def placement(floor: Floor, cell: FixedCell) -> Placement:
    at = _box(floor, (*cell.at, *cell.at))[:2]
    return Placement("COVER" if cell.cover else "FIXED", at, cell.orientation)


def cells(floor: Floor, chosen: Iterable[FixedCell] | None = None) -> Iterator[str]:
    """The items of COMPONENTS for fixed cells that are no modules; by default for all."""
    for cell in floor.design.cells if chosen is None else chosen:
        name = instance_spelling(cell.name, floor.design.spelling)
        master = def_word(cell.master, "master")
        yield f"{name} {master} {def_text.placement(*placement(floor, cell))}"


def regions(floor: Floor, chosen: Iterable[Region]) -> Iterator[str]:
    for name, rects, kind, _ in chosen:
        boxes = " ".join(def_text.box(_box(floor, rect)) for rect in rects)
        yield f"{instance_spelling(name)} {boxes}" + (f" + TYPE {kind.upper()}" if kind else "")


def groups(floor: Floor, chosen: Iterable[Region]) -> Iterator[str]:
    """One for each region that has members."""

    def spelled(member: str) -> str:
        parts = (
            part and instance_spelling(part, floor.design.spelling) for part in member.split("*")
        )
        return "*".join(parts)

    for region in chosen:
        if region.members:
            yield def_text.group(instance_spelling(region.name), list(map(spelled, region.members)))


def blockages(
    floor: Floor, there: Collection[tuple[str | None, Box]] = (), carriers: Collection[str] = ()
) -> Iterator[str]:
    """The items of BLOCKAGES, but for those that are `there`, and those of these components."""
    tech = floor.tech
    for rect in floor.design.keepouts:
        if (None, _box(floor, rect)) not in there:
            for box in geometry.within([outward(rect, tech)], floor.die):
                yield f"PLACEMENT RECT {def_text.box(geometry.moved(box, floor.origin))}"
    for rect, layer, options, spacing, module in floor.design.blockages:
        words = [f"LAYER {def_word(layer, 'layer')}" if layer else "PLACEMENT"]
        if not _OPTIONS.fullmatch(typed := "".join(f" {word}" for word in options)):
            message = f"A blockage has the options {typed[1:80]!r}, which DEF does not know."
            raise InputError(Fault("bad-value", message))
        words += options
        box = outward(rect, tech)
        if module is not None:
            block = floor.blocks.get(module)
            if block is None or unescaped(block.instance) in carriers:
                continue
            box = block.frame.box_to_die(box)
            words.append(f"+ COMPONENT {block.instance}")
        elif (layer, _box(floor, rect)) in there:
            continue
        if spacing is not None:
            words.append(f"+ SPACING {round(tech.dbu(spacing))}")
        yield f"{' '.join(words)} RECT {def_text.box(geometry.moved(box, floor.origin))}"


def _box(floor: Floor, rect: Rect) -> Box:
    """In DEF's coordinates."""
    x0, y0, x1, y1 = (round(side * floor.tech.dbu_per_um) for side in rect)
    return geometry.moved((x0, y0, x1, y1), floor.origin)
