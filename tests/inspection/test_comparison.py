"""What changed between two floorplans."""

import json
import math
from xml.etree import ElementTree

import gdstk
import pytest

import eda_floorplan as ef

DESIGN = """outline: [60, 40]
modules: {cpu: {area: 200}, ram: {size: [10, 5]}, io: {area: 30}, dma: {area: 9}}
nets: [{pins: [cpu, ram], weight: 2}]
"""


@pytest.fixture
def edited(drawing, tmp_path):
    (tmp_path / "soc.yaml").write_text(DESIGN)
    drawing.draw(drawing.top, (0, 0, 60, 40), layer=2)
    drawing.place(drawing.cell("cpu", (0, 0, 20, 10)))
    drawing.place(drawing.cell("ram", (0, 0, 10, 5)), (20, 0))
    drawing.place(drawing.cell("io", (0, 0, 10, 2), (0, 0, 2, 8)), (40, 20))
    drawing.place(drawing.cell("dma", (0, 0, 3, 3)), (50, 0))
    drawing.save("a.gds")
    _, ram, io, _ = drawing.top.references
    ram.origin, ram.rotation = (50, 0), math.pi / 2
    io.origin, io.x_reflection = (40, 28), True
    drawing.library["cpu"].add(gdstk.rectangle((0, 10), (20, 12), 1))
    drawing.save("b.oas")
    return drawing


def test_the_table_the_json_and_the_picture(edited, cli, tmp_path):
    command = "inspect", "a.gds", "--compare", "b.oas", "--against", "soc.yaml"
    result = cli(*command, "-o", "d.svg", "-o", "d.json")
    assert result.returncode == 0
    assert "ram     moved, turned  +22.5  +2.5" in result.stdout
    assert "HPWL       35.0 → 77.0 µm (+120.0%)" in result.stdout
    data = json.loads((tmp_path / "d.json").read_text())
    assert {name: change["what"] for name, change in data["modules"].items()} == {
        "cpu": ["moved", "grew"],
        "ram": ["moved", "turned"],
        "io": ["mirrored"],
    }
    assert (data["contacts_gained"], data["contacts_lost"]) == ([["dma", "ram"]], [["cpu", "ram"]])
    assert (data["hpwl_change"], data["unchanged"], data["movement"]) == (42, 1, 26)
    words = "".join(ElementTree.parse(tmp_path / "d.svg").getroot().itertext())
    for said in ("ram was here", "dma now touches ram", "cpu touched ram", "grew (1)"):
        assert said in words


def test_modules_that_come_and_go_and_a_plan_against_its_layout(edited, tmp_path):
    before = ef.inspect(tmp_path / "a.gds", against=tmp_path / "soc.yaml")
    before.write(tmp_path / "a.json")
    same = ef.inspect(tmp_path / "a.json").compare(before)
    assert (same.modules, same.unchanged, same.before.hpwl) == ({}, 4, 35)
    edited.library["dma"].name = "usb"
    changes = before.compare(edited.inspect()).modules
    assert (changes["dma"].what, changes["usb"].what) == (("removed",), ("added",))
