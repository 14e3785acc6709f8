import networkx as nx
import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.api import checked
from eda_floorplan.core.construction import draw, paper_drawing
from eda_floorplan.graph.generators import FAMILIES, nested
from eda_floorplan.graph.triangulation import triangulation
from tests.grid_support import (
    design_of,
    on_border,
    paint,
    pairs,
    touching,
    triangulations,
    within_bound,
)


def assert_is_the_papers_plan(tiling, n, edges):
    cells = paint(*tiling)
    assert cells.min() == 0
    assert touching(cells) == pairs(edges)
    assert within_bound(tiling.width, tiling.height, n)
    for v in range(n):
        widths = np.count_nonzero(cells == v, axis=1)
        assert len(set(widths[widths > 0][1:])) <= 1, "only the lowest row is a branch"
    return cells


@pytest.mark.parametrize(
    ("n", "count"), [(4, 1), (5, 1), (6, 2), (7, 5), (8, 14), (9, 50), (10, 233)]
)
def test_every_triangulation_with_every_outer_face(n, count):
    assert len(triangulations(n)) == count
    for edges, faces in triangulations(n):
        assert len(faces) == 2 * n - 4
        for face in faces:
            plan = paper_drawing(triangulation(n, edges, face).realizer)
            assert on_border(assert_is_the_papers_plan(plan.tiling(), n, edges)) == set(face)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [3, 4, 5, 31, 62])
def test_families_on_any_realizer(family, n):
    edges = FAMILIES[family](n, 1)
    graph = triangulation(n, edges)
    for seed in range(3):
        realizer = graph.realizer_for(graph.realizer.outer, seed)
        assert_is_the_papers_plan(paper_drawing(realizer).tiling(), n, edges)
        for tree in realizer.turns():
            compact = draw(tree, compact=True)
            assert touching(paint(*compact.tiling())) == pairs(edges)
            assert compact.size[0] <= draw(tree, compact=False).size[0] == tree.leaves()


def test_a_layout_lists_all_faces_with_one_orientation():
    for edges, faces in triangulations(8):
        listed = paper_drawing(triangulation(8, edges, faces[0]).realizer).faces().tolist()
        assert sorted(tuple(np.roll(face, -np.argmin(face))) for face in listed) == faces


@pytest.mark.parametrize("effort", ["paper", "fast"])
@pytest.mark.parametrize("n", range(3, 19))
def test_nested_triangles_meet_the_lower_bound(n, effort):
    design = design_of(n, nested(n, n), outer=["m0", "m1", "m2"])
    width, height = ef.plan(design, effort=effort).die
    assert min(width, height) == (2 * n + 1) // 3
    assert 3 * (width + height) >= 4 * n


@pytest.mark.parametrize("graph", [nx.Graph(nested(6000, 0).tolist()), nx.path_graph(6000)])
def test_depth_is_no_limit(graph):
    plan = ef.plan(ef.Design.from_graph(graph), effort="paper")
    assert len(checked(plan).contacts) == 3 * 6000 - 6
