from dataclasses import replace

import klayout.db as db
import pytest

from eda_floorplan.export.flows.blocks import blocks_lef
from eda_floorplan.export.formats import write_all, write_flow
from eda_floorplan.model.derived.buses import bus_lengths
from eda_floorplan.model.errors import InputError, NoPlanError
from eda_floorplan.model.plan import Polygons
from eda_floorplan.physical.floor import Floor
from tests.blocks.written import wire
from tests.export import consumers
from tests.export.consumers import PDKS, SRAM, pdk_lefs, polygon, read_def, region, same, si2_defs
from tests.export.plans import AWKWARD, box, sized, soc, tiled


def pin_boxes(layout, cell, trans):
    """Each signal pin of a cell as KLayout read it: its layer and its box."""
    pins = {}
    for index, info in zip(layout.layer_indexes(), layout.layer_infos(), strict=True):
        if info.name.endswith(".PIN"):
            for shape in (s for s in cell.shapes(index) if s.property("pin") not in ("VDD", "VSS")):
                pins[shape.property("pin")] = info.name[:-4], shape.bbox().transformed(trans)
    return pins


def opened(plan, folder, data, more_lefs=()):
    write_flow(plan, "blocks", folder)
    lefs = [*pdk_lefs(data, plan.tech.name), *more_lefs, folder / "blocks.lef"]
    layout = read_def(folder / "top.def", lefs, plan.tech.dbu_per_um)
    instances = layout.top_cell().each_inst()
    return layout, {i.property("instance"): pin_boxes(layout, i.cell, i.trans) for i in instances}


@pytest.mark.parametrize("tech", PDKS)
@pytest.mark.parametrize("grid", [True, False])
def test_every_file_is_read_and_agrees_with_the_gds(tmp_path, data, si2, capfd, tech, grid):
    plan = tiled(list("abcdef"), tech, nets=[{"pins": ["a", "b", "f"]}]) if grid else soc(tech)
    layout, pins = opened(plan, tmp_path, data)
    write_all(plan, [tmp_path / "a.gds", tmp_path / "a.lef"])
    assert (tmp_path / "a.lef").read_bytes() == (tmp_path / "blocks.lef").read_bytes()
    assert consumers.si2_macros(tmp_path / "blocks.lef").keys() == plan.modules.keys()
    gds = consumers.read_layout(tmp_path / "a.gds")
    modules = consumers.placed(gds, gds.top_cell(), plan.tech.layers.module)
    outlines = consumers.placed(layout, layout.top_cell(), "OUTLINE")
    assert outlines.keys() == modules.keys()
    for inst in layout.top_cell().each_inst():
        name = inst.cell.name
        assert same(outlines[name], modules[name])
        path = tmp_path / "blocks" / f"{name}.def"
        block = read_def(path, pdk_lefs(data, tech), plan.tech.dbu_per_um)
        assert same(
            region(block, block.top_cell(), "OUTLINE").transformed(inst.trans), modules[name]
        )
        assert pin_boxes(block, block.top_cell(), inst.trans) == pins[name]
    si2_defs(tmp_path, list(tmp_path.rglob("*.def")))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("tech", PDKS)
def test_buses_abut_on_tracks_and_nothing_else_touches(tmp_path, data, si2, tech):
    plan = soc(tech)
    layout, pins = opened(plan, tmp_path, data)
    [top] = si2_defs(tmp_path, [tmp_path / "top.def"])
    routing = {layer.name: layer for layer in plan.tech.routing}
    for net, other, bits in (("axi", "noc", 64), ("req", "dma", 8), ("mem", "ram", 16)):
        for name in (f"{net}[{bit}]" for bit in range(bits)):
            assert sorted(top["nets"][name]) == [["cpu", name], [other, name]]
            (layer, mine), (same_layer, theirs) = pins["cpu"][name], pins[other][name]
            seam = mine & theirs
            assert layer == same_layer and seam.area() == 0
            assert seam.width() + seam.height() == plan.tech.dbu(routing[layer].width)
            assert routing[layer].direction == ("vertical" if seam.width() else "horizontal")
    pins["PIN"] = pin_boxes(layout, layout.top_cell(), db.Trans())
    metal = {}
    for net, ends in top["nets"].items():
        for owner, name in ends:
            layer, shape = pins[owner][name]
            rule, centre = routing[layer], shape.center()
            axis, across = ("x", centre.x) if rule.direction == "vertical" else ("y", centre.y)
            first, _, step = top["tracks"][f"{layer} {axis}"]
            assert (across - first) % step == 0
            assert shape.area() >= rule.min_area * plan.tech.dbu_per_um**2
            if owner != "PIN":
                assert (db.Region(shape) - polygon(plan.modules[owner].polygon)).is_empty()
            clear = shape.enlarged(int(plan.tech.dbu(rule.spacing)))
            assert all(n == net or not clear.overlaps(b) for n, b in metal.get(layer, ()))
            metal.setdefault(layer, []).append((net, shape))
    assert sum(map(len, metal.values())) == sum(map(len, pins.values()))


