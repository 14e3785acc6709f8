from dataclasses import replace

import pytest

import eda_floorplan as ef
from eda_floorplan.model.technology import Layers, RoutingLayer, Site
from eda_floorplan.readers.pdk.importer import import_technology
from tests.readers.eda_samples import CELL_LEF, LAYER_MAP, RAM_LEF, TECH_LEF

PDKS = {
    "sky130": ["sky130_fd_sc_hd.tlef"],
    "ihp-sg13g2": ["sg13g2_tech.lef", "sg13g2_stdcell.lef"],
    "gf180mcu": ["gf180mcu_5LM_1TM_9K_9t_tech.lef"],
    "asap7": ["asap7_tech_1x_201209.lef"],
    "nangate45": ["../chips/NangateOpenCellLibrary.tech.lef"],
}
OWN_TRACKS = {"asap7", "nangate45"}
"""Their flow's tracks are not those of their LEF."""


@pytest.fixture
def imported(tmp_path):
    def run(*lefs, layer_map=LAYER_MAP, site=None):
        paths = [tmp_path / f"{i}.lef" for i in range(len(lefs))]
        for path, text in zip(paths, lefs, strict=True):
            path.write_text(text, encoding="utf-8")
        (tmp_path / "gds.map").write_text(layer_map or "")
        return import_technology(paths, layer_map and tmp_path / "gds.map", name="t", site=site)

    return run


def test_a_whole_pdk_in_any_order(imported):
    tech, missing = imported(CELL_LEF, TECH_LEF)
    assert missing == []
    assert (tech.dbu_per_um, tech.manufacturing_grid, tech.cell) == (2000, 0.005, (1.6, 1.5))
    assert tech.site == Site(name="tall", width=0.2, height=1.5)
    assert tech.layers == Layers(die=(200, 4), module=(200, 0), label=(63, 0))
    assert (tech.pin_layers, tech.overlap_layer) == (("m2", "m3"), "outline")
    m1, m2, m3 = tech.routing
    assert m1 == RoutingLayer(
        name="m1",
        direction="horizontal",
        pitch=(0.19, 0.14),
        offset=(0.095, 0.07),
        width=0.07,
        spacing=0.065,
        gds=(11, 0),
        gds_pin=(11, 2),
        gds_label=(11, 5),
    )
    assert (m2.offset, m2.spacing, m2.min_area) == ((0.15, 0.15), 0.075, 0.02)
    assert (m3.offset, m3.spacing) == ((0, 0), None)


def test_pins_stay_off_the_back_of_the_wafer(imported):
    rules = 'TYPE ROUTING ; PITCH 1 ; WIDTH 0.5 ; PROPERTY LEF58_BACKSIDE "BACKSIDE ;" ;'
    back = f"LAYER b2 {rules} DIRECTION HORIZONTAL ; END b2\n"
    back += f"LAYER b1 {rules} DIRECTION VERTICAL ; END b1"
    tech = imported(f"{back}\n{TECH_LEF}").technology
    assert (len(tech.routing), tech.pin_layers) == (5, ("m2", "m3"))


def test_the_site_can_be_picked(imported):
    assert imported(TECH_LEF, CELL_LEF, site="short").technology.site.height == 1
    assert imported(TECH_LEF, CELL_LEF.split("MACRO")[0]).technology.site.name == "short"
    with pytest.raises(ef.InputError, match="Did you mean 'tall'"):
        imported(TECH_LEF, CELL_LEF, site="tal")


@pytest.mark.parametrize(
    ("lefs", "layer_map", "expected"),
    [
        ([TECH_LEF], LAYER_MAP, ["No core SITE"]),
        ([TECH_LEF, CELL_LEF], None, ["No layer map"]),
        ([CELL_LEF], LAYER_MAP, ["DATABASE", "MANUFACTURINGGRID", "No routing layer", "OVERLAP"]),
        ([TECH_LEF.replace("PITCH 0.28 ;", ""), CELL_LEF], LAYER_MAP, ["LAYER m3 has no PITCH"]),
        (
            [TECH_LEF, CELL_LEF],
            "m1 NET 1 0\nDIEAREA ALL 235 0",
            ["for m2, m3", "layers.module is set to 236/0", "layers.label is set to 237/0"],
        ),
    ],
)
def test_it_says_what_it_could_not_find(imported, lefs, layer_map, expected):
    missing = imported(*lefs, layer_map=layer_map).missing
    assert len(missing) == len(expected)
    assert all(words in note for words, note in zip(expected, missing, strict=True))


