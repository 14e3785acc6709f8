"""Designs inside modules: planned, checked, stored and exported at every level."""

import json
from dataclasses import replace
from pathlib import Path

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.model.plan import Polygons
from eda_floorplan.nesting.planner import plan_levels
from eda_floorplan.verify.checker import check_plan
from tests.blocks.written import STRAPS, def_pins, extracted, lef_macros
from tests.export import consumers
from tests.flows.chips import section

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

FPU = {
    "modules": {"mul": {"area": 1500}, "add": {"area": 900}},
    "pads": {"op": "any"},
    "nets": [{"pins": ["op", "mul"], "bits": 4}],
}
CORE = {
    "modules": {"ram": STRAPS | {"macro": "RAM"}, "alu": {"area": 3000}, "fpu": {"design": FPU}},
    "pads": {"bus": "any"},
    "contacts": [["alu", "fpu"]],
    "nets": [
        {"pins": ["bus", "alu"], "bits": 8},
        {"name": "op", "pins": ["alu", "fpu"], "bits": 4},
    ],
}
CORES = "c0", "c1"


def planned(design, tech="sky130", **options):
    return ef.plan(design, tech, effort="paper", jobs=1, **options)


@pytest.fixture(scope="module")
def plan():
    modules = {name: {"design": CORE, "master": "core"} for name in CORES}
    design = ef.Design(
        halo=3,
        modules=modules | {"noc": {"area": 6000}},
        contacts=[[name, "noc"] for name in CORES],
        nets=[{"name": f"bus{k}", "pins": [f"c{k}", "noc"], "bits": 8} for k in range(2)],
    )
    return ef.plan(design, "sky130", jobs=1)


def places(plan):
    inner = {name: places(inside) for name, inside in plan.inner.items()}
    return dict(plan.modules), dict(plan.pads), inner


def test_every_level_fills_its_block_and_has_its_pins(plan, tmp_path):
    core = plan.inner["c0"]
    assert plan.inner["c1"] is core and list(core.inner["fpu"].modules) == ["mul", "add"]
    assert 7800 < plan.modules["c0"].area / 1e6 < 1.6 * 7800
    ef.export_flow(plan, "blocks", tmp_path)
    names = {"core", "noc", "ram", "alu", "fpu", "mul", "add"}
    assert {path.stem for path in tmp_path.glob("blocks/*")} == names
    macros = lef_macros(tmp_path / "blocks.lef", 1000)
    for name, inner, port in (("core", core, "bus[4]"), ("fpu", core.inner["fpu"], "op[2]")):
        path = tmp_path / "blocks" / f"{name}.def"
        assert section(path.read_text(), "COMPONENTS").keys() == inner.modules.keys()
        assert consumers.same(macros[name]["OBS"]["OVERLAP"], consumers.polygon(inner.outline))
        layer, shape = def_pins(path)[port]
        assert macros[name][port][layer].bbox() == shape
        assert shape.contains(db.Point(*inner.pads[port[:-3]]))
    x, y = core.modules["alu"].bbox[:2]
    assert (macros["alu"]["VDD"]["met4"].moved(x, y) - macros["core"]["VDD"]["met4"]).is_empty()


def test_the_layout_has_the_hierarchy_and_the_flat_def_the_same_places(plan, tmp_path):
    ef.write(plan, tmp_path / "a.gds", tmp_path / "a.def", tmp_path / "a.svg")
    layout = consumers.read_layout(tmp_path / "a.gds")
    below = {c.name: sorted(i.cell.name for i in c.each_inst()) for c in layout.each_cell()}
    assert (below["top"], below["core"]) == (["core", "core", "noc"], ["alu", "fpu", "ram"])
    drawn = {
        (ram.cell.bbox().transformed(core.trans * ram.trans).p1, (core.trans * ram.trans).rot)
        for core in layout.top_cell().each_inst()
        for ram in core.cell.each_inst()
        if ram.cell.name == "ram"
    }
    text = (tmp_path / "a.def").read_text()
    codes = ["N", "W", "S", "E", "FS", "FW", "FN", "FE"]
    rams = (section(text, "COMPONENTS")[f"{name}/ram"].split() for name in CORES)
    assert {(db.Point(int(w[4]), int(w[5])), codes.index(w[7])) for w in rams} == drawn
    assert section(text, "GROUPS")["c1/fpu/mul"].startswith("c1/fpu/mul/*")
    assert "c1/fpu/mul" in (tmp_path / "a.svg").read_text()
    back = ef.inspect(tmp_path / "a.gds", tech="sky130", against=plan.design).to_plan()
    assert places(back.inner["c1"])[2].keys() == {"fpu"} and not check_plan(back).violations


