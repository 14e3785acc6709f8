import gzip
import tracemalloc

import pytest

import eda_floorplan as ef
from tests.netlist.chips import CHIP, LEF


def test_fixed_things_stay_and_the_others_move(read):
    design = read("chip.def")
    fixed, placed, unplaced = design.modules.values()
    assert list(design.modules) == ["cpu/ram[0]", "cpu/ram[1]", "odd/name"]
    assert (fixed.at, fixed.orientation, fixed.halo) == ((174.8, 125.12), "FS", (1, 2, 3, 4))
    assert (placed.at, placed.orientation, unplaced.at, unplaced.macro) == (None, None, None, "RAM")
    assert [(cell.name, cell.at) for cell in design.cells] == [("tap", (4.6, 5.44))]
    assert design.spelling == {"odd/name": r"odd\/name"}


def test_the_frame_is_measured_from_the_die(read):
    design = read("chip.def")
    assert (design.outline, design.origin) == ((230, 163.2), (-4.6, -5.44))
    assert design.core_margin == (4.6, 5.44, 4.6, 5.44)
    assert (len(design.rows), design.rows[1].at, design.tracks[0].start) == (56, (4.6, 8.16), 5.78)
    assert design.keepouts == ((96.6, 5.44, 142.6, 32.64),)
    assert [(each.layer, each.spacing) for each in design.blockages] == [("met2", 0.2)]
    assert design.pads == {
        "a[0]": ef.Pad(at=(0.4, 56.1), layer="met3", size=(0.8, 0.3), direction="INPUT"),
        "z": ef.Pad(side="any", direction="OUTPUT", net="n9"),
        "p": ef.Pad(side="any"),
    }


def test_nets_end_on_the_pins_of_macros(read):
    assert {net.pins: net.ports for net in read("chip.def").nets} == {
        ("cpu/ram[0]", "cpu/ram[1]"): {
            "cpu/ram[0]": ("d[0]",),
            "cpu/ram[1]": ("d[1]",),
        },
        ("odd/name", "z"): {"odd/name": ("q[0]",)},
        ("odd/name", "p"): {"odd/name": ("clk",)},
    }


def test_a_fixed_pad_cell_is_a_module_if_it_is_wired(read):
    design = read("t.def", CHIP.replace("io IO ;", "io IO + FIXED ( -4600 0 ) N ;"))
    assert (design.modules["io"].at, design.modules["io"].halo) == ((0, 5.44), 0)
    assert ("io", "odd/name") in [net.pins for net in design.nets]
    assert not read.warnings


def test_an_unknown_statement_is_named(read):
    assert read("t.def", CHIP.replace("ROW r0", "RAW r0")).rows == ()
    assert "t.def:5: 'RAW' begins no statement" in read.warnings


def test_without_units_there_are_a_hundred(read):
    text = CHIP.replace("UNITS DISTANCE MICRONS 1000 ;", "")
    assert read("t.def", text).outline == (2300, 1632)


def test_the_prefix_of_a_flattened_instance_keeps_its_escapes(read):
    assert read("t.def", CHIP.replace("cpu/", r"cpu\/"), depth=1).spelling["cpu/"] == r"cpu\/"


def test_other_dividers_and_brackets(read, tmp_path):
    (tmp_path / "angled.lef").write_text(LEF.replace("[", "<").replace("]", ">"))
    text = 'DIVIDERCHAR "|" ;' + CHIP.replace("cpu/", "cpu|")
    design = read("t.def", text, lef="angled.lef", depth=1)
    assert design.modules["cpu"].instances == ("cpu/*",)
    assert [net.ports for net in design.nets if "z" in net.pins] == [{"odd/name": ("q<0>",)}]


