"""Clusters of about one area that model the logic, while macros and pins are placed.

An instance that is large enough is cut into clusters of its own. Smaller ones join the gates
around them, and stray gates, such as buffers between two instances, join what they are wired to.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eda_floorplan.netlist.gates import Gates, Indices, members
from eda_floorplan.netlist.hierarchy import TOP, Hierarchy
from eda_floorplan.netlist.partition import Graph, adopted, loose, nearest, split
from eda_floorplan.runtime.progress import Progress

CLUSTER_SIZE = 60
"""Gates in a cluster, by default."""
FEWEST, MOST, SMALLEST = 200, 3000, 10
"""Around movable macros there are so many clusters, as long as each has `SMALLEST` gates."""
MOST_WITHOUT_MACROS = 24
NEAR_EACH, MOST_NEAR, NEAR_SIZE = 150, 24_000, 8
"""So many gates for each movable macro, the nearest, are in clusters of `NEAR_SIZE`."""
_LARGE_POOL = 50
"""In such a chip an instance is clustered by itself only if it fills so many clusters. A small one
is often a slice of a bus, whose bits have nothing in common but the instance.
"""


class Cluster(NamedTuple):
    scope: int
    gates: Indices


def cluster_count(gates: Gates, logic: int, size: int | None) -> int:
    """How many clusters to make of `logic` gates. Only macros need a fine model of them."""
    if size is not None:
        return max(logic // size, 1)
    if all(macro.fixed for macro in gates.macros.values()):
        return max(min(logic // CLUSTER_SIZE, MOST_WITHOUT_MACROS), 1)
    return max(min(logic // CLUSTER_SIZE, MOST), min(logic // SMALLEST, FEWEST), 1)


def _near_macros(gates: Gates, graph: Graph, free: Indices) -> list[Cluster]:
    """Small clusters of the gates that lead to movable macros, whatever their hierarchy.

    These buffers and multiplexers lie far apart, each bit near its own macros, and say which macros
    belong together. A large cluster would tie the bits of unrelated macros to one place.
    """
    movable = [k for k, macro in gates.macros.items() if not macro.fixed]
    if len(free) <= FEWEST * CLUSTER_SIZE or not movable:
        return []
    wires = np.unique(gates.end_wires[np.isin(gates.end_instances, movable)])
    wires = wires[np.bincount(gates.end_wires)[wires] <= CLUSTER_SIZE]
    first = np.intersect1d(gates.end_instances[np.isin(gates.end_wires, wires)], free)
    near = nearest(graph, first, free, min(NEAR_EACH * len(movable), MOST_NEAR, len(free) // 3))
    count = max(len(near) // NEAR_SIZE, 1)
    parts = members(split(graph, near, gates.areas, count), count)
    return [Cluster(TOP, near[part]) for part in parts if len(part)]


def clusters(
    gates: Gates, tree: Hierarchy, graph: Graph, free: Indices, size: int | None, progress: Progress
) -> Iterator[Cluster]:
    """Divide the gates `free` into clusters of `size` gates; by default as their macros need."""
    near = _near_macros(gates, graph, free) if size is None else []
    yield from near
    free = np.setdiff1d(free, np.concatenate([free[:0], *(each.gates for each in near)]))
    count = cluster_count(gates, len(free), size)
    areas = gates.areas
    target = areas[free].sum() / count
    pools = np.full(len(areas), -1)
    pools[free] = _pools(tree, free, gates, target * (_LARGE_POOL if near else 1))
    pools = adopted(graph, pools, loose(graph, pools, areas, target / 4))
    done = 0
    for scope, pool in enumerate(members(pools, len(tree))):
        if len(pool):
            progress("clustering gates", done, len(free))
            done += len(pool)
            wanted = min(round(areas[pool].sum() / target), len(pool) // 2)
            parts = members(split(graph, pool, areas, wanted), max(wanted, 1))
            yield from (Cluster(scope, pool[part]) for part in parts if len(part))


def _pools(tree: Hierarchy, free: Indices, gates: Gates, target: float) -> Indices:
    """The scope with whose gates each gate is clustered: the lowest that fills most of one."""
    scopes = tree.scopes[free]
    left = np.bincount(scopes, gates.areas[free], len(tree)).tolist()
    own = {TOP: TOP}
    for scope in range(len(tree) - 1, TOP, -1):
        if left[scope] >= 0.7 * target:
            own[scope] = scope
        else:
            left[tree.parents[scope]] += left[scope]
    return tree.inherited(own)[scopes]
