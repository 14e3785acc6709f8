"""Timing by the real OpenSTA, on cells whose delays can be added up by hand."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.timing.sta import time_netlist, with_slacks
from tests.netlist.chips import macro


def table(name, value, slope=0):
    """`value` ns, plus `slope` ns for each pF of load."""
    return f'{name} (load) {{ values ("{value}, {value + slope}"); }}'


def arc(pin, delay, kind="timing_sense : positive_unate", slope=0):
    tables = [table(f"cell_{edge}", delay, slope) for edge in ("rise", "fall")]
    tables += [table(f"{edge}_transition", 0.01, slope) for edge in ("rise", "fall")]
    return f'timing () {{ related_pin : "{pin}"; {kind}; {" ".join(tables)} }}'


SETUP = """timing () { related_pin : "clk"; timing_type : setup_rising;
  rise_constraint (scalar) { values ("0.05"); } fall_constraint (scalar) { values ("0.05"); } }"""
LIBERTY = f"""library (tiny) {{
delay_model : table_lookup; time_unit : "1ns"; capacitive_load_unit (1, pf);
input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
lu_table_template (load) {{ variable_1 : total_output_net_capacitance; index_1 ("0, 1"); }}
type (two) {{ base_type : array; data_type : bit; bit_width : 2; bit_from : 0; bit_to : 1; }}
cell (BUF) {{ area : 1; pin (A) {{ direction : input; capacitance : 0; }}
  pin (Y) {{ direction : output; function : "A"; {arc("A", 0.1, slope=1)} }} }}
cell (RAM) {{ area : 1200; pin (clk) {{ direction : input; clock : true; }}
  bus (d) {{ bus_type : two; direction : input; capacitance : 0; {SETUP} }}
  bus (q) {{ bus_type : two; direction : output;
    {arc("clk", 0.6, "timing_type : rising_edge")} }} }}
}}"""
LEF = macro("BUF", "CORE", (1, 2), "AY") + macro(
    "RAM", "BLOCK", (40, 30), ["clk", "d[0]", "d[1]", "q[0]", "q[1]"]
).replace("PIN q[0]", "PIN q[0] DIRECTION OUTPUT ;")
VERILOG = r"""module two(a, y); input a; output y;
  BUF g(.A(a), .Y(m)); BUF h(.A(m), .Y(y)); endmodule
module top(clk, in, out); input clk; input [0:1] in; output out; wire [0:1] q;
  RAM \bank[0] (.clk(clk), .d(in), .q(q));
  two u(.a(q[1]), .y(out));
