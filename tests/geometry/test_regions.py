"""Unions, differences, and polygons grown or shrunk by side."""

from itertools import product

import numpy as np
import pytest

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import TURNS, Frame, area, ring_area

ELL = ((0, 0), (90, 0), (90, 40), (60, 40), (60, 70), (0, 70))
DUMBBELL = ((0, 0), (90, 0), (90, 30), (60, 30), (60, 4), (30, 4), (30, 30), (0, 30))


def cells(boxes):
    return {c for x0, y0, x1, y1 in boxes for c in product(range(x0, x1), range(y0, y1))}


@pytest.mark.parametrize("seed", range(20))
def test_a_difference_has_each_cell_once(seed):
    corners = np.sort(np.random.default_rng(seed).integers(0, 20, (12, 2, 2)), axis=1)
    boxes = corners.reshape(-1, 4).tolist()
    found = regions.difference(boxes[:8], boxes[8:])
    assert cells(found) == cells(boxes[:8]) - cells(boxes[8:])
    assert sum(map(area, found)) == len(cells(found))


def test_each_edge_moves_by_the_side_that_it_faces():
    by = (1, 2, 3, 4)
    assert regions.shrunk_rings(ELL, by) == [
        ((1, 2), (87, 2), (87, 36), (57, 36), (57, 66), (1, 66))
    ]
    assert regions.grown_ring(ELL, by) == (
        (-1, -2), (93, -2), (93, 44), (63, 44), (63, 74), (-1, 74)
    )  # fmt: skip
    assert regions.cutouts(ELL) == [(60, 40, 90, 70)]


def test_a_margin_may_part_a_core_or_leave_none():
    assert regions.shrunk_boxes(DUMBBELL, (2,) * 4) == [(2, 2, 28, 28), (62, 2, 88, 28)]
    assert len(regions.shrunk_rings(DUMBBELL, (2,) * 4)) == 2
    assert regions.shrunk_rings(DUMBBELL, (15,) * 4) == []


def test_boxes_that_meet_at_a_corner_are_two_pieces():
    assert len(regions.outlines([(0, 0, 1, 1), (1, 1, 2, 2)])) == 2


def test_a_halo_turns_with_its_macro():
    assert regions.turned_sides((1, 2, 3, 4), "W") == (4, 1, 2, 3)
    assert regions.turned_sides((1, 2, 3, 4), "FN") == (3, 2, 1, 4)


def test_a_placed_ring_runs_counter_clockwise():
    for orientation in TURNS:
        box = (0, 0, 70, 90) if orientation[-1] in "EW" else (0, 0, 90, 70)
        assert ring_area(regions.placed_ring(ELL, Frame(box, orientation))) == ring_area(ELL)
