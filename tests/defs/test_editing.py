"""A DEF is edited: only what was planned differs."""

import pytest

import eda_floorplan as ef
from tests.defs.reading import Chip, box, changed, statements
from tests.export.consumers import si2_defs

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

FIXED = "def-small/attributes.def"
TIED = "def-small/component_blockage.def"
RAMS = {"u_mem/ram0", "u_mem/ram1"}
ROUTED = "( ram Q ) ( g2 A ) + ROUTED metal3 ( 140000 146580 ) ( 100000 * ) V23 ( * 90000 )"


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("VERSION", "# Licensed ; to + all\nVERSION"), ("- g1 INV ;", "- g1 INV # a ; gate\n ;")],
        [("END NETS", 'END NETS\nBEGINEXT "tag"\n any ; thing\nENDEXT\nFUTURE 1 + OF x ;')],
        [("- g1 INV ;", "- g1 INV + PLACED ( 7600 2800 ) N + NEWER 3 ;")],
        [("( ram Q ) ( g2 A )", ROUTED)],
        [("( 38000 140000 )", "( 114000 120000 )")],
        [("( 114000 112000 )", "( 3801 2801 )")],
    ],
    ids=["plain", "comments", "unknown", "gates", "wires", "given overlap", "given off the grid"],
)
def test_a_def_in_which_all_is_fixed_comes_back_as_it_was(planned, changes):
    chip = planned(FIXED, *changes)
    assert chip.text == chip.source


@pytest.mark.parametrize(
    ("name", "tech"),
    [("everything", None), ("ring", None), ("regions", None), ("units", None), ("base", "generic")],
)
def test_only_the_macros_differ(planned, tmp_path, name, tech):
    chip = planned(f"def/{name}.def", tech=tech)
    assert changed(chip.source, chip.text).keys() == RAMS
    assert statements(chip.source).total() == statements(chip.text).total()
    assert (chip.outline("u_mem/ram0") & chip.outline("u_mem/ram1")).is_empty()


def test_what_was_planned_is_fixed_so_it_comes_back_too(planned, tmp_path, package):
    first = planned("reports/27-soft-and-route-halo-lost/in.def")
    assert first.text.count("+ HALO SOFT 5000 5000 5000 5000 + ROUTEHALO 2000 met1 met3") == 2
    again = ef.plan(ef.read_design(tmp_path / "out.def", lef=first.lefs), "sky130", jobs=1)
    ef.write(again, tmp_path / "again.def")
    assert (tmp_path / "again.def").read_text() == first.text
    package("lefdef")
    before, after = si2_defs(tmp_path, [tmp_path / "in.def", tmp_path / "out.def"])
    assert before | {"pins": None} == after | {"pins": None}


def test_a_wider_halo_stays_soft(planned):
    keys = {"modules": {"ram": {"halo": 3}}}
    assert "+ HALO SOFT 6000 6000 6000 6000 + ROUTEHALO" in planned(FIXED, keys=keys).text


@pytest.mark.parametrize("orientation", ["N", "FS", "S"])
def test_blockages_move_with_their_macro(planned, orientation):
    keys = {"modules": {"ram": {"at": [20, 30], "orientation": orientation}}}
    chip = planned(TIED, ("( 178000 168000 )", "( 150000 144000 )"), keys=keys)
    assert (chip.own("PLACEMENT_BLK") ^ chip.outline("ram").sized(4000)).is_empty()
    x, y = {"N": (40000, 60000), "FS": (40000, 84000), "S": (68000, 84000)}[orientation]
    assert (chip.own("metal2.BLK") ^ box(x, y, x + 10000, y + 4000)).is_empty()


