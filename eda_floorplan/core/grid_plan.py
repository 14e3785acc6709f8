"""A grid plan: from the names of a design to a graph, and from its tiling back to a plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from eda_floorplan.core.search import tilings
from eda_floorplan.core.tiling import Tiling, row
from eda_floorplan.graph.completion import Demands, complete
from eda_floorplan.graph.edges import Edge, edge_array, edge_list, ordered
from eda_floorplan.graph.kept import merged_nets
from eda_floorplan.graph.triangulation import Triangulation
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.runtime.progress import Effort, Interrupted, Progress, silent
from eda_floorplan.runtime.workers import Workers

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

    def as_plan(tiling: Tiling) -> Plan:
        modules = Polygons(list(design.modules), tiling.xy, tiling.start)
        die = tiling.width, tiling.height
        return Plan(design=design, tech=tech, grid=True, die=die, modules=modules)

    if len(design.modules) < 3:
        touch = design.contacts or not (design.apart or design.exact_contacts)
        return as_plan(row(len(design.modules), 1 if touch else 2))
    graph, demands = _triangulated(design, effort, seed, progress)
    with Workers(jobs, executor) as workers:
        found = tilings(graph, demands, effort, seed, workers, progress)
        best = next(found)
        try:
            for tiling in found:
                best = min(best, tiling, key=lambda each: (each.area, each.width + each.height))
        except KeyboardInterrupt:
            if effort == "best":
                raise Interrupted(as_plan(best)) from None
            raise
    return as_plan(best)


def _triangulated(
    design: Design, effort: Effort, seed: int, progress: Progress
) -> tuple[Triangulation, Demands]:
    """The triangulation, and the demands, now with the contacts that were chosen for nets."""
    progress("embedding", 0, 1)
    named = design.apart or design.outer or design.embedding or design.nets
    index = {name: v for v, name in enumerate(design.modules)} if named else {}
    demands = _demands(design, index)
    _require_outer_may_touch(design, demands)
    graph, contacts = complete(demands) or _refuse(design)
    if design.nets and not demands.exact and len(contacts) < 3 * demands.n - 6:
        from eda_floorplan.graph.choice import choose_contacts

        weights = {pins: net.weight for pins, net in merged_nets(design, index).items()}
        chosen, wishes = choose_contacts(demands, weights, effort, seed, progress)
        demands = replace(demands, contacts=np.concatenate((contacts, edge_array(chosen))))
        graph, contacts = complete(demands, wishes) or _refuse(design)
    return graph, replace(demands, contacts=contacts)


def _demands(design: Design, index: Mapping[str, int]) -> Demands:
    outer, order = design.outer, design.embedding
    return Demands(
        n=len(design.modules),
        contacts=design.contact_indices,
        apart={ordered(index[a], index[b]) for a, b, _ in design.apart},
        exact=design.exact_contacts,
        outer=(index[outer[0]], index[outer[1]], index[outer[2]]) if outer else None,
        rings=[[index[b] for b in order.get(a, ())] for a in index] if order else None,
    )


def _require_outer_may_touch(design: Design, demands: Demands) -> None:
    barred: set[Edge] = {edge for edge in demands.frame() if not demands.may_add(*edge)}
    if barred and (barred := barred.difference(edge_list(demands.contacts))):
        a, b = (list(design.modules)[v] for v in min(barred))
        why = "are to be apart" if min(barred) in demands.apart else "have no required contact"
        message = (
            f"No plan exists: the three modules of 'outer' touch one another, but {a} and {b} "
            f"{why}. Make them a contact, or change 'outer'."
        )
        raise NoPlanError(Fault("outer-not-a-face", message))


def _refuse(design: Design) -> NoReturn:
    from eda_floorplan.graph.planarity import require_planar

    require_planar(design)
    drawing = "the given embedding" if design.embedding else "any drawing of the required contacts"
    message = (
        f"No plan exists with {', '.join(design.outer or ())} around all other modules: they are "
        f"not a face in {drawing}. Choose three modules of one face, or remove 'outer'."
    )
    raise NoPlanError(Fault("outer-not-a-face", message))
