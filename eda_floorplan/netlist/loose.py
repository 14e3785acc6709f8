"""A view for the block planner: the gates that no module holds, as soft modules with no fence.

The view is made for one search, and dropped from its result.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Indices, Netlist
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Plan, Polygons

CLUSTER_SIZE = 60
"""Gates in a cluster, by default."""
_FEWEST_CLUSTERS, MOST_CLUSTERS = 14, 48
MOST_WITHOUT_MACROS = 24
"""Only macros that move need a fine model of the logic."""


def with_loose_logic(design: Design) -> Design:
    """The design with clusters of its free gates, and with the nets that end on them."""
    netlist = design.netlist
    if netlist is None or not len(free := np.flatnonzero(netlist.is_free & (netlist.areas > 0))):
        return design
    from eda_floorplan.netlist.partition import gate_graph, split

    graph = gate_graph(
        netlist.pin_nets, netlist.pin_instances, netlist.has_role("gate"), len(netlist.nets)
    )
    parts = split(graph, free, netlist.areas, _count(design, netlist, len(free)))
    labels = np.unique(parts, return_inverse=True)[1]
    names = Namespace([*design.modules, *design.pads])
    clusters = {
        names.claim(f"logic_{k + 1}"): Module(area=float(f"{area:.12g}"), fence=False, instances=())
        for k, area in enumerate(np.bincount(labels, netlist.areas[free]).tolist())
    }
    owners = netlist.owners(design.modules)
    owners[free] = len(design.modules) + labels
    modules = {**design.modules, **clusters}
    nets = _nets(netlist, owners, modules, len(design.modules))
    fill = design.fill and not all(module.hard for module in design.modules.values())
    return replace(design, modules=modules, nets=(*design.nets, *nets), fill=fill)


def without_loose_logic(plan: Plan, design: Design) -> Plan:
    """From the plan of `with_loose_logic(design)` to that of `design`."""
    if len(plan.modules) == len(design.modules):
        return plan
    kept = {name: plan.modules[name] for name in design.modules}
    modules = Polygons.of(
        {name: module.polygon for name, module in kept.items()},
        {name: module.orientation for name, module in kept.items()},
    )
    own = {name: plan.design.modules[name] for name in design.modules}
    nets = plan.design.nets[: len(design.nets)]
    return replace(
        plan, design=replace(plan.design, modules=own, nets=nets, fill=design.fill), modules=modules
    )


def _count(design: Design, netlist: Netlist, gates: int) -> int:
    if size := netlist.source.cluster_size:
        return gates // size
    macros = sum(module.hard and not module.fixed for module in design.modules.values())
    if macros:
        return min(gates // 10, _FEWEST_CLUSTERS + 2 * macros, MOST_CLUSTERS)
    return min(gates // CLUSTER_SIZE, MOST_WITHOUT_MACROS)


def _nets(netlist: Netlist, owners: Indices, modules: dict[str, Module], first: int) -> list[Net]:
    """One net for all wires that have the same ends, of which one is a module from `first` on."""
    names, pin_owners = list(modules), owners[netlist.pin_instances]
    is_loose = np.zeros(len(netlist.nets), bool)
    is_loose[netlist.pin_nets[pin_owners >= first]] = True
    pins = np.flatnonzero(is_loose[netlist.pin_nets] & (pin_owners >= 0))
    pads: defaultdict[int, list[str]] = defaultdict(list)
    for pad, net in zip(netlist.ports, netlist.port_nets.tolist(), strict=True):
        pads[net].append(pad)
    ends: defaultdict[int, dict[str, tuple[str, ...]]] = defaultdict(dict)
    is_macro = np.array([module.is_macro for module in modules.values()], bool)
    for pin in pins[is_macro[pin_owners[pins]]].tolist():
        ports, macro = ends[int(netlist.pin_nets[pin])], names[pin_owners[pin]]
        ports[macro] = (*ports.get(macro, ()), netlist.cell_pin(pin).name)
    pairs = np.unique(netlist.pin_nets[pins] * len(names) + pin_owners[pins])
    nets, reached = np.divmod(pairs, len(names))
    numbers, starts = np.unique(nets, return_index=True)
    ending = [names[k] for k in reached.tolist()]
    spans = pairwise([*starts.tolist(), len(ending)])
    bundles = Counter(
        ((*ending[low:high], *pads.get(net, ())), tuple(ends.get(net, {}).items()))
        for net, (low, high) in zip(numbers.tolist(), spans, strict=True)
        if high - low > 1 or net in pads
    )
    return [
        Net(joined, wires, ports=dict(ports) or None, bundle=True)
        for (joined, ports), wires in bundles.items()
        if len(joined) > 1
    ]
