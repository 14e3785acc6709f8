import random

import networkx as nx
import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.readers.graphs import plain_edges
from eda_floorplan.readers.graphs.edges import read_edges
from tests.readers.samples import only_fault, pairs, read, weights


@pytest.mark.parametrize("seed", range(30))
def test_the_quick_way_agrees_with_the_general_one(seed):
    rng = random.Random(seed)
    stems = ["", "é", "top/core/", "a_long_name_of_a_module_"][: 1 + seed % 4]
    names = [f"{rng.choice(stems)}{k}" for k in range(rng.randint(2, 60))]
    gaps, ends = [" ", "\t", "   "], ["\n", " \n", "\n\n ", " # why\n"]
    lines = (rng.choice(gaps).join(rng.sample(names, 2)) + rng.choice(ends) for _ in range(99))
    text = "".join(lines)
    quick, general = (
        plain_edges.read_plain_edges(text),
        read_edges(text, "d", None).finish(Reading()),
    )
    assert quick == general
    assert list(quick.modules) == list(general.modules)


def test_names_whose_hashes_collide_stay_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(plain_edges, "_MIXER", np.uint64(0))
    text = "aaaaaaaa_x c\nbbbbbbbb_x d\n"
    assert pairs(read(tmp_path, "d.edges", text)) == [("aaaaaaaa_x", "c"), ("bbbbbbbb_x", "d")]


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\nb a\na b\n",
        "a,b\nb, c\n",
        "Title\nFrom To\na b\nb c\n",
        "% Matrix Market style\na b {}\nb c {'weight': 3}\n",
        '"a" "b"\n"b","c" // quoted\n',
    ],
)
def test_spellings(tmp_path, text):
    assert pairs(read(tmp_path, "d.edges", text)) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("twin", ["CAFÉ", "café.", "cafe\N{COMBINING ACUTE ACCENT}"])
def test_names_that_look_alike_stay_apart_with_a_warning(tmp_path, twin):
    with pytest.warns(ef.FloorplanWarning, match="look alike"):
        assert len(read(tmp_path, "d.edges", f"café a\n{twin} a\n").modules) == 3


def test_names_with_blanks_and_signs(tmp_path):
    text = '"L2 cache" c#\nL2 cache\tio ring\nfrom to\n'
    expected = [("L2 cache", "c#"), ("L2 cache", "io ring"), ("from", "to")]
    assert pairs(read(tmp_path, "d.edges", text)) == expected


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_weights_as_networkx_writes_them(tmp_path, write):
    write(nx.Graph([("a", "b", {"weight": 2.5}), ("b", "c", {"weight": 1})]), tmp_path / "d.edges")
    design = ef.read_design(tmp_path / "d.edges", edges="nets")
    assert (weights(design), pairs(design)) == ([("a", "b", 2.5), ("b", "c", 1)], [])


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("a b c\nb c\n", 1, "two names, not 3"),
        ("a b\n\nb c 4\n", 3, "--edges nets"),
        ("a b\nc\nd e\n", 2, "two names, not 1"),
    ],
)
def test_faults(tmp_path, text, line, message):
    fault = only_fault(tmp_path, "d.edges", text)
    assert fault[0] == line
    assert message in fault[2]
