"""A pad ring whose I/O cells were moved by hand, made whole again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from eda_floorplan.geometry.polygons import Frame, centre, floor_to
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, quietly, warn
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.io_cells import BOND_PREFIX, IoCells, io_cells
from eda_floorplan.pads.ring import with_ring
from eda_floorplan.pads.ring_lists import RingLists
from eda_floorplan.pads.ring_rows import RingRows


def with_cells_as_in(design: Design, tech: Technology, start: Plan) -> Design:
    """The design with each I/O cell on the free seat that is nearest to its place in `start`.

    Its bond pad and its port go with it, and the fillers close up. The ring's lists still hold.
    """
    if not (design.pad_ring and io_cells(design)):
        return design
    if IoCells(design, tech).movable:
        outline = design.outline or (tech.um(start.die[0]), tech.um(start.die[1]))
        with quietly():
            design = with_ring(replace(design, outline=outline), tech, None, start)
    cells, own = IoCells(design, tech), set(design.cells)
    wishes = {
        cell.name: cells.frame(cell.at, cell.size, cell.orientation).box
        for cell in start.design.cells
        if cell not in own and cell.name in cells.masters and cell.master != cells.ring.corner
    }
    if not wishes:
        return design
    loose = IoCells(_without(cells, wishes), tech)
    seats = _seats(loose, start, wishes)
    seated = [loose.placed(name, loose.masters[name], seat) for name, seat in seats.items()]
    with quietly():
        earlier = replace(start, design=replace(loose.design, cells=tuple(seated)))
        mended = with_ring(loose.design, tech, None, earlier)
    now = IoCells(mended, tech).fixed
    if far := [name for name, box in wishes.items() if _apart(box, now[name].box) > _size(box)]:
        warn(f"The ring has no free seat for {listing(far)} there, or its lists allow none.")
    return replace(mended, pad_ring=design.pad_ring)


def _without(cells: IoCells, names: Mapping[str, Box]) -> Design:
    """The design in which some cells have no place yet, and the ring no fillers."""
    design, gone = cells.design, {*names, *(BOND_PREFIX + name for name in names)}
    kept = (c for c in design.cells if c.name not in gone and c.master not in cells.ring.fillers)
    specs = {port: design.pad_specs[port] for name in names for port in cells.ports[name]}
    ports = {
        k: Pad(side="any", direction=p.direction, use=p.use, net=p.net) for k, p in specs.items()
    }
    return replace(design, cells=tuple(kept), pads={**design.pads, **ports})


def _seats(cells: IoCells, start: Plan, wishes: Mapping[str, Box]) -> dict[str, Frame]:
    rows, seats = RingRows(cells, start.die), dict[str, Frame]()
    lists = RingLists(cells, rows.fixed_sides)
    for name, wish in wishes.items():
        width, choices = lists.width[name], []
        for side in lists.allowed[name]:
            at = centre(wish)[1 - side % 2] - width // 2
            for low, high in rows.free(side, seats.values()):
                if high - low >= width:
                    gap = min(max(at - low + rows.step // 2, 0), high - low - width)
                    choices.append(
                        rows.frame(cells.masters[name], side, low + floor_to(gap, rows.step))
                    )
        if choices:
            seats[name] = min(choices, key=lambda seat: _apart(seat.box, wish))
    return seats


def _apart(a: Box, b: Box) -> int:
    return sum(abs(p - q) for p, q in zip(centre(a), centre(b), strict=True))


def _size(box: Box) -> int:
    return max(box[2] - box[0], box[3] - box[1])
