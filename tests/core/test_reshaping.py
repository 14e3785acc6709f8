import numpy as np
import pytest

from eda_floorplan.core.cells import FORBIDDEN, REQUIRED, outlined, painted, trimmed
from eda_floorplan.core.construction import paper_drawing
from eda_floorplan.core.reshaping import BROKEN, anneal, carve
from eda_floorplan.graph.generators import random_flips
from eda_floorplan.graph.triangulation import triangulation
from tests.grid_support import paint, touching


def picture(text, n):
    """Digits are modules and dots are empty cells."""
    rows = [[n if cell == "." else int(cell) for cell in row] for row in text.split()]
    return np.pad(rows, 1, constant_values=n + 1)


def free(n):
    return np.zeros((n + 2, n + 2), dtype=np.int64)


@pytest.mark.parametrize(
    ("shape", "excess"),
    [
        ("00 00", 0),
        ("0. 00", 0),
        (".0. 000", 0),
        (".0. 00. 000", 0),
        ("0.0 000", 1),
        ("00. .00", 1),
        ("0.. 00. 000", 1),
        (".0. 000 .0.", 2),
        ("0.0", BROKEN),
        ("0. .0", BROKEN),
        ("000 0.0 000", BROKEN),
    ],
)
def test_only_i_l_and_t_have_no_excess(shape, excess):
    for turns in range(4):
        cells = np.rot90(picture(shape, 1), turns)
        for side in (cells, cells.T):
            assert anneal(side, free(1), 1, 0, 0, gaps=False)[1] == excess


def test_annealing_keeps_its_count_of_wrong_corners():
    cells = painted(paper_drawing(triangulation(12, random_flips(12, 0)).realizer).tiling())
    for seed in range(1, 30):
        cells, excess, _ = anneal(cells, free(12), seed, 2000, 2000, gaps=True)
        assert anneal(cells, free(12), 1, 0, 0, gaps=True)[1] == excess < BROKEN


def test_annealing_straightens_a_u():
    cells, excess, _ = anneal(picture("010 000", 2), free(2), 1, 0, 1000, gaps=False)
    assert excess == 0
    assert touching(paint(*outlined(cells))) == {frozenset((0, 1))}


def test_a_seam_drops_a_contact_only_if_it_is_not_required():
    cells, rules = picture("001 233", 4), free(4)
    assert carve(cells, rules, 1)[0].tolist() == picture("01 23", 4).tolist()
    rules[0, 3] = rules[3, 0] = REQUIRED
    assert carve(cells, rules, 1)[1] == BROKEN


def test_a_seam_makes_no_forbidden_contact():
    cells, rules = picture("0012 3455", 6), free(6)
    assert carve(cells, rules, 1)[1] == 0
    rules[1, 4] = rules[4, 1] = FORBIDDEN
    assert carve(cells, rules, 1)[1] == BROKEN


def test_polygons_and_pictures_convert_both_ways():
    tiling = paper_drawing(triangulation(40, random_flips(40, 0)).realizer).tiling()
    cells = painted(tiling)
    assert (cells[1:-1, 1:-1] == paint(*tiling)).all()
    assert (paint(*outlined(cells)) == paint(*tiling)).all()


def test_empty_margins_are_trimmed():
    assert trimmed(picture(".... .0.1", 2)).tolist() == picture("0.1", 2).tolist()
