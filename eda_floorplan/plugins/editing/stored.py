"""The plans of a session's steps. Each is kept, since Undo may bring its layout back."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from pathlib import Path

from eda_floorplan.model.plan import Plan


def new_plan_file(folder: Path) -> Path:
    return next(path for k in count(1) if not (path := folder / f"plan-{k}.json").exists())


def as_stored(sketch: Plan, stored: Plan | None) -> Plan | None:
    """The stored plan with the sketch's design, if the layout and the nets are still its own."""
    if stored is None or stored.design.nets != sketch.design.nets:
        return None
    if set(stored.design.cells) != set(sketch.design.cells):
        return None
    if stored.pads != sketch.pads or not _lie_alike(sketch, stored):
        return None
    return replace(stored, design=sketch.design)


def _lie_alike(a: Plan, b: Plan) -> bool:
    def shapes(plan: Plan) -> dict[str, object]:
        return {name: (set(m.polygon), m.orientation) for name, m in plan.modules.items()}

    same = (a.die, shapes(a), a.inner.keys()) == (b.die, shapes(b), b.inner.keys())
    return same and all(_lie_alike(a.inner[name], b.inner[name]) for name in a.inner)
