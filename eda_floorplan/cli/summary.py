"""The result of `plan`, for people and for scripts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eda_floorplan.graph.kept import net_share
from eda_floorplan.model.derived.options import needed_area
from eda_floorplan.model.errors import listing
from eda_floorplan.model.nets import Net
from eda_floorplan.model.plan import Plan
from eda_floorplan.verify.verdict import Verdict

_HEAVIEST_NETS = 5
_OVERSIZED = 0.05
"""The share of the die that modules may take beyond their needs before it counts as dead."""


def summary_json(plan: Plan, verdict: Verdict) -> dict[str, object]:
    result: dict[str, object] = dict(verdict.to_json())
    result["added_contacts"] = _added(plan, verdict)
    if not plan.grid:
        result["needed_area"] = _needed_area(plan)
        result |= _routing_json(plan)
    if plan.grid and plan.design.nets:
        kept = net_share(plan.design, verdict.contacts, plan.modules.names)
        result["net_weight_kept"] = kept.share
        result["nets_left_out"] = [
            {"pins": list(net.pins), "weight": net.weight} for net in kept.left_out
        ]
    return result


def summary_text(
    plan: Plan, verdict: Verdict, outputs: Sequence[Path], more: Sequence[tuple[str, str]] = ()
) -> str:
    design = plan.design
    corners = np.bincount(np.diff(plan.modules.start), minlength=9)
    shapes = f"{corners[4]:,} I, {corners[6]:,} L, {corners[8]:,} T"
    rows = [
        ("die", _die(plan)),
        ("dead space", _dead_space(plan, verdict)),
        ("modules", f"{len(plan.modules):,}: {shapes}"),
        ("contacts", f"{len(design.contacts):,} required, {_added(plan, verdict):,} added"),
    ]
    if design.nets:
        rows.append(("HPWL", f"{verdict.hpwl:,.1f} µm"))
    if design.nets and plan.grid:
        kept = net_share(design, verdict.contacts, plan.modules.names)
        rows.append(("nets", f"{kept.share:.1%} of their weight kept as contacts"))
        if kept.left_out:
            rows.append(("left out", listing(map(_net, kept.left_out), _HEAVIEST_NETS)))
    if not plan.grid:
        rows += _routing_rows(plan)
    rows += more
    if outputs:
        rows.append(("wrote", ", ".join(map(str, outputs))))
    title = f"{design.name}: {'grid' if plan.grid else 'sized'} plan for {plan.tech.name}"
    return "\n".join([title, *(f"  {label:<11}{value}" for label, value in rows)])


def _routing_json(plan: Plan) -> Iterator[tuple[str, object]]:
    from eda_floorplan.analysis.congestion import congestion
    from eda_floorplan.macros.review import review

    if crowding := congestion(plan):
        estimate = {"peak": crowding.peak, "hottest": crowding.hottest}
        at = [plan.tech.um(each) for each in crowding.peak_at]
        unit = "tracks" if crowding.of_tracks else "um/um2"
        yield "congestion", estimate | {"peak_at": at, "unit": unit}
    if (found := review(plan)).pins:
        yield "macro_pins", {"count": found.pins, "on_track": found.on_track}


def _routing_rows(plan: Plan) -> Iterator[tuple[str, str]]:
    from eda_floorplan.analysis.congestion import congestion
    from eda_floorplan.macros.review import review

    if crowding := congestion(plan):
        x, y = (round(plan.tech.um(each)) for each in crowding.peak_at)
        yield "congestion", f"{crowding}, at ({x}, {y})"
    if (found := review(plan)).pins:
        yield "macro pins", f"{found.on_track:,} of {found.pins:,} on tracks"


def _needed_area(plan: Plan) -> float:
    return sum(float(needed_area(plan.design, module)) for module in plan.design.modules.values())


def _dead_space(plan: Plan, verdict: Verdict) -> str:
    """What is empty; and what oversized modules hide, unless they were asked to fill the die."""
    empty = verdict.dead_space
    if plan.grid or plan.design.fill:
        return f"{empty:.1%}"
    taken = verdict.shapes.areas.sum(dtype=float) / plan.tech.dbu_per_um**2
    used = (1 - empty) * _needed_area(plan) / taken
    if 1 - empty - used < _OVERSIZED:
        return f"{empty:.1%}"
    return (
        f"{1 - used:.1%}, of which {1 - empty - used:.1%} in oversized modules: "
        f"the die is {1 / used:,.2f}× the needed area"
    )


def _added(plan: Plan, verdict: Verdict) -> int:
    return len(verdict.contacts) - len(plan.design.contacts)


def _die(plan: Plan) -> str:
    sides = (plan.tech.um(side * unit) for side, unit in zip(plan.die, plan.unit_dbu, strict=True))
    size = " × ".join(f"{side:.12g}" for side in sides) + " µm"
    return f"{plan.die[0]} × {plan.die[1]} cells, {size}" if plan.grid else size


def _net(net: Net) -> str:
    return f"{net.name or '-'.join(net.pins[:4])} ({net.weight:g})"