def test_a_block_keeps_the_rows_and_tracks_of_the_die(tmp_path, si2):
    plan = soc("sky130")
    write_flow(plan, "blocks", tmp_path)
    write_all(plan, [tmp_path / "flat.def"])
    files = [tmp_path / "flat.def", tmp_path / "top.def"]
    flat, top, *blocks = si2_defs(
        tmp_path, files + [tmp_path / "blocks" / f"{name}.def" for name in plan.modules]
    )

    def sites(parsed, x0=0, y0=0):
        rows = parsed["rows"]
        return [
            (x0 + x + i * step, y0 + y) for x, y, count, step in rows for i in range(int(count))
        ]

    found = []
    for block, module in zip(blocks, plan.modules.values(), strict=True):
        found += sites(block, *module.bbox[:2])
        for key, (first, _, step) in block["tracks"].items():
            assert (module.bbox[key[-1] == "y"] + first - flat["tracks"][key][0]) % step == 0
    assert len(set(found)) == len(found) > 0.6 * len(sites(flat))
    assert {*found, *sites(top)} < {*sites(flat)}
    assert [len(block["die"]) for block in blocks] == [8, 2, 6, 2, 2]


def test_other_pins_face_their_targets():
    rings = {"a": box(0, 0, 10, 10), "b": box(20, 0, 30, 10), "c": box(0, 20, 10, 30)}
    nets = [{"name": n, "pins": ["a", n]} for n in ("b", "c", "pad")]
    plan = sized("sky130", (30, 30), rings, {"pad": (0, 3)}, nets=nets)
    wiring = wire(Floor(plan))
    at = {(owner, pin.name): pin.at for owner, pins in wiring.pins.items() for pin in pins}
    assert (at["a", "b"][0], at["b", "b"][0]) == (27600, 55200)
    assert (at["a", "c"][1], at["c", "c"][1]) == (27200, 54400)
    assert at["a", "pad"] == wiring.pads[0].at


def two_blocks(tech, length, shift, upright, bits=64, **design):
    """Two blocks that share an edge of `length` database units."""
    rings = {"a": box(0, 0, 60, 60), "b": box(60, 0, 120, 60)}
    plan = sized(tech, (400, 400), rings, nets=[{"pins": ["a", "b"], "bits": bits}], **design)
    side = 60 * plan.tech.cell_dbu[0]
    boxes = {"a": (0, shift, side, shift + length), "b": (side, 0, 2 * side, 3 * side)}
    rings = {k: box(*(b if upright else (b[1], b[0], b[3], b[2]))) for k, b in boxes.items()}
    return replace(plan, modules=Polygons.of(rings))


@pytest.mark.parametrize("tech", PDKS)
@pytest.mark.parametrize("upright", [True, False])
def test_the_length_that_planning_gives_a_bus_is_enough(tech, upright):
    plan = two_blocks(tech, 1000, 0, upright, contacts=[["b", "a"]])
    [length] = bus_lengths(plan.design, plan.tech).values()
    for shift in range(0, 1200, 130):
        pins = wire(Floor(two_blocks(tech, length, shift, upright, contacts=[["b", "a"]]))).pins
        assert len({pin.at for pin in pins["a"]} & {pin.at for pin in pins["b"]}) == 64


def test_pins_that_do_not_fit_name_the_edge_and_the_length(tmp_path):
    with pytest.raises(NoPlanError) as error:
        write_flow(two_blocks("sky130", 20000, 0, True, contacts=[["a", "b"]]), "blocks", tmp_path)
    assert str(error.value).startswith(
        "The east edge that 'a' shares with 'b' (x = 165.6, y = 0 to 20 µm) is 20 µm long, "
        "and its 64 pin(s) on met3 need 44.12 µm"
    )
    assert not list(tmp_path.iterdir())
    with pytest.raises(NoPlanError, match=r"net1\[\d+\] cannot be connected"):
        blocks_lef(two_blocks("sky130", 20000, 0, True, bits=5000))


def test_a_bus_that_is_wider_than_a_chance_contact_takes_the_gap():
    wiring = wire(Floor(two_blocks("sky130", 20000, 0, True))).wiring
    assert [(len(joint.a.names), joint.routed) for joint in wiring.joints] == [(64, True)]


