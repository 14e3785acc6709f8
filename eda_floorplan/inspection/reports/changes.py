"""Which blocks, macros and pins differ between two floorplans, and whose work that makes void."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.space import Orientation, Pair, Rect
from eda_floorplan.physical.pins.pin import pins_in
from eda_floorplan.verify.orientation import MATRIX, figure

_PER_UM = 10**6
_FOREIGN = "ft_", "tie_low"
_MIRRORS = {"FN", "FS", "FW", "FE"}
_AS_A_WHOLE = {"moved", "turned", "mirrored"}
"""Changes that leave the work inside a block good."""


class State(NamedTuple):
    """A module in one of the two floorplans."""

    kind: str
    area: float
    bbox: Rect
    orientation: Orientation


class Change(NamedTuple):
    """A module that differs. `shift` is that of its bounding box's centre, in µm."""

    what: tuple[str, ...]
    """`added` or `removed`; or some of `moved`, `grew`, `shrank`, `reshaped`, `turned` and
    `mirrored`.
    """
    shift: Pair
    before: State | None
    after: State | None


class PinChanges(NamedTuple):
    """Names of pins."""

    moved: list[str]
    added: list[str]
    removed: list[str]

    @classmethod
    def between(cls, old: Mapping[str, object], new: Mapping[str, object]) -> PinChanges:
        moved = [name for name, place in old.items() if new.get(name, place) != place]
        return cls(moved, [k for k in new if k not in old], [k for k in old if k not in new])


class Snapshot(NamedTuple):
    """A floorplan, as far as a comparison looks at it. Lengths are µm."""

    modules: Mapping[str, State]
    corners: Callable[[str], np.ndarray]
    pads: Mapping[str, Pair]
    macros: Collection[str]
    design: Design | None
    plan: Plan | None
    """If it is a plan, which knows every pin and the insides of its blocks."""
    labels: Mapping[str, tuple[list[str], np.ndarray]] = {}
    """If it is a layout: the names of each block's pins, and their points."""

    @classmethod
    def of(cls, plan: Plan) -> Snapshot:
        scale = np.divide(plan.tech.dbu_per_um, plan.unit_dbu)

        def corners(name: str) -> np.ndarray:
            return np.asarray(np.divide(plan.modules[name].polygon, scale))

        modules = {}
        for name, placed in plan.modules.items():
            x0, y0, x1, y1 = (placed.bbox / np.tile(scale, 2)).tolist()
            area = float(placed.area / scale.prod())
            modules[name] = State(placed.kind, area, (x0, y0, x1, y1), placed.orientation)
        pads = {name: (plan.tech.um(x), plan.tech.um(y)) for name, (x, y) in plan.pads.items()}
        return cls(modules, corners, pads, (), plan.design, plan)

    def labelled(self, name: str, whole: bool) -> dict[str, object]:
        """Where a block's pins have their labels: on a block that is `whole`, or in the die."""
        state, (names, xy) = self.modules[name], self.labels.get(name, ([], np.zeros((0, 2))))
        x0, y0, x1, y1 = (round(side * _PER_UM) for side in state.bbox)
        frame = Frame((x0, y0, x1, y1), state.orientation)
        points = [(x, y) for x, y in np.rint(xy * _PER_UM).astype(np.int64).tolist()]
        if self.plan and self.plan.wiring:
            pins = pins_in(self.plan.wiring.pins.get(name, ()))
            scale, names = _PER_UM / self.plan.tech.dbu_per_um, [unescaped(p.name) for p in pins]
            points = [frame.to_die((round(x * scale), round(y * scale))) for _, (x, y), *_ in pins]
        return dict(zip(names, map(frame.to_master, points) if whole else points, strict=True))

    def is_macro(self, name: str) -> bool:
        module = self.design.modules.get(name) if self.design else None
        return name in self.macros or bool(module and module.is_macro)

    def is_cluster(self, name: str) -> bool:
        """Whether a module only stands for gates that the flow places where it likes."""
        module = self.design.modules.get(name) if self.design else None
        return bool(module and not (module.fence or module.hard) and module.instances is not None)


