"""The last stage of planning: every level of a plan gets its pins and feed-throughs."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from eda_floorplan.model.derived.buses import takes_pins
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError, NoPlanError, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.pins.levels import wired
from eda_floorplan.physical.pins.wires import OpenEnds

_MOST_NETS_UNASKED = 2000
"""A design of more nets that does not ask for abutment is wired only when it is exported."""


def connected(plan: Plan, *, earlier: Plan | None = None, held: Collection[str] = ()) -> Plan:
    """The plan with its `wiring`, in which the pins of an `earlier` one stay where they can.

    A design that `must_connect` gets no plan otherwise. Any other may be meant for a flat flow,
    so it goes without, and is refused only by the export of its blocks.
    """
    if plan.wiring and earlier is None and not plan.design.pads:
        # The search has wired it, and no pad has been placed since.
        return plan
    design, plan = plan.design, replace(plan, wiring=None)
    strict = must_connect(design)
    if plan.grid or not any(takes_pins(design, name) for name in design.modules):
        return plan
    soft = not all(module.hard and not module.ports for module in design.modules.values())
    if not strict and not (soft and len(design.nets) <= _MOST_NETS_UNASKED):
        return plan
    try:
        return wired(plan, earlier, held, pinless=True)
    except FloorplanError as error:
        if strict and isinstance(error, NoPlanError) and not isinstance(error, OpenEnds):
            raise
        if error.faults[0].code == "unknown-layer":
            raise
        if strict or not isinstance(error, OpenEnds):
            warn(
                f"This plan suits only the flat flows, not --flow blocks. {error.faults[0].message}"
            )
        return plan


def must_connect(design: Design) -> bool:
    """Whether a design says that its blocks abut, or how their wires may run."""
    modules = design.modules.values()
    said = not design.feedthrough or any(module.feedthrough is not None for module in modules)
    limited = any(net.max_length is not None for net in design.nets)
    blocks = design.netlist is None and any(m.ports or (m.master and not m.hard) for m in modules)
    return (
        design.fill or bool(design.nested) or said or limited or (blocks and bool(design.contacts))
    )
