"""Where a flow is expected to put the cells of a plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Plan
from eda_floorplan.placer.chip import Chip, chip_of
from eda_floorplan.placer.clusters import clustered
from eda_floorplan.placer.ground import Ground, Layout
from eda_floorplan.placer.logic import Logic, Spread
from eda_floorplan.placer.nesterov import Spreading

FLOW = Spreading(overflow=0.12, growth=1.08, first_weight=0.02, bins_each=1.0)
"""About as far as OpenROAD's global placer goes."""
_UNFOLDING = replace(FLOW, overflow=0.1, first_weight=0.6, most_bins=300**2)
_CLUSTERS = 5000


@dataclass(frozen=True, kw_only=True, eq=False)
class PlacedCells:
    """A global placement of the whole netlist."""

    hpwl: float
    """Of the netlist's nets, in µm and with no weights."""
    density: float
    """The design's, or more if its rows are too few for that."""
    overflow: float
    """The share of the cells' area that has no room where it lies."""
    centres: Floats
    """By instance, in µm; not a number for a fixed cell."""
    net_lengths: Floats
    """By net of the netlist, its half perimeter in µm."""
    chip: Chip
    spread: Spread
    """The same placement by body of `chip`, in database units."""


def place_cells(plan: Plan) -> PlacedCells | None:
    """None for a plan with no netlist. The same plan gives the same placement.

    Clusters are placed first. The cells then unfold from where their clusters lie.
    """
    design, tech = plan.design, plan.tech
    if design.netlist is None or plan.grid:
        return None
    chip, rng = chip_of(design, tech), np.random.default_rng(0)
    layout, ground = Layout.of(plan, chip.modules), Ground.of(design, tech, plan.outline)
    middle = ground.core.mean(axis=1)
    pads = np.reshape([plan.pads.get(name, middle) for name in chip.pads], (-1, 2)) * 1.0
    logic = Logic.of(design, tech, clustered(chip, _CLUSTERS), ground, pads)
    spread = logic.around(layout, FLOW, rng)
    if logic.chip.bodies < chip.bodies:
        cluster = np.arange(chip.bodies + 1)
        cluster[chip.instance_bodies] = logic.chip.instance_bodies
        start, size = spread.centres[cluster[:-1]], spread.size[cluster[:-1]]
        start += size * rng.uniform(-0.5, 0.5, start.shape)
        spread = replace(logic, chip=chip.telling()).around(layout, _UNFOLDING, rng, start)
    spread = replace(logic, chip=chip).on_rows(layout, spread)
    lengths, is_wired = np.zeros(len(chip.wires)), chip.degree > 1
    lengths[is_wired] = chip.kept(is_wired).turned_nets(layout.code).spans(spread.centres)
    lengths = lengths[: len(design.netlist.nets)] / tech.dbu_per_um
    centres = np.vstack([spread.centres, (np.nan, np.nan)])[chip.instance_bodies] / tech.dbu_per_um
    return PlacedCells(
        hpwl=float(lengths.sum()),
        density=spread.density,
        overflow=spread.overflow,
        centres=centres,
        net_lengths=lengths,
        chip=chip.telling(),
        spread=spread,
    )
