from itertools import groupby, pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eda_floorplan as ef
from eda_floorplan.api import checked
from tests.grid_support import (
    absent_pairs,
    design_of,
    examples,
    graph_edges,
    named,
    on_border,
    pairs,
    plan_cells,
    planar_graphs,
    touching,
    within_bound,
)

EFFORTS = st.sampled_from(("paper", "paper", "fast"))


def planned(design, effort):
    plan = ef.plan(design, effort=effort)
    checked(plan)
    return plan_cells(plan)


def embedding_of(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges.tolist())
    return nx.check_planarity(graph)[1]


@examples(120)
@given(planar_graphs(), EFFORTS)
def test_any_planar_graph_tiles_a_rectangle(graph, effort):
    n, edges = graph
    cells = planned(design_of(n, edges), effort)
    assert cells.min() == 0
    assert touching(cells) >= pairs(edges)
    assert n < 3 or within_bound(*cells.shape[::-1], n)


@examples(120)
@given(planar_graphs(), EFFORTS)
def test_exact_contacts_add_none(graph, effort):
    assert touching(planned(design_of(*graph, exact_contacts=True), effort)) == pairs(graph[1])


@examples(120)
@given(planar_graphs(), EFFORTS, st.integers(1, 5))
def test_apart_pairs_never_touch(graph, effort, step):
    apart = absent_pairs(*graph)[::step]
    contacts = touching(planned(design_of(*graph, apart=named(apart)), effort))
    assert contacts >= pairs(graph[1])
    assert not contacts & pairs(apart)


@examples(120)
@given(planar_graphs().filter(lambda graph: graph[0] > 2), EFFORTS)
def test_the_outer_face_is_kept_whenever_it_can_be(graph, effort):
    n, edges = graph
    design = design_of(n, edges, outer=["m0", "m1", "m2"])
    if nx.is_planar(nx.Graph([*edges.tolist(), (0, n), (1, n), (2, n)])):
        assert on_border(planned(design, effort)) == {0, 1, 2}
    else:
        with pytest.raises(ef.NoPlanError, match="m0, m1, m2 around all other modules"):
            ef.plan(design, effort=effort)


def clockwise_neighbours(plan, cells, v):
    """What lies outside each unit of a module's boundary."""
    corners, outside = plan.modules[str(v)].polygon, []
    for (x, y), (x1, y1) in pairwise((*corners, corners[0])):
        dx, dy = (x1 > x) - (x1 < x), (y1 > y) - (y1 < y)
        while (x, y) != (x1, y1):
            column, row = x + (dx + dy - 1) // 2, y + (dy - dx - 1) // 2
            if 0 <= column < plan.die[0] and 0 <= row < plan.die[1]:
                outside.append(cells[row, column])
            x, y = x + dx, y + dy
    return outside[::-1]


@examples(120)
@given(planar_graphs(12), EFFORTS, st.booleans(), st.booleans())
def test_a_given_embedding_is_kept(graph, effort, exact, outer):
    embedding = embedding_of(*graph)
    face = embedding.traverse_face(*graph[1][0].tolist()) if len(graph[1]) else []
    corners = [str(v) for v in dict.fromkeys(face)]
    more = {"outer": corners} if outer and not exact and len(corners) == 3 else {}
    design = ef.Design.from_graph(embedding, exact_contacts=exact, **more)
    plan = ef.plan(design, effort=effort)
    checked(plan)
    cells = plan_cells(plan)
    assert not more or on_border(cells) == set(face)
    for v in embedding:
        ring = list(embedding.neighbors_cw_order(v))
        seen = [u for u, _ in groupby(u for u in clockwise_neighbours(plan, cells, v) if u in ring)]
        seen = list(dict.fromkeys(seen))
        assert not ring or seen == (ring * 2)[ring.index(seen[0]) :][: len(ring)]


@pytest.mark.parametrize(
    ("n", "more", "die"),
    [(1, {}, (1, 1)), (2, {}, (2, 1)), (2, {"exact_contacts": True}, (3, 1)), (3, {}, (2, 2))],
)
def test_the_smallest_designs(n, more, die):
    assert ef.plan(design_of(n, [], **more)).die == die


def test_apart_leaves_no_gap_where_another_contact_will_do():
    design = design_of(*graph_edges(nx.cycle_graph(6)), apart=named([(0, 2)]))
    assert planned(design, "paper").min() == 0


def test_modules_that_are_all_apart_shrink_to_single_cells():
    cells = planned(design_of(6, [], apart=named(absent_pairs(6, []))), "fast")
    assert (cells >= 0).sum() == 6
    assert cells.size <= 12


@pytest.mark.parametrize(
    ("more", "why"),
    [
        ({"apart": [["m0", "m2"]]}, "are to be apart"),
        ({"exact_contacts": True}, "have no required"),
    ],
)
def test_outer_modules_that_may_not_touch_are_refused(more, why):
    design = design_of(4, [(0, 1), (1, 2)], outer=["m0", "m1", "m2"], **more)
    with pytest.raises(ef.NoPlanError, match=f"m0 and m2 {why}"):
        ef.plan(design)
