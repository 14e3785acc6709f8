"""The rule for held modules: each lies as an earlier plan has it, with its pins and its inside."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction

from eda_floorplan.model.errors import listing
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.model.wiring import PinRun
from eda_floorplan.verify.verdict import Violation


def check_held(
    plan: Plan, earlier: Plan, held: Collection[str], wired: Plan | None = None
) -> Iterator[Violation]:
    """`wired` has the earlier pins, if `earlier` is a layout that does not.

    A held block gets pins only for ports that are new.
    """
    for name in sorted(held):
        now, then = plan.modules[name], earlier.modules[name]
        if _corners(plan, name) != _corners(earlier, name) or now.orientation != then.orientation:
            yield Violation("position", (name,), f"{name} is held, but has moved.", now.bbox)
            continue
        old, new = _pins(wired or earlier, name), _pins(plan, name)
        if lost := sorted(pin for pin, _, _ in old - new):
            message = f"{name} is held, but its pins {listing(lost, 4)} have moved or are gone."
            yield Violation("position", (name,), message, now.bbox)
        spare = {pin for run in _runs(plan, name) if not run.is_port for pin in run.names}
        is_top = plan.wiring and plan.wiring.around is None
        if old and is_top and (added := sorted(spare - {pin for pin, _, _ in old})):
            message = (
                f"{name} is held, but wires would need the new pins {listing(added, 4)} on it."
            )
            yield Violation("position", (name,), message, now.bbox)
        if name in plan.inner and name in earlier.inner:
            inside, before = plan.inner[name], earlier.inner[name]
            names = [part for part in inside.modules if part in before.modules]
            for each in check_held(inside, before, names, wired and wired.inner.get(name)):
                parts = (f"{name}/{part}" for part in each.modules)
                yield Violation(each.code, (name, *parts), f"In {name}: {each.message}", now.bbox)


def _corners(plan: Plan, name: str) -> set[tuple[Fraction, Fraction]]:
    scale = plan.tech.dbu_per_um
    return {(Fraction(x, scale), Fraction(y, scale)) for x, y in plan.modules[name].polygon}


def _runs(plan: Plan, name: str) -> tuple[PinRun, ...]:
    return plan.wiring.pins.get(name, ()) if plan.wiring else ()


def _pins(plan: Plan, name: str) -> set[tuple[str, str, Box]]:
    runs = _runs(plan, name)
    return {
        (pin, run.layer, box) for run in runs for pin, box in zip(run.names, run.boxes, strict=True)
    }
