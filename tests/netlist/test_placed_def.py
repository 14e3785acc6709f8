"""A planned DEF in OpenROAD and through a stored plan, and the frame of a template."""

from itertools import pairwise

import pytest

import eda_floorplan as ef
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.syntax import DefFile
from tests.netlist.chips import BUSES, CHIP, macro
from tests.netlist.test_overlay import FRAME

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


def written(design, name="placed.def"):
    plan = ef.plan(design, "sky130", effort="paper", jobs=1)
    ef.write(plan, name, "plan.json")
    return DefFile(name)


def exact_pins(file):
    return {pin.name: pin.shapes for pin in records.pins(file) if pin.placement}


def test_openroad_places_it_as_it_is(openroad, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ram.lef").write_text(macro("RAM", "BLOCK", (40, 30), BUSES))
    names = [f"{block}\\/g\\[{k}\\]" for block in ("cpu", "dsp") for k in range(150)]
    gates = "".join(f"- {name} sky130_fd_sc_hd__inv_1 ;\n" for name in names)
    chain = "".join(f"- n{k} ( {a} Y ) ( {b} A ) ;\n" for k, (a, b) in enumerate(pairwise(names)))
    (tmp_path / "chip.def").write_text(
        "VERSION 5.8 ; DESIGN chip ; UNITS DISTANCE MICRONS 1000 ;\n"
        "DIEAREA ( 0 0 ) ( 110400 108800 ) ;\n"
        f"COMPONENTS 301 ;\n- m\\[0\\] RAM ;\n{gates}END COMPONENTS\n"
        "PINS 1 ; - a[0] + NET in + DIRECTION INPUT ; END PINS\n"
        f"NETS 301 ;\n- in ( PIN a[0] ) ( {names[0]} A ) ;\n{chain}"
        f"- last ( {names[-1]} Y ) ( m\\[0\\] d[0] ) ;\nEND NETS\nEND DESIGN\n"
    )
    netlist = {"file": "chip.def", "lef": [*openroad.lefs("sky130"), "ram.lef"]}
    written(ef.Design(netlist=netlist, modules={"cpu": {"utilization": 0.5}}, halo=2))
    log = openroad.run(
        "sky130",
        tmp_path,
        "read_lef ram.lef",
        "read_def placed.def",
        "cut_rows -halo_width_x 2 -halo_width_y 2",
        "global_placement",
        "detailed_placement",
        "check_placement",
        "set block [ord::get_db_block]",
        'puts "found [llength [$block getNets]] [llength [[$block findGroup cpu] getInsts]]"',
    )
    assert "found 301 150" in log


def test_a_stored_plan_follows_its_netlist(read, tmp_path):
    first = written(read("chip.def")).text
    ef.write(ef.read_plan("plan.json"), "again.def")
    assert DefFile("again.def").text == first


def test_the_netlist_is_never_written_over(read, cli):
    written(read("chip.def"))
    result = cli("export", "plan.json", "-o", "chip.def")
    assert (result.returncode, DefFile("chip.def").text) == (2, CHIP)


def test_the_pins_and_rows_of_a_template_come_out_again(read, tmp_path):
    (tmp_path / "frame.def").write_text(FRAME)
    placed = written(read("soc.v", template="frame.def"))
    assert exact_pins(DefFile("frame.def")).items() <= exact_pins(placed).items()
    assert [row.counts[1] for row in records.rows(placed)] == [38]
