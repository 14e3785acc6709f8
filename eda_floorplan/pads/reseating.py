"""Lets the I/O cells that no list names change seats, so that their wires are short."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.derived.options import given_pads
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.pads.io_cells import IoCells
from eda_floorplan.pads.ring import with_seats

_WIDEST_NET = 64
"""A net of more pins, such as a clock, says nothing of where its cells lie."""
_TIE = 1e-3
"""The weight that holds a gate to the die's middle, and an I/O cell to its seat."""


def reseated(plan: Plan, start: Plan | None = None) -> Plan:
    """Cells of one size share out their seats anew. Those that `start` has there stay."""
    design = plan.design
    if not (design.pad_ring and design.pad_ring.unlisted and design.netlist):
        return plan
    from scipy.optimize import linear_sum_assignment

    cells, earlier = IoCells(design, plan.tech), set(start.design.cells if start else ())
    loose = set(design.pad_ring.unlisted) - {c.name for c in design.cells if c in earlier}
    alike: defaultdict[Point, list[str]] = defaultdict(list)
    for name in (name for name in design.pad_ring.unlisted if name in loose):
        alike[cells.size(cells.masters[name])].append(name)
    if not any(names[1:] for names in alike.values()):
        return plan
    wishes, pulls = _wishes(plan, cells, [cells.numbers[name] for name in loose])
    frames: dict[str, Frame] = {}
    for names in alike.values():
        numbers = [cells.numbers[name] for name in names]
        seats = np.array([geometry.centre(cells.fixed[name].box) for name in names], float)
        lengths = np.abs(wishes[numbers, None] - seats).sum(axis=2)
        costs = pulls[numbers, None] * lengths * (1 + lengths / sum(plan.die))
        costs += _TIE * np.abs(seats[:, None] - seats).sum(axis=2)
        for cell, seat in zip(*linear_sum_assignment(costs), strict=True):
            frames[names[cell]] = cells.fixed[names[seat]]
    design = with_seats(cells, frames, [])
    pads = {**plan.pads, **given_pads(design, plan.tech, plan.die)}
    return replace(plan, design=design, pads=pads, pins={})


def _wishes(plan: Plan, cells: IoCells, loose: list[int]) -> tuple[Floats, Floats]:
    """Where each instance would lie if nets were springs, and how many nets pull on it.

    Modules and the other I/O cells stay. The springs of a net meet in one point.
    """
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import cg

    netlist, scale = cells.netlist, plan.tech.dbu_per_um
    count, sizes = len(netlist.instances), np.diff(netlist.net_starts)[netlist.pin_nets]
    ends = np.full((len(sizes), 2), np.nan)
    for name, number in cells.numbers.items():
        if number not in loose:
            ends[netlist.pin_instances == number] = geometry.centre(cells.fixed[name].box)
    owners = netlist.owners(plan.modules)[netlist.pin_instances]
    for k, (name, placed) in enumerate(plan.modules.items()):
        frame, pins = Frame(placed.bbox, placed.orientation), np.flatnonzero(owners == k)
        ends[pins] = geometry.centre(placed.bbox)
        if plan.design.modules[name].is_macro:
            offsets = netlist.pin_offsets[pins] * scale + np.divide(frame.size, 2)
            ends[pins] = np.column_stack(frame.to_die(tuple(offsets.T)))
    useful, held = (sizes > 1) & (sizes <= _WIDEST_NET), ~np.isnan(ends[:, 0])
    hubs, nodes = count + netlist.pin_nets, count + len(netlist.nets)
    a, b = netlist.pin_instances[useful & ~held], hubs[useful & ~held]
    springs = coo_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), (nodes, nodes)).tocsr()
    pulls = springs.sum(axis=1)
    stiffness = pulls + np.bincount(hubs[useful & held], minlength=nodes) + _TIE**2
    places = []
    for axis in (0, 1):
        middle = plan.die[axis] / 2
        force = np.bincount(hubs[useful & held], ends[useful & held, axis] - middle, nodes)
        system, scaling = diags_array(stiffness) - springs, diags_array(1 / stiffness)
        places.append(middle + cg(system, force, rtol=1e-4, maxiter=300, M=scaling)[0][:count])
    return np.column_stack(places), pulls[:count]
