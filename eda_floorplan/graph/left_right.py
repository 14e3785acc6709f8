"""The left-right planarity test of de Fraysseix and Rosenstiehl, on arrays and without recursion.

A depth-first search orients the graph. It is planar if every back edge can be put to the left or
to the right of the tree so that none cross. The phases follow Brandes, "The Left-Right Planarity
Test" (2009).

Edge `e` has the half-edges `2e` and `2e + 1`; half-edge `h` leaves node `ends[h]`. −1 is "none".
"""

from __future__ import annotations

from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.kernels import Kernel, Vector, helper, ints

WORK_PER_EDGE = 3


def is_planar(n: int, edges: Ints) -> bool:
    """Whether a graph without loops or repeated edges can be drawn with no crossing."""
    return _run(n, edges, embed=False) is not None


def embed(n: int, edges: Ints) -> Ints | None:
    """For each half-edge the next one clockwise around its node, or None if there is no drawing."""
    return _run(n, edges, embed=True)


def _run(n: int, edges: Ints, *, embed: bool) -> Ints | None:
    if n > 2 and len(edges) > 3 * n - 6:
        return None
    planar, clockwise = left_right(n, edges.ravel(), embed, work=WORK_PER_EDGE * len(edges))
    return clockwise if planar else None


@Kernel
def left_right(n: int, ends: Vector, embed: int) -> tuple[bool, Vector]:
    m = len(ends) // 2
    height, entry, forward, low, depth = _orient(n, ends)
    tail, head = ints(m, 0), ints(m, 0)
    for e in range(m):
        tail[e], head[e] = ends[forward[e]], ends[forward[e] ^ 1]
    first, following = _sorted_edges(n, tail, depth)
    # The spare last entry takes the writes to "none".
    ref, side = ints(m + 1, -1), ints(m + 1, 1)
    planar = _choose_sides(height, entry, tail, head, low, first, following, ref, side)
    if not planar or not embed:
        return planar, ref[:0]
    _apply_sides(ref, side, depth)
    first, following = _sorted_edges(n, tail, depth)
    return planar, _rotation(entry, forward, tail, head, side, first, following)


@helper
def _orient(n: int, ends: Vector) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Search depth first. Per node: height, entering edge. Per edge: direction, lowpoint, depth."""
    m = len(ends) // 2
    pending, following = ints(n, -1), ints(2 * m, -1)
    for h in range(2 * m):
        following[h] = pending[ends[h]]
        pending[ends[h]] = h
    height, entry, forward = ints(n, -1), ints(n, -1), ints(m, -1)
    low, second, depth = ints(m, 0), ints(m, 0), ints(m, 0)
    for root in range(n):
        if height[root] >= 0:
            continue
        height[root] = 0
        v = root
        while v != root or pending[v] >= 0:
            h = pending[v]
            if h < 0:
                e = entry[v]
                v = ends[forward[e]]
            else:
                pending[v] = following[h]
                e, w = h >> 1, ends[h ^ 1]
                if forward[e] >= 0:
                    continue
                forward[e] = h
                low[e] = second[e] = height[v]
                if height[w] < 0:
                    entry[w], height[w] = e, height[v] + 1
                    v = w
                    continue
                low[e] = height[w]
            depth[e] = 2 * low[e] + (second[e] < height[v])
            up = entry[v]
            if up < 0:
                continue
            if low[e] < low[up]:
                second[up] = low[up] if low[up] < second[e] else second[e]
                low[up] = low[e]
            else:
                other = low[e] if low[e] > low[up] else second[e]
                if other < second[up]:
                    second[up] = other
    return height, entry, forward, low, depth


@helper
def _sorted_edges(n: int, tail: Vector, depth: Vector) -> tuple[Vector, Vector]:
    """Link the edges that leave each node by rising depth, which lies within ±2n."""
    bucket, following = ints(4 * n + 1, -1), ints(len(tail), -1)
    for e in range(len(tail)):
        key = 2 * n - depth[e]
        following[e] = bucket[key]
        bucket[key] = e
    first = ints(n, -1)
    for e in bucket:
        while e >= 0:
            rest = following[e]
            following[e] = first[tail[e]]
            first[tail[e]] = e
            e = rest
    return first, following


@helper
def _choose_sides(
    height: Vector,
    entry: Vector,
    tail: Vector,
    head: Vector,
    low: Vector,
    pending: Vector,
    following: Vector,
    ref: Vector,
    side: Vector,
) -> bool:
    """Give each edge a side relative to the edge `ref`, if the constraints allow it.

    The stack holds conflict pairs: lowest and highest return edge on the left, then on the right.
    """
    m = len(tail)
    stack, top = ints(4 * m + 4, -1), 0
    bottom, lowest = ints(m, 0), ints(m, -1)
    for root in range(len(height)):
        v = root
        while height[root] == 0 and (v != root or pending[v] >= 0):
            e = pending[v]
            if e < 0:
                e = entry[v]
                v = tail[e]
                top = _trim(stack, top, v, height[v], head, low, ref, side)
                if low[e] < height[v]:
                    left, right = stack[top - 3], stack[top - 1]
                    ref[e] = left if left >= 0 and (right < 0 or low[left] > low[right]) else right
            else:
                pending[v] = following[e]
                bottom[e] = top
                if entry[head[e]] == e:
                    v = head[e]
                    continue
                lowest[e] = e
                stack[top] = stack[top + 1] = -1
                stack[top + 2] = stack[top + 3] = e
                top += 4
            if low[e] < height[v]:
                up = entry[v]
                if lowest[up] < 0:
                    lowest[up] = lowest[e]
                else:
                    top = _merge(stack, top, bottom[e], low[e], low[up], lowest[up], low, ref)
                    if top < 0:
                        return False
    return True


@helper
def _merge(
    stack: Vector,
    top: int,
    bottom: int,
    own_low: int,
    parent_low: int,
    parent_lowest: int,
    low: Vector,
    ref: Vector,
) -> int:
    """Put an edge's return edges on one side and those in their way on the other; −1 if stuck."""
    left_low = left_high = right_low = right_high = -1
    while top > bottom:
        top -= 4
        if stack[top + 1] >= 0 and stack[top + 3] >= 0:
            return -1
        at = top if stack[top + 1] >= 0 else top + 2
        if low[stack[at]] > parent_low:
            if right_high < 0:
                right_high = stack[at + 1]
            ref[right_low] = stack[at + 1]
            right_low = stack[at]
        else:
            ref[stack[at]] = parent_lowest
    while top > 0:
        on_left = stack[top - 3] >= 0 and low[stack[top - 3]] > own_low
        on_right = stack[top - 1] >= 0 and low[stack[top - 1]] > own_low
        if on_left and on_right:
            return -1
        if not on_left and not on_right:
            break
        top -= 4
        at, other = (top, top + 2) if on_left else (top + 2, top)
        ref[right_low] = stack[other + 1]
        if stack[other] >= 0:
            right_low = stack[other]
        if left_high < 0:
            left_high = stack[at + 1]
        ref[left_low] = stack[at + 1]
        left_low = stack[at]
    if left_high < 0 and right_high < 0:
        return top
    stack[top], stack[top + 1] = left_low, left_high
    stack[top + 2], stack[top + 3] = right_low, right_high
    return top + 4


