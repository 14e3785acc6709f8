"""Mirrors the instances of a master so that one set of pins faces the neighbours of all.

A symmetric shape fills its place in several orientations. Of those, each instance takes the one in
which its wires leave the master where those of the other instances do.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.derived.buses import takes_pins
from eda_floorplan.model.errors import InputError, quietly
from eda_floorplan.model.module import Port
from eda_floorplan.model.plan import Plan, Point, Polygons
from eda_floorplan.model.space import Orientation
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.pins.wires import Cell, End, Wire, cells_of, wires_of

_MIRRORS: tuple[Orientation, ...] = ("N", "FN", "FS", "S")
_WORTH_IT = 0.95
"""The share of the present cost that other orientations must stay below."""


class _Exit(NamedTuple):
    """Where a bus would best leave an instance, in the die."""

    port: str
    at: Point
    wires: int
    twin: End | None
    """Its other end, if that is on a touching instance of the same master."""
    side: str | None = None
    """That of the master on which its port must lie."""


def has_choice(plan: Plan) -> bool:
    """Whether there are nets, and a master of several instances whose pins are ours to place."""
    design = plan.design
    masters = (names for names in design.masters.values() if names[1:])
    return bool(design.nets) and any(takes_pins(design, names[0]) for names in masters)


def mirror_images(plan: Plan, names: Iterable[str]) -> Iterator[Plan]:
    """The plans in which one of some modules fills its place in another orientation."""
    with quietly():
        floor = Floor(plan)
    for block in (floor.blocks[name] for name in names if name in floor.blocks):
        if block.module.master and takes_pins(plan.design, block.name):
            for frame in _choices(floor, block)[1:]:
                yield _oriented(plan, {block.name: frame.orientation})


def facing_neighbours(plan: Plan) -> Plan:
    """The same polygons, with the orientations that suit the pins."""
    if not has_choice(plan):
        return plan
    try:
        with quietly():
            floor = Floor(plan)
            cells = cells_of(floor)
            wires = wires_of(floor, cells, {}, lenient=True)
    except InputError:
        return plan
    exits: defaultdict[str, list[_Exit]] = defaultdict(list)
    for wire in {id(wire.net): wire for wire in wires}.values():
        for end in wire.ends:
            if cells[end.module].instances[1:] and not cells[end.module].given:
                exits[end.module] += _exit(floor, cells, wire, end)
    orientations: dict[str, Orientation] = {}
    for cell in dict.fromkeys(cells[name] for name in exits):
        frames = _best(floor, cell, exits)
        orientations |= {name: frame.orientation for name, frame in frames.items()}
    return _oriented(plan, orientations)


def _oriented(plan: Plan, orientations: Mapping[str, Orientation]) -> Plan:
    old = plan.modules
    if all(old[name].orientation == new for name, new in orientations.items()):
        return plan
    return replace(
        plan, modules=Polygons(old.names, old.xy, old.start, {**old.orientations, **orientations})
    )


def _exit(floor: Floor, cells: Mapping[str, Cell], wire: Wire, end: End) -> Iterator[_Exit]:
    """Amid the contact of a net between two, or else towards the nearest other end."""
    block, net = floor.blocks[end.module], wire.net
    others = [each for each in wire.ends if each.module != end.module]
    if len(others) == 1:
        theirs = geometry.edges(floor.blocks[others[0].module].ring)
        for edge in geometry.shared_edges(geometry.edges(block.ring), theirs)[:1]:
            twin = others[0] if cells[others[0].module] is cells[end.module] else None
            side = cells[end.module].specs.get(end.port, Port()).side
            yield _Exit(end.port, edge.point((edge.low + edge.high) // 2), 4 * net.bits, twin, side)
            return
    points = [geometry.centre(floor.blocks[each.module].frame.box) for each in others[:16]]
    points += [floor.plan.pads[pin] for pin in net.pins if pin in floor.plan.pads]
    (x0, y0, x1, y1), (cx, cy) = block.frame.box, geometry.centre(block.frame.box)
    for x, y in sorted(points, key=lambda at: abs(at[0] - cx) + abs(at[1] - cy))[:1]:
        yield _Exit(end.port, (min(max(x, x0), x1), min(max(y, y0), y1)), net.bits, None)


def _choices(floor: Floor, block: Block) -> list[Frame]:
    """The frames that give the block the same place, its present one first."""
    module, now = block.module, block.frame
    halo = floor.design.halo_of(module)
    if now.orientation not in _MIRRORS or module.orientation or halo[:2] != halo[2:]:
        return [now]
    allowed = (o for o in _MIRRORS if not module.hard or o in module.orientations)
    frames = (Frame(now.box, o) for o in allowed if o != now.orientation)
    shape = set(map(now.to_master, block.ring))
    return [now, *(frame for frame in frames if set(map(frame.to_master, block.ring)) == shape)]


def _best(floor: Floor, cell: Cell, exits: Mapping[str, Sequence[_Exit]]) -> dict[str, Frame]:
    """Each instance in turn suits those before it; those that have no choice go first."""
    choices = {block.name: _choices(floor, block) for block in cell.instances}
    present = {name: frames[0] for name, frames in choices.items()}
    chosen: dict[str, Frame] = {}
    for name in sorted(choices, key=lambda name: len(choices[name])):
        before = {each: chosen[each] for each in _reference(name, chosen, exits)}
        chosen[name] = min(choices[name], key=lambda f: _cost(before | {name: f}, exits))
    return chosen if _cost(chosen, exits) < _WORTH_IT * _cost(present, exits) else present


def _reference(
    name: str, chosen: Mapping[str, Frame], exits: Mapping[str, Sequence[_Exit]]
) -> list[str]:
    """A few of the instances that are decided, and all of them that it is wired to."""
    wired = (each.twin.module for each in exits.get(name, ()) if each.twin)
    return [*list(chosen)[:8], *filter(chosen.__contains__, wired)]


def _cost(frames: Mapping[str, Frame], exits: Mapping[str, Sequence[_Exit]]) -> float:
    """How far the wires of each port leave the master from one another."""
    cost = 0.0
    ports: defaultdict[str, list[tuple[int, ...]]] = defaultdict(list)
    for name, frame in frames.items():
        for port, at, wires, twin, side in exits.get(name, ()):
            (x, y), (width, height) = frame.to_master(at), frame.size
            ports[port].append((x, y, wires))
            away = {"west": x, "south": y, "east": width - x, "north": height - y}
            cost += 4 * wires * away.get(side or "", 0)
            if (
                twin
                and twin.module in frames
                and not _can_face(End(name, port), twin, at, frames, exits)
            ):
                cost += wires * sum(frame.size)
    for rows in map(np.array, ports.values()):
        cost += np.abs(rows[:, :2] - rows[:, :2].mean(axis=0)).sum(axis=1) @ rows[:, 2]
    return cost


def _can_face(
    end: End,
    twin: End,
    at: Point,
    frames: Mapping[str, Frame],
    exits: Mapping[str, Sequence[_Exit]],
) -> bool:
    """Whether a wire between two instances can abut, given how they lie against each other."""
    mine, theirs = frames[end.module], frames[twin.module]
    if mine.to_master(at) != theirs.to_master(at):
        return end.port != twin.port
    if mine.orientation.startswith("F") != theirs.orientation.startswith("F"):
        # Across a mirror's axis every pin meets itself.
        return end.port == twin.port
    # After a half turn the same two pins meet once more, the other way round.
    back = end.port, End(end.module, twin.port)
    return any((each.port, each.twin) == back for each in exits[twin.module])
