"""Plans a design whose modules have designs of their own.

Each inside is first planned alone, which tells what room it needs. Then the levels are planned from
the top down. Where an inside does not fit the shape that it got, the level above asks for another.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.derived.nesting import inner_design, upright, with_room_for_pins
from eda_floorplan.model.derived.options import apply_options
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import (
    Fault,
    FloorplanError,
    InputError,
    NoPlanError,
    listing,
    quietly,
    warn,
)
from eda_floorplan.model.module import Module
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.nesting.connecting import PlanLevel, connectable, mirrored
from eda_floorplan.nesting.shapes import Wishes, inside_area, require_room
from eda_floorplan.physical.pins.levels import pad_points
from eda_floorplan.runtime.progress import Interrupted


def plan_levels(
    design: Design,
    tech: Technology,
    start: Plan | None,
    plan_level: PlanLevel,
    whitespace: float | None = None,
) -> Plan:
    """The plan of a sized design with all that is nested in it.

    `whitespace` is counted on top of what the blocks ask for, which only planning them tells.
    """

    def plan_all(level: PlanLevel) -> Plan:
        if not design.nested:
            return mirrored(level(design, start), start)
        try:
            return _Planner(tech, level).plan(design, start, whitespace)
        except Interrupted:
            raise KeyboardInterrupt from None

    return connectable(plan_all, plan_level, tech, start)


class _Planner:
    def __init__(self, tech: Technology, plan_level: PlanLevel) -> None:
        self.tech, self.plan_level = tech, plan_level
        self._samples: list[tuple[Design, Plan]] = []

    def plan(self, design: Design, start: Plan | None, whitespace: float | None = None) -> Plan:
        if not design.nested:
            return mirrored(self.plan_level(design, start), start)
        wishes = self._wishes(design, start)
        failures: list[NoPlanError] = []
        while True:
            plain = _plain(design, wishes)
            if whitespace is not None:
                plain = apply_options(plain, self.tech, whitespace=whitespace)
                design = replace(design, outline=plain.outline)
            with quietly() as warnings:
                try:
                    level = self.plan_level(plain, start)
                except NoPlanError as error:
                    failures.append(_explained(error, plain, design))
                    others = [wish.ask_less() for wish in wishes.values()]
                    if not any(others):
                        raise _together(failures) from None
                    continue
                level = mirrored(replace(level, design=design), start)
                inner, misfits = self._insides(level, start)
            if not misfits:
                break
            failures += misfits.values()
            if not all(name in wishes and wishes[name].ask_more() for name in misfits):
                raise _together(failures)
        for message in warnings:
            warn(message)
        for name in design.blocks:
            _warn_of_overruled(design, name, plain.modules[name])
        return replace(level, inner=inner)

    def _wishes(self, design: Design, start: Plan | None) -> dict[str, Wishes]:
        """Those of the blocks whose shape is not given."""
        wishes = {}
        for name in design.blocks:
            require_room(design, name)
        for name in (name for name in design.blocks if not design.source_of(name).hard):
            width, height = map(self.tech.um, self._sample(design, name).die)
            wishes[name] = Wishes(design, name, (width, height), _area_before(design, name, start))
        return wishes

    def _sample(self, design: Design, name: str) -> Plan:
        """A plan of a module's inside in a die of its own choice, without the levels below."""
        inner = design.nested[name]
        for known, plan in self._samples:
            if known is inner or known == inner:
                return plan
        pads = dict.fromkeys(inner.pads, Pad(side="any"))
        free = replace(with_room_for_pins(inner, self.tech), outline=None, fill=False, pads=pads)
        try:
            first = self._wishes(free, None)
            with quietly():
                plan = self.plan_level(apply_options(_plain(free, first), self.tech), None)
        except FloorplanError as error:
            raise _within(name, error) from None
        self._samples.append((inner, plan))
        return plan

    def _insides(
        self, level: Plan, start: Plan | None
    ) -> tuple[dict[str, Plan], dict[str, NoPlanError]]:
        """The plan inside each block that holds one, and why the others do not."""
        design, points = level.design, pad_points(level, start)
        inner: dict[str, Plan] = {}
        misfits: dict[str, NoPlanError] = {}
        for name, members in design.blocks.items():
            ring = upright(level.modules[name])
            inside = inner_design(design, name, self.tech, ring, points[name])
            for earlier in self._starts(level, name, start):
                try:
                    with quietly() as warnings:
                        plan = self.plan(apply_options(inside, self.tech), earlier)
                except InputError as error:
                    raise _within(name, error) from None
                except NoPlanError as error:
                    size = " × ".join(f"{side:g}" for side in inside.die_size or ())
                    head = f"The inside of '{name}' does not fit the {size} µm that it got."
                    misfits[name] = NoPlanError(Fault("no-fit", head), *_within(name, error).faults)
                else:
                    for message in warnings:
                        warn(f"In '{name}': {message}")
                    inner |= dict.fromkeys(members, plan)
                    misfits.pop(name, None)
                    break
        return {name: inner[name] for name in design.modules if name in inner}, misfits

    def _starts(self, level: Plan, name: str, start: Plan | None) -> Iterator[Plan | None]:
        """From the earlier plan or afresh, and then from the sample if the shape holds that."""
        yield start.inner.get(name) if start else None
        placed = level.modules[name]
        if placed.kind == "I" and not level.design.source_of(name).hard:
            sample, (x0, y0, x1, y1) = self._sample(level.design, name), placed.bbox
            if sample.die[0] <= x1 - x0 and sample.die[1] <= y1 - y0:
                yield sample


