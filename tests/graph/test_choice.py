from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.api import checked
from eda_floorplan.graph import choice
from eda_floorplan.graph.kept import net_share
from tests.grid_support import design_of, named


def nets(weights):
    return [{"pins": named([pins])[0], "weight": weight} for pins, weight in weights.items()]


def kept(design, **options):
    plan = ef.plan(design, **options)
    return net_share(plan.design, checked(plan).contacts, plan.modules.names)


def heaviest_first(weights):
    graph = nx.Graph()
    for pair in sorted(weights, key=weights.get, reverse=True):
        graph.add_edge(*pair, weight=weights[pair])
        if not nx.is_planar(graph):
            graph.remove_edge(*pair)
    return graph.size("weight") / sum(weights.values())


def random_weights(seed, n=14, m=50):
    random = Random(seed)
    return {pair: 1 + random.random() for pair in nx.gnm_random_graph(n, m, seed).edges}


def test_the_lightest_net_of_k5_is_left_out():
    weights = {pair: 1 + k for k, pair in enumerate(combinations(range(5), 2))}
    share, left_out = kept(design_of(5, [], nets=nets(weights)))
    assert share == pytest.approx(54 / 55)
    assert [net.pins for net in left_out] == [("m0", "m1")]


def test_the_search_improves_on_heaviest_first():
    gains = []
    for weights in map(random_weights, range(3)):
        design, greedy = design_of(14, [], nets=nets(weights)), heaviest_first(weights)
        assert kept(design, effort="paper").share == pytest.approx(greedy)
        gains.append(kept(design).share - greedy)
    assert min(gains) > -1e-9
    assert max(gains) > 0.005


@pytest.mark.filterwarnings("ignore:A grid plan ignores")
@pytest.mark.parametrize("case", range(1, 7))
def test_contest_cases(data, case):
    design = ef.read_design(data / "iccad2023" / f"case0{case}.txt")
    assert kept(design, grid=True).share >= 0.92


def test_a_net_of_many_pins_needs_only_a_tree():
    weights = {tuple(range(6)): 1, tuple(range(3, 20)): 1, (0, 7, 19): 1}
    assert kept(design_of(20, [], nets=nets(weights), apart=named([(0, 7)]))).share == 1


def test_contacts_apart_and_outer_come_before_nets():
    design = design_of(
        14,
        [(0, 5), (5, 9)],
        nets=nets(random_weights(1) | {(3, 4): 100}),
        apart=named([(3, 4)]),
        outer=["m0", "m1", "m2"],
    )
    assert kept(design, effort="paper").left_out[0].pins == ("m3", "m4")


def test_exact_contacts_add_none_for_nets():
    design = design_of(3, [(0, 1)], nets=nets({(0, 1): 1, (1, 2): 3}))
    assert kept(design, exact_contacts=True).share == 0.25


def test_nets_are_drawn_into_the_faces_of_a_given_embedding():
    ring = nx.check_planarity(nx.cycle_graph(12))[1]
    chords = [{"pins": [str(v), str(v + 6)], "weight": 1 + v} for v in range(3)]
    assert kept(ef.Design.from_graph(ring, nets=chords)).share == pytest.approx(5 / 6)


def test_nets_beyond_the_budget_still_become_contacts(monkeypatch):
    monkeypatch.setattr(choice, "_FIRST_BUDGET", 1)
    weights = random_weights(0, 60, 150)
    share = kept(design_of(60, [], nets=nets(weights)), effort="paper").share
    assert share > 0.7 * heaviest_first(weights)


def test_a_net_is_kept_only_by_contacts_among_its_own_modules():
    twice = [{"pins": ["m0", "m2"], "weight": 2}, {"pins": ["m2", "m0"], "weight": 2}]
    design = design_of(3, [], nets=[*nets({(0, 1, 2): 1}), *twice])
    share, left_out = net_share(design, np.array([(0, 1), (1, 2)]), list(design.modules))
    assert share == pytest.approx(0.2)
    assert [net.weight for net in left_out] == [4]
