import re

import networkx as nx
import pytest

import eda_floorplan as ef
from eda_floorplan.graph import kuratowski
from eda_floorplan.graph.edges import edge_list
from eda_floorplan.graph.generators import delaunay
from eda_floorplan.graph.planarity import require_planar
from tests.grid_support import design_of, graph_edges


def refusal(graph):
    with pytest.raises(ef.NoPlanError) as error:
        ef.plan(design_of(*graph_edges(graph)))
    return str(error.value)


def test_the_wording_for_k5():
    assert refusal(nx.complete_graph(5)) == (
        "No plan exists, because the required contacts are not planar: m0, m1, m2, m3, m4 must all "
        "touch one another (the Kuratowski graph K5). It is enough to remove this contact, or to "
        "use nets instead: [m3, m4]."
    )


def test_the_wording_for_k33():
    message = refusal(nx.complete_bipartite_graph(3, 3))
    assert "each of m0, m1, m2 must touch each of m3, m4, m5" in message


@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.complete_graph(9),
        nx.circulant_graph(200, [1, 100]),
        nx.disjoint_union(nx.path_graph(4), nx.hypercube_graph(4)),
        nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5)),
        *(nx.gnm_random_graph(25, 60, seed) for seed in range(12)),
    ],
)
def test_the_named_modules_are_to_blame_and_the_removal_is_enough(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    blame, cure = refusal(graph).split("It is enough")
    assert not nx.is_planar(graph.subgraph(map(int, re.findall(r"m(\d+)", blame))))
    n, edges = graph_edges(graph)
    strays = [(int(a), int(b)) for a, b in re.findall(r"\[m(\d+), m(\d+)]", cure)]
    core = nx.Graph(list(kuratowski.obstruction(n, edges, strays[0])))
    kinds = nx.complete_graph(5), nx.complete_bipartite_graph(3, 3)
    assert any(nx.is_isomorphic(core, kind) for kind in kinds)
    graph.remove_edges_from(strays)
    assert nx.is_planar(graph)


def test_one_stray_contact_among_a_thousand_modules_is_found():
    graph = nx.empty_graph(1000)
    graph.add_edges_from([(100, 900), *delaunay(1000, 0).tolist()])
    assert refusal(graph).endswith("this contact, or to use nets instead: [m100, m900].")


def test_a_removal_is_enough_when_the_budget_runs_out(monkeypatch):
    monkeypatch.setattr(kuratowski, "_BUDGET", 2000)
    n, edges = graph_edges(nx.gnm_random_graph(80, 400, 0))
    rest = nx.Graph(set(edge_list(edges)).difference(kuratowski.removal(n, edges)))
    assert nx.is_planar(rest)
    assert rest.size() > n


def test_a_dense_graph_keeps_a_planar_part():
    graph = nx.gnp_random_graph(60, 0.8, 0)
    blame = refusal(graph).split("It is enough")[0]
    assert not nx.is_planar(graph.subgraph(map(int, re.findall(r"m(\d+)", blame))))
    graph.remove_edges_from(kuratowski.removal(*graph_edges(graph)))
    assert nx.is_planar(graph)
    assert graph.size() > 2 * len(graph)


def test_planar_contacts_pass():
    assert require_planar(design_of(*graph_edges(nx.icosahedral_graph()))) is None