def test_a_real_macro_keeps_its_lef_and_its_pins(tmp_path, data, si2, capfd):
    lef = data / "lef" / f"{SRAM}.lef"
    rings = {"cpu": box(0, 0, 160, 20), "ram": box(0, 20, 596.48 / 3.84, 20 + 118.78 / 3.78)}
    nets = [{"name": name, "pins": ["cpu", "ram"], "bits": 48} for name in ("A_DIN", "data")]
    with pytest.raises(NoPlanError, match="no free pins of their name: data at ram"):
        blocks_lef(
            sized("ihp-sg13g2", (160, 60), rings, modules={"ram": {"lef": str(lef)}}, nets=nets)
        )
    nets = nets[:1]
    plan = sized("ihp-sg13g2", (160, 60), rings, modules={"ram": {"lef": str(lef)}}, nets=nets)
    _, pins = opened(plan, tmp_path, data, [lef])
    top, *_ = si2_defs(tmp_path, [tmp_path / "top.def", *tmp_path.glob("blocks/*")])
    assert capfd.readouterr() == ("", "")
    assert top["components"] == {"cpu": "cpu", "ram": SRAM}
    assert sorted(top["nets"]["A_DIN[47]"]) == [["cpu", "A_DIN[47]"], ["ram", "A_DIN[47]"]]
    theirs = [shape for layer, shape in pins["ram"].values() if layer == "Metal2"]
    for name, (_, shape) in pins["cpu"].items():
        assert plan.modules["cpu"].bbox[3] - shape.top in (0, 210), "or a spacing from the macro"
        assert all(not shape.touches(b) or b == pins["ram"].get(name, [0, 0])[1] for b in theirs)


def test_ports_say_where_a_net_ends_on_macros():
    names = ("d[0]", "d[1]", "q[0]", "q[1]", "m[0]", "m[1]")
    pins = [{"name": n, "layer": "met2", "rect": [k, 0, k + 0.5, 1]} for k, n in enumerate(names)]
    rings = {"a": box(0, 0, 5, 5), "b": box(10, 0, 15, 5), "c": box(20, 0, 25, 5)}
    nets = [
        {"name": "d", "pins": ["a", "b"], "bits": 2, "ports": {"a": "q"}},
        {"name": "on", "pins": ["c", "a"], "ports": {"a": ["m[0]", "m[1]"]}},
    ]
    macros = {name: {"size": True, "pins": pins} for name in "ab"}
    found = wire(Floor(sized("sky130", (25, 5), rings, modules=macros, nets=nets))).nets
    assert {net: sorted(ends) for net, ends in found.items()} == {
        "d[0]": [("a", "q[0]"), ("b", "d[0]")],
        "d[1]": [("a", "q[1]"), ("b", "d[1]")],
        "on": [("a", "m[0]"), ("a", "m[1]"), ("c", "on")],
    }
    with pytest.raises(InputError, match="ports name 'c', which is not among its pins"):
        sized("sky130", (25, 5), rings, nets=[{"pins": ["a", "b"], "ports": {"c": "q"}}])


def test_nets_that_share_a_pad_are_one_net():
    rings = {"a": box(0, 0, 5, 5), "b": box(10, 0, 15, 5)}
    nets = [{"pins": pins} for pins in (["a", "p"], ["b", "q"], ["a", "p", "q"])]
    plan = sized("sky130", (15, 5), rings, {"p": (0, 2), "q": (15, 2), "r": (7, 0)}, nets=nets)
    [route] = wire(Floor(plan)).wiring.routes
    ends = [("", "p"), ("", "q"), ("a", "p"), ("a", "p_2"), ("b", "q")]
    assert sorted((owner, name) for owner, [name] in route.ends) == ends


def test_awkward_names_pass_all_readers(tmp_path, data, si2, capfd):
    nets = [{"name": a, "pins": [a, b]} for a, b in zip(AWKWARD[::3], AWKWARD[1::3], strict=True)]
    nets += [{"name": "a", "pins": AWKWARD[:2], "bits": 2}, {"name": "a[0]", "pins": AWKWARD[1:3]}]
    _, pins = opened(tiled(AWKWARD, "sky130", nets=nets), tmp_path, data)
    files = list(tmp_path.glob("blocks/*.def"))
    top, *_ = si2_defs(tmp_path, [tmp_path / "top.def", *files])
    macros = consumers.si2_macros(tmp_path / "blocks.lef")
    assert len(pins) == len(macros) == len({f.name.lower() for f in files}) == len(AWKWARD)
    assert set(top["components"].values()) == set(macros) and len(top["nets"]) == len(nets) + 1
    assert capfd.readouterr() == ("", "")


def test_without_routing_layers_there_are_outlines_alone(told):
    text = blocks_lef(soc("generic"))
    assert text.count("MACRO") == 5 and "PIN" not in text and "no routing layers" in told()


def test_a_pad_over_a_block_that_it_does_not_feed_is_a_blockage(tmp_path):
    write_flow(soc("sky130"), "blocks", tmp_path)
    assert (
        "- LAYER met3 RECT ( 0 27390 ) ( 800 27690 ) ;" in (tmp_path / "blocks/dma.def").read_text()
    )


@pytest.mark.parametrize("tech", PDKS)
def test_a_bus_abuts_along_an_arm_of_one_site(tech):
    plan = two_blocks(tech, 1000, 0, True, contacts=[["a", "b"]])
    [length], site = bus_lengths(plan.design, plan.tech).values(), plan.tech.placement_dbu[0]
    rings = {"a": box(0, 0, site, length), "b": box(site, 0, 2 * site, length)}
    pins = wire(Floor(replace(plan, modules=Polygons.of(rings)))).pins
    assert [pin.at for pin in pins["a"]] == [pin.at for pin in pins["b"]] and len(pins["a"]) == 64
    assert min(pin.box[0] for pin in pins["a"]) >= 0
