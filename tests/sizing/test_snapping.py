"""Shared shapes are put on the grids as one, and keep their rules there."""

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.sizing.legalization.legalize import on_grid
from eda_floorplan.sizing.legalization.snapping.nudging import nudged
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.results import plan_of
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import objective_of


def row_of_copies(count, size, outline, **keys):
    """Copies of one master, off the grid of 1 µm, side by side and with no area to spare."""
    module = {"area": size[0] * size[1], "master": "core", "shapes": ["I"], **keys}
    design = ef.Design(outline=outline, modules={f"m{k}": module for k in range(count)})
    tech = ef.Technology()
    low = np.array([[k * size[0], 0] for k in range(count)])
    boxes = np.vstack([low, [0, 0]]), np.vstack([low + size, outline])
    placement = Placement.of_boxes(*(corners * tech.dbu_per_um for corners in boxes))
    return objective_of(design, tech), placement


def violations(objective, placement):
    return [each.message for each in check_plan(plan_of(objective, placement)).violations]


@pytest.mark.parametrize("size", [(91.2, 26.1), (26.1, 91.2), (70.4, 20.2), (20.2, 70.4)])
def test_a_shared_shape_is_not_rounded_past_its_aspect(size):
    objective, placement = row_of_copies(2, size, [200, 200], aspect=[1 / 3.5, 3.5])
    outcome = on_grid(objective, placement, lambda: None)
    assert violations(objective, outcome.placement) == []


@pytest.mark.parametrize("count", [2, 4, 8, 16])
def test_nudging_moves_all_modules_of_a_master_together(count):
    objective, placement = row_of_copies(count, (70.4, 100.4), [71 * count, 100.5])
    whole = nudged(objective, placement)
    assert violations(objective, whole) == []
    assert whole.extent[:-1].tolist() == [[71_000, whole.extent[0, 1]]] * count