@helper
def _trim(
    stack: Vector,
    top: int,
    v: int,
    height: int,
    head: Vector,
    low: Vector,
    ref: Vector,
    side: Vector,
) -> int:
    """Drop the return edges that end at `v`."""
    while top > 0:
        left, right = stack[top - 4], stack[top - 2]
        if (left >= 0 and low[left] < height) or (right >= 0 and low[right] < height):
            break
        side[left] = -1
        top -= 4
    if top > 0:
        for at, other in ((top - 4, top - 2), (top - 2, top - 4)):
            while stack[at + 1] >= 0 and head[stack[at + 1]] == v:
                stack[at + 1] = ref[stack[at + 1]]
            if stack[at + 1] < 0 and stack[at] >= 0:
                ref[stack[at]], side[stack[at]] = stack[other], -1
                stack[at] = -1
    return top


@helper
def _apply_sides(ref: Vector, side: Vector, depth: Vector) -> None:
    """Make the sides absolute, and the depths of left edges negative."""
    chain = ints(len(depth), 0)
    for e in range(len(depth)):
        length, link = 0, e
        while ref[link] >= 0:
            chain[length] = link
            length, link = length + 1, ref[link]
        while length > 0:
            length -= 1
            link = chain[length]
            side[link] *= side[ref[link]]
            ref[link] = -1
        depth[e] *= side[e]


@helper
def _rotation(
    entry: Vector,
    forward: Vector,
    tail: Vector,
    head: Vector,
    side: Vector,
    pending: Vector,
    following: Vector,
) -> Vector:
    """Ring the leaving edges in order, then put each back edge beside the tree edge it follows."""
    n = len(entry)
    after, before = ints(2 * len(tail), -1), ints(2 * len(tail), -1)
    for v in range(n):
        last = forward[entry[v]] ^ 1 if entry[v] >= 0 else -1
        if last >= 0:
            after[last] = before[last] = last
        e = pending[v]
        while e >= 0:
            if last < 0:
                after[forward[e]] = before[forward[e]] = forward[e]
            else:
                _insert(after, before, last, forward[e])
            last, e = forward[e], following[e]
    leftmost, down = ints(n, -1), ints(n, -1)
    for root in range(n):
        v = root
        while entry[root] < 0 and (v != root or pending[v] >= 0):
            e = pending[v]
            if e < 0:
                v = tail[entry[v]]
                continue
            pending[v] = following[e]
            w = head[e]
            if entry[w] == e:
                leftmost[v] = down[v] = forward[e]
                v = w
            elif side[e] > 0:
                _insert(after, before, down[w], forward[e] ^ 1)
            else:
                _insert(after, before, before[leftmost[w]], forward[e] ^ 1)
                leftmost[w] = forward[e] ^ 1
    return after


@helper
def _insert(after: Vector, before: Vector, behind: int, h: int) -> None:
    after[h], before[h] = after[behind], behind
    before[after[h]] = h
    after[behind] = h
