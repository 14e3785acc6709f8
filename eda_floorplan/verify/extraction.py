"""The metal of one level's pins, and which of them touch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Ints, Plan, Point
from eda_floorplan.model.wiring import PAD, Joint, PinRun, Pins, Strap, Wiring
from eda_floorplan.verify.orientation import MATRIX
from eda_floorplan.verify.sweep import Mask, touching_boxes

_Metal = list[tuple[str, Ints, Ints]]
"""Layers, each with boxes and with the pin that each of those belongs to."""


class _Part:
    """The pins of a master or of the die, numbered from 0. Other metal is a pin with no name."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.nets: list[int] = []
        """For each pin, the first that is on its net."""
        self.is_port: list[bool] = []
        self.is_through: list[bool] = []
        self.metal: _Metal = []
        self._first: dict[str, int] = {}

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def is_named(self) -> Mask:
        return np.fromiter(map(bool, self.names), bool, len(self.names))

    def add_runs(self, runs: Sequence[PinRun], joined: bool) -> None:
        first = len(self.names)
        for run in runs:
            pins = range(len(self.names), len(self.names) + len(run.names))
            self.names += run.names
            self.nets += map(self._first.setdefault, run.nets, pins) if joined else pins
            is_port = not joined or run.is_port
            self.is_port += [is_port] * len(pins)
            self.is_through += [joined and run.through] * len(pins)
        boxes, counts = _boxes(runs), [len(run.names) for run in runs]
        for layer in {run.layer for run in runs}:
            chosen = np.flatnonzero(np.repeat([run.layer == layer for run in runs], counts))
            self.metal.append((layer, boxes[chosen], first + chosen))

    def add_pins(self, pins: Sequence[tuple[str, Sequence[tuple[str, Sequence[int]]]]]) -> None:
        layers: defaultdict[str, list[tuple[int, ...]]] = defaultdict(list)
        for number, (name, shapes) in enumerate(pins, len(self.names)):
            self.names.append(name)
            self.nets.append(number)
            self.is_port.append(bool(name))
            self.is_through.append(False)
            for layer, box in shapes:
                layers[layer].append((*box, number))
        for layer, rows in layers.items():
            table = np.array(rows, np.int64)
            self.metal.append((layer, table[:, :4], table[:, 4]))


