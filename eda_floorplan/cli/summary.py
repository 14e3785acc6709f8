"""The result of `plan`, for people and for scripts."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eda_floorplan.floorplan import Plan
from eda_floorplan.graph.kept import net_share
from eda_floorplan.model.derived.areas import needed_in_all
from eda_floorplan.model.errors import listing
from eda_floorplan.model.nets import Net
from eda_floorplan.verify.verdict import Verdict

if TYPE_CHECKING:
    from eda_floorplan.macros.review import Review

_HEAVIEST_NETS = 5
_OVERSIZED = 0.05
"""The share of the die that modules may take beyond their needs before it counts as dead."""


def summary_json(plan: Plan, verdict: Verdict) -> dict[str, object]:
    result: dict[str, object] = verdict.to_json() | plan.metrics.to_json()
    result["added_contacts"] = _added(plan, verdict)
    if not plan.grid:
        result["needed_area"] = float(needed_in_all(plan.design))
        if (found := _review(plan)).pins:
            result["macro_pins"] = {"count": found.pins, "on_track": found.on_track}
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
    rows = [("die", _die(plan))]
    if design.pad_ring:
        from eda_floorplan.pads.ring import ring_summary

        rows.append(("pad ring", ring_summary(plan) or ""))
    if design.netlist is None:
        rows.append(("dead space", _dead_space(plan, verdict)))
    if design.netlist is None or not all(module.hard for module in design.modules.values()):
        corners = np.bincount(np.diff(plan.modules.start), minlength=9)
        shapes = f"{corners[4]:,} I, {corners[6]:,} L, {corners[8]:,} T"
        rows.append(("modules", f"{len(plan.modules):,}: {shapes}"))
    if design.netlist is None or design.contacts:
        added = _added(plan, verdict)
        rows.append(("contacts", f"{len(design.contacts):,} required, {added:,} added"))
    rows += plan.metrics.rows()
    if design.nets and plan.grid:
        kept = net_share(design, verdict.contacts, plan.modules.names)
        rows.append(("nets", f"{kept.share:.1%} of their weight kept as contacts"))
        if kept.left_out:
            rows.append(("left out", listing(map(_net, kept.left_out), _HEAVIEST_NETS)))
    if not plan.grid and (found := _review(plan)).pins:
        rows.append(("macro pins", f"{found.on_track:,} of {found.pins:,} on tracks"))
    rows += more
    if outputs:
        rows.append(("wrote", ", ".join(map(str, outputs))))
    title = f"{design.name}: {'grid' if plan.grid else 'sized'} plan for {plan.tech.name}"
    return "\n".join([title, *(f"  {label:<11}{value}" for label, value in rows)])


def _review(plan: Plan) -> Review:
    from eda_floorplan.macros.review import review

    return review(plan)


def _dead_space(plan: Plan, verdict: Verdict) -> str:
    """What is empty; and what oversized modules hide, unless they were asked to fill the die."""
    empty = verdict.dead_space
    if plan.grid or plan.design.fill:
        return f"{empty:.1%}"
    taken = verdict.shapes.areas.sum(dtype=float) / plan.tech.dbu_per_um**2
    used = (1 - empty) * float(needed_in_all(plan.design)) / taken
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
