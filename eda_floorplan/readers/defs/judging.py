"""A DEF file's macros and pins, put before the checker with all that the file fixes.

Nothing is taken from a design: this is the chip as a tool would read it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Ring
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.model.derived.members import NO_REGION, regions_of
from eda_floorplan.model.frame import Region
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Cell
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box, Point, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers.defs import metal, records
from eda_floorplan.readers.defs.frame import Places
from eda_floorplan.readers.defs.rows import Rows
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.defs.wiring import Vias
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.verify.case import Case, PinMetal
from eda_floorplan.verify.fixtures import SUPPLIES, Area, Fixtures, Solid, Wire
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.verdict import Frame


def case_of(
    file: DefFile,
    cell_of: Callable[[str], Cell | None],
    scale: int,
    library: Library,
    pins: Collection[str] | None = None,
    signals: bool = False,
) -> Case:
    """`scale` is the case's units per µm, a multiple of the file's.

    A master of which `cell_of` knows nothing does not count. `library` has the sites and the
    vias. If `pins` are named, only those are judged. The wiring of NETS counts with `signals`.
    """
    places, factor = Places(file), scale // file.units
    left, bottom = places.die[:2]

    def point(at: Point) -> Point:
        return (at[0] - left) * factor, (at[1] - bottom) * factor

    def box(corners: Box) -> Box:
        return *point(corners[:2]), *point(corners[2:])

    rows, vias = Rows(file, library), Vias(file, library.via)
    solids = [Solid(row.name, box(rows.box(row)), "pad row") for row in rows.pads]
    macros: dict[str, Module] = {}
    rings: dict[str, Ring] = {}
    turns, fixed = {}, set()
    for name, master, entry in records.component_heads(file):
        cell = cell_of(master)
        if cell is None or cell.size is None or cell.role == "cover":
            continue
        if not (records.HAS_PLACE if cell.role == "macro" else records.IS_FIXED).search(entry[1]):
            continue
        if (placement := records.component(file, entry).placement) is None:
            continue
        size = round(cell.size[0] * scale), round(cell.size[1] * scale)
        frame = placement._replace(at=point(placement.at)).frame(size)
        if cell.role == "macro" and cell.module:
            upright = [
                (round(x * scale), round(y * scale)) for x, y in cell.module.abstract.outline
            ]
            macros[name], rings[name] = cell.module, placed_ring(upright, frame)
            turns[name] = placement.orientation
            fixed.update([name] * placement.fixed)
        else:
            solids.append(Solid(name, frame.box, "pad cell" if cell.role == "pad" else "cell"))
    pieces = [
        *metal.pieces(file, vias, (), True),
        *(metal.pieces(file, vias, (), False) if signals else ()),
    ]
    wires = [Wire(piece.layer, box(piece.box), piece.net, piece.use) for piece in pieces]
    for each in records.blockages(file):
        if each.layer and each.blocks_wires and each.component not in macros:
            wires += (Wire(each.layer, box(corners), None, "BLOCKAGE") for corners in each.boxes)
    judged: list[PinMetal] = []
    for pin in records.pins(file):
        use, net = places.pad(pin).use, unescaped(pin.item.value("NET") or pin.name)
        for layer, corners in pin.shapes if pin.placement else ():
            if use in SUPPLIES and pins is not None:
                wires.append(Wire(layer, box(corners), net, use))
            if use not in SUPPLIES and (pins is None or pin.name in pins):
                judged.append(PinMetal(pin.name, net, layer, box(corners)))
    members, areas = records.region_members(file), []
    for name, boxes, item in records.regions(file):
        areas.append(Area(name, list(map(box, boxes)), (item.value("TYPE") or "").lower() or None))
    lists = [Region(area.name, (), None, tuple(members[area.name])) for area in areas]
    homes = zip(macros, regions_of(lists, list(macros)).tolist(), strict=True)
    ring = list(map(point, places.corners or ())) if places.has_die else []
    return Case(
        shapes=Shapes.of(Polygons.of(rings)),
        die=point(places.die[2:]),
        design=None,
        tech=replace(Technology(), dbu_per_um=scale),
        frame=Frame(scale, origin=(left * factor, bottom * factor)),
        orientations=turns,
        outline=ring[:: 1 if geometry.ring_area(ring) > 0 else -1] if ring else None,
        fixed=fixed if ring else macros.keys(),
        pins=judged,
        fixtures=Fixtures(
            scale=scale,
            solids=solids,
            wires=wires,
            regions=areas,
            homes={name: areas[k].name for name, k in homes if k != NO_REGION},
            macros=macros,
        ),
    )