def _area_before(design: Design, name: str, start: Plan | None) -> float | None:
    """A block's area in an earlier plan, grown or shrunk as its modules have."""
    if start is None or start.grid or name not in start.modules:
        return None
    then = start.design.nested.get(name, design.nested[name])
    growth = inside_area(design.nested[name]) / inside_area(then)
    return start.modules[name].area / start.tech.dbu_per_um**2 * growth


def _plain(design: Design, wishes: Mapping[str, Wishes]) -> Design:
    """The design with each block as the module that it asks to be."""
    modules = dict(design.modules)
    for name, members in design.blocks.items():
        for member in members:
            module = replace(modules[member], design=None)
            if name in wishes:
                wish, own = wishes[name].now, module if member != name else Module()
                aspect, shapes = own.aspect or wish.aspect, own.shapes or wish.shapes
                module = replace(
                    module, area=wish.area, utilization=1, aspect=aspect, shapes=shapes
                )
            elif not module.hard:
                area = float(needed_area(design, design.source_of(name)))
                module = replace(module, area=area, utilization=1)
            modules[member] = module
    return replace(design, modules=modules) if design.nested else design


def _within(name: str, error: FloorplanError) -> FloorplanError:
    return type(error)(*(replace(f, message=f"In '{name}': {f.message}") for f in error.faults))


def _explained(error: NoPlanError, plain: Design, design: Design) -> NoPlanError:
    """Why a level has no plan. What its blocks asked for is no proof that none exists."""
    soft = (name for name in design.blocks if not design.source_of(name).hard)
    if not (areas := [f"{name} {plain.modules[name].area:,.0f} µm²" for name in soft]):
        return error
    head, *rest = error.faults
    if head.code == "infeasible" and inside_area(design) <= math.prod(
        design.die_size or [math.inf]
    ):
        head = Fault("no-plan-found", "No legal plan was found for what the blocks need.")
    note = Fault("advice", f"For their insides, these blocks ask for: {listing(areas)}.")
    return NoPlanError(head, *rest, note)


def _together(failures: list[NoPlanError]) -> NoPlanError:
    """The first failure, and the last if that is of the other kind."""
    first, last = failures[0].faults, failures[-1].faults
    alike = (first[0].code == "no-fit") == (last[0].code == "no-fit")
    return NoPlanError(*first) if alike else NoPlanError(*first[:4], *last)


def _warn_of_overruled(design: Design, name: str, wish: Module) -> None:
    module, inner = design.modules[name], design.nested[name]
    if module.area and wish.area and wish.area > 1.001 * needed_area(design, module):
        warn(f"The inside of '{name}' does not fit its area, so it gets {wish.area:,.0f} µm².")
    if inner.die and inner.die_size != design.source_of(name).size:
        warn(f"The design in '{name}' is planned in that module's shape, not in its 'outline'.")
    bare = (replace(pad, direction=None, use=None) for pad in inner.pad_specs.values())
    placed = [pad for pad, spec in zip(inner.pads, bare, strict=True) if spec != Pad(side="any")]
    if placed:
        warn(
            f"The level above places the pins of '{name}'. The places that its design gives for "
            f"{listing(placed)} are only wishes, for those that stay unconnected."
        )
