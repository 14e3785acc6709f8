"""A layout that nobody has edited gives its plan back, and one with a short does not pass."""

import pytest

import eda_floorplan as ef

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

PADS = [f"p{k}" for k in range(60)]
PIN = {"name": "d", "layer": "met3", "rect": [0, 9.37, 1, 9.67]}
RAM = {"size": [23, 19.04], "pins": [PIN], "halo": [1, 2, 3, 4]}
DESIGN = ef.Design(
    outline=[110, 100],
    modules={"a": {"area": 3000}, "b": {"area": 3000}, "ram": RAM, "rom": RAM},
    pads=dict.fromkeys([*PADS, "bus"], "any"),
    nets=[
        *([pad, "a"] for pad in PADS),
        {"pins": ["bus", "b"], "bits": 6},
        {"pins": ["ram", "rom"], "ports": {"ram": ["d"], "rom": ["d"]}, "weight": 50},
    ],
)


def same(a, b):
    def lying(plan):
        return {k: (set(m.polygon), m.orientation) for k, m in plan.modules.items()}

    insides = a.inner.keys() == b.inner.keys() and all(
        same(a.inner[k], b.inner[k]) for k in a.inner
    )
    return insides and (lying(a), a.pads, a.die) == (lying(b), b.pads, b.die)


@pytest.fixture(scope="module", params=["sky130", "generic"])
def plan(request):
    return ef.plan(DESIGN, request.param, jobs=1)


@pytest.mark.parametrize("name", ["chip.gds", "chip.oas", "chip.def"])
def test_pins_halos_and_mirroring_come_back(plan, tmp_path, name):
    assert set(plan.modules.orientations.values()) - {"N"}
    ef.write(plan, tmp_path / name, tmp_path / "first.def")
    again = ef.inspect(tmp_path / name, tech=plan.tech, against=DESIGN).to_plan()
    assert same(again, plan)
    ef.write(again, tmp_path / "second.def")
    assert (tmp_path / "second.def").read_text() == (tmp_path / "first.def").read_text()
    assert same(ef.plan(DESIGN, plan.tech, start=tmp_path / name), plan)


def test_the_inside_of_a_block_comes_back_and_is_checked(tmp_path):
    core = ef.Design(modules={"alu": {"area": 300}, "rf": {"size": [10, 8]}})
    design = ef.Design(modules={"core": {"design": core}, "io": {"area": 200}})
    plan = ef.plan(design, jobs=1)
    ef.write(plan, tmp_path / "chip.gds")
    assert same(ef.inspect(tmp_path / "chip.gds", against=design).to_plan(), plan)
    ef.write(plan, tmp_path / "flat.def")
    assert set(ef.inspect(tmp_path / "flat.def", against=plan).modules) >= {"core/rf", "io"}
    assert all(ef.inspect(tmp_path / "flat.def", against=each).ok for each in (plan, design))
    layout = ef.to_klayout(plan)
    alu, rf = sorted(layout.cell("core").each_inst(), key=lambda placed: placed.cell.name)
    rf.transform(type(rf.trans)(alu.bbox().center() - rf.bbox().center()))
    layout.write(str(tmp_path / "edited.gds"))
    report = ef.inspect(tmp_path / "edited.gds", against=design)
    assert any("In core: alu and rf overlap" in each.message for each in report.violations)
    assert ef.plan(design, start=tmp_path / "edited.gds", jobs=1).inner.keys() == {"core"}


LEF = """MACRO ram
  CLASS BLOCK ; SIZE 60 BY 40 ;
  PIN d PORT LAYER met3 ; RECT 0 20 1 20.3 ; END END d
  PIN VSS USE GROUND ; PORT LAYER met3 ; RECT 0 5 60 6 ; END END VSS
  OBS LAYER met3 ; RECT 0 30 60 40 ; END
END ram
"""


@pytest.mark.parametrize(
    ("pin", "y", "nets", "touched"),
    [
        ("din", 34500, "", "pin VSS of u"),
        ("din", 5000, "", "obstruction of u"),
        ("din", 19900, "NETS 1 ; - other ( u d ) ; END NETS", "pin d of u"),
        ("din", 19900, "NETS 1 ; - din ( PIN din ) ( u d ) ; END NETS", None),
        ("VSS", 34500, "", None),
        ("din", 25000, "", None),
    ],
)
def test_a_pin_on_a_macro_s_metal_is_a_short(tmp_path, pin, y, nets, touched):
    (tmp_path / "ram.lef").write_text(LEF)
    (tmp_path / "top.def").write_text(
        "DESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( 90000 90000 ) ;\n"
        "COMPONENTS 1 ; - u ram + FIXED ( 0 0 ) FS ; END COMPONENTS\n"
        f"PINS 1 ; - {pin} + NET {pin} + LAYER met3 ( 0 -150 ) ( 800 150 ) + FIXED ( 0 {y} ) N ;\n"
        f"END PINS\n{nets}\nEND DESIGN\n"
    )
    found = [
        (v.code, v.message.split(" on ")[0]) for v in ef.inspect(tmp_path / "top.def").violations
    ]
    assert found == [("short", f"The pin {pin} touches the {touched}")] * bool(touched)