class Extraction:
    """Pins are numbered across the level. A net of a block is known by its first pin."""

    def __init__(self, plan: Plan, wiring: Wiring) -> None:
        self._parts = {PAD: _pads(plan, wiring)}
        known: dict[int, _Part] = {}
        for name in plan.modules:
            runs, module = wiring.pins.get(name), plan.design.source_of(name)
            key = id(module.pins) if runs is None else id(runs) if runs else id(module)
            if key not in known:
                known[key] = _macro(plan, module) if runs is None else _block(plan, name, runs)
            self._parts[name] = known[key]
        counts = [len(part.names) for part in self._parts.values()]
        self._first: dict[str, int] = dict(
            zip(self._parts, np.cumsum([0, *counts]).tolist(), strict=False)
        )
        parts = self._parts.items()
        self.owners = np.repeat(np.array(list(self._parts), object), counts)
        self._owner_numbers = np.repeat(np.arange(len(counts)), counts)
        self.nets = np.concatenate([np.array(p.nets, np.int64) + self._first[n] for n, p in parts])
        self.is_port = np.concatenate([np.array(part.is_port, bool) for _, part in parts])
        self.is_through = np.concatenate([np.array(part.is_through, bool) for _, part in parts])
        self.ours = np.repeat([name in wiring.pins for name in self._parts], counts)
        """Whether the planner has placed a pin, or other metal of a block."""
        self._boxes = np.zeros((len(self.nets), 4), np.int64)
        layers: defaultdict[str, list[tuple[Ints, Ints]]] = defaultdict(list)
        for name, part in parts:
            for layer, boxes, pins in part.metal:
                boxes = boxes if name == PAD else _placed(plan, name, boxes)
                self._boxes[pins[::-1] + self._first[name]] = boxes[::-1]
                layers[layer].append((boxes, pins + self._first[name]))
        pairs = [np.zeros((0, 2), np.int64), *map(self._touching, layers.values())]
        self.touching = np.vstack(pairs)
        """Pairs of pins, of which at least one is a pad's or ours, or is named by a joint."""
        self._steps: dict[int, list[int]] | None = None

    @property
    def inside(self) -> Ints:
        """Pairs of pins that their block joins."""
        return np.column_stack([np.arange(len(self.nets)), self.nets])

    def pin(self, owner: str, name: str) -> int:
        return self._first[owner] + self._parts[owner].numbers[name]

    def pins(self, pins: Pins) -> Ints:
        numbers = map(self._parts[pins.owner].numbers.__getitem__, pins.names)
        return np.fromiter(numbers, np.int64, len(pins.names)) + self._first[pins.owner]

    def joints(self, joints: Sequence[Joint]) -> Ints:
        pairs = [np.zeros((0, 2), np.int64)]
        for a, b in ((self.pins(a), self.pins(b)) for a, b, _ in joints):
            pairs.append(np.column_stack([a[: len(b)], b[: len(a)]]))
        return np.vstack(pairs)

    def strapped(self, straps: Sequence[Strap]) -> Ints:
        """Pairs of a strap and each pin that it is said to join."""
        pairs = [np.zeros((0, 2), np.int64)]
        for number, strap in enumerate(straps):
            pins = np.append(self.pins(strap.tie), self.pins(strap.inputs))
            pairs.append(np.column_stack([pins, np.full(len(pins), number)]))
        return np.vstack(pairs)

    def groups(self, pairs: Ints) -> Ints:
        """For each pin, the first of all that some pairs join it to.

        Each group's first pin is hooked to that of an earlier neighbour, until none has one.
        """
        first = np.arange(len(self.nets))
        while len(pairs := pairs[pairs[:, 0] != pairs[:, 1]]):
            np.minimum.at(first, np.maximum(*pairs.T), np.minimum(*pairs.T))
            while (first != (further := first[first])).any():
                first = further
            pairs = first[pairs]
        return first

    def face(self, a: Ints, b: Ints) -> Mask:
        """Whether the nets of two pins, row by row, have pins that touch."""
        keys = np.minimum(self.nets[a], self.nets[b]) * len(self.nets) + np.maximum(
            self.nets[a], self.nets[b]
        )
        return np.array([key in self._facing for key in keys.tolist()], bool)

    def steps(self, links: Ints) -> dict[int, list[int]]:
        if self._steps is None:
            self._steps = defaultdict(list)
            for a, b in links.tolist():
                self._steps[a].append(b)
                self._steps[b].append(a)
        return self._steps

    def pins_on(self, net: int) -> list[int]:
        return self._pins_on[net]

    def box(self, pin: int | np.integer) -> Box:
        x0, y0, x1, y1 = self._boxes[pin].tolist()
        return x0, y0, x1, y1

    def called(self, pin: int | np.integer) -> str:
        owner = self.owners[pin]
        name = self._parts[owner].names[pin - self._first[owner]]
        if not name:
            return f"metal of {owner}" if owner else "metal that is fixed on the die"
        return f"pin {name} of {owner}" if owner else f"pad {name}"

    @cached_property
    def _facing(self) -> set[int]:
        return set((np.sort(self.nets[self.touching]) @ (len(self.nets), 1)).tolist())

    @cached_property
    def _pins_on(self) -> dict[int, list[int]]:
        found: defaultdict[int, list[int]] = defaultdict(list)
        for pin, net in enumerate(self.nets.tolist()):
            found[net].append(pin)
        return found

    def _touching(self, metal: Sequence[tuple[Ints, Ints]]) -> Ints:
        boxes, pins = (np.concatenate(column) for column in zip(*metal, strict=True))
        named = self.ours[pins] | self.is_port[pins]
        own_boxes, own_pins = boxes[named], pins[named]
        i, j = touching_boxes(own_boxes, own_boxes)
        k, other = touching_boxes(own_boxes, boxes[~named])
        ends = np.append(own_pins[j], pins[~named][other])
        pairs = np.column_stack([own_pins[np.append(i, k)], ends])
        a, b = pairs.T
        # What is given may touch as it likes, unless both are pins. A block's unnamed metal is
        # that of the modules inside it, and lies under its pins.
        own = (self._owner_numbers[a] == self._owner_numbers[b]) & ~(
            self._is_named[a] & self._is_named[b] & self.ours[a]
        )
        counts = self.ours[a] | self.ours[b] | self.is_port[b]
        kept: Ints = pairs[(a != b) & ~own & counts]
        return kept

    @cached_property
    def _is_named(self) -> Mask:
        return np.concatenate([part.is_named for part in self._parts.values()])


