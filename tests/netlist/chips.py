"""A small library and netlists on it, with sky130's site and layers."""

import random


def macro(name, kind, size, pins, symmetry="X Y"):
    lines = [f"MACRO {name}", f"CLASS {kind} ;", f"SIZE {size[0]} BY {size[1]} ;"]
    lines.append(f"SYMMETRY {symmetry} ;")
    for k, pin in enumerate(pins):
        use = "POWER" if pin == "VDD" else "SIGNAL"
        y = round(0.19 + 1.36 * k, 2) if kind != "CORE" else 0.1
        lines += [f"PIN {pin}", f"USE {use} ;", "PORT", "LAYER met3 ;"]
        lines += [f"RECT 0 {y} 0.4 {round(y + 0.3, 2)} ;", "END", f"END {pin}"]
    return "\n".join([*lines, f"END {name}\n"])


BUSES = [f"{bus}[{k}]" for bus in "dq" for k in range(4)]
LEF = "".join(
    [
        "SITE unithd\nCLASS CORE ;\nSIZE 0.46 BY 2.72 ;\nEND unithd\n",
        macro("INV", "CORE", (1.5, 2), ["A", "Y", "VDD"]),
        macro("NAND", "CORE", (2.5, 2), ["A", "B", "Y", "VDD"]),
        macro("TAP", "CORE WELLTAP", (0.46, 2.72), ["VDD"]),
        macro("RAM", "BLOCK", (40, 30), ["clk", *BUSES, "VDD"]),
        macro("IO", "PAD INOUT", (10, 20), ["PAD", "C"]),
    ]
)

SOC = r"""
`timescale 1ns / 1ps
// a comment with `ifdef and module in it
module stage(din, dout);
  input [1:0] din;
  output [1:0] dout;
  (* src = "stage.v:3 *) ;" *)
  INV g0 (.A(din[0]), .Y(dout[0]));
  INV g1 (.A(din[1]), /* ) ; */ .Y(dout[1]));
endmodule

module core(input clk, input [3:0] d, output [3:0] q);
  wire [3:0] \w;//x ;
  stage lo (.din(d[1:0]), .dout(\w;//x [1:0])), hi (d[3:2], \w;//x [3:2]);
  RAM \bank[0].ram (.clk(clk), .d(\w;//x ), .q(q));
endmodule

module soc(
`ifdef USE_POWER_PINS
  vdd,
`endif
  clk, in, out, \odd[1] );
  input clk;
  input [3:0] in;
  output [0:1] out;
  output \odd[1] ;
  wire [3:0] mid, back;
  core u0 (.clk(clk), .d(in), .q(mid));
  core u1 (.clk(clk), .d({mid[3:1], 1'b0}), .q(back));
  NAND _1_ (.A(back[0]), .B(back[1]), .Y(n));
  assign out = {n, back[3]}, \odd[1] = n;
endmodule
"""

CHIP = r"""VERSION 5.8 ;
DESIGN chip ;
UNITS DISTANCE MICRONS 1000 ;
DIEAREA ( -4600 -5440 ) ( 225400 157760 ) ;
ROW r0 unithd 0 0 N DO 480 BY 56 STEP 460 2720 ;
TRACKS Y 340 DO 230 STEP 680 LAYER met3 ;
COMPONENTS 8 ;
- cpu/ram\[0\] RAM + FIXED ( 170200 119680 ) FS + HALO 1000 2000 3000 4000 ;
- cpu/ram\[1\] RAM + PLACED ( 0 0 ) N ;
- odd\/name RAM + UNPLACED ;
- cpu/g1 INV + PLACED ( 460 0 ) N ;
- cpu/g2 NAND ;
- cpu/g3 INV + SOURCE TIMING ;
- tap TAP + FIXED ( 0 0 ) N ;
- io IO ;
END COMPONENTS
PINS 3 ;
- a[0] + NET a[0] + DIRECTION INPUT
  + LAYER met3 ( -400 -150 ) ( 400 150 ) + FIXED ( -4200 50660 ) N ;
- z + NET n9 + DIRECTION OUTPUT ; - p + NET p ;
END PINS
BLOCKAGES 2 ;
- PLACEMENT RECT ( 92000 0 ) ( 138000 27200 ) ;
- LAYER met2 + SPACING 200 RECT ( 0 0 ) ( 1000 1000 ) ;
END BLOCKAGES
SPECIALNETS 1 ;
- VDD ( * VDD ) + USE POWER + ROUTED met4 1600 ( 1000 0 ) ( * 150000 ) ;
END SPECIALNETS
NETS 6 ;
- a[0] ( PIN a[0] ) ( cpu/g1 A ) + USE SIGNAL + ROUTED met1 ( 0 0 ) ( 100 * ) ;
- n1 ( cpu/g1 Y ) ( cpu/g2 A ) ( cpu/ram\[0\] d[0] ) ( cpu/ram\[1\] d[1] ) ;
- n2 ( cpu/g2 Y ) ( cpu/g3 A ) + USE CLOCK ;
- n9 ( odd\/name q[0] ) ;
- p ( PIN p ) ( io PAD ) ;
- pc ( io C ) ( odd\/name clk ) ;
END NETS
END DESIGN
"""


def connections(design):
    """The ports and pins of each of the netlist's nets."""
    netlist = design.netlist
    found = {name: [] for name in netlist.nets}
    for port, net in zip(netlist.ports, netlist.port_nets, strict=True):
        found[netlist.nets[net]].append(port)
    for pin, (net, instance) in enumerate(
        zip(netlist.pin_nets, netlist.pin_instances, strict=True)
    ):
        found[netlist.nets[net]].append(
            f"{netlist.instances[instance]}.{netlist.cell_pin(pin).name}"
        )
    return {name: sorted(ends) for name, ends in found.items()}


def rings(blocks, gates, divider="/", seed=0):
    """A flat netlist of blocks whose gates, listed in any order, are wired to their neighbours."""
    lines = [
        f"NAND \\{block}{divider}g{k} (.A({block}_{k}), .B({block}_{(k + 3) % gates}), "
        f".Y({block}_{(k + 5) % gates}));"
        for block in blocks
        for k in range(gates)
    ]
    random.Random(seed).shuffle(lines)
    return "\n".join(["module top(a); input a;", *lines, "endmodule"])
