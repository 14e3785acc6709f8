"""A small chip with I/O cells, in a library like IHP's: bond pads lie outside their cells."""

import eda_floorplan as ef

FILLERS = {"fill10": 10, "fill4": 4, "fill1": 1}
CLOSED = {"corner": "corner", "fillers": list(FILLERS), "bond_pad": "bond"}


def library(upside_down=False):
    def pin(name, layer, x0, y0, x1, y1, use="SIGNAL"):
        y0, y1 = (60 - y1, 60 - y0) if upside_down else (y0, y1)
        port = f"PORT LAYER {layer} ; RECT {x0} {y0} {x1} {y1} ; END"
        return f"PIN {name} USE {use} ; {port} END {name}\n"

    def macro(name, kind, width, height, pins=""):
        head = f"MACRO {name} CLASS {kind} ; SIZE {width} BY {height} ; SYMMETRY X Y R90 ;\n"
        return f"{head}{pins}END {name}\n"

    bond = "PIN pad PORT LAYER met5 ; RECT 0 0 20 20 ; END END pad\n"
    supply = pin("vdd", "met5", 5, 0, 25, 2, "POWER").replace("; END", "; RECT 0 25 30 35 ; END")
    core = "PIN d PORT LAYER met3 ; RECT 0 5 1 5.3 ; END END d\n"
    return "".join(
        [
            macro(
                "io",
                "PAD INOUT",
                30,
                60,
                pin("pad", "met5", 5, 0, 25, 2) + pin("c", "met2", 14, 59, 15, 60),
            ),
            macro("supply", "PAD POWER", 30, 60, supply),
            macro("corner", "ENDCAP BOTTOMLEFT", 60, 60),
            macro("bond", "COVER", 20, 20, bond),
            macro("ram", "BLOCK", 20, 20, core),
            *(macro(name, "PAD SPACER", width, 60) for name, width in FILLERS.items()),
        ]
    )


def chip(folder, signals=6, upside_down=False, **keys):
    """The cells io0, io1, ... with the ports p0, p1, ..., a supply's cell, and a RAM on io0."""
    ports = ", ".join(f"inout p{k}" for k in range(signals))
    cells = "".join(f"wire c{k}; io io{k} (.pad(p{k}), .c(c{k}));\n" for k in range(signals))
    text = f"module chip({ports});\n{cells}supply u_vdd ();\nram u_ram (.d(c0));\nendmodule\n"
    (folder / "chip.v").write_text(text)
    (folder / "io.lef").write_text(library(upside_down))
    return ef.Design(netlist={"file": folder / "chip.v", "lef": folder / "io.lef"}, **keys)


def planned(folder, start=None, **keys):
    return ef.plan(chip(folder, **keys), "sky130", effort="paper", jobs=1, start=start)
