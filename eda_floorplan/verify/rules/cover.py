"""How the modules cover the die: each there, an I, L or T, inside, no overlap, no gap."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import suggestion
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.die import ring_shape
from eda_floorplan.verify.shapes import KIND, KINDS, by_owner
from eda_floorplan.verify.sweep import (
    Mask,
    Rects,
    Spans,
    common,
    keys,
    meeting_rects,
    run_starts,
    slabs,
)

_IS = {
    "U": "is a U",
    "staircase": "is a staircase",
    "Z": "is a Z",
    "other": "has more than eight corners",
    "holed": "has a hole",
    "in pieces": "is in pieces",
    "slanted": "has a slanted edge",
    "malformed": "runs clockwise, crosses itself, or has a repeated or collinear corner",
}
_MOST_SUGGESTIONS = 10
_MOST_GAP_EDGES = 2_000_000


def check_names(case: Case) -> None:
    demands = case.demands
    if demands.in_order:
        return
    wanted = demands.design.modules
    missing = [name for name in wanted if name not in demands.index and name not in case.unseen]
    for name in missing:
        case.report("missing-module", (name,), f"Module {name} is missing.", case.die_box)
    for i, name in enumerate(demands.names):
        if name not in wanted:
            hint = suggestion(name, missing) if len(missing) <= _MOST_SUGGESTIONS else ""
            case.report("extra-module", (i,), f"Module {name} is not in the design.{hint}")
        elif demands.index[name] != i:
            case.report("extra-module", (i,), f"Module {name} is there more than once.")


def check_kinds(case: Case) -> None:
    kinds = case.shapes.kinds
    odd = kinds > KIND["T"]
    if odd.any():
        odd &= ~case.demands.any_shape | (kinds > KIND["other"])
    for i in case.broken("shape", odd):
        message = f"{case.name(i)} {_IS[KINDS[kinds[i]]]}; a module is one I, L or T."
        case.report("shape", (i,), message)


def beyond(boxes: Ints, frame: Box) -> Ints:
    """How far each box reaches past the frame's west, south, east and north side."""
    return (boxes - frame) * (-1, -1, 1, 1)


def check_inside(case: Case) -> None:
    """A fixed module may reach beyond the die, as an I/O cell does."""
    if case.design is None and case.outline is None:
        return
    if min(case.die) <= 0:
        case.report("outline", (), f"The die is empty: {case.size(*case.die)}.", case.die_box)
    shapes = case.shapes
    if _is_inside(case) and not len(case.outside.owner):
        return
    out = beyond(shapes.boxes, case.die_box).max(axis=1)
    for i in case.broken("outline", (out > 0) & ~case.is_fixed):
        message = f"{case.name(i)} sticks out of the die by {case.length(out[i])}."
        case.report("outline", (i,), message)
    for i, _, area, box in entering(case, "outline", case.outside, (out <= 0) & ~case.is_fixed):
        message = f"{case.name(i)} has {case.area(area)} outside the die, at {case.at(*box[:2])}."
        case.report("outline", (i,), message, box)


def entering(
    case: Case, code: str, regions: Rects, modules: Mask
) -> Iterator[tuple[int, int, int, Box]]:
    """As `shared`, for those of these modules that lie in part in a region."""
    if len(regions.owner):
        rects = case.shapes.rects.take(modules[case.shapes.rects.owner])
        i, j = meeting_rects(rects, regions)
        if len(i):
            yield from shared(case, code, rects.take(i), regions.take(j))


def dead_space(case: Case) -> float:
    """The share of the die that no module covers, if none overlap.

    What lies outside counts too, unless a design says which modules may lie there.
    """
    whole = case.die[0] * case.die[1] - _area(case.outside)
    used = sum(case.shapes.areas.tolist())
    if case.design and whole > 0 and (len(case.outside.owner) or not _is_inside(case)):
        rects, die = case.shapes.rects, ring_shape(case.die_ring).rects
        i, j = meeting_rects(rects, die)
        used += _area(common(rects.take(i), die.take(j))) - _area(rects)
    return (whole - used) / whole if whole else 0.0


def _area(rects: Rects) -> int:
    return sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in rects.boxes().tolist())


def _tiles(case: Case) -> bool:
    """Whether simple polygons cover every point of the die once, and nothing else.

    The number of modules over a point is the sum of signed corners below and left of it: plus at
    the lower end of a left edge and the upper end of a right edge, minus at their other ends. So
    the modules tile the die exactly if their signed corners add up to the die's.
    """
    if (case.shapes.kinds > KIND["T"]).any():
        return False
    _, (x, low, high), opens = case.shapes.edges[0]
    width, height = case.die
    plus = np.append(np.where(opens, low, high), [height, 0])
    minus = np.append(np.where(opens, high, low), [0, height])
    corners = keys(np.append(x, [0, width]), np.stack([plus, minus]))
    corners.sort()
    return bool((corners[0] == corners[1]).all())