def test_names_keep_the_characters_of_the_header(planned, tmp_path):
    chip = planned("def/bus_characters.def", keys={"modules": {"u_core": {"area": 200}}})
    assert "- u_core u_core|* + REGION u_core ;" in chip.text
    assert "/" not in chip.text and "[" not in chip.text
    ef.export_flow(chip.plan, "openroad", tmp_path / "flow")
    for_flow = (tmp_path / "flow" / "top.def").read_text()
    assert all(text in for_flow for text in ('"[]"', '"/"', "- q[0] ", "- u_mem/ram0 "))


def test_a_block_keeps_its_gates_and_nets(planned):
    chip = planned("def/base.def", keys={"modules": {"u_mem": {"design": {"halo": 1}}}})
    assert "COMPONENTS 42 ;" in chip.text and "NETS 42 ;" in chip.text
    assert chip.components.keys() == RAMS


def test_a_hard_block_cannot_stand_for_gates(planned):
    with pytest.raises(ef.InputError, match="u_core is planned as one hard block"):
        planned("def/base.def", keys={"modules": {"u_core": {"size": [10, 10]}}})


def test_supply_pins_are_left_to_the_power_grid(planned):
    chip = planned("reports/28-supply-pins-placed-as-signals/in.def")
    assert not changed(chip.source, chip.text).keys() & {"VPWR", "VGND"}
    assert chip.own("met2.PIN", "met3.PIN").count() == 8


def test_a_row_with_no_step_has_that_of_its_site(planned):
    chip = planned("def-small/row_no_step.def")
    assert changed(chip.source, chip.text).keys() == {"ram"}
    assert chip.plan.design.rows[59].at == (1.9, 84)


def test_only_the_gates_under_a_macro_lose_their_places(planned):
    gates = [(f"- g{k} INV ;", f"- g{k} INV + PLACED ( {38000 * k} 61600 ) N ;") for k in (1, 2)]
    chip = planned(TIED, *gates, keys={"modules": {"ram": {"at": [30, 30]}}})
    assert chip.components.keys() == {"ram", "g1"}
    assert "now UNPLACED, as macros now lie there: g2" in chip.warnings


def test_wiring_holds_a_placed_macro_until_it_is_dropped(planned):
    wired = "( ram Q ) ( g2 A )", ROUTED
    held = planned(TIED, wired)
    assert held.text == held.source.replace("RAM + PLACED", "RAM + FIXED")
    assert "'--drop wiring'" in held.warnings
    with pytest.raises(ef.NoPlanError, match=r"ram is to leave its place.*--drop wiring"):
        planned(TIED, wired, keys={"modules": {"ram": {"at": [30, 30]}}})
    freed = planned(TIED, wired, drop=["wiring"])
    assert "- n2 ( ram Q ) ( g2 A ) ;" in freed.text
    assert freed.outline("ram").bbox() != held.outline("ram").bbox()


def test_a_pin_with_wiring_does_not_move(planned):
    wired = "( g2 Y ) ( PIN y )", "( g2 Y ) ( PIN y ) + ROUTED metal3 ( 0 28140 ) ( 900 * )"
    with pytest.raises(ef.InputError, match=r"nets that have wiring: y.*--drop wiring"):
        planned(TIED, wired, drop=["pins"])


def test_rows_that_are_cut_round_a_macro_hold_it(planned):
    rows = range(49, 60)
    cuts = [(f"{2800 * (k + 1)} {'FS' if k % 2 else 'N'} DO 500", "") for k in rows]
    cuts = [(old, old.replace("500", "300")) for old, _ in cuts]
    assert "( 140000 140000 ) N" in planned(TIED, *cuts).text
    assert "DO 300" not in planned(TIED, *cuts, drop=["rows"]).text


def test_all_that_can_be_dropped_is_gone_and_the_rest_can_be_read(planned, tmp_path, package):
    kinds = ["taps", "power", "wiring", "fills", "blockages", "regions"]
    chip = planned("def/everything.def", ("( * VSS )", "( tap0 VSS )"), drop=kinds)
    for word in ("tap0", "ROUTED", "FILLS", " RECT", "REGION", "+ PORT", "FIXED metal3"):
        assert word not in chip.text
    assert "- grpFree gd1 ;" in chip.text and '+ PROPERTY ALPHA "x"' in chip.text
    package("lefdef")
    assert len(si2_defs(tmp_path, [tmp_path / "out.def"])[0]["components"]) == 45