def test_a_stored_plan_has_every_level_and_is_a_start(plan, tmp_path):
    ef.write(plan, tmp_path / "a.json")
    stored = ef.read_plan(tmp_path / "a.json")
    assert places(stored) == places(plan) == places(planned(plan.design, start=stored))
    data = json.loads((tmp_path / "a.json").read_text())
    del data["inner"]["c0"]["inner"]
    (tmp_path / "a.json").write_text(json.dumps(data))
    with pytest.raises(ef.InputError, match="'fpu' has a design, so 'inner' needs"):
        ef.read_plan(tmp_path / "a.json")


def test_the_checker_looks_into_every_level(plan):
    def faults(core, other=None):
        inner = {"c0": core, "c1": other or core} if core else {}
        return {(v.code, v.message[:14]) for v in check_plan(replace(plan, inner=inner)).violations}

    core, fpu = plan.inner["c0"], plan.inner["c0"].inner["fpu"]
    same = Polygons.of(dict.fromkeys(fpu.modules, fpu.modules["mul"].polygon))
    broken = replace(core, inner={"fpu": replace(fpu, modules=same)})
    assert ("overlap", "In c0: In fpu:") in faults(broken)
    assert {code for code, _ in faults(core, broken)} == {"master"}
    assert {code for code, _ in faults(None)} == {"nested"}
    x0, y0, _, _ = core.modules["ram"].bbox
    assert ("pad", "In c0: Pad bus") in faults(replace(core, pads={"bus": (x0 + 9999, y0 + 9999)}))


def test_the_level_above_asks_for_another_shape():
    inner = {"modules": {"bar": {"size": [90, 10], "rotate": False}, "a": {"area": 900}}}
    design = ef.Design(modules={"x": {"design": inner}, "y": {"area": 2000}})
    tech, asked = ef.read_technology("generic"), []

    def plan_level(level, start):
        if "x" in level.modules:
            asked.append(level.modules["x"])
            if len(asked) == 1:
                upright = replace(asked[0], aspect=(0.2, 0.3), shapes=("I",))
                level = replace(level, modules={**level.modules, "x": upright})
        return planned(level, tech, start=start)

    plan = plan_levels(design, tech, None, plan_level)
    assert len(asked) > 1 and plan.inner["x"].die[0] >= 90000
    assert plan.design is design and not check_plan(plan).violations


def test_a_block_takes_any_aspect_if_the_die_demands_it():
    design = ef.Design(outline=[20, 260], modules={"x": {"design": FPU}, "y": {"area": 2000}})
    assert planned(design, "generic").inner["x"].die[0] <= 20000


def test_a_given_area_or_outline_holds_and_too_little_is_refused():
    def design(inner=FPU, **keys):
        return ef.Design(modules={"x": {"design": inner, **keys}, "y": {"area": 2000}})

    assert 4000 <= planned(design(area=4000), "generic").modules["x"].area / 1e6 < 4200
    assert planned(design(FPU | {"outline": [70, 50]})).inner["x"].die == (70000, 50000)
    with pytest.raises(ef.NoPlanError, match="'x' is given 2,000 µm², but its modules take 2,400"):
        planned(design(area=2000))
    wide = {"modules": {"bar": {"size": [90, 10], "rotate": False}}}
    with pytest.raises(ef.NoPlanError, match=r"'x' does not fit the 50 × 50 µm.*\n.*In 'x'"):
        planned(design(wide, size=[50, 50]))


def test_names_that_two_levels_share_are_two_masters(tmp_path):
    inner = {"modules": {"x": {"area": 900}, "top": {"area": 900}}}
    plan = planned(ef.Design(modules={"x": {"design": inner}, "y": {"design": inner}}))
    ef.export_flow(plan, "blocks", tmp_path)
    ef.write(plan, tmp_path / "a.gds")
    assert len(lef_macros(tmp_path / "blocks.lef", 1000)) == len([*tmp_path.glob("blocks/*")]) == 6
    assert consumers.read_layout(tmp_path / "a.gds").cells() == 7


def test_a_file_that_includes_itself_is_an_error(tmp_path):
    (tmp_path / "a.yaml").write_text("modules: {x: {design: b.yaml}}")
    (tmp_path / "b.yaml").write_text("modules: {y: {design: a.yaml}}")
    with pytest.raises(ef.InputError, match=r"includes itself: b.yaml > a.yaml > b.yaml"):
        ef.read_design(tmp_path / "a.yaml")


def test_the_example_has_four_cores_whose_buses_abut(tmp_path):
    design = ef.read_design(Path(__file__).parents[2] / "examples/quad/quad.yaml")
    plan = ef.plan(design, "sky130", jobs=1)
    assert extracted(plan, tmp_path)[1:] == ([], [])
    ef.write(plan, tmp_path / "a.def")
    assert len({id(inner) for inner in plan.inner.values()}) == 1 and len(plan.inner) == 4
