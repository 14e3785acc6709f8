"""The flat flow's DEF: soft modules are fences in one sea of rows."""

from __future__ import annotations

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.floor import Floor, Region
from eda_floorplan.physical.names import DEF_OUTLINE_PROPERTY
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.physical.pins.tracks import Tracks


def flat_def(plan: Plan) -> str:
    """Rows, tracks, regions and their groups, fixed macros, pins and blockages."""
    floor, tech = Floor(plan), plan.tech
    if tech.site is None:
        warn(f"{tech.name} has no site, so the DEF has no rows. For a placer, plan for a PDK.")
    return def_text.document(
        floor.top,
        tech,
        geometry.corners(floor.die),
        def_text.rows(floor.rows(), tech),
        def_text.tracks(tech, floor.die),
        def_text.section("REGIONS", map(_region, floor.regions)),
        def_text.components(floor, floor.hard),
        pad_pins(floor),
        def_text.blockages(floor.keepouts),
        def_text.section("GROUPS", map(_group, floor.regions)),
    )


def pad_pins(floor: Floor) -> list[str]:
    """The PINS section of a flat design, in which a port's net has the port's name."""
    pads = place_pads(floor, Tracks(floor.tech)).values()
    return def_text.pins(((pin, pin.name) for pad in pads for pin in pad), Frame(floor.die))


def _region(region: Region) -> str:
    block = region.block
    item = f"{block.instance} {' '.join(map(def_text.box, region.boxes))} + TYPE FENCE"
    if sum(map(geometry.area, region.boxes)) < geometry.ring_area(block.ring):
        outline = " ".join(f"{x} {y}" for x, y in block.ring)
        item += f'\n      + PROPERTY {DEF_OUTLINE_PROPERTY} "{outline}"'
    return item + def_text.original_name(block)


def _group(region: Region) -> str:
    name, members = region.block.instance, region.members
    listed = def_text.wrapped(members, 4) if len(members) > 4 else "".join(f" {m}" for m in members)
    return f"{name}{listed} + REGION {name}"