def test_a_smaller_die_names_what_it_would_leave_outside(planned):
    with pytest.raises(ef.NoPlanError, match=r"the pin clk, the wiring of VDD.*--drop pins,power"):
        planned("def/outline.def", outline=(80, 30))
    chip = planned("def/outline.def", outline=(80, 30), drop=["pins", "power"])
    assert chip.top.bbox() == box(0, 0, 160000, 60000).bbox()


def test_the_text_is_judged_whatever_the_model_says(planned, tmp_path):
    """Here the model has lost the taps."""
    from dataclasses import replace

    plan = planned("def/taps.def", drop=["taps"]).plan
    with pytest.raises(ef.NoPlanError, match=r"The DEF would be illegal(.|\n)*fixed cell tap_"):
        ef.write(replace(plan, design=replace(plan.design, drop=())), tmp_path / "bad.def")
    assert not (tmp_path / "bad.def").exists()


def test_a_harness_keeps_its_straps_but_for_the_macro(cases, tmp_path):
    folder, out = cases / "chips" / "harness", tmp_path / "out.def"
    strap = "+ ROUTED met4 3100 + SHAPE STRIPE ( 241550 0 ) ( * 400000 )"
    wiring = f"SPECIALNETS 1 ;\n- vdd {strap} + USE POWER ;\nEND SPECIALNETS\nEND DESIGN"
    frame = tmp_path / "frame.def"
    frame.write_text((folder / "frame.def").read_text().replace("END DESIGN", wiring))
    design = ef.read_design(folder / "w.v", lef=[folder / "blk.lef"], template=frame)
    with pytest.warns(ef.FloorplanWarning, match="supply straps are cut at these macros.*: u"):
        ef.write(ef.plan(design, "sky130", effort="paper", jobs=1), out)
    before, after = Chip(frame, []), Chip(out, [folder / "blk.lef"])
    for layer in ("met4", "met4.PIN"):
        assert (after.own(layer).sized(299) & after.metal("u", "met4")).is_empty()
        lost = before.own(layer) ^ after.own(layer)
        assert (lost - after.outline("u").sized(3100)).is_empty()
    assert (before.own("met2.PIN") ^ after.own("met2.PIN")).is_empty()


def test_a_template_gives_its_power_grid_to_a_planned_def(planned, tmp_path):
    strap = "- VDD + ROUTED metal2 800 ( 100000 0 ) ( * 200000 ) v + USE POWER ;"
    via = "- v + RECT metal2 ( -9 -9 ) ( 9 9 ) + RECT metal3 ( -9 -9 ) ( 9 9 ) ;"
    (tmp_path / "frame.def").write_text(
        "DESIGN frame ; UNITS DISTANCE MICRONS 2000 ; DIEAREA ( 0 0 ) ( 200000 200000 ) ;\n"
        f"VIAS 1 ; {via} END VIAS SPECIALNETS 1 ; {strap} END SPECIALNETS END DESIGN"
    )
    chip = planned(TIED, keys={"template": str(tmp_path / "frame.def")})
    assert (chip.own("metal2") ^ box(99600, 0, 100400, 200000)).is_empty()
    assert via in chip.text and "ROW r67 " in chip.text


def test_a_fixed_macro_cannot_go_into_a_block(planned):
    keys = {"modules": {"u_mem": {"design": {"halo": 1}}}}
    with pytest.raises(ef.NoPlanError, match="u_mem/ram0 must stay where the DEF has it"):
        planned("def/base.def", ("ram64x8 + PLACED", "ram64x8 + FIXED"), keys=keys)
