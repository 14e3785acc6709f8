"""A grid plan: from the names of a design to a graph, and from its tiling back to a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eda_floorplan.core.construction import paper_layout
from eda_floorplan.core.tiling import row
from eda_floorplan.graph.completion import Demands, complete
from eda_floorplan.graph.edges import ordered
from eda_floorplan.graph.planarity import require_planar
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.progress import Effort, Progress, silent
from eda_floorplan.model.technology import Technology

if TYPE_CHECKING:
    from concurrent.futures import Executor


def plan_grid(
    design: Design,
    tech: Technology,
    *,
    effort: Effort = "fast",
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Plan:
    """Plan a design in grid cells, whatever its sizes. Planar contacts always get a plan."""
    demands = _demands(design)
    if demands.n < 3:
        touch = len(demands.contacts) or demands.may_add(0, 1)
        tiling = row(demands.n, 1 if touch else 2)
    else:
        completed = complete(demands)
        if completed is None:
            require_planar(design)
        assert completed
        tiling = paper_layout(completed[0].realizer).tiling().first(demands.n)
    modules = Polygons(list(design.modules), tiling.xy, tiling.start)
    die = tiling.width, tiling.height
    return Plan(design=design, tech=tech, grid=True, die=die, modules=modules)


def _demands(design: Design) -> Demands:
    named = design.apart or design.outer or design.embedding
    index = {name: v for v, name in enumerate(design.modules)} if named else {}
    outer, order = design.outer, design.embedding
    return Demands(
        n=len(design.modules),
        contacts=design.contact_indices,
        apart={ordered(index[a], index[b]) for a, b, _ in design.apart},
        exact=design.exact_contacts,
        outer=(index[outer[0]], index[outer[1]], index[outer[2]]) if outer else None,
        rings=[[index[b] for b in order.get(a, ())] for a in index] if order else None,
    )
