"""Who must touch, for how long, and who must not."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.verify.case import Case


def check_contacts(case: Case) -> None:
    pairs, needed = case.demands.contacts
    if not needed.any() and case.touching.are_exactly(pairs):
        return
    rows = case.touching.rows(pairs)
    for k in case.broken("missing-contact", rows < 0):
        _report_missing(case, *pairs[k].tolist())
    if needed.any():
        longest = np.append(case.touching.longest, 0)[rows]
        for k in case.broken("short-contact", (rows >= 0) & (longest < needed)):
            a, b = pairs[k].tolist()
            message = (
                f"The contact of {case.name(a)} and {case.name(b)} is {case.length(longest[k])} "
                f"long, {case.length(needed[k] - longest[k])} short of {case.length(needed[k])}."
            )
            case.report("short-contact", (a, b), message, case.touching.box(rows[k]))
    if case.demands.design.exact_contacts:
        _check_no_others(case, rows[rows >= 0])


def check_apart(case: Case) -> None:
    if not case.demands.design.apart:
        return
    pairs, needed = case.demands.apart
    rows = case.touching.rows(pairs)
    boxes = case.shapes.boxes
    near = (needed > 0) & (_distances(boxes[pairs[:, 0]], boxes[pairs[:, 1]]) < needed)
    for k in np.flatnonzero((rows >= 0) | near).tolist():
        a, b = pairs[k].tolist()
        both = f"{case.name(a)} and {case.name(b)}"
        if rows[k] >= 0:
            gap = f"{case.length(needed[k])} apart" if needed[k] else "apart"
            message = f"{both} must be {gap}, but {_touch(case, rows[k])}."
            case.report("apart", (a, b), message, case.touching.box(rows[k]))
            continue
        distance, box = _nearest(case, a, b)
        if distance < needed[k]:
            message = (
                f"{both} are {case.length(max(distance, 0))} apart, "
                f"{case.length(needed[k] - max(distance, 0))} less than {case.length(needed[k])}."
            )
            case.report("apart", (a, b), message, box)


def _check_no_others(case: Case, required: Ints) -> None:
    pairs = case.touching.pairs
    extra = np.ones(len(pairs), dtype=bool)
    extra[required] = False
    if not case.grid:
        extra &= ~case.demands.fixed[pairs].all(axis=1)
    for row in case.broken("extra-contact", extra):
        a, b = pairs[row].tolist()
        message = (
            f"{case.name(a)} and {case.name(b)} {_touch(case, row)}, "
            "but only required contacts are allowed."
        )
        case.report("extra-contact", (a, b), message, case.touching.box(row))


def _touch(case: Case, row: int) -> str:
    return f"touch along {case.length(case.touching.total[row])}"


def _report_missing(case: Case, a: int, b: int) -> None:
    distance, box = _nearest(case, a, b)
    if distance > 0:
        how = f"are {case.length(distance)} apart"
    else:
        how = "overlap instead" if distance < 0 else "meet only at a corner"
    message = f"{case.name(a)} and {case.name(b)} must touch, but {how}."
    case.report("missing-contact", (a, b), message, box)


def _distances(a: Ints, b: Ints) -> Ints:
    """The greater of the gaps along x and along y between boxes; negative if they overlap."""
    gaps: Ints = np.maximum(a[..., :2] - b[..., 2:], b[..., :2] - a[..., 2:]).max(axis=-1)
    return gaps


def _nearest(case: Case, a: int, b: int) -> tuple[int, Box]:
    """The distance of two modules, and the box between their nearest parts."""
    first, second = _parts(case, a), _parts(case, b)
    distances = _distances(first[:, None], second)
    i, j = divmod(int(distances.argmin()), len(second))
    low, high = np.maximum(first[i, :2], second[j, :2]), np.minimum(first[i, 2:], second[j, 2:])
    return int(distances[i, j]), (*np.minimum(low, high), *np.maximum(low, high))


def _parts(case: Case, module: int) -> Ints:
    """A module's rectangles; for a slanted one, its box."""
    rects = case.shapes.rects
    rows = np.arange(*rects.owner.searchsorted([module, module + 1]))
    return rects.take(rows).boxes() if len(rows) else case.shapes.boxes[module : module + 1]
