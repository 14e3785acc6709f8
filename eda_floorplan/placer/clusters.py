"""Clusters: a coarser view of the logic, by first-choice coarsening (Karypis and Kumar, 2000)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import NO_BODY, Nets
from eda_floorplan.runtime.compiling import entry

_SHRINK = 2.0
"""A pass leaves at least one body of so many."""
_LARGEST = 3.0
"""In average areas of a cluster."""
_TELLING = 24
"""A net of more pins says little of who belongs together."""


def clustered(chip: Chip, count: int) -> Chip:
    """With about `count` bodies of logic. The same chip gives the same clusters."""
    rng, chip = np.random.default_rng(0), chip.telling()
    while len(chip.area) > 1.1 * count:
        before = len(chip.area)
        chip = _merged(chip, _labels(chip, max(count, round(before / _SHRINK)), rng))
        if len(chip.area) > 0.95 * before:
            break
    return chip


def _labels(chip: Chip, count: int, rng: np.random.Generator) -> Ints:
    """By body of the logic, its cluster. Small bodies choose first."""
    nets, bodies = chip.nets, len(chip.area)
    pins = np.flatnonzero(nets.body >= chip.first_logic)
    net, body = nets.net[pins], nets.body[pins] - chip.first_logic
    order = np.argsort(body, kind="stable")
    leader, area = np.arange(bodies), chip.area + 0.1 * (chip.area.mean() or 1)
    _choose(
        np.argsort(area * rng.uniform(1, 3, bodies), kind="stable"),
        np.searchsorted(body[order], np.arange(bodies + 1)),
        net[order],
        np.searchsorted(net, np.arange(len(nets.weight) + 1)),
        body,
        nets.weight / np.maximum(chip.degree - 1, 1),
        2 * chip.fence + chip.is_cells,
        area,
        _LARGEST * area.sum() / count,
        bodies - count,
        leader,
        np.zeros((2, bodies), np.int64),
        np.zeros(bodies),
    )
    labels: Ints = (np.cumsum(leader == np.arange(bodies)) - 1)[leader]
    return labels


@entry
def _choose(
    order: Ints,
    first_net: Ints,
    nets: Ints,
    first_body: Ints,
    bodies: Ints,
    strength: Floats,
    fence: Ints,
    area: Floats,
    largest: float,
    joins: int,
    leader: Ints,
    scratch: Ints,
    bond: Floats,
) -> None:
    """Each body that is still alone joins the neighbour with the strongest bond for its area."""
    joined, seen = scratch[0], scratch[1]
    for i in order:
        if joined[i] or joins == 0:
            continue
        count = 0
        for k in range(first_net[i], first_net[i + 1]):
            net = nets[k]
            begin, end = first_body[net], first_body[net + 1]
            if end - begin > _TELLING:
                # Of a wide net, only the pins that are listed next to this one are looked at.
                begin += np.searchsorted(bodies[begin:end], i) // _TELLING * _TELLING
                end = min(end, begin + _TELLING)
            for pin in range(begin, end):
                j = leader[bodies[pin]]
                if j != i and strength[net] > 0:
                    if bond[j] == 0:
                        seen[count], count = j, count + 1
                    bond[j] += strength[net]
        best, most = -1, 0.0
        for k in range(count):
            j = seen[k]
            both = area[i] + area[j]
            if fence[i] == fence[j] and both <= largest and bond[j] / both > most:
                best, most = j, bond[j] / both
            bond[j] = 0
        if best >= 0:
            leader[i], joined[i], joined[best], joins = best, 1, 1, joins - 1
            area[best] += area[i]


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
        area=np.bincount(labels, chip.area),
        is_cells=chip.is_cells[member],
        fence=chip.fence[member],
        inner_wires=np.bincount(labels, chip.inner_wires) + inner,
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
    digest = np.add.reduceat(mixed ^ mixed >> 32, nets.first_pin)
    _, firsts, same = np.unique(digest, return_index=True, return_inverse=True)
    weight, wires = (np.bincount(firsts[same], v, len(digest)) for v in (nets.weight, chip.wires))
    summed = Nets(net=nets.net, body=nets.body, offset=nets.offset, weight=weight)
    return replace(chip, nets=summed, wires=wires).kept(firsts[same] == np.arange(len(digest)))
