"""Where a power grid feeds a macro. The figures are worked out from the platforms' scripts."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.model.master import LayerRect, MacroPin
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.power import PowerRules
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.verify.checker import check_plan

CORE = (1000, 1000, 101_000, 101_000)


def ram(size, layer, vdd, vss):
    pins = MacroPin("VDD", layer, vdd, "POWER"), MacroPin("VSS", layer, vss, "GROUND")
    return ef.Module(size=size, macro="ram", pins=pins)


def holds(spans, place):
    return any(low <= place <= high for low, high in spans)


def test_a_strap_must_cross_a_pin_and_not_graze_it():
    """ASAP7's M5 has ground from 1.24 to 1.36 µm here, power from 1.432, and a pitch of 5.4."""
    rules = PowerRules(ef.read_technology("asap7"), CORE)
    module = ram((3, 10), "M4", (0.1, 1, 2, 1.1), (0.1, 2, 2, 2.1))
    xs, ys = rules.spans(module, "N")
    assert ys is None
    assert xs[:2].tolist() == [[1000, 1140], [4952, 6540]]
    assert rules.spans(module, "FN")[0][0].tolist() == [4052, 5640]
    assert len(rules.spans(module, "E")[0]) == 0

    wide = ram((8.36, 10), "M4", (0.05, 1, 8.31, 1.1), (0.05, 2, 8.31, 2.1))
    xs, _ = rules.spans(wide, "N")
    assert holds(xs, 1000) and holds(xs, 2000) and not holds(xs, 1250)


def test_a_macro_gets_straps_of_its_own():
    """Nangate45 gives a turned macro metal6 for power only from 22 µm on."""
    rules = PowerRules(ef.read_technology("nangate45"), (0, 0, 400_000, 400_000))
    module = ram((40, 20), "metal4", (5, 1, 5.3, 19), (7, 1, 7.3, 19))
    xs, ys = rules.spans(module, "N")
    assert xs is None and holds(ys, 0) and not holds(ys, 2 * 4000)
    assert len(rules.spans(module, "W")[1]) == 0


def test_a_strap_that_the_macro_cuts_does_not_end_under_another():
    """On sky130, met5 has power from 27.4 to 29 µm here, and met4 ends 2 to 2.6 µm before a pin."""
    rules = PowerRules(ef.read_technology("sky130"), CORE)
    module = ram((10, 50), "met4", (1, 0, 2, 50), (4, 0, 5, 50))
    _, ys = rules.spans(module, "N")
    assert not holds(ys, 30_920) and holds(ys, 31_600)
    blocked = replace(module, obstructions=(LayerRect("met4", (6, 8, 9, 45)),))
    assert holds(ys, 22_000) and not holds(rules.spans(blocked, "N")[1], 22_000)


def test_the_straps_of_a_def_replace_the_technologys():
    wires = [("POWER", "met5", (0, 50_000, 99_000, 52_000))]
    wires += [("GROUND", "met5", (0, 60_000, 99_000, 62_000))]
    rules = PowerRules(ef.read_technology("sky130"), CORE, wires)
    module = ram((10, 20), "met4", (1, 0, 2, 20), (4, 0, 5, 20))
    assert rules.spans(module, "N")[1].tolist() == [[42_000, 50_000]]


def test_a_fixed_macro_that_is_not_fed_is_named(tmp_path):
    module = replace(ram((30, 20), "met4", (1, 0, 2.6, 20), (4, 0, 5.6, 20)), at=(10, 15))
    plan = ef.plan(ef.Design(modules={"ram": module}, outline=(90, 90)), "sky130", effort="paper")
    with pytest.warns(ef.FloorplanWarning, match="crosses VSS of ram"):
        ef.export_flow(plan, "orfs", tmp_path)


def test_a_macro_that_no_place_feeds_is_free():
    rules = PowerRules(ef.read_technology("sky130"), CORE)
    assert rules.spans(ram((9, 9), "met4", (1, 1, 2, 2), (4, 1, 5, 2)), "N") == (None, None)


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ("{straps: [{layer: met9, width: 1, pitch: 9}]}", "no routing layer called 'met9'"),
        ("{straps: [{layer: met4, width: 5, pitch: 9}]}", "less than a pair"),
        ("{macros: [{masters: '*ram'}]}", "no regular expression"),
    ],
)
def test_a_faulty_grid_is_refused(tmp_path, grid, words):
    (tmp_path / "t.yaml").write_text(f"extends: sky130\npower_grid: {grid}\n")
    with pytest.raises(ef.InputError, match=words):
        ef.read_technology(tmp_path / "t.yaml")


@pytest.mark.parametrize(
    ("tech", "module"),
    [
        ("asap7", ram((3, 10), "M4", (0.1, 1, 2, 1.1), (0.1, 2, 2, 2.1))),
        ("nangate45", ram((40, 24), "metal4", (5, 1, 5.3, 23), (7, 1, 7.3, 23))),
        ("sky130", ram((30, 20), "met4", (1, 0, 2.6, 20), (4, 2, 5.6, 20))),
        ("ihp-sg13g2", ram((50, 60), "Metal4", (1, 0, 3, 60), (5, 10, 7, 60))),
    ],
)
def test_the_checker_refuses_where_the_planner_does_not_go(tech, module):
    """The two are written apart. Only a strap that grazes a pin is the planner's alone."""
    tech, rng = ef.read_technology(tech), np.random.default_rng(0)
    design = ef.Design(modules={"ram": module}, core_margin=3)
    die = (200 * tech.dbu_per_um,) * 2
    rules, outcomes = PowerRules.of(design, tech, die), []
    for orientation in rng.choice(module.orientations, 60).tolist():
        x, y = (rng.integers(10, 130, 2) * tech.dbu_per_um + 5 * rng.integers(100, size=2)).tolist()
        size = module.size[:: -1 if orientation in QUARTER_TURNED else 1]
        w, h = (round(tech.dbu(side)) for side in size)
        ring = [(x, y), (x + w, y), (x + w, y + h), (x, y + h)]
        modules = Polygons.of({"ram": ring}, {"ram": orientation})
        plan = Plan(design=design, tech=tech, grid=False, die=die, modules=modules)
        spans = zip(rules.spans(module, orientation), (x, y), strict=True)
        is_allowed = all(some is None or holds(some, at) for some, at in spans)
        outcomes.append((is_allowed, "unfed" in {v.code for v in check_plan(plan).violations}))
    assert (True, True) not in outcomes and (True, False) in outcomes
    assert outcomes.count((False, True)) > outcomes.count((False, False))
