import json
from pathlib import Path

import gdstk
import pytest

import eda_floorplan as ef
from eda_floorplan.export.flows.librelane import librelane_files
from eda_floorplan.readers.libraries.lef import read_macro
from tests.export import consumers, plans

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


def fragment(plan, folder):
    return json.loads(librelane_files(plan, folder)[folder / "librelane.json"])


def test_die_macros_and_obstructions(tmp_path):
    config = fragment(plans.soc("sky130"), tmp_path)
    assert config["FP_SIZING"] == "absolute"
    assert config["DIE_AREA"] == config["CORE_AREA"] == [0, 0, 220.8, 108.8]
    assert config["MACROS"]["ram"]["instances"] == {
        "ram": {"location": [165.6, 0], "orientation": "W"}
    }
    assert config["FP_MACRO_HORIZONTAL_HALO"] == config["FP_MACRO_VERTICAL_HALO"] == 2.76
    assert config["FP_OBSTRUCTIONS"] == [[193.2, 97.92, 220.8, 108.8]]
    assert "SYNTH_HIERARCHY_MODE" not in config


def test_a_macro_with_only_a_size_gets_placeholders(tmp_path):
    with pytest.warns(ef.FloorplanWarning, match="placeholders that hold only an outline"):
        ef.export_flow(plans.soc("sky130"), "librelane", tmp_path)
    ram = json.loads((tmp_path / "librelane.json").read_text())["MACROS"]["ram"]
    (cell,) = gdstk.read_gds(*ram["gds"]).cells
    assert read_macro(*ram["lef"], "ram").size == (55.76, 54.51)
    assert (cell.name, cell.bounding_box()[1]) == ("ram", pytest.approx((55.76, 54.51)))


def test_instances_of_a_real_macro_share_its_files(tmp_path):
    (tmp_path / "my $ram.lef").write_text("MACRO RAM SIZE 27.6 BY 27.2 ; END RAM")
    (tmp_path / "ram.gds").touch()
    ram = {"lef": tmp_path / "my $ram.lef", "gds": tmp_path / "ram.gds"}
    plan = plans.sized(
        "sky130",
        (40, 20),
        {"bank[0]": plans.box(1, 1, 11, 11), "b": plans.box(20, 5, 30, 15)},
        modules={"bank[0]": ram, "b": ram | {"halo": 2, "instances": ["cpu/ram"]}},
        core_margin=2.72,
    )
    config = fragment(plan, tmp_path)
    assert config["MACROS"] == {
        "RAM": {
            "gds": [str(ram["gds"])],
            "lef": [str(ram["lef"])],
            "instances": {
                "bank[0]": {"location": [2.76, 2.72], "orientation": "N"},
                "cpu.ram": {"location": [55.2, 13.6], "orientation": "N"},
            },
        }
    }
    assert config["CORE_AREA"] == [2.72, 2.72, 107.68, 51.68]
    assert config["FP_MACRO_VERTICAL_HALO"] == config["PDN_VERTICAL_HALO"] == 2
    assert config["SYNTH_HIERARCHY_MODE"] == "deferred_flatten"
    assert "FP_DEF_TEMPLATE" not in config


def test_a_move_by_librelane_is_told(tmp_path):
    plan = plans.sized(
        "asap7", (9, 9), {"m": plans.box(0.1, 0, 5, 5)}, modules={"m": {"size": True}}
    )
    with pytest.warns(ef.FloorplanWarning, match="rounds to 5 database units, and so moves m"):
        librelane_files(plan, tmp_path)


def test_a_grid_plan_has_a_die_alone(tmp_path):
    config = fragment(plans.tiled("abc", "sky130"), tmp_path)
    assert (config["DIE_AREA"], config["MACROS"]) == ([0, 0, 16.56, 10.88], {})


@pytest.mark.parametrize("tech", consumers.PDKS)
def test_the_template_has_the_pins_of_the_def_and_needs_only_the_pdk(tmp_path, data, capfd, tech):
    plan = plans.soc(tech)
    ef.export_flow(plan, "librelane", tmp_path)
    template = Path(json.loads((tmp_path / "librelane.json").read_text())["FP_DEF_TEMPLATE"])
    layout = consumers.read_def(template, consumers.pdk_lefs(data, tech), plan.tech.dbu_per_um)
    assert (layout.top_cell().child_instances(), *capfd.readouterr()) == (0, "", "")
    pins = template.read_text().partition("PINS 7 ;")[2].partition("END PINS")[0]
    assert "gpio[3]" in pins
    assert pins in (tmp_path / "top.def").read_text()