def check_overlaps(case: Case) -> None:
    case.tiled = _tiles(case)
    if case.tiled:
        return
    rects = case.shapes.rects
    i, j = meeting_rects(rects, rects)
    a, b = rects.owner[i], rects.owner[j]
    two = (a < b) & ~(case.is_given[a] & case.is_given[b])
    if case.permeable:
        solid = np.array([name not in case.permeable for name in case.shapes.names])
        two &= solid[a] & solid[b]
    if not two.any():
        return
    for found in shared(case, "overlap", rects.take(i[two]), rects.take(j[two])):
        report_overlap(case, *found)


def report_overlap(case: Case, a: int, b: int, area: int, box: Box) -> None:
    both = f"{case.name(a)} and {case.name(b)}"
    message = f"{both} overlap by {case.area(area)} at {case.at(*box[:2])}."
    case.report("overlap", (a, b), message, box)


def shared(case: Case, code: str, a: Rects, b: Rects) -> Iterator[tuple[int, int, int, Box]]:
    """Group rectangles that meet row by row: both owners, the area shared and the box around it."""
    pair = keys(a.owner, b.owner)
    order = np.argsort(pair)
    first = run_starts(pair[order])
    group = np.repeat(np.arange(len(first)), np.diff(first, append=len(order)))
    pieces = common(a, b).take(order)._replace(owner=group)
    areas, boxes = by_owner(pieces, len(first)), pieces.boxes()
    low, high = np.minimum.reduceat(boxes[:, :2], first), np.maximum.reduceat(boxes[:, 2:], first)
    rows = order[first]
    for k in case.broken(code, np.arange(len(first))):
        yield int(a.owner[rows[k]]), int(b.owner[rows[k]]), areas[k], (*low[k], *high[k])


def check_filled(case: Case) -> None:
    if case.demands.partitioned:
        _report_gaps(case, case.core, "with 'fill', these modules cover all of the core")


def check_tiling(case: Case) -> None:
    """A grid plan that need keep nothing apart has no gap, and its outer face on the edge."""
    design = case.demands.design
    if not design.exact_contacts and not design.apart:
        _check_outer(case)
        if not case.tiled:
            _report_gaps(case, case.die_box, "a grid plan covers all of it")


def _report_gaps(case: Case, box: Box, why: str) -> None:
    gaps = _gaps(case, box)
    for k in case.broken("gap", np.arange(len(gaps))):
        x0, y0, x1, y1 = gaps[k].tolist()
        message = (
            f"The die is empty over {case.size(x1 - x0, y1 - y0)} at {case.at(x0, y0)}; {why}."
        )
        case.report("gap", (), message, (x0, y0, x1, y1))


def _check_outer(case: Case) -> None:
    for name in case.demands.design.outer or ():
        if (i := case.demands.index.get(name)) is not None:
            away = -beyond(case.shapes.boxes[i], case.die_box).max()
            if away > 0:
                message = f"{name} is of the outer face, but {case.length(away)} inside the die."
                case.report("outer", (i,), message)


def _is_inside(case: Case) -> bool:
    both = zip((case.shapes.x, case.shapes.y), case.die, strict=True)
    return all(v.min(initial=0) >= 0 and v.max(initial=0) <= side for v, side in both)


def _gaps(case: Case, box: Box) -> Ints:
    """The boxes in which `box` less the modules is positive."""
    die = Rects.of(np.zeros(1, dtype=np.int64), np.array([box]))
    _, edges, step = case.shapes.rects.sides()
    _, die_edges, die_step = die.sides()
    x, low, high = map(np.concatenate, zip(edges, die_edges, strict=True))
    step = np.concatenate([-step, die_step])
    # Edges that lie against each other cancel, which leaves little to sweep.
    x, y, step = np.tile(x, 2), np.concatenate([low, high]), np.concatenate([step, -step])
    corner = keys(x, y)
    order = np.argsort(corner)
    first = run_starts(corner[order])
    net = np.add.reduceat(step[order], first)
    rows = order[first[net != 0]]
    if not len(rows):
        return np.empty((0, 4), dtype=np.int64)
    x, y, step = x[rows], y[rows], net[net != 0].cumsum()
    k = np.flatnonzero(step)
    return _stacked(slabs(np.zeros_like(k), Spans(x[k], y[k], y[k + 1]), step[k], _MOST_GAP_EDGES))


def _stacked(rects: Rects) -> Ints:
    """Join the rectangles of equal width that stand on each other."""
    r = rects.take(np.lexsort((rects.y0, rects.x1, rects.x0)))
    fresh = np.ones(len(r.owner), dtype=bool)
    fresh[1:] = (r.x0[1:] != r.x0[:-1]) | (r.x1[1:] != r.x1[:-1]) | (r.y0[1:] != r.y1[:-1])
    return r.take(fresh)._replace(y1=r.y1[np.roll(fresh, -1)]).boxes()
