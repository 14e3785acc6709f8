"""The compiled search of `nudging.py`. A rule that stays broken weighs ever more."""

from __future__ import annotations

from random import random, seed
from typing import NamedTuple

from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import entry, inner
from eda_floorplan.sizing.placement.annealer.records import Records, record, whole

LINE = record("", "pitch offset tracked step lowest highest pushes pushes_end")
"""Where a coordinate may lie, how far a move takes it, and its range of the pushes."""
PUSH = record("", "other gap way")
"""A coordinate that moves this way keeps the other at least `gap` ahead of it."""
SHAPE = record("area fill tallest flattest weight fault", "soft master seen")
LONGEST_PUSH = 400
_BROKEN = 0.1
"""What a broken rule costs beside the length by which it is broken, in grid steps."""


class State(NamedTuple):
    flat: Ints
    trial: Ints
    corners: Ints
    lines: Records
    edges: Ints
    """By axis, the edges of the core, on which a coordinate may lie off its grid."""
    pushes: Records
    shapes: Records
    copies: Ints
    """Rows of `Copies`: target, base, low and high."""
    moved: Ints


@inner
def _fault(body: int, s: State) -> float:
    """By how many grid steps a body's shape is wrong in the trial."""
    shape, at, xy = s.shapes[body], 8 * body, s.trial
    if not shape.soft:
        return 0.0
    width, height = float(xy[at + 1] - xy[at]), float(xy[at + 5] - xy[at + 4])
    area = width * height
    for notch in range(2):
        corner = s.corners[body, notch]
        if corner >= 0:
            across = xy[at + 2 + notch] - xy[at + (corner & 1)]
            area -= abs(float(across) * (xy[at + 6 + notch] - xy[at + 4 + (corner >> 1)]))
    lacking = max(shape.area - area, 0.0) + max(shape.fill * width * height - area, 0.0)
    fault = lacking / shape.area**0.5
    fault += height * (
        max(width / height - shape.flattest, 0.0) + max(shape.tallest - width / height, 0.0)
    )
    for k in range(len(s.copies)):
        if s.shapes[s.copies[k, 0] >> 3].master == shape.master:
            copied = xy[s.copies[k, 1]] + xy[s.copies[k, 3]] - xy[s.copies[k, 2]]
            fault += abs(xy[s.copies[k, 0]] - copied) / 2
    return float(fault / s.lines[0].step + _BROKEN * (fault > 0))


@inner
def _snapped(k: int, wanted: int, way: int, s: State) -> int:
    """The first line of a coordinate at or past `wanted`."""
    line = s.lines[k]
    snapped = wanted + way * (way * (line.offset - wanted) % line.pitch)
    for e in range(s.edges.shape[1] * (1 - line.tracked)):
        edge = s.edges[k >> 2 & 1, e]
        if way * wanted <= way * edge < way * snapped:
            snapped = edge
    return int(snapped)


@inner
def _push(first: int, length: int, way: int, s: State) -> int:
    """Move a trial coordinate and all that it pushes. Their number; below 0 if in vain."""
    s.trial[first], s.moved[0] = _snapped(first, s.trial[first] + way * length, way, s), first
    done, count = 0, 1
    while done < count:
        k, done = s.moved[done], done + 1
        line = s.lines[k]
        if not line.lowest <= s.trial[k] <= line.highest:
            return -count
        for p in range(line.pushes, line.pushes_end):
            push = s.pushes[p]
            if push.way == way and way * (s.trial[push.other] - s.trial[k]) < push.gap:
                if count == len(s.moved):
                    return -count
                s.trial[push.other] = _snapped(push.other, s.trial[k] + way * push.gap, way, s)
                s.moved[count], count = push.other, count + 1
    return count


@inner
def _change(count: int, stamp: int, s: State) -> float:
    """Of the weighted faults, from the placement to the trial."""
    change = 0.0
    for k in range(count):
        shape = s.shapes[s.moved[k] >> 3]
        if shape.seen != stamp:
            shape.seen = stamp
            change += shape.weight * (_fault(s.moved[k] >> 3, s) - shape.fault)
    return change


@inner
def _any_faulty(s: State) -> int:
    chosen, count = -1, 0
    for body in range(len(s.shapes)):
        s.shapes[body].fault, s.shapes[body].seen = _fault(body, s), -1
        if s.shapes[body].fault > 0:
            count += 1
            chosen = body if random() * count < 1 else chosen
    return chosen


@entry
def search(s: State, moves: int, rng: int) -> bool:
    """Whether `flat` breaks no rule after at most this many moves."""
    seed(rng)
    for _ in range(moves):
        body = _any_faulty(s)
        if body < 0:
            return True
        least, best, best_way, best_length = 1e-9, -1, 0, 0
        for option in range(16):
            k, way = 8 * body + (option >> 1), 2 * (option & 1) - 1
            if k & 2 and s.corners[body, k & 1] < 0:
                continue
            length = 1 + int(s.lines[k].step * 3 * random() ** 4)
            length += int(s.lines[k].step * random()) * (s.lines[k].pitch < s.lines[k].step)
            count = _push(k, length, way, s)
            if count > 0:
                change = _change(count, option, s) + 1e-3 * random()
                if change < least:
                    least, best, best_way, best_length = change, k, way, length
            for m in range(abs(count)):
                s.trial[s.moved[m]] = s.flat[s.moved[m]]
        if best < 0:
            s.shapes[body].weight += 0.3 + 0.02 * min(s.shapes[body].weight, 100)
            continue
        for m in range(_push(whole(best), whole(best_length), whole(best_way), s)):
            s.flat[s.moved[m]] = s.trial[s.moved[m]]
    return False