def test_a_region_has_the_members_of_its_groups(read):
    more = """REGIONS 1 ; - r ( 0 0 ) ( 46000 27200 ) + TYPE FENCE ; END REGIONS
    GROUPS 1 ; - ctl cpu/g1 cpu/*2 + REGION r ; END GROUPS END DESIGN"""
    text = CHIP.replace("END DESIGN", more).replace("SOURCE TIMING", "REGION r")
    members = "cpu/g1", "cpu/*2", "cpu/g3"
    assert read("t.def", text).regions == (("r", ((4.6, 5.44, 50.6, 32.64),), "fence", members),)


def test_special_wiring_in_all_its_forms(read):
    wiring = """+ ROUTED met4 1600 + SHAPE RING ( 0 0 800 ) ( * 9000 ) v ( 5000 * )
    NEW met4 0 ( 20000 0 ) v DO 1 BY 3 STEP 0 5440 + RECT met1 ( 0 0 ) ( 10 20 )
    + FIXED + MASK 1 + POLYGON met2 ( 0 0 ) ( 30 0 ) ( 30 40 ) ( 0 40 )"""
    vias = """VIAS 1 ; - v + VIARULE r + CUTSIZE 800 800 + LAYERS met4 via4 met5
    + CUTSPACING 800 800 + ENCLOSURE 100 200 300 400 + ROWCOL 1 2 ; END VIAS COMPONENTS 8"""
    text = CHIP.replace("+ ROUTED met4 1600 ( 1000 0 ) ( * 150000 )", wiring)
    metal = read("t.def", text.replace("COMPONENTS 8", vias)).metal
    moved = {
        (
            each.layer,
            *(round(1000 * v) - by for v, by in zip(each.rect, [4600, 5440] * 2, strict=True)),
        )
        for each in metal
        if each.net == "VDD"
    }
    assert moved == {
        ("met4", -800, -800, 800, 9800),
        ("met5", 0, 8200, 5000, 9800),
        ("met4", -1300, 8400, 1300, 9600),
        ("met5", -1500, 8200, 1500, 9800),
        ("met4", 18700, -600, 21300, 11480),
        ("met5", 18500, -800, 21500, 11680),
        ("met1", 0, 0, 10, 20),
        ("met2", 0, 0, 30, 40),
    }


def test_it_is_the_same_as_a_design_file(read, cli):
    assert cli("convert", "chip.def", "--lef", "lib.lef", "-o", "d.yaml").returncode == 0
    assert read("d.yaml") == read("chip.def")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("g2 NAND", "g2 NAMD", "t.def:12: The master 'NAMD' of cpu/g2 is in no library."),
        ("cpu/g2 A", "cpu/g2 Q", "t.def:31: In the net n1: cpu/g2 is a NAND, which has no pin 'Q'"),
        ("( cpu/g3 A )", "( g4 A )", "t.def:32: In the net n2: There is no component 'g4'."),
        ("PIN p ", "PIN pp ", "t.def:34: In the net p: PINS has no pin 'pp'. Did you mean 'p'?"),
        ("- cpu/g3", "- cpu/g2", "t.def:13: The component cpu/g2 is given twice."),
        ("- p + NET", "- z + NET", "t.def:20: The pin z is given twice."),
        (CHIP[CHIP.index("- n9") :], "", "t.def:32: The file is truncated"),
        ("TRACKS Y", "x ;" * 300_000 + "TRACKS Y", "over 300,000 rows and other statements"),
        ("g2 NAND", "g2 NAND" + " x" * 2_100_000, "t.def:12: This has no ';' within the limit"),
        ("BY 56", "BY 999999999", "t.def:5: Columns of sites make over 100,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_have_a_line_and_a_name(refused, old, new, words):
    assert words in refused("t.def", CHIP.replace(old, new))


def test_a_gzipped_bomb_is_refused_without_being_held(refused, tmp_path):
    piece = gzip.compress(b"- g INV ;\n" * 1_000_000)
    (tmp_path / "t.def.gz").write_bytes(gzip.compress(CHIP[:200].encode()) + piece * 20)
    tracemalloc.start()
    message = refused("t.def.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "100 times the packed size" in message
    assert peak < 20 << 20
