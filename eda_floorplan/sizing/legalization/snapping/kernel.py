"""The compiled search of `nudging.py`. A rule that stays broken weighs ever more."""

from __future__ import annotations

from typing import NamedTuple

from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import by_reference, entry, inner
from eda_floorplan.sizing.compiled.geometry import random
from eda_floorplan.sizing.compiled.records import Records, record, whole

LINE = record("", "pitch offset tracked step lowest highest pushes pushes_end")
"""Where a coordinate may lie, how far a move takes it, and its range of the pushes."""
PUSH = record("", "other gap way")
"""A coordinate that moves this way keeps the other at least `gap` ahead of it."""
SHAPE = record("area fill tallest flattest weight fault", "soft master seen")
SETTING = record("", "dice")
LONGEST_PUSH = 400
_BROKEN = 0.1
"""What a broken rule costs beside the length by which it is broken, in grid steps."""
_TOGETHER, _FOLLOWINGS = 0.75, 6
"""The share of the trials in which shared shapes are kept alike, and how often that is tried."""


@by_reference
class State(NamedTuple):
    flat: Ints
    trial: Ints
    best: Ints
    """The best trial of a move."""
    corners: Ints
    lines: Records
    edges: Ints
    """By axis, the edges of the core, on which a coordinate may lie off its grid."""
    pushes: Records
    shapes: Records
    copies: Ints
    """Rows of `Copies`: target, base, low and high."""
    moved: Ints
    settings: Records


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
def _push(first: int, length: int, way: int, done: int, s: State) -> int:
    """Move a trial coordinate and all that it pushes, and list them after the `done` moved ones.

    Returns the number of all; below 0 if in vain.
    """
    if done == len(s.moved):
        return -done
    s.trial[first], s.moved[done] = _snapped(first, s.trial[first] + way * length, way, s), first
    count = done + 1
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
def _follower(row: Ints, excess: int, body: int, way: int, s: State) -> int:
    """Which column of a copy moves to undo its excess, after `body` has moved an edge this way.

    Its master takes that body's lengths, and other masters that were pushed take any.
    """
    first, last, moved = 0, 4, 0
    own_master = s.shapes[row[0] >> 3].master == s.shapes[body].master
    if own_master:
        first, last = (2, 4) if row[0] >> 3 == body else (0, 2)
    chosen, most = -1, 0.0
    for column in range(first, last):
        has_moved = s.trial[row[column]] != s.flat[row[column]]
        onward = (excess * way > 0) == (column % 2 == 1)
        merit = random(s.settings[0]) + (2 * onward if has_moved else 2)
        moved += has_moved
        if merit > most:
            chosen, most = column, merit
    return chosen if moved or own_master else -1


@inner
def _follow(count: int, body: int, way: int, s: State) -> int:
    """Push further edges, until the lengths that modules share are alike again."""
    for _ in range(_FOLLOWINGS):
        before = count
        for row in s.copies:
            excess = s.trial[row[0]] - s.trial[row[1]] + s.trial[row[2]] - s.trial[row[3]]
            column = _follower(row, excess, body, way, s) if excess and count > 0 else -1
            if column >= 0:
                towards = 1 if (excess > 0) == (column % 2 == 1) else -1
                count = _push(row[column], abs(excess), whole(towards), count, s)
        if count == before:
            break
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
            chosen = body if random(s.settings[0]) * count < 1 else chosen
    return chosen


@entry
def search(s: State, moves: int, rng: int) -> bool:
    """Whether `flat` breaks no rule after at most this many moves."""
    s.settings[0].dice = rng
    for _ in range(moves):
        body = _any_faulty(s)
        if body < 0:
            return True
        least, found = 1e-9, False
        for option in range(16):
            k, way = 8 * body + (option >> 1), 2 * (option & 1) - 1
            if k & 2 and s.corners[body, k & 1] < 0:
                continue
            length = 1 + int(s.lines[k].step * 3 * random(s.settings[0]) ** 4)
            length += int(s.lines[k].step * random(s.settings[0])) * (
                s.lines[k].pitch < s.lines[k].step
            )
            count = _push(k, length, way, whole(0), s)
            if len(s.copies) and random(s.settings[0]) < _TOGETHER:
                count = _follow(count, body, way, s)
            if count > 0:
                change = _change(count, option, s) + 1e-3 * random(s.settings[0])
                if change < least:
                    least, found = change, True
                    for m in range(len(s.flat)):
                        s.best[m] = s.trial[m]
            for m in range(abs(count)):
                s.trial[s.moved[m]] = s.flat[s.moved[m]]
        if not found:
            s.shapes[body].weight += 0.3 + 0.02 * min(s.shapes[body].weight, 100)
            continue
        for m in range(len(s.flat)):
            s.flat[m] = s.trial[m] = s.best[m]
    return False
