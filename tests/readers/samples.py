"""One small input of each format, and ways to read them."""

import pytest

import eda_floorplan as ef

NAMES = ["no", "010", "1e3", "null", "cpu[0]", "mémoire"]

YAML = """\
name: soc
outline: [400, 300]
modules:
  cpu: {area: 10000}
  mémoire:
    size: [120, 60.5]
  dma:
    area: 612.5
    boundary: south
contacts:
  - [cpu, mémoire]
  - {between: [cpu, dma], length: 20}
pads: {clk: [0, 250]}
nets:
  - pins: [cpu, dma, clk]
    weight: 64
"""

TECHNOLOGY = """\
name: mine
description: Procédé
dbu_per_um: 10000
manufacturing_grid: 0.005
layers:
  module: 68/20
site:
  name: core
  width: 0.5
  height: 2.5
"""

CONTEST = """\
CHIP 400 300
SOFTMODULE 2
cpu 10000
mémoire 612.5
FIXEDMODULE 2
phy 0 100 40 80
clk 0 250 0 0
CONNECTION 2
cpu mémoire 64
cpu phy clk 3
"""

BLOCKS = """\
UCSC blocks 1.0
NumSoftRectangularBlocks : 1
NumHardRectilinearBlocks : 2
NumTerminals : 1
cpu softrectangular 10000 0.5 2
mémoire hardrectilinear 4 (0, 0) (0, 60) (120, 60) (120, 0)
phy hardrectilinear 4 (0, 0) (0, 80) (40, 80) (40, 0)
gnd@1 terminal
"""

NETS = """\
UCLA nets 1.0
NumNets : 2
NumPins : 5
NetDegree : 2
cpu B : %0.0 %-0
mémoire B
NetDegree : 3 power
gnd@1 B
cpu B
phy B
"""

PL = """\
UCLA pl 1.0
cpu 0 0
mémoire 7 9
phy 0 100 : N /FIXED
gnd@1 0 250.5
"""

GRAPHML = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="area" attr.type="double"/>
  <graph edgedefault="undirected">
    <node id="cpu"><data key="d0">10000</data></node>
    <node id="mémoire"><data key="d0">612.5</data></node>
    <edge source="cpu" target="mémoire"/>
  </graph>
</graphml>
"""

NODE_LINK = """\
{
  "nodes": [
    {"id": "cpu", "area": 10000},
    {"id": "mémoire", "area": 612.5}
  ],
  "links": [
    {"source": "cpu", "target": "mémoire"}
  ]
}
"""

TEXTS = {
    "d.yaml": YAML,
    "d.txt": CONTEST,
    "d.edges": "cpu mémoire\ncpu dma\ndma mémoire\n",
    "pairs.csv": "from,to,weight\ncpu,mémoire,10000\ncpu,dma,612.5\n",
    "matrix.csv": ",cpu,mémoire,dma\ncpu,0,10000,612.5\nmémoire,10000,0,0\ndma,612.5,0,0\n",
    "modules.csv": "name,area\ncpu,10000\nmémoire,612.5\n",
    "d.blocks": BLOCKS,
    "d.nets": NETS,
    "d.pl": PL,
    "d.graphml": GRAPHML,
    "d.json": NODE_LINK,
    "d.g6": "C~\n",
    "d.s6": ":Fa@x^\n",
    "tech.yaml": TECHNOLOGY,
}

K4_PLANAR_CODE = bytes([4, 2, 3, 4, 0, 1, 4, 3, 0, 1, 2, 4, 0, 1, 3, 2, 0])


def saved(folder, name, content):
    """Write a file. One of a Bookshelf design gets the other two beside it."""
    if name in ("d.blocks", "d.nets", "d.pl", "d.scl"):
        for other in ("d.blocks", "d.nets", "d.pl"):
            (folder / other).write_text(TEXTS[other], encoding="utf-8")
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, name, content, **options):
    reader = {"tech.yaml": ef.read_technology, "plan.json": ef.read_plan}.get(name, ef.read_design)
    return reader(saved(folder, name, content), **options)


def faults(folder, name, content, **options):
    with pytest.raises(ef.InputError) as caught:
        read(folder, name, content, **options)
    return caught.value.faults


def only_fault(folder, name, content, **options):
    """The line, the code and the message of a file's one fault."""
    (fault,) = faults(folder, name, content, **options)
    return fault.line, fault.code, fault.message


def pairs(design):
    return [(a, b) for a, b, _ in design.contacts]


def weights(design):
    return [(*net.pins, net.weight) for net in design.nets]
