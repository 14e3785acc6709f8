"""DEF with its LEF, as another tool writes it."""

import gzip

import pytest

import eda_floorplan as ef

LEF = """VERSION 5.8 ;
MACRO ram
  CLASS BLOCK ; FOREIGN ram 0 0 ; ORIGIN 1 1 ; SIZE 10 BY 4 ;
END ram
MACRO corner
  CLASS BLOCK ; SIZE 4 BY 4 ;
  OBS LAYER OVERLAP ; RECT 0 0 4 1 ; RECT 0 0 1 4 ; END
END corner
MACRO inv
  CLASS CORE ; SIZE 1 BY 1 ;
END inv
END LIBRARY
"""
DEF = """# made by hand; "quoted
VERSION 5.8 ;
DESIGN chip ;
UNITS DISTANCE MICRONS 2000 ;
DIEAREA ( 0 0 ) ( 200000 100000 ) ;
REGIONS 1 ;
- cpu\\[1\\] ( 0 0 ) ( 40000 20000 ) ( 0 20000 ) ( 20000 40000 ) + TYPE FENCE ; # an L
END REGIONS
COMPONENTS 4 ;
- u/ram ram + FIXED ( 40000 0 ) E ;
- cpu/cache ram + PLACED ( 0 0 ) N ;
- c corner + PLACED ( 100000 0 ) FS ;
- cpu/i0 inv + PLACED ( 0 30000 ) N ;
END COMPONENTS
PINS 1 ;
- clk + NET clk + LAYER m1 ( -10 -10 ) ( 10 10 ) + FIXED ( 100 60000 ) N ;
END PINS
NETS 1 ;
- clk ( PIN clk ) + ROUTED m1 ( 0 0 ) ( 10 * ) via1 ;
END NETS
GROUPS 1 ;
- g cpu/* + REGION cpu\\[1\\] ;
END GROUPS
END DESIGN
"""
MODULES = {
    "c": ("L", 7, (50, 0, 54, 4)),
    "cpu[1]": ("L", 300, (0, 0, 20, 20)),
    "u/ram": ("I", 40, (20, 0, 24, 10)),
}


@pytest.fixture
def inspect(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "cells.lef").write_text(LEF)

    def run(data=DEF, name="chip.def", **flags):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return ef.inspect(tmp_path / name, **{"lef": tmp_path / "lib" / "cells.lef"} | flags)

    return run


def test_regions_and_macros_are_modules(inspect):
    report = inspect()
    assert (report.top, report.die, report.ok, report.modules) == ("chip", (100, 50), True, MODULES)
    assert report.contacts == [("cpu[1]", "u/ram", 10, 10)]


@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
def test_a_recovered_macro_keeps_its_master_and_is_turned_once(inspect, tmp_path):
    design = inspect(DEF.replace("- c corner + PLACED ( 100000 0 ) FS ;", "")).to_design()
    assert design.modules["u/ram"].size == (10, 4)
    ef.write(ef.plan(design, jobs=1), tmp_path / "new.def")
    text = (tmp_path / "new.def").read_text()
    assert "- u/ram ram + FIXED" in text
    assert inspect(text).modules == {name: MODULES[name] for name in ("cpu[1]", "u/ram")}


def test_as_files_are_saved(inspect):
    assert inspect(DEF.replace("\n", "\r\n").encode("utf-8-sig")).modules == MODULES
    assert inspect(DEF.replace("\n", "\r").encode("utf-16")).modules == MODULES
    assert inspect(gzip.compress(DEF.encode()), "chip.def.gz").modules == MODULES


def test_a_macro_in_a_fence_that_is_not_its_own_overlaps(inspect):
    report = inspect(DEF.replace("cpu/cache", "stray"))
    assert [v.modules for v in report.violations] == [("cpu[1]", "stray")]


def test_orientations_and_pins_reach_the_plan(inspect):
    design = ef.Design(
        modules={"c": {"area": 7}, "cpu[1]": {"area": 300}, "u/ram": {"size": (10, 4)}},
        pads={"clk": "west"},
    )
    plan = inspect(against=design).to_plan()
    assert (plan.modules["u/ram"].orientation, plan.pads) == ("E", {"clk": (0, 30000)})


def test_a_hard_module_is_found_by_its_instance(inspect):
    design = ef.Design(modules={"sram": {"size": (10, 4), "instances": ["u/ram"]}})
    assert inspect(against=design).modules["sram"] == MODULES["u/ram"]


def test_lef_files_beside_it_are_found_and_missing_ones_named(inspect, tmp_path):
    with pytest.raises(ef.InputError, match=r"chip.def:10: .* ram, corner, inv.* --lef"):
        inspect(lef=())
    (tmp_path / "broken.lef").write_text("MACRO x\n")
    (tmp_path / "cells.lef").write_text(LEF)
    assert inspect(lef=()).modules == MODULES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DEF[:400], "truncated"),
        (DEF.replace("END REGIONS", ""), "no END REGIONS"),
        (DEF.replace("( 0 20000 ) ", ""), "chip.def:7"),
        (DEF.replace("( 40000 0 ) E", "( 40000 zero ) E"), "chip.def:10"),
        (DEF.replace("MICRONS 2000", "MICRONS 0"), "chip.def:4"),
        (LEF, "This is LEF"),
    ],
)
def test_faults(inspect, text, words):
    with pytest.raises(ef.InputError, match=words):
        inspect(text)
