"""No text that a user gave goes raw into DEF or LEF: it is renamed, or refused."""

import re
from dataclasses import replace

import pytest

import eda_floorplan as ef
from eda_floorplan.model.plan import Plan, Polygons
from tests.export.consumers import read_def

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

BAD = 'x ; END "y'
BOX = [1, 1, 2, 2]
PIN = {"name": "d", "layer": "met3", "rect": [0, 1, 1, 2]}
CELL = {"name": "t", "master": "ram", "at": [70, 70], "size": [1, 1]}
ROW = {"name": "r", "site": "unithd", "at": [0, 0], "sites": 200}
PAD_ROW = {"name": "r", "site": "io", "rect": [0, 90, 90, 99], "sites": 9, "step": 10}


def ram(**keys):
    return {"modules": {"ram": {"size": [9.2, 5.44], "pins": [PIN]} | keys}}


def pad(**keys):
    return {"pads": {"p": {"at": [0, 50], "layer": "met3", "size": [1, 1]} | keys}}


RENAMED = {
    "name": {"name": BAD},
    "net": pad(net=BAD),
    "instance": ram(instances=[BAD]),
    "macro": ram(macro=BAD),
    "master": ram(master=BAD),
    "row": {"rows": [ROW | {"name": BAD}]},
    "pad row": {"pad_rows": [PAD_ROW | {"name": BAD}]},
    "cell": {"cells": [CELL | {"name": BAD}]},
    "region": {"regions": [{"name": BAD, "rects": [BOX], "members": [f"{BAD}*"]}]},
}
REFUSED = {
    "use": pad(use=BAD),
    "more": pad(more=[{"layer": BAD, "rect": [0, 60, 1, 61]}]),
    "pin": ram(pins=[PIN | {"name": BAD}]),
    "pin layer": ram(pins=[PIN | {"layer": BAD}]),
    "pin use": ram(pins=[PIN | {"use": BAD}]),
    "pin direction": ram(pins=[PIN | {"direction": BAD}]),
    "obstruction": ram(obstructions=[{"layer": BAD, "rect": BOX}]),
    "site": {"rows": [ROW | {"site": BAD}]},
    "pad site": {"pad_rows": [PAD_ROW | {"site": BAD}]},
    "tracks": {"tracks": [{"layer": BAD, "axis": "x", "start": 1, "number": 2, "step": 1}]},
    "cell master": {"cells": [CELL | {"master": BAD}]},
    "blockage": {"blockages": [{"rect": BOX, "layer": BAD}]},
    "options": {"blockages": [{"rect": BOX, "options": ["+", BAD]}]},
    "spelling": {"spelling": {"ram": BAD}},
}


def export(folder, keys, tech=None):
    design = ef.Design(**{"outline": [100, 100], **ram(), **keys})
    corners = [(23000, 27200), (32200, 27200), (32200, 32640), (23000, 32640)]
    plan = Plan(
        design=design,
        tech=tech or ef.read_technology("sky130"),
        grid=False,
        die=(100_000, 100_000),
        modules=Polygons.of({"ram": corners}),
        pads=dict.fromkeys(design.pads, (0, 50_000)),
    )
    ef.export_flow(plan, "openroad", folder)


@pytest.mark.parametrize("keys", RENAMED.values(), ids=RENAMED)
def test_a_name_of_the_design_is_made_legal(tmp_path, keys):
    export(tmp_path, keys)
    assert "x___END__y" in (tmp_path / "top.def").read_text()
    assert read_def(tmp_path / "top.def", [tmp_path / "macros.lef"], 1000).cells() > 1


@pytest.mark.parametrize("keys", REFUSED.values(), ids=REFUSED)
def test_a_name_of_a_library_or_a_keyword_is_refused(tmp_path, keys):
    with pytest.raises(ef.InputError, match=re.escape(BAD)):
        export(tmp_path, keys)
    assert not list(tmp_path.iterdir())


def test_so_is_a_name_in_the_technology(tmp_path):
    tech = ef.read_technology("sky130")
    with pytest.raises(ef.InputError, match=re.escape(BAD)):
        export(tmp_path, {}, replace(tech, site=replace(tech.site, name=BAD)))
