import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import eda_floorplan as ef


def chip():
    return ef.Design(
        modules={"a": {"area": 9}, "b": ef.Module(size=(2, 3))},
        contacts=[("a", "b")],
        nets=[{"pins": ["a", "b"], "weight": np.int64(3)}],
    )


def test_plain_data_and_classes_give_the_same_design():
    assert chip() == ef.Design(
        modules={"a": ef.Module(area=9.0), "b": {"size": np.array([2, 3])}},
        contacts=[ef.Contact("a", "b"), ["b", "a"]],
        nets=[ef.Net(("a", "b"), 3)],
    )


def test_replace_checks_what_is_new_and_shares_the_rest():
    design = chip()
    wider = replace(design, outline=(5, 5))
    assert wider.outline == (5, 5)
    assert all(getattr(wider, k) is getattr(design, k) for k in ("modules", "contacts", "nets"))
    with pytest.raises(ef.InputError, match="outline"):
        replace(design, outline=(0, 5))
    with pytest.raises(ef.InputError, match="no module called 'b'"):
        replace(design, modules={"a": {"area": 1}})


def test_contacts_follow_modules_that_change_their_order():
    design = replace(chip(), modules=["c", "b", "a"])
    assert design.contact_indices.tolist() == [[2, 1]]


def test_a_design_is_frozen_and_can_be_sent_to_a_worker():
    design = chip()
    with pytest.raises(TypeError, match=r"dataclasses\.replace"):
        design.modules["c"] = ef.Module()
    assert pickle.loads(pickle.dumps(design)) == design


def test_all_faults_are_raised_together():
    with pytest.raises(ef.InputError) as caught:
        ef.Design(modules={"a": {"area": float("nan")}}, contacts=[("a", "a")], outlines=(1, 1))
    assert {f.code for f in caught.value.faults} == {"bad-number", "self-contact", "unknown-key"}


def test_from_graph_keeps_lone_nodes_and_an_embedding():
    graph = nx.complete_graph(4)
    graph.add_node(9)
    assert list(ef.Design.from_graph(graph).modules) == ["0", "1", "2", "3", "9"]
    embedding = nx.check_planarity(graph)[1]
    ring = tuple(map(str, embedding.neighbors_cw_order(0)))
    assert ef.Design.from_graph(embedding).embedding["0"] == ring
    assert len(ef.Design.from_graph(embedding, edges="nets").nets) == 6


def test_nodes_that_are_the_same_as_text():
    with pytest.raises(ef.InputError, match="both called '1'"):
        ef.Design.from_graph(nx.Graph([(1, "1")]))
