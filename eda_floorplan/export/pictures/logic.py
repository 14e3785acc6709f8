"""Where a netlist's cells are expected to lie, and where the wires of its macros and ports lead."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from eda_floorplan.export.pictures.hierarchy import groups, stem
from eda_floorplan.export.pictures.picture import Flyline, Logic
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented
from eda_floorplan.model.netlist import Netlist
from eda_floorplan.model.plan import Ints, Plan

_CELLS_A_TILE, _MOST_TILES = 5, 150**2
_WIDEST_NET = 100
"""A net of more pins, such as a clock, says nothing about where a macro belongs."""
_MOST_FLYLINES = 150
_LEAST_SHARE = 0.1
"""A flyline has at least this share of the typical one's wires."""


def logic_of(plan: Plan, netlist: Netlist, centres: Floats) -> Logic | None:
    """`centres` has each instance's, in µm. None if there is no gate."""
    gates = np.flatnonzero(netlist.has_role("gate") & np.isfinite(centres).all(axis=1))
    if not (areas := netlist.areas[gates]).any():
        return None
    die = np.divide(plan.die, plan.tech.dbu_per_um)
    pitch = max(math.sqrt(_CELLS_A_TILE * 2 * areas.mean()), math.sqrt(die.prod() / _MOST_TILES))
    shape = np.clip(np.rint(die / pitch), 1, _MOST_TILES).astype(int)
    tiles = np.clip((centres[gates] / die * shape).astype(int), 0, shape - 1)
    names, parts = _parts([netlist.instances[gate] for gate in gates.tolist()], areas)
    covered = np.zeros((len(names), *(shape + 2)))
    np.add.at(covered, (parts, *(tiles.T + 1)), areas)
    covered = covered[:, :-2] + 2 * covered[:, 1:-1] + covered[:, 2:]
    covered = covered[..., :-2] + 2 * covered[..., 1:-1] + covered[..., 2:]
    return Logic(covered.sum(axis=0) / 16 / (die / shape).prod(), covered.argmax(axis=0), names)


def _parts(gates: list[str], areas: Floats) -> tuple[list[str], Ints]:
    """The large parts of the hierarchy, after "" for the rest, and the one that each gate is in."""
    numbers: dict[str, int] = {}
    paths = (name[: max(name.rfind("/"), name.rfind(".")) + 1] for name in gates)
    parents = np.array([numbers.setdefault(path, len(numbers)) for path in paths])
    sums = np.bincount(parents, areas).tolist()
    found = groups({f"{path}*": sums[k] for path, k in numbers.items() if path}, alone=True)
    names = ["", *dict.fromkeys(found.values())]
    return names, np.array([names.index(found.get(f"{path}*", "")) for path in numbers])[parents]


def flylines_of(plan: Plan, netlist: Netlist, centres: Floats) -> list[Flyline]:
    """From each macro's pins, and each bus of ports, to the middle of what they are wired to."""
    scale, on = plan.tech.dbu_per_um, netlist.pin_instances
    points = centres[on] * scale
    ends: defaultdict[str, list[int]] = defaultdict(list)
    for pin in np.flatnonzero(netlist.has_role("macro")[on]).tolist():
        if (name := netlist.instances[on[pin]]) in plan.modules:
            ends[name].append(pin)
    for name, pins in ends.items():
        code = np.array(ORIENTATIONS.index(plan.modules[name].orientation))
        points[pins] += oriented(netlist.pin_offsets[pins], code) * scale
    ports = [k for k, name in enumerate(netlist.ports) if name in plan.pads]
    ports = [k for k in ports if netlist.port_nets[k] >= 0]
    places = np.reshape([plan.pads[netlist.ports[k]] for k in ports], (-1, 2))
    for pin, (port, (x, y)) in enumerate(zip(ports, places.tolist(), strict=True), len(points)):
        gaps = {"west": x, "south": y, "east": plan.die[0] - x, "north": plan.die[1] - y}
        ends[f"{stem(netlist.ports[port])} ({min(gaps, key=gaps.__getitem__)})"].append(pin)
    points, nets = (
        np.vstack([points, places]),
        np.append(netlist.pin_nets, netlist.port_nets[ports]),
    )
    known = np.isfinite(points).all(axis=1)
    # The banks of a memory share nets; what tells is where the gates on those lie.
    is_gate = np.append(netlist.has_role("gate")[on], np.zeros(len(ports), bool)) & known
    counted = np.where(np.bincount(nets, is_gate)[nets] > 0, is_gate, known)
    own_share = np.nan_to_num(points) * counted[:, None]
    others = np.bincount(nets, counted)[nets] - counted
    sums = np.column_stack([np.bincount(nets, axis) for axis in own_share.T])
    far = (sums[nets] - own_share) / np.maximum(others, 1)[:, None]
    telling = known & (others > 0) & (others < _WIDEST_NET)
    lines = []
    for name, pins in ends.items():
        if own := [pin for pin in pins if telling[pin]]:
            x, y, u, v = np.median(np.hstack([points[own], far[own]]), axis=0).round().tolist()
            lines.append(Flyline(name, (int(x), int(y)), (int(u), int(v)), len(own)))
    lines = sorted(lines, key=lambda line: -line.wires)[:_MOST_FLYLINES]
    least = _LEAST_SHARE * sum(line.wires for line in lines) / max(len(lines), 1)
    return [line for line in lines if line.wires >= least]