class Changes:
    """How the floorplan `old` became `new`."""

    def __init__(self, old: Snapshot, new: Snapshot) -> None:
        self._old, self._new = old, new
        names = dict.fromkeys([*old.modules, *new.modules])
        changes = {
            name: _change(old, new, name)
            for name in names
            if not (old.is_cluster(name) or new.is_cluster(name))
        }
        self.modules = {name: change for name, change in changes.items() if change.what}
        """Those that differ."""
        self.unchanged = len(changes) - len(self.modules)
        self.pads = {
            name: _difference(at, new.pads[name])
            for name, at in old.pads.items()
            if new.pads.get(name, at) != at
        }
        """The shift of each pad that moved."""
        self.chip_pins = self._chip_pins()
        self.pins: dict[str, PinChanges] = {}
        """For each block whose own pins differ."""
        self.feedthroughs: dict[str, PinChanges] = {}
        """The same for the pins of the wires that cross it."""
        self.inside: dict[str, Changes] = {}
        """For each block with a design, if anything in it differs."""
        if old.plan and new.plan and old.plan.tech.dbu_per_um == new.plan.tech.dbu_per_um:
            self._compare_blocks(old.plan, new.plan)
        elif all(each.labels or (each.plan and each.plan.wiring) for each in (old, new)):
            self._compare_labels()

    @property
    def movement(self) -> float:
        """The sum of the modules' shifts along x and y."""
        return round(sum(abs(x) + abs(y) for x, y in (c.shift for c in self.modules.values())), 9)

    @property
    def void(self) -> list[str]:
        """The blocks that must be implemented again, as their shapes, pins or insides differ.

        One inside another is `outer/inner`.
        """
        names = {name for name in self.modules if not self._is_whole(name)}
        names |= self.pins.keys() | self.feedthroughs.keys() | self.inside.keys()
        found: list[str] = []
        for name in (k for k in self._new.modules if k in names and k in self._old.modules):
            if not self._new.is_macro(name):
                parts = self.inside[name].void if name in self.inside else ()
                found += name, *(f"{name}/{part}" for part in parts)
        return found

    @property
    def top_void(self) -> bool:
        """Whether the level that holds the modules must be placed and routed again."""
        return bool(self.modules or any(self.chip_pins) or self.pins or self.feedthroughs)

    def to_json(self) -> dict[str, Any]:
        return {
            "movement": self.movement,
            "modules": {name: _plain(change) for name, change in self.modules.items()},
            "unchanged": self.unchanged,
            "pads": {name: list(shift) for name, shift in self.pads.items()},
            "chip_pins": self.chip_pins._asdict(),
            "block_pins": {name: pins._asdict() for name, pins in self.pins.items()},
            "feedthroughs": {name: pins._asdict() for name, pins in self.feedthroughs.items()},
            "inside": {name: each.to_json() for name, each in self.inside.items()},
            "void": self.void,
            "top_void": self.top_void,
        }

    def facts(self) -> dict[str, str]:
        """Lines of a summary, by label. Those with nothing to say are empty."""
        is_macro = {k: self._old.is_macro(k) or self._new.is_macro(k) for k in self.modules}
        words = {k: f"{k} {change.what[-1]}" for k, change in self.modules.items()}
        pins = (
            f"{len(names):,} {what}: {listing(names, 4)}" for what, names in _told(self.chip_pins)
        )
        redone = [listing(self.void, 12)] * bool(self.void) + ["the top level"] * self.top_void
        return {
            "blocks": listing(words[k] for k in words if not is_macro[k]),
            "macros": listing(words[k] for k in words if is_macro[k]),
            "insides": listing(name for name, each in self.inside.items() if each.modules),
            "chip pins": "; ".join(pins),
            "block pins": _counted(self.pins),
            "crossings": _counted(self.feedthroughs, "feed-through pins "),
            "to redo": "; ".join(redone) or "nothing",
        }

    def _chip_pins(self) -> PinChanges:
        """A pad counts as one, however many bits it has."""
        old, new = self._old, self._new
        changes = PinChanges.between(old.pads, new.pads)
        if old.pads and old.plan and new.plan and old.plan.tech == new.plan.tech:
            moved = {*changes.moved, *PinChanges.between(old.plan.pins, new.plan.pins).moved}
            return changes._replace(moved=[name for name in old.pads if name in moved])
        return changes

    def _is_whole(self, name: str) -> bool:
        return name not in self.modules or {*self.modules[name].what} <= _AS_A_WHOLE

    def _compare_labels(self) -> None:
        """Only its name tells the pin of a feed-through in a layout."""
        both = self._old, self._new
        for name in (name for name in self._new.modules if name in self._old.modules):
            if not any(each.is_macro(name) for each in both):
                found = PinChanges.between(*(k.labelled(name, self._is_whole(name)) for k in both))
                for table, own in ((self.pins, True), (self.feedthroughs, False)):
                    parts = ([k for k in pins if k.startswith(_FOREIGN) != own] for pins in found)
                    if any(changes := PinChanges(*parts)):
                        table[name] = changes

    def _compare_blocks(self, old: Plan, new: Plan) -> None:
        known: dict[object, Changes] = {}
        for name in (name for name in new.modules if name in old.modules):
            if name in old.inner and name in new.inner:
                pair = old.inner[name], new.inner[name]
                if (key := tuple(map(id, pair))) not in known:
                    known[key] = Changes(*(Snapshot.of(each)._replace(pads={}) for each in pair))
                if known[key].top_void or known[key].inside:
                    self.inside[name] = known[key]
            if old.wiring is None or new.wiring is None:
                continue
            whole = self._is_whole(name)
            if not whole or old.wiring.pins.get(name) != new.wiring.pins.get(name):
                for table, own in ((self.pins, True), (self.feedthroughs, False)):
                    places = (_places(plan, name, own, whole) for plan in (old, new))
                    if any(changes := PinChanges.between(*places)):
                        table[name] = changes


