"""Which nets a set of contacts keeps: those whose modules it connects among themselves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from eda_floorplan.graph.edges import neighbour_sets
from eda_floorplan.model.design import Design
from eda_floorplan.model.nets import Net
from eda_floorplan.model.plan import Ints

Pins = tuple[int, ...]


class NetShare(NamedTuple):
    """The share of the net weight that is kept, and the other nets, heaviest first."""

    share: float
    left_out: list[Net]


def merged_nets(design: Design, index: Mapping[str, int]) -> dict[Pins, Net]:
    """The nets between two modules or more, heaviest first. Repeated nets add up."""
    nets: dict[Pins, Net] = {}
    for net in design.nets:
        pins = tuple(sorted({index[pin] for pin in net.pins if pin in index}))
        if pins in nets:
            nets[pins] = nets[pins]._replace(weight=nets[pins].weight + net.weight)
        elif len(pins) > 1:
            nets[pins] = net
    return dict(sorted(nets.items(), key=lambda item: -item[1].weight))


def is_kept(pins: Pins, neighbours: Sequence[Set[int]]) -> bool:
    unseen, stack = set(pins[1:]), [pins[0]]
    while stack and unseen:
        found = unseen & neighbours[stack.pop()]
        unseen -= found
        stack.extend(found)
    return not unseen


def net_share(design: Design, contacts: Ints, names: Sequence[str]) -> NetShare:
    """Judge a plan's `contacts`, which are pairs of positions in `names`."""
    nets = merged_nets(design, {name: v for v, name in enumerate(names)})
    neighbours = neighbour_sets(len(names), contacts)
    left_out = [net for pins, net in nets.items() if not is_kept(pins, neighbours)]
    total = sum(net.weight for net in nets.values())
    return NetShare(1 - sum(net.weight for net in left_out) / total if total else 1, left_out)