endmodule"""
DEF = r"""DESIGN top ; UNITS DISTANCE MICRONS 1000 ;
COMPONENTS 3 ; - bank\[0\] RAM ; - u/g BUF ; - u/h BUF ; END COMPONENTS
PINS 4 ; - clk + NET clk ; - in[0] + NET in[0] ; - in[1] + NET in[1] ; - out + NET out ; END PINS
NETS 6 ; - clk ( PIN clk ) ( bank\[0\] clk ) ; - in[0] ( PIN in[0] ) ( bank\[0\] d[0] ) ;
- in[1] ( PIN in[1] ) ( bank\[0\] d[1] ) ; - q[1] ( bank\[0\] q[1] ) ( u/g A ) ;
- u/m ( u/g Y ) ( u/h A ) ; - out ( u/h Y ) ( PIN out ) ; END NETS END DESIGN"""
SDC = """create_clock -name core -period 1 [get_ports clk]
set_input_delay 0.2 -clock core [get_ports {in[0]}]
set_input_delay -max 0.3 -clock core [get_ports {in[1]}]
set_input_delay -min 0.1 -clock core [get_ports {in[1]}]
set_output_delay 0.4 -clock core [get_ports out]
"""


@pytest.fixture
def read(tmp_path):
    folder = tmp_path / "my {chip} $x"
    folder.mkdir()
    (folder / "a.lib.gz").write_bytes(gzip.compress(LIBERTY.encode()))
    for name, text in {"a.lef": LEF, "a.v": VERILOG, "a.def": DEF}.items():
        (folder / name).write_text(text)

    def run(name="a.v", liberty="a.lib.gz", **texts):
        for key, text in texts.items():
            (folder / f"a.{key}").write_text(text)
        files = {key: folder / f"a.{key}" for key in ("lef", *texts)}
        return ef.read_design(
            folder / name, liberty=[folder / liberty] if liberty else [], **files
        ).netlist

    return run


def by_name(netlist, values):
    return {k: round(v, 3) for k, v in zip(netlist.nets, values, strict=True) if np.isfinite(v)}


@pytest.mark.parametrize("name", ["a.v", "a.def"])
def test_slacks_and_arrivals(read, program, name):
    program("sta")
    netlist = read(name, sdc=SDC)
    timing = time_netlist(netlist)
    assert netlist.cell_pin(netlist.pins_of(netlist.nets.index("in[0]"))[0]).name == "d[0]"
    late = dict.fromkeys(["q[1]", "u/m", "out"], -0.2)
    assert by_name(netlist, timing.slacks) == {"in[0]": 0.75, "in[1]": 0.65, **late}
    assert (timing.wns, timing.tns) == pytest.approx((-0.2, -0.2), abs=1e-3)
    assert timing.unit == 1
    assert timing.clocks == (("core", 1, (netlist.nets.index("clk"),)),)
    arrivals, early = by_name(netlist, timing.arrivals), by_name(netlist, timing.early_arrivals)
    assert [arrivals[net] for net in ("in[1]", "q[1]", "u/m", "out")] == [0.3, 0.6, 0.7, 0.8]
    assert (early["in[1]"], early["out"]) == (0.1, 0.8)


def test_a_long_wire_costs_slack(read, program):
    program("sta")
    netlist = read(sdc=SDC)
    lengths = np.where(np.array(netlist.nets) == "u/m", 500.0, 0)
    tech = replace(ef.read_technology("generic"), wire_resistance=0.01, wire_capacitance=0.2)
    assert time_netlist(netlist, lengths, tech).wns == pytest.approx(-0.3, abs=0.01)
    assert time_netlist(netlist, lengths, replace(tech, wire_resistance=4)).wns < -0.35


def test_an_sdc_gives_criticality(read, program):
    program("sta")
    netlist = with_slacks(read(sdc=SDC))
    critical = [name for name, share in by_name(netlist, netlist.criticality).items() if share]
    assert sorted(critical) == ["out", "q[1]", "u/m"]


@pytest.mark.parametrize(
    ("sdc", "words"), [("create_clok 1", "OpenSTA: .*create_clok"), ("# none", "make no clock")]
)
def test_a_faulty_sdc_is_refused(read, program, sdc, words):
    program("sta")
    with pytest.raises(ef.InputError, match=words):
        time_netlist(read(sdc=sdc))


def test_a_name_that_the_netlist_lacks_is_told(read, program):
    program("sta")
    netlist = read(sdc=SDC + "get_ports gone\n")
    with pytest.warns(ef.FloorplanWarning, match="about the SDC.*gone"):
        time_netlist(netlist)


def test_timing_needs_liberty_and_the_timer(read, monkeypatch):
    with pytest.raises(ef.InputError, match="add --liberty"):
        read(sdc=SDC, liberty=None)
    monkeypatch.setenv("OPENSTA_EXE", "no-such-timer")
    with pytest.raises(ef.InputError, match="needs OpenSTA's program"):
        with_slacks(read(sdc=SDC))


def test_slacks_from_a_file(read):
    text = (
        "# ns\nclock 2 slow\nclock 1 core\npin -0.2 bank\\[0\\]/q[1]\npin 0.05 u/g/Y\npin 0.9 in[0]"
    )
    netlist = read(slacks=text)
    assert by_name(netlist, netlist.slacks) == {"q[1]": -0.2, "u/m": 0.05, "in[0]": 0.9}
    assert {k: v for k, v in by_name(netlist, netlist.criticality).items() if v} == {
        "q[1]": 1,
        "u/m": 0.9,
    }
    assert not read(slacks="clock 1 core\npin 0.5 u/g/Y").criticality.any()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("clock 1 c\npin 0,5 u/g/Y", "slacks:2: Expected 'clock PERIOD NAME'"),
        ("pin 1 u/g/Y", "no clock"),
        ("clock 1 c\npin 1 other/Y", "drive no net of this netlist: other/Y"),
    ],
)
def test_faulty_slacks_are_refused(read, text, words):
    with pytest.raises(ef.InputError, match=words):
        read(slacks=text)
