"""Cutting gates into parts that few wires join, with METIS on a graph model of the nets."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

from eda_floorplan.model.netlist import Flags, Indices

Graph: TypeAlias = sparse.csr_array

_CLIQUE = 8
"""A net of up to so many gates joins every pair; a larger one is a chain."""
_WIDEST = 200
"""A net of more gates, such as a clock, says nothing of who belongs together."""
_UNIT = 120
"""The weight of a net of two gates; METIS counts in integers."""
_MOST_STEPS = 30


def gate_graph(pin_nets: Indices, pin_instances: Indices, is_gate: Flags, net_count: int) -> Graph:
    """Cutting one gate off a net costs about `_UNIT`, however large the net."""
    count, logic = len(is_gate), is_gate[pin_instances]
    ends = pin_nets[logic], pin_instances[logic]
    nets = sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(net_count, count))
    sizes = np.diff(nets.indptr)
    size = np.repeat(sizes, sizes)
    after = np.repeat(nets.indptr[1:], sizes) - np.arange(len(size)) - 1
    weight = np.where(size <= _CLIQUE, _UNIT // np.maximum(size - 1, 1), _UNIT // 8)
    graph = sparse.csr_array((count, count), dtype=np.int64)
    for step in range(1, _CLIQUE):
        first = np.flatnonzero((after >= step) & (size <= (_WIDEST if step == 1 else _CLIQUE)))
        pairs = nets.indices[first], nets.indices[first + step]
        graph += sparse.csr_array((weight[first], pairs), shape=graph.shape)
    return sparse.csr_array(graph + graph.T)


def split(graph: Graph, gates: Indices, areas: NDArray[np.float64], count: int) -> Indices:
    """A label for each of these gates, so that `count` parts have about one area."""
    if count < 2:
        return np.zeros(len(gates), np.int64)
    import pymetis

    inner = _among(graph, gates)
    own = areas[gates]
    parts = pymetis.part_graph(
        count,
        pymetis.CSRAdjacency(inner.indptr.astype(np.int64), inner.indices.astype(np.int64)),
        vweights=np.ceil(own * (16 / own.mean())).astype(np.int64),
        eweights=inner.data,
        recursive=True,
        options=pymetis.Options(seed=1, ufactor=30),
    )
    return np.asarray(parts.vertex_part, np.int64)


def adopted(graph: Graph, labels: Indices, orphans: Indices) -> Indices:
    """Give each orphan the label to which it is most strongly joined, from the nearest inwards.

    One that no labelled gate reaches keeps its own.
    """
    found = labels.copy()
    found[orphans] = -1
    for _ in range(_MOST_STEPS):
        edges = graph[orphans].tocoo()
        known = found[edges.col] >= 0
        if not known.any():
            break
        votes = sparse.csr_array((edges.data[known], (edges.row[known], found[edges.col[known]])))
        sizes = np.diff(votes.indptr)
        voters = np.repeat(np.arange(len(sizes)), sizes)
        reached = np.flatnonzero(sizes)
        strongest = np.lexsort((-votes.data, voters))[votes.indptr[reached]]
        found[orphans[reached]] = votes.indices[strongest]
        orphans = np.delete(orphans, reached)
    found[orphans] = labels[orphans]
    return found


def _among(graph: Graph, gates: Indices) -> Graph:
    """The graph of some gates, in a time that does not grow with the others. They are sorted."""
    edges = graph[gates].tocoo()
    local = np.minimum(np.searchsorted(gates, edges.col), len(gates) - 1)
    inside = gates[local] == edges.col
    kept = edges.data[inside], (edges.row[inside], local[inside])
    return sparse.csr_array(kept, shape=(len(gates), len(gates)))