def _places(plan: Plan, name: str, own: bool, whole: bool) -> dict[str, object]:
    """Where pins lie: on a block that is `whole`, or else in the die."""
    assert plan.wiring
    placed, module = plan.modules[name], plan.design.modules[name]
    frame = Frame(placed.bbox, placed.orientation if module.hard or module.master else "N")
    return {
        pin: (run.layer, box if whole else frame.box_to_die(box))
        for run in plan.wiring.pins.get(name, ())
        if own != (run.through or run.tie)
        for pin, box in zip(run.names, run.boxes, strict=True)
    }


def _told(pins: PinChanges) -> Iterator[tuple[str, list[str]]]:
    return ((what, names) for what, names in pins._asdict().items() if names)


def _counted(blocks: Mapping[str, PinChanges], noun: str = "") -> str:
    counts = Counter[str]()
    for pins in blocks.values():
        counts.update({what: len(names) for what, names in _told(pins)})
    told = ", ".join(f"{count:,} {what}" for what, count in counts.items())
    return f"{noun}on {listing(blocks)}: {told}" * bool(blocks)


def _change(before: Snapshot, after: Snapshot, name: str) -> Change:
    old, new = before.modules.get(name), after.modules.get(name)
    if old is None or new is None:
        return Change(("added" if old is None else "removed",), (0, 0), old, new)
    if old == new and old.kind == "I":
        return Change((), (0, 0), old, new)
    shift = _difference(_centre(old.bbox), _centre(new.bbox))
    then, now = (np.rint(r.corners(name) * _PER_UM).astype(np.int64) for r in (before, after))
    what = []
    if old.orientation != new.orientation:
        turn = MATRIX[new.orientation] @ MATRIX[old.orientation].T
        how = next(k for k, matrix in MATRIX.items() if (matrix == turn).all())
        if figure(then, turn) != figure(now):
            what.append("reshaped")
    else:
        how = next((k for k, m in MATRIX.items() if figure(then, m) == figure(now)), "")
        what += ["reshaped"] * (not how)
    if abs(new.area - old.area) > 1e-9 * old.area:
        what = ["grew" if new.area > old.area else "shrank"]
    if how not in ("", "N"):
        what.append("mirrored" if how in _MIRRORS else "turned")
    return Change((*["moved"] * any(shift), *what), shift, old, new)


def _centre(box: Rect) -> Pair:
    return (box[0] + box[2]) / 2, (box[1] + box[3]) / 2


def _difference(old: Pair, new: Pair) -> Pair:
    return round(new[0] - old[0], 9) + 0.0, round(new[1] - old[1], 9) + 0.0


def _plain(change: Change) -> dict[str, Any]:
    states = {"before": change.before, "after": change.after}
    return {"what": list(change.what), "shift": list(change.shift)} | {
        key: state and state._asdict() | {"bbox": list(state.bbox)} for key, state in states.items()
    }
