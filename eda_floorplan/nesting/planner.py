"""Plans a design whose modules have designs of their own.

Each inside is first planned alone, which tells what room it needs. Then the levels are planned from
the top down. Where an inside does not fit the shape that it got, the level above asks for another.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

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
from eda_floorplan.model.nesting import inner_design, upright, with_room_for_pins
from eda_floorplan.model.nets import Pad
from eda_floorplan.model.options import apply_options, needed_area
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.nesting.shapes import asked, require_room
from eda_floorplan.physical.pins.levels import pad_points
from eda_floorplan.physical.pins.mirroring import facing_neighbours
from eda_floorplan.physical.pins.room import behind_pins
from eda_floorplan.runtime.progress import Interrupted

PlanLevel = Callable[[Design, Plan | None], Plan]
"""Plans a design of plain modules, from an earlier plan if there is one."""

_MOST_REFUSALS = 3
"""How often a level may find no plan for what its blocks ask, before it is given up."""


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
    plan_level = partial(_clear_of_pins, plan_level, tech)
    if not design.nested:
        return _faced(plan_level(design, start), start)
    try:
        return _Planner(tech, plan_level).plan(design, start, whitespace)
    except Interrupted:
        raise KeyboardInterrupt from None


def _clear_of_pins(
    plan_level: PlanLevel, tech: Technology, design: Design, start: Plan | None
) -> Plan:
    """Macros are kept behind exact pins. That asks more than is needed, so either is tried."""
    behind = behind_pins(design, tech)
    if behind is design:
        return plan_level(design, start)
    first, second = (behind, design) if start is None else (design, behind)
    try:
        try:
            plan = plan_level(first, start)
        except NoPlanError:
            plan = plan_level(second, start)
    except Interrupted as stop:
        raise Interrupted(replace(stop.plan, design=design)) from None
    return replace(plan, design=design)


class _Planner:
    def __init__(self, tech: Technology, plan_level: PlanLevel) -> None:
        self.tech, self.plan_level = tech, plan_level
        self._samples: list[tuple[Design, Plan]] = []

    def plan(self, design: Design, start: Plan | None, whitespace: float | None = None) -> Plan:
        if not design.nested:
            return _faced(self.plan_level(design, start), start)
        blocks = design.blocks
        wishes = {name: self._wishes(design, name, start) for name in blocks}
        step = dict.fromkeys(blocks, 0)
        failure: NoPlanError | None = None
        refusals = 0
        while True:
            plain = _plain(design, {name: wishes[name][step[name]] for name in blocks})
            if whitespace is not None:
                plain = apply_options(plain, self.tech, whitespace=whitespace)
                design = replace(design, outline=plain.outline)
            with quietly() as warnings:
                try:
                    level = self.plan_level(plain, start)
                except NoPlanError as error:
                    failure, refusals = failure or error, refusals + 1
                    change = [name for name in blocks if step[name]]
                    if not change or refusals == _MOST_REFUSALS:
                        raise _explained(failure, error, plain, design) from None
                else:
                    level = _faced(replace(level, design=design), start)
                    inner, misfits = self._insides(level, start)
                    if not misfits:
                        break
                    change, failure = list(misfits), next(iter(misfits.values()))
            for name in change:
                step[name] += 1
                if step[name] == len(wishes[name]):
                    raise failure
        for message in warnings:
            warn(message)
        for name in blocks:
            _warn_of_overruled(design, name, wishes[name][step[name]])
        return replace(level, inner=inner)

    def _wishes(self, design: Design, name: str, start: Plan | None) -> list[Module]:
        require_room(design, name)
        module, source = design.modules[name], design.source_of(name)
        if source.hard:
            area = None if module.hard else float(needed_area(design, source))
            return [replace(module, design=None, area=area, utilization=area and 1)]
        before = None
        if start and not start.grid and name in start.modules:
            before = start.modules[name].area / start.tech.dbu_per_um**2
        width, height = map(self.tech.um, self._sample(design, name).die)
        return list(dict.fromkeys(asked(design, name, (width, height), before)))

    def _sample(self, design: Design, name: str) -> Plan:
        """A plan of a module's inside in a die of its own choice, without the levels below."""
        inner = design.nested[name]
        for known, plan in self._samples:
            if known is inner or known == inner:
                return plan
        pads = dict.fromkeys(inner.pads, Pad(side="any"))
        free = replace(with_room_for_pins(inner, self.tech), outline=None, fill=False, pads=pads)
        try:
            first = {each: self._wishes(free, each, None)[0] for each in free.blocks}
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
        design, points = level.design, pad_points(level)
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


def _faced(level: Plan, start: Plan | None) -> Plan:
    """A level that goes on from an earlier one keeps the mirror images that were chosen there."""
    then = start.modules if start and level.design.masters else dict[str, PlacedModule]()
    kept = any(then[name] == module for name, module in level.modules.items() if name in then)
    return level if kept else facing_neighbours(level)


def _plain(design: Design, wishes: Mapping[str, Module]) -> Design:
    """The design with each block as the module that it asks to be."""
    if not wishes:
        return design
    modules = dict(design.modules)
    for name, members in design.blocks.items():
        wish = wishes[name]
        for member in members:
            module = replace(modules[member], design=None)
            if not module.hard:
                area = float(needed_area(design, wish))
                module = replace(module, area=wish.area or area, utilization=1)
                if member == name:
                    module = replace(module, aspect=wish.aspect, shapes=wish.shapes)
                else:
                    shapes = module.shapes or wish.shapes
                    module = replace(module, aspect=module.aspect or wish.aspect, shapes=shapes)
            modules[member] = module
    return replace(design, modules=modules)


def _within(name: str, error: FloorplanError) -> FloorplanError:
    return type(error)(*(replace(f, message=f"In '{name}': {f.message}") for f in error.faults))


def _explained(first: NoPlanError, last: NoPlanError, plain: Design, design: Design) -> NoPlanError:
    """Why a level has no plan, with the areas that its blocks asked for."""
    areas = [f"{n} {area:,.0f} µm²" for n in design.blocks if (area := plain.modules[n].area)]
    note = [Fault("advice", f"For their insides, these blocks ask for: {listing(areas)}.")]
    faults = first.faults if first is last else (*first.faults[:4], *last.faults)
    return NoPlanError(*faults, *note * bool(areas))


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
