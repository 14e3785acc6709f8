"""Our ring on IHP's real I/O library is the one that OpenROAD's pad commands make."""

import re
import subprocess

import pytest

import eda_floorplan as ef

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

NETLIST = """module chip(inout a, inout b, inout c);
  wire x, y, z;
  sg13g2_IOPadIn ia (.pad(a), .p2c(x));
  sg13g2_IOPadIn ib (.pad(b), .p2c(y));
  sg13g2_nand2_1 g (.A(x), .B(y), .Y(z));
  sg13g2_IOPadOut4mA oc (.pad(c), .c2p(z));
  sg13g2_IOPadVdd vdd ();
  sg13g2_IOPadVss vss ();
  sg13g2_IOPadIOVdd iovdd ();
  sg13g2_IOPadIOVss iovss ();
endmodule
"""
SIDES = {"south": "ib ia", "east": "oc vdd", "north": "vss", "west": "iovss iovdd"}
FILLERS = [f"sg13g2_Filler{size}" for size in (10000, 4000, 2000, 1000, 400, 200)]


def fixed_cells(path):
    components = path.read_text().partition("\nCOMPONENTS")[2].partition("END COMPONENTS")[0]
    return sorted(re.findall(r"- \S+ (\S+)[^;]*?(?:FIXED|COVER) (\( \S+ \S+ \) \w+)", components))


def test_every_cell_lies_where_openroad_puts_it(openroad, tmp_path):
    folder = openroad.flow / "platforms" / "ihp-sg13g2" / "lef"
    names = "sg13g2_tech", "sg13g2_stdcell", "sg13g2_io", "bondpad_70x70"
    lefs = [folder / f"{name}.lef" for name in names]
    (tmp_path / "chip.v").write_text(NETLIST)
    ring = {side: cells.split() for side, cells in SIDES.items()} | {"offset": 140}
    ring |= {"corner": "sg13g2_Corner", "fillers": FILLERS, "bond_pad": "bondpad_70x70"}
    netlist = {"file": tmp_path / "chip.v", "lef": lefs}
    design = ef.Design(netlist=netlist, outline=(950.24, 1000.84), pad_ring=ring)
    ef.write(ef.plan(design, "ihp-sg13g2", effort="paper", jobs=1), tmp_path / "ours.def")
    script = [
        *(f"read_lef {{{lef}}}" for lef in lefs),
        "read_verilog chip.v; link_design chip",
        "initialize_floorplan -die_area {0 0 950.24 1000.84} -core_area {350 350 600 650} \\",
        "  -site CoreSite",
        "make_fake_io_site -name IO -width 1 -height 180",
        "make_fake_io_site -name BEND -width 180 -height 180",
        "make_io_sites -horizontal_site IO -vertical_site IO -corner_site BEND -offset 140",
        *(f"place_pads -row IO_{side.upper()} {cells}" for side, cells in SIDES.items()),
        "place_corners sg13g2_Corner",
        *(f"place_io_fill -row IO_{side.upper()} {' '.join(FILLERS)}" for side in SIDES),
        f"place_bondpad -bond bondpad_70x70 -offset {{5 -70}} {{{' '.join(SIDES.values())}}}",
        "write_def theirs.def",
    ]
    (tmp_path / "ring.tcl").write_text("\n".join(script) + "\n")
    subprocess.run([openroad.program, "-no_splash", "-exit", "ring.tcl"], cwd=tmp_path, check=True)
    ours = fixed_cells(tmp_path / "ours.def")
    assert len(ours) > 30 and ours == fixed_cells(tmp_path / "theirs.def")
