"""The rows of standard-cell sites, and what macros take from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Ring, Span, ceil_to, floor_to
from eda_floorplan.geometry.regions import difference, padded, turned_sides
from eda_floorplan.model.netlist import Netlist
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.seating import free_spans
from eda_floorplan.physical.floor import Floor

_FEWEST_SITES = 4
"""A shorter row holds little more than its two end caps."""


class Row(NamedTuple):
    """Sites from `x0` to `x1`, which are `step` apart. Only a prescribed row has a name."""

    x0: int
    x1: int
    y: int
    step: int
    site: str
    orientation: Orientation
    name: str | None = None


def core_rows(floor: Floor) -> list[Row]:
    """The rows of a flat design: those that it prescribes, or else the whole sites of the core.

    They run on below the macros. A flow takes their extent for the core, and cuts them by the
    macros' halos itself. Left out is only what that would leave too short for the power grid, and
    the part of a halo that OpenROAD would miss.
    """
    if floor.design.rows:
        return _prescribed(floor)
    rows = [row for ring in floor.core_rings for row in _whole(floor, ring)]
    taken, misread = taken_by_macros(floor), _misread(floor)
    holes = difference(misread.keys(), misread.values()) if misread else []
    holes += (
        (piece.x0, piece.y, piece.x1, piece.y + 1)
        for cuts in (taken, taken + low_channels(floor, rows))
        for row, pieces in _cut(floor, rows, cuts)
        for piece in pieces
        if piece != row and _too_short(floor, piece)
    )
    return _in_order(piece for _, pieces in _cut(floor, rows, holes) for piece in pieces)


def other_rows(floor: Floor, rows: Sequence[Row]) -> list[Row]:
    """Rows over these for each further site that the netlist's gates stand on.

    A legalizer puts a cell only on a row of its own site. A taller row begins on an upright one,
    where it shares the power rails.
    """
    netlist, tech, found = floor.design.netlist, floor.tech, []
    if netlist is None or not rows:
        return []
    height, there = tech.placement_dbu[1], {row.site for row in rows}
    upright = {row.y for row in rows if row.orientation in ("N", "FN")}
    for site, (width, tall) in sites_in_use(netlist, tech).items():
        if site in there or tall % height:
            continue
        for (x0, y0, x1, y1), _ in row_blocks(rows, height):
            first = y0 if y0 in upright or tall == height else y0 + height
            for k, y in enumerate(range(first, y1 - tall + 1, tall)):
                flipped = y not in upright or (tall // height % 2 == 0 and k % 2 == 1)
                end = x0 + floor_to(x1 - x0, width)
                found.append(Row(x0, end, y, width, site, "FS" if flipped else "N"))
    return sorted((row for row in found if row.x0 < row.x1), key=lambda r: (r.site, r.y, r.x0))


def sites_in_use(netlist: Netlist, tech: Technology) -> dict[str, Point]:
    """Each with its size. One that no LEF defines is as wide as the technology's, and as high as
    its lowest cell.
    """
    found: dict[str, Point] = {}
    for cell in (netlist.cells[k] for k in np.unique(netlist.instance_cells).tolist()):
        if cell.role == "gate" and cell.site and cell.size:
            width, height = cell.site_size or (tech.um(tech.placement_dbu[0]), cell.size[1])
            size = round(tech.dbu(width)), round(tech.dbu(height))
            found[cell.site] = min(found.get(cell.site, size), size)
    return found


def taken_by_macros(floor: Floor) -> list[Box]:
    """Where a flat design has no rows once the flow has cut them."""
    misread = _misread(floor)
    return [
        geometry.bounds([*geometry.corners(halo), *geometry.corners(misread.get(halo, halo))])
        for halo in floor.halos
    ]


def free_rows(floor: Floor, outlines: Iterable[Ring], cuts: Iterable[Box]) -> list[Row]:
    """The whole sites in some outlines, less `cuts`."""
    rows = [row for ring in outlines for row in _whole(floor, ring)]
    return _in_order(
        piece
        for row, pieces in _cut(floor, rows, cuts)
        for piece in pieces
        if piece == row or not _too_short(floor, piece)
    )


def low_channels(floor: Floor, rows: Sequence[Row]) -> list[Box]:
    """The strips above and below halos that are so low that tap insertion may take their rows."""
    if not rows or not floor.halos:
        return []
    height = floor.tech.placement_dbu[1]
    x0, y0, x1, y1 = extent(rows, height)
    walls = geometry.box_array(
        [*taken_by_macros(floor), (x0, y0 - 1, x1, y0), (x0, y1, x1, y1 + 1)]
    )
    lowest, channels = floor.tech.min_channel_rows * height, []
    for i, (left, _, right, top) in enumerate(walls.tolist()):
        for k in geometry.overlapping(walls, (left, top, right, top + lowest)):
            start, bottom, end, _ = walls[k].tolist()
            if bottom > top and min(i, k) < len(floor.halos):
                channels.append((max(left, start), top, min(right, end), bottom))
    return channels


def extent(rows: Sequence[Row], height: int) -> Box:
    """What a flow takes for the core."""
    return geometry.bounds(at for r in rows for at in ((r.x0, r.y), (r.x1, r.y + height)))


def row_blocks(rows: Iterable[Row], height: int) -> list[tuple[Box, int]]:
    """Stacks of like rows, each as its box and the step of its sites."""
    stacks: list[tuple[Box, int]] = []
    ordered = sorted((row.x0, row.x1, row.step, row.y) for row in rows)
    for (x0, x1, step), alike in groupby(ordered, key=lambda row: row[:3]):
        levels = enumerate(dict.fromkeys(y for *_, y in alike))
        for _, stack in groupby(levels, key=lambda level: level[1] - level[0] * height):
            ys = [y for _, y in stack]
            stacks.append(((x0, ys[0], x1, ys[-1] + height), step))
    return stacks


def _misread(floor: Floor) -> dict[Box, Box]:
    """The halos that OpenROAD takes for another: it puts the wider side right, and on top."""
    misread = {}
    for block, halo in zip(floor.hard, floor.halos, strict=True):
        left, bottom, right, top = floor.halo(block)
        if left > right or bottom > top:
            sides = min(left, right), min(bottom, top), max(left, right), max(bottom, top)
            misread[halo] = padded(block.frame.box, turned_sides(sides, block.frame.orientation))
    return misread


def _whole(floor: Floor, outline: Ring) -> Iterator[Row]:
    """Every other row of the die is flipped, so that neighbours share a power rail."""
    if site := floor.tech.site:
        width, height = floor.tech.placement_dbu
        for x0, y0, x1, y1 in geometry.rectangles(outline, (width, height)):
            for y in range(y0, y1, height):
                yield Row(x0, x1, y, width, site.name, "FS" if y // height % 2 else "N")


def _prescribed(floor: Floor) -> list[Row]:
    tech, rows = floor.tech, []
    for row in floor.design.rows:
        x, y = (round(tech.dbu(value)) for value in row.at)
        step = round(tech.dbu(row.step)) if row.step else tech.placement_dbu[0]
        rows.append(Row(x, x + row.sites * step, y, step, row.site, row.orientation, row.name))
    return rows


def _cut(floor: Floor, rows: list[Row], cuts: Iterable[Box]) -> Iterator[tuple[Row, list[Row]]]:
    """Each row with the pieces that `cuts` leave of it."""
    width, height = floor.tech.placement_dbu
    blocked: defaultdict[int, list[Span]] = defaultdict(list)
    for x0, y0, x1, y1 in geometry.within(cuts, floor.die) if rows else ():
        for y in range(floor_to(y0, height), y1, height):
            blocked[y].append((floor_to(x0, width), ceil_to(x1, width)))
    for row in rows:
        if row.y in blocked:
            gaps = free_spans((row.x0, row.x1), blocked[row.y])
            yield row, [row._replace(x0=x0, x1=x1) for x0, x1 in gaps]
        else:
            yield row, [row]


def _too_short(floor: Floor, row: Row) -> bool:
    least = floor.tech.min_row_length * floor.tech.dbu_per_um
    return row.x1 - row.x0 < max(least, _FEWEST_SITES * row.step)


def _in_order(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (row.y, row.x0))
