"""A layout as a plan of its design, whether it is legal or not."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.polygons import corners
from eda_floorplan.model.derived.options import given_pads
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Ints, Plan, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.shapes import KIND


def sketch_of(case: Case, design: Design, tech: Technology) -> Plan:
    """Modules that the design lacks are left out. One that is slanted, has a hole or is in pieces
    becomes its box.
    """
    finer = case.tech.dbu_per_um // tech.dbu_per_um
    x, y = case.tech.cell_dbu if case.grid else (finer, finer)
    shapes = case.shapes
    simple = shapes.kinds <= KIND["other"]
    if simple.all() and shapes.names == tuple(design.modules):
        modules = Polygons(shapes.names, shapes.xy, shapes.start)
    else:
        modules = Polygons.of(
            {
                name: shapes.corners(i).tolist() if simple[i] else corners(shapes.box(i))
                for i, name in enumerate(shapes.names)
                if name in design.modules
            }
        )
    xy = (2 * _from_the_left(modules) + (x, y)) // (2 * np.array((x, y)))
    pads = {name: (at[0] // x, at[1] // y) for name, at in case.pads.items()}
    die = case.die[0] // x, case.die[1] // y
    return Plan(
        design=design,
        tech=tech,
        grid=case.grid,
        die=die,
        modules=Polygons(modules.names, xy, modules.start, case.orientations),
        pads=pads | ({} if case.grid else given_pads(design, tech, die)),
    )


def _from_the_left(modules: Polygons) -> Ints:
    """The corners, with each polygon's beginning low on its left edge, as the planner's do."""
    first, counts = modules.start[:-1], np.diff(modules.start)
    owner = np.repeat(np.arange(len(counts)), counts)
    lowest = np.lexsort((modules.xy[:, 1], modules.xy[:, 0], owner))[first]
    steps = np.arange(len(owner)) + (lowest - 2 * first)[owner]
    return np.asarray(modules.xy[first[owner] + steps % counts[owner]])
