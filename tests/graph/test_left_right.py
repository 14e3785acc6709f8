from random import Random

import networkx as nx

from eda_floorplan.graph.faces import face_walks
from eda_floorplan.graph.generators import random_flips
from eda_floorplan.graph.left_right import embed, is_planar
from tests.grid_support import graph_edges


def near_planar_graphs():
    for seed in range(300):
        random = Random(seed)
        n = random.randint(5, 40)
        edges = random_flips(n, seed).tolist()
        graph = nx.Graph(random.sample(edges, random.randint(n, len(edges))))
        graph.add_edges_from(random.sample(sorted(graph), 2) for _ in range(seed % 3))
        yield graph


def test_it_agrees_with_networkx_and_its_embeddings_are_plane():
    answers = []
    for graph in (*nx.graph_atlas_g()[1:], *near_planar_graphs()):
        n, edges = graph_edges(graph)
        answers.append(is_planar(n, edges))
        assert answers[-1] == nx.is_planar(graph)
        if answers[-1]:
            faces = len(face_walks(edges, embed(n, edges)))
            parts = nx.number_connected_components(graph)
            assert n - len(edges) + faces == 2 * parts - nx.number_of_isolates(graph)
    assert 300 < sum(answers) < len(answers) - 300
