"""Whether an order of contacts around each module can be drawn in the plane."""

from __future__ import annotations

from collections.abc import Mapping, Sequence


def is_plane(around: Mapping[str, Sequence[str]]) -> bool:
    """Trace the faces and apply Euler's formula. Each contact is listed at both of its ends."""
    following = {
        (before, name): after
        for name, ring in around.items()
        for before, after in zip(ring, (*ring[1:], *ring[:1]), strict=True)
    }
    edges, faces = len(following) // 2, 0
    while following:
        (_, tail), head = following.popitem()
        faces += 1
        while (tail, head) in following:
            tail, head = head, following.pop((tail, head))
    nodes = {name for name, ring in around.items() if ring}
    return len(nodes) - edges + faces == 2 * _components(around, set(nodes))


def _components(around: Mapping[str, Sequence[str]], unseen: set[str]) -> int:
    count = 0
    while unseen:
        count += 1
        stack = [unseen.pop()]
        while stack:
            found = unseen.intersection(around[stack.pop()])
            unseen -= found
            stack.extend(found)
    return count
