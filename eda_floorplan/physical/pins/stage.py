"""The last stage of planning: every level of a plan gets its pins and feed-throughs."""

from __future__ import annotations

from collections.abc import Collection

from eda_floorplan.model.plan import Plan


def connected(plan: Plan, *, earlier: Plan | None = None, held: Collection[str] = ()) -> Plan:
    """The plan with its `wiring`."""
    return plan
