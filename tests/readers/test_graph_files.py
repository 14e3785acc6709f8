import json
import struct

import networkx as nx
import pytest

import eda_floorplan as ef
from tests.readers.samples import GRAPHML, K4_PLANAR_CODE, only_fault, pairs, read, weights

HEADER = b">>planar_code<<"
TRIANGLE = bytes([3, 2, 3, 0, 3, 1, 0, 1, 2, 0])


def edge_set(edges):
    return {frozenset(map(str, edge)) for edge in edges}


def chip():
    graph = nx.Graph(name="soc")
    graph.add_nodes_from([("cpu", {"area": 9.5}), ("ram", {"width": 3, "height": 4})])
    graph.add_node("lone", area=2, size=10, colour="red")
    graph.add_edge("cpu", "ram", weight=64, length=2)
    return graph


WRITERS = {
    "d.graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "links.json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "edges.json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
}


@pytest.mark.parametrize("name", WRITERS)
def test_attributes_as_networkx_writes_them(tmp_path, name):
    design = read(tmp_path, name, WRITERS[name](chip()))
    assert design == ef.Design.from_graph(chip())
    assert (design.name, design.contacts) == ("soc", (("cpu", "ram", 2),))
    assert list(design.modules.values()) == [
        ef.Module(area=9.5),
        ef.Module(size=(3, 4)),
        ef.Module(area=2),
    ]
    soft = read(tmp_path, name, WRITERS[name](chip()), edges="nets")
    assert (weights(soft), pairs(soft)) == ([("cpu", "ram", 64)], [])


@pytest.mark.parametrize("name", WRITERS)
def test_tuples_as_nodes(tmp_path, name):
    grid = nx.grid_2d_graph(2, 3)
    assert read(tmp_path, name, WRITERS[name](grid)) == ef.Design.from_graph(grid)


def test_links_by_position_as_d3_has_them(tmp_path):
    text = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}'
    assert pairs(read(tmp_path, "d.json", text)) == [("b", "a")]


def test_labels_groups_defaults_and_hyperedges(tmp_path):
    def node(identity, label):
        shape = f"<y:ShapeNode><y:NodeLabel>{label}<y:Model/></y:NodeLabel></y:ShapeNode>"
        return f'<node id="{identity}"><data key="g">{shape}</data></node>'

    text = f"""<graphml><key id="a" for="node" attr.name="Area"><default>7</default></key><graph>
        <node id="n0"><graph>{node("n0::n0", "cpu")}{node("n0::n1", "L2 cache")}</graph></node>
        {node("n1", "io")}<edge source="n0::n1" target="n1"/>
        <hyperedge><endpoint node="n1"/><endpoint node="n0::n0"/></hyperedge></graph></graphml>"""
    design = read(tmp_path, "d.graphml", text)
    assert design.modules == dict.fromkeys(["cpu", "L2 cache", "io"], ef.Module(area=7))
    assert (pairs(design), weights(design)) == ([("L2 cache", "io")], [("io", "cpu", 1)])


def test_an_edge_to_no_node(tmp_path):
    line, _, message = only_fault(tmp_path, "d.graphml", GRAPHML.replace('e="cpu', 'e="cpo'))
    assert (line, message) == (7, "There is no module called 'cpo'. Did you mean 'cpu'?")


@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
@pytest.mark.parametrize("count", [1, 2, 4, 8, 16, 17, 62, 63, 64, 100])
def test_graph6_and_sparse6_as_networkx_writes_them(tmp_path, write, count):
    for seed in range(5):
        graph = nx.gnm_random_graph(count, count * seed // 2, seed=seed)
        design = read(tmp_path, "d.g6", write(graph, header=bool(seed % 2)))
        assert list(design.modules) == [str(node) for node in graph]
        assert edge_set(pairs(design)) == edge_set(graph.edges)


def wide(code, order):
    return b"\0" + struct.pack(f"{order}{len(code)}H", *code)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + K4_PLANAR_CODE,
        K4_PLANAR_CODE,
        b">>planar_code le<<" + wide(K4_PLANAR_CODE, "<"),
        b">>planar_code be<<" + wide(K4_PLANAR_CODE, ">"),
        HEADER + wide(K4_PLANAR_CODE, "<"),
        HEADER + wide(K4_PLANAR_CODE, ">"),
    ],
)
def test_planar_code_keeps_its_embedding(tmp_path, content):
    design = read(tmp_path, "d.pc", content)
    assert len(design.contacts) == 6
    rings = {name: "".join(ring) for name, ring in design.embedding.items()}
    assert rings == {"1": "234", "2": "143", "3": "124", "4": "132"}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (K4_PLANAR_CODE[:-1], "cut short"),
        (K4_PLANAR_CODE.replace(b"\2\3\4", b"\2\4\3"), "without a crossing"),
        (bytes([2, 2, 0, 0]), "does not list it in turn"),
        (bytes([2, 3, 0, 0]), "names node 3"),
        (bytes([1, 1, 0]), "paired with itself"),
        (b"", "no graph"),
    ],
)
def test_faults_of_planar_code(tmp_path, code, message):
    assert message in only_fault(tmp_path, "graphs.bin", HEADER + code)[2]


SEVERAL = {
    "d.g6": "Bw\nC~\n",
    "d.pc": HEADER + TRIANGLE + K4_PLANAR_CODE,
    "d.json": json.dumps([nx.node_link_data(nx.complete_graph(n), edges="links") for n in (3, 4)]),
    "d.graphml": "<graphml>{}</graphml>".format(
        "".join(
            "<graph>" + "".join(f'<node id="{k}"/>' for k in range(n)) + "</graph>" for n in (3, 4)
        )
    ),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_the_first_of_several_graphs_is_not_taken_in_silence(tmp_path, name):
    message = only_fault(tmp_path, name, SEVERAL[name])[2]
    assert message == "The file holds 2 graphs. Pick one with --index, from 0 to 1."
    assert [len(read(tmp_path, name, SEVERAL[name], index=k).modules) for k in (0, 1)] == [3, 4]
    for index in (-1, 2):
        assert only_fault(tmp_path, name, SEVERAL[name], index=index)[1] == "usage"
