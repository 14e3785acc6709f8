"""The connections that critical paths run through, as ties from a driver to one of its sinks.

A wire's delay counts in the total negative slack once for each late endpoint behind it. So every
endpoint sends its criticality back through the gates, and a gate hands what it gets to those of its
inputs that have least slack.
"""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.netlist import Netlist
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import NO_BODY, Nets

_SHARE = 0.03
"""All endpoints together weigh as much as this share of the nets."""
_WIRES = 0.3
"""About what wires add to a path, in periods. They matter less to one that is far later."""
_SOFTNESS = 0.03
"""An input with so many periods more slack gets 1/e as much."""
_DEEPEST = 80
"""In gates."""
_LEAST, _STRONGEST = 0.05, 3.0
"""Lighter ties are dropped. None pulls the cells harder than a flow's timing-driven placer does."""


def with_paths(chip: Chip, netlist: Netlist | None, scale: int) -> Chip:
    """`chip` is not yet clustered, and `scale` is the database units in a µm."""
    if netlist is None or netlist.slacks is None or not netlist.criticality.any():
        return chip
    period = netlist.clock_period or 1
    count, port = len(netlist.instances), _ports(chip, netlist)
    body = np.append(chip.instance_bodies[netlist.pin_instances], port[0])
    net = np.append(netlist.pin_nets, port[1])
    node = np.append(netlist.pin_instances, np.full(len(port[0]), count))
    drives = np.append(netlist.pin_is_output, netlist.drivers[port[1]] < 0)
    driver = np.full(len(netlist.nets), -1)
    driver[net[drives]] = np.flatnonzero(drives)
    sinks = np.flatnonzero(~drives & (driver[net] >= 0) & np.isfinite(netlist.slacks[net]))
    drivers, slack = driver[net[sinks]], netlist.slacks[net[sinks]]
    source, sink = node[drivers], node[sinks]
    is_gate = np.append(netlist.has_role("gate") & ~netlist.is_sequential, False)[sink]
    own = np.full(count + 1, np.inf)
    np.minimum.at(own, source, slack)
    spare = np.maximum(slack - own[sink], 0) / (_SOFTNESS * period)
    share = np.exp(-np.minimum(spare, 50)) * is_gate
    share /= np.maximum(np.bincount(sink, share)[sink], 1e-30)
    flow = arriving = netlist.criticality[net[sinks]] * ~is_gate
    late = np.median(slack[flow > 0]) if flow.any() else 0
    scaling = _SHARE * len(netlist.nets) / max(flow.sum(), 1) / max(-late / (_WIRES * period), 1)
    for _ in range(_DEEPEST):
        arriving = share * np.bincount(source, arriving, count + 1)[sink]
        flow = flow + arriving
    pins, flow = np.column_stack([drivers, sinks]), flow * scaling
    kept = (flow > _LEAST) & (body[pins] != NO_BODY).all(axis=1)
    pins, ties = pins[kept].ravel(), Nets.between(body[pins[kept]], flow[kept].clip(0, _STRONGEST))
    on_macro = np.append(netlist.has_role("macro"), False)[node[pins]]
    ties.offset[on_macro] = netlist.pin_offsets[pins[on_macro]] * scale
    return chip.joined(ties, urgency=flow[kept])


def _ports(chip: Chip, netlist: Netlist) -> np.ndarray:
    """The bodies of the wired ports, and their nets."""
    bodies = {name: chip.first_pad + k for k, name in enumerate(chip.pads)}
    both = zip(netlist.ports, netlist.port_nets.tolist(), strict=True)
    found = [(bodies[name], net) for name, net in both if name in bodies and net >= 0]
    return np.array(found, np.int64).reshape(-1, 2).T