def upright(plan: Plan, name: str) -> list[Point]:
    """A module's corners in database units, as it lies in N: counter-clockwise from (0, 0)."""
    turn = _turn(plan, name)
    corners = (np.array(plan.modules[name].polygon) * plan.unit_dbu) @ turn
    corners = (corners - corners.min(axis=0))[:: round(np.linalg.det(turn))]
    return list(map(tuple, corners.tolist()))


def _turn(plan: Plan, name: str) -> Ints:
    module = plan.design.modules[name]
    turns = module.hard or module.master is not None
    return MATRIX[plan.modules.orientations.get(name, "N") if turns else "N"]


def _placed(plan: Plan, name: str, boxes: Ints) -> Ints:
    """Boxes of a module's master, in the die."""
    turn, bounds = _turn(plan, name), np.reshape(plan.modules[name].bbox, (2, 2)) * plan.unit_dbu
    corner = np.where(turn.sum(axis=1) < 0, bounds[1], bounds[0])
    ends = boxes.reshape(-1, 2, 2) @ turn.T + corner
    return np.hstack([ends.min(axis=1), ends.max(axis=1)])


def _pads(plan: Plan, wiring: Wiring) -> _Part:
    """The straps come first, so that each has its own number."""
    part = _Part()
    part.add_pins([("", [(strap.layer, strap.box)]) for strap in wiring.straps])
    if wiring.around is not None:
        part.add_runs(wiring.around, joined=False)
        return part
    pins = [
        (names[bit] if bit < len(names) else "", pin.shapes)
        for pad, bits in plan.pins.items()
        for names in [wiring.pads.get(pad, ())]
        for bit, pin in enumerate(bits)
    ]
    fixed = [(each.layer, _in_units(plan, each.rect)) for each in plan.design.metal]
    part.add_pins([*pins, ("", fixed)])
    return part


def _macro(plan: Plan, module: Module) -> _Part:
    part = _Part()
    if module.hard:
        named = [*((pin.name, pin.shapes) for pin in module.pins), ("", module.obstructions)]
        part.add_pins([(n, [(s.layer, _in_units(plan, s.rect)) for s in own]) for n, own in named])
    return part


def _block(plan: Plan, name: str, runs: Sequence[PinRun]) -> _Part:
    """Its pins, and those of the modules inside it that reach its edge but lie under none."""
    part = _Part()
    part.add_runs(runs, joined=True)
    if (inner := plan.inner.get(name)) and (spare := list(_spare_pins(inner))):
        part.add_pins([("", spare)])
    return part


def _spare_pins(plan: Plan) -> Iterator[tuple[str, Box]]:
    """The pins of a level, and of those inside it, that are not joined to one of its pads."""
    wiring = plan.wiring or Wiring({})
    pairs = (pair for a, b, _ in wiring.joints for pair in ((a, b), (b, a)))
    under = {(own.owner, name) for pad, own in pairs if pad.owner == PAD for name in own.names}
    for name, runs in wiring.pins.items():
        pins = [(run.layer, pin) for run in runs for pin in run.names]
        own = _boxes(runs)
        spare = [
            (pins[k][0], tuple(own[k].tolist()))
            for k in np.flatnonzero(_at_edge(plan, _placed(plan, name, own))).tolist()
            if (name, pins[k][1]) not in under
        ]
        spare += _spare_pins(plan.inner[name]) if name in plan.inner else ()
        boxes = _placed(plan, name, np.array([box for _, box in spare], np.int64))
        for k in np.flatnonzero(_at_edge(plan, boxes)).tolist():
            x0, y0, x1, y1 = boxes[k].tolist()
            yield spare[k][0], (x0, y0, x1, y1)


def _at_edge(plan: Plan, boxes: Ints) -> Mask:
    """On a die that is no rectangle, any box may be."""
    reach = np.hstack([boxes[:, :2] <= 0, boxes[:, 2:] >= plan.die])
    return np.asarray(reach.any(axis=1) | (len(plan.outline) > 4))


def _boxes(runs: Sequence[PinRun]) -> Ints:
    """Those of all pins, run by run."""
    rows = [(*run.box, run.step, run.side in ("north", "south"), len(run.names)) for run in runs]
    table = np.array(rows, np.int64).reshape(-1, 7)
    counts = table[:, 6]
    bits = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    table = np.repeat(table, counts, axis=0)
    moves = (bits * table[:, 4])[:, None] * (table[:, 5:6] == (1, 0, 1, 0))
    boxes: Ints = table[:, :4] + moves
    return boxes


def _in_units(plan: Plan, rect: Sequence[float]) -> list[int]:
    return [round(value * plan.tech.dbu_per_um) for value in rect]
