"""The rule for a module with a design: it holds a legal plan of that design, in its own shape."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from eda_floorplan.model.derived.nesting import inner_design
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.orientation import MATRIX, MIRRORS
from eda_floorplan.verify.verdict import Verdict


def check_insides(case: Case, plan: Plan, check: Callable[[Plan], Verdict]) -> None:
    """An inside is judged by its module's design, whatever design it names itself."""
    first: dict[str, str] = {}
    for name in filter(plan.modules.__contains__, plan.design.nested):
        row, inner = case.demands.index[name], plan.inner.get(name)
        other = (
            first.setdefault(master, name) if (master := plan.design.modules[name].master) else name
        )
        if inner is None:
            case.report("nested", (row,), f"{name} has a design, but no plan inside it.")
        elif case.orientation(row) not in MIRRORS:
            case.report("orientation", (row,), f"{name} has a design, so it may not be turned.")
        elif other != name:
            if other in plan.inner and not _same(inner, plan.inner[other]):
                message = f"{name} and {other} have the master {master}, but differ inside."
                case.report("master", (row, other), message)
        else:
            ring = _upright(case, row)
            for pad in _off_the_rim(inner, ring):
                case.report("pad", (row,), f"In {name}: Pad {pad} is not on the block's edge.")
            design = inner_design(plan.design, name, plan.tech, ring, inner.pads)
            for fault in check(replace(inner, design=design, tech=plan.tech)).violations:
                parts = (f"{name}/{part}" for part in fault.modules)
                case.report(fault.code, (row, *parts), f"In {name}: {fault.message}")


def _upright(case: Case, row: int) -> list[Point]:
    turn = MATRIX[case.orientation(row)]
    corners = case.shapes.corners(row) @ turn
    corners = (corners - corners.min(axis=0))[:: turn[0, 0] * turn[1, 1]]
    return list(map(tuple, corners.tolist()))


def _off_the_rim(inner: Plan, ring: Sequence[Point]) -> Iterator[str]:
    """A pin may lie back from the edge by its layer's spacing, which is less than a pitch."""
    tech = inner.tech
    pitches = (round(tech.dbu(max(*layer.pitch, layer.spacing or 0))) for layer in tech.routing)
    reach = max([*pitches, max(inner.die) // 100])
    for pad, (x, y) in inner.pads.items():
        away = (
            max(min(x0, x1) - x, x - max(x0, x1), min(y0, y1) - y, y - max(y0, y1))
            for (x0, y0), (x1, y1) in pairwise((*ring, ring[0]))
        )
        if min(away) > reach:
            yield pad


def _same(a: Plan, b: Plan) -> bool:
    return a is b or (
        (a.die, dict(a.modules), a.pads, a.inner.keys())
        == (b.die, dict(b.modules), b.pads, b.inner.keys())
        and all(_same(a.inner[name], b.inner[name]) for name in a.inner)
    )
