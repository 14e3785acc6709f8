from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

from eda_floorplan.graph.generators import FAMILIES, random_flips
from eda_floorplan.graph.triangulation import triangulation
from tests.grid_support import absent_pairs, pairs, triangulations


def test_it_embeds_exactly_the_planar_graphs_with_enough_edges():
    answers = []
    for seed in range(600):
        random = Random(seed)
        n = random.randint(6, 12)
        edges = random_flips(n, seed)
        for pair in random.sample(absent_pairs(n, edges), 1 + seed % 2):
            edges[random.randrange(len(edges))] = pair
        answers.append(triangulation(n, edges) is not None)
        assert answers[-1] == nx.is_planar(nx.Graph(edges.tolist()))
    assert 20 < sum(answers) < 580


def test_only_a_face_can_be_the_outer_one():
    for edges, faces in triangulations(8):
        accepted = [trio for trio in combinations(range(8), 3) if triangulation(8, edges, trio)]
        assert pairs(accepted) == pairs(faces)


@pytest.mark.parametrize("family", FAMILIES)
def test_generated_graphs_are_triangulations_that_follow_their_seed(family):
    for n in (*range(3, 12), 200):
        graph = nx.Graph(FAMILIES[family](n, 0).tolist())
        assert (len(graph), graph.size()) == (n, 3 * n - 6)
        assert nx.is_planar(graph)
    first, again, other = (FAMILIES[family](60, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
