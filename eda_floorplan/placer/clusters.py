"""Clusters: a coarser view of the logic, in which cells that will lie together are one body.

Neighbours are joined in passes. Sharing a net says little where many bits share a select line. So
a pair is also rated by its algebraic distance (Ron, Safro and Brandt, 2011): how far apart the two
lie once random values have been smoothed over the nets.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import NO_BODY
from eda_floorplan.runtime.compiling import entry

_SHRINK = 1.7
"""A pass leaves at least one body of so many."""
_LARGEST = 6.0
"""In average areas of a cluster."""
_TELLING = 24
"""A net of more pins says little of who belongs together."""
_VALUES, _SMOOTHINGS = 4, 25


def clustered(chip: Chip, count: int) -> Chip:
    """With about `count` bodies of logic. The same chip gives the same clusters."""
    rng, chip = np.random.default_rng(0), chip.telling()
    while len(chip.area) > 1.05 * count and len(chip.wires):
        before = len(chip.area)
        chip = _merged(chip, _labels(chip, max(count, round(before / _SHRINK)), rng))
        if len(chip.area) > 0.97 * before:
            break
    return chip


def _labels(chip: Chip, count: int, rng: np.random.Generator) -> Ints:
    """By body of the logic, its cluster. Each offers to join its best neighbour."""
    nets, logic, degree = chip.nets, slice(chip.first_logic, chip.bodies), chip.degree
    entries = np.ones(len(nets.net)), nets.body % (chip.bodies + 1), np.append(0, degree.cumsum())
    pins = sparse.csr_array(entries, shape=(len(degree), chip.bodies + 1))
    strength, load = nets.weight / (degree - 1), (pins.T @ nets.weight)[logic] + 1e-9
    values = rng.normal(size=(chip.bodies + 1, _VALUES))
    total = (pins.T @ (strength * degree))[:, None] + 1e-9
    for _ in range(_SMOOTHINGS):
        values = pins.T @ (pins @ values * strength[:, None]) / total
    small = pins[degree <= _TELLING][:, logic]
    bonds = (small.T @ small.multiply(strength[degree <= _TELLING, None])).tocsr()
    a, b = np.repeat(np.arange(len(load)), np.diff(bonds.indptr)), bonds.indices.astype(np.int64)
    area, kind = chip.area + 0.1 * (chip.area.mean() or 1), 2 * chip.fence + chip.is_cells
    largest = _LARGEST * area.sum() / count
    may = (a != b) & (kind[a] == kind[b]) & (area[a] + area[b] <= largest)
    a, b, leader = a[may], b[may], np.arange(len(area))
    if len(a):
        distance = sum(np.abs(each[a] - each[b]) for each in values[logic].T.copy())
        distance += 0.1 * np.median(distance) + 1e-12
        score = bonds.data[may] / np.sqrt(load[a] * load[b] * distance**3)
        firsts = np.flatnonzero(np.diff(a, prepend=-1))
        best = np.repeat(np.maximum.reduceat(score, firsts), np.diff(firsts, append=len(a)))
        offers = np.flatnonzero(score == best)
        offers = offers[np.argsort(-score[offers], kind="stable")]
        _join(a[offers], b[offers], area, largest, len(area) - count, leader)
    labels: Ints = (np.cumsum(leader == np.arange(len(area))) - 1)[leader]
    return labels


@entry
def _join(a: Ints, b: Ints, area: Floats, largest: float, joins: int, leader: Ints) -> None:
    """Union-find on pairs in their order, until so many are joined."""
    for k in range(len(a)):
        i, j = a[k], b[k]
        while leader[i] != i:
            i = leader[i]
        while leader[j] != j:
            j = leader[j]
        if joins > 0 and i != j and area[i] + area[j] <= largest:
            leader[i], joins = j, joins - 1
            area[j] += area[i]
    for i in range(len(leader)):
        while leader[leader[i]] != leader[i]:
            leader[i] = leader[leader[i]]


def _merged(chip: Chip, labels: Ints) -> Chip:
    """A net keeps one pin on each cluster, and nets with the same ends become one."""
    first, nets, count = chip.first_logic, chip.nets, labels.max() + 1
    renumbered = np.concatenate([np.arange(first), labels + first, [NO_BODY]])
    body = renumbered[nets.body]
    order = np.argsort(nets.net * (first + count + 1) + body + 1, kind="stable")
    net, body, offset = nets.net[order], body[order], nets.offset[order]
    hidden = np.append(False, (np.diff(net) == 0) & (np.diff(body) == 0)) & (body >= first)
    inner = np.bincount(body[hidden] - first, chip.wires[net[hidden]], count)
    member = np.zeros(count, np.int64)
    member[labels] = np.arange(len(labels))
    chip = replace(
        chip,
        area=np.bincount(labels, chip.area).astype(float),
        is_cells=chip.is_cells[member],
        fence=chip.fence[member],
        inner_wires=(np.bincount(labels, chip.inner_wires) + inner).astype(float),
        nets=replace(nets, net=net[~hidden], body=body[~hidden], offset=offset[~hidden]),
        instance_bodies=renumbered[chip.instance_bodies],
    )
    return _without_repeats(chip.telling())


def _without_repeats(chip: Chip) -> Chip:
    """Pins on modules count as the same only if they lie near each other."""
    nets = chip.nets
    if not len(nets.weight):
        return chip
    near = max(np.sqrt(chip.area.mean()), 1)
    place = np.column_stack([nets.body, np.floor(nets.offset / (4 * near))]).astype(np.int64)
    mixed = (place * (0x2545F4914F6CDD1D, 0x1B873593CC9E2D51, 0x3C6EF372FE94F82B)).sum(axis=1)
    mixed = (mixed ^ mixed >> 29) * 0x369DEA0F31A53F85
    digest = np.add.reduceat(mixed ^ mixed >> 32, nets.first_pin) + (chip.urgency > 0)
    _, firsts, same = np.unique(digest, return_index=True, return_inverse=True)
    weight, wires, urgency = (
        np.bincount(firsts[same], each, len(digest)).astype(float)
        for each in (nets.weight, chip.wires, chip.urgency)
    )
    chip = replace(chip.reweighted(weight), wires=wires, urgency=urgency)
    return chip.kept(firsts[same] == np.arange(len(digest)))
