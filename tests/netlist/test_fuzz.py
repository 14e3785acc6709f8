"""Any bytes give a design or an InputError. EDA_FLOORPLAN_FUZZ sets the rounds for each file."""

import random

import pytest

import eda_floorplan as ef
from eda_floorplan.export.stored.design_yaml import design_yaml
from tests.netlist.chips import CHIP, SOC
from tests.netlist.test_overlay import FRAME
from tests.readers.test_fuzz import ROUNDS, mutated

DESIGN = """netlist: {file: soc.v, lef: [lib.lef], depth: 2}
template: {file: frame.def}
pin_order: pins.cfg
halo: 2
modules:
  "*ram": {halo: [1, 2], boundary: north}
  u0: {design: {modules: [lo]}}
  low: {instances: ["u1/lo/*"], near: [1, 2]}
contacts: [[low, "*ram"]]
apart: [{between: [u0, low], distance: 3}]
clusters: [[low, "*ram"]]
pads: {"out[*]": {side: east, ordered: true}, clk: [0, 1]}
nets: [{pins: [low, in], bits: 2}]
"""
GROUPS = """REGIONS 1 ; - r ( 0 0 ) ( 46000 27200 ) ; END REGIONS
GROUPS 1 ; - ctl cpu/* + REGION r ; END GROUPS END DESIGN"""
SEEDS = {
    "soc.v": SOC,
    "chip.def": CHIP.replace("END DESIGN", GROUPS),
    "frame.def": FRAME.replace(
        "0 ; END C", r"1 ; - u1/bank\[0\].ram RAM + FIXED ( 0 0 ) N ; END C"
    ),
    "pins.cfg": "@min_distance=1\n#BUS_SORT\n#NR\nout.*\n$2\n#W\nin\\[[23]\\]\n",
    "d.yaml": DESIGN,
}


@pytest.mark.parametrize("name", SEEDS)
def test_any_bytes(read, tmp_path, name):
    for each, text in SEEDS.items():
        (tmp_path / each).write_text(text)
    main = name if name in ("soc.v", "chip.def") else "d.yaml"
    assert read(main).modules
    rng = random.Random(name)
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(data := mutated(SEEDS[name].encode(), rng))
        try:
            design = read(main)
        except ef.InputError as error:
            assert all(fault.file and len(str(fault)) < 20_000 for fault in error.faults), data
            continue
        if design.modules and rng.random() < 0.25:
            assert read("again.yaml", design_yaml(design, tmp_path)) == design, data