@pytest.mark.parametrize(
    "layer_map",
    [
        "m1 net 11 23\nm1 drawing 11 0\nm1 pin 11 2\nm1 label 11 5 mask1Color\n",
        "m1 NET, PIN 11 0\nm1 PIN 11 2\nNAME m1/PIN 11 5\n",
        "m1 : 11/0\nm1.PIN : 11/2\nm1.LABEL : 11/5\n",
        "<?xml?>\n<lefdef><layer-map>layer_map('m1 : 11/0';'m1.PIN : 11/2';'m1.LABEL : 11/5')</",
    ],
)
def test_dialects_of_the_layer_map(imported, layer_map):
    m1 = imported(TECH_LEF, layer_map=layer_map).technology.routing[0]
    assert (m1.gds, m1.gds_pin, m1.gds_label) == ((11, 0), (11, 2), (11, 5))


@pytest.mark.parametrize("named", ["t.map", "/home/saved/elsewhere/t.map"])
def test_a_klayout_technology_leads_to_its_map_file(imported, tmp_path, named):
    lyt = f"<?xml?>\n<lefdef><layer-map>layer_map()</layer-map>\n<map-file>{named}</map-file>"
    with pytest.raises(ef.InputError, match=f"gds.map:3: Its layers are in '{named}'"):
        imported(TECH_LEF, layer_map=lyt)
    (tmp_path / "t.map").write_text("m1 NET 10 0\nm2 NET 20 0\nm3 NET 30 0\n")
    routing = imported(TECH_LEF, layer_map=lyt).technology.routing
    assert [layer.gds for layer in routing] == [(10, 0), (20, 0), (30, 0)]


@pytest.mark.parametrize(
    ("lef", "layer_map", "words"),
    [
        (TECH_LEF, LAYER_MAP + "m3 NET 15", "gds.map:9: Expected a line like"),
        (TECH_LEF, "m3 NET 70000 0", "gds.map:1: GDS layers and datatypes go from 0 to 65535"),
        (TECH_LEF, "library (cells) {}", "This is no layer map"),
        ("name: sky130", LAYER_MAP, "This is no LEF file"),
        (RAM_LEF, LAYER_MAP, "Give the PDK's technology LEF too"),
        (TECH_LEF.replace("0.005", "0.0001"), LAYER_MAP, "no whole number of database units"),
        (TECH_LEF.replace("WIDTH 0.14", "WIDTH 0"), LAYER_MAP, "lef:41: WIDTH of LAYER m3"),
    ],
)
def test_faulty_files(imported, lef, layer_map, words):
    with pytest.raises(ef.InputError, match=words):
        imported(lef, layer_map=layer_map)


@pytest.mark.parametrize("name", PDKS)
def test_bundled_technology_is_what_its_lef_imports_as(data, name):
    bundled = ef.read_technology(name)
    tech, _ = import_technology([data / "lef" / file for file in PDKS[name]], None, name=name)
    left_out = ["gds", "gds_pin", "gds_label"]
    if name in OWN_TRACKS:
        left_out += ["pitch", "offset", "more_tracks"]
    ours, theirs = (
        [replace(layer, **dict.fromkeys(left_out)) for layer in each.routing]
        for each in (bundled, tech)
    )
    assert ours == theirs
    assert tech.overlap_layer == bundled.overlap_layer
    # ASAP7 has its site in a cell LEF that is not among the data.
    assert tech.site == (None if name == "asap7" else bundled.site)


@pytest.mark.parametrize("name", PDKS)
def test_bundled_technology_agrees_with_the_si2_parser(data, package, name):
    package("sc_leflib")
    import sc_leflib

    tech = ef.read_technology(name)
    lef = sc_leflib.parse(str(data / "lef" / PDKS[name][0]))
    assert tech.dbu_per_um == lef["units"]["database"]
    assert tech.manufacturing_grid == lef["manufacturinggrid"]
    metals = {name: layer for name, layer in lef["layers"].items() if layer["type"] == "ROUTING"}
    assert [layer.name for layer in tech.routing] == list(metals)
    for layer in tech.routing:
        theirs = metals[layer.name]
        pitch = theirs["pitch"]
        if name not in OWN_TRACKS:
            assert layer.pitch == (pitch if isinstance(pitch, tuple) else (pitch, pitch))
        assert (layer.direction.upper(), layer.width) == (theirs["direction"], theirs["width"])


def test_ihp_has_the_gds_layers_of_its_map(data):
    bundled = ef.read_technology("ihp-sg13g2")
    lefs = [data / "lef" / file for file in PDKS["ihp-sg13g2"]]
    tech, missing = import_technology(lefs, data / "lef" / "sg13g2.map", name=bundled.name)
    keys = "description", "core_margin", "min_row_length", "min_channel_rows", "block_power"
    keys += "power_grid", "wire_resistance", "wire_capacitance"
    flow = {key: getattr(bundled, key) for key in keys}
    assert (replace(tech, **flow), missing) == (bundled, [])
