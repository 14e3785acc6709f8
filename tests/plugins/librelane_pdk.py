"""A PDK that is just enough for LibreLane to load a configuration."""

from pathlib import Path
from typing import get_args, get_origin

import eda_floorplan as ef
from tests.readers.eda_samples import CELL_LEF, TECH_LEF


def write_pdk(root, name="sky130A", site="unithd", **more):
    """Every PDK variable that the Classic flow requires gets a value of its type."""
    from librelane.flows import Flow

    folder = Path(root, name, "libs.tech", "librelane")
    (folder / "cells").mkdir(parents=True)
    for file, text in {"tech.lef": TECH_LEF, "cells.lef": CELL_LEF, "empty": ""}.items():
        (folder / file).write_text(text)
    classic = Flow.factory.get("Classic")
    variables = [v for step in classic.Steps for v in step.get_all_config_variables()]
    required = (v for v in variables if v.pdk and v.default is None and not v.optional)
    values = {v.name: _sample(v.type, folder / "empty") for v in required} | {
        "STD_CELL_LIBRARY": "cells",
        "PLACE_SITE": site,
        "TECH_LEFS": f"* {folder / 'tech.lef'}",
        "CELL_LEFS": folder / "cells.lef",
    }
    values |= more
    settings = "".join(f"set ::env({key}) {{{value}}}\n" for key, value in values.items())
    (folder / "config.tcl").write_text(settings)
    (folder / "cells" / "config.tcl").write_text("")


def write_real_pdk(root, openroad):
    """sky130A's settings for the steps up to global routing, on the platform's files."""
    tech, cells = openroad.lefs("sky130")
    lib = openroad.platform("sky130") / "lib" / "sky130_fd_sc_hd__tt_025C_1v80.lib"
    layers = ef.read_technology("sky130").routing
    lines = (
        f"{r.name} {x} {r.offset[i]} {r.pitch[i]}\n"
        for r in layers
        for i, x in ((0, "X"), (1, "Y"))
    )
    root.mkdir()
    (root / "tracks.info").write_text("".join(lines))
    straps = {"WIDTH": 1.6, "SPACING": 1.7, "PITCH": 30, "OFFSET": 10}
    write_pdk(
        root,
        TECH_LEFS=f"* {tech}",
        CELL_LEFS=cells,
        LIB=f"* {lib}",
        FP_TRACKS_INFO=root / "tracks.info",
        VDD_PIN="VPWR",
        GND_PIN="VGND",
        SCL_POWER_PINS="VPWR VPB",
        SCL_GROUND_PINS="VGND VNB",
        SYNTH_TIEHI_CELL="sky130_fd_sc_hd__conb_1/HI",
        SYNTH_TIELO_CELL="sky130_fd_sc_hd__conb_1/LO",
        SYNTH_DRIVING_CELL="sky130_fd_sc_hd__inv_2/Y",
        WELLTAP_CELL="sky130_fd_sc_hd__tapvpwrvgnd_1",
        ENDCAP_CELL="sky130_fd_sc_hd__decap_3",
        FP_TAPCELL_DIST=13,
        IO_PIN_H_LAYER="met3",
        IO_PIN_V_LAYER="met2",
        CTS_ROOT_BUFFER="sky130_fd_sc_hd__clkbuf_16",
        CTS_CLK_BUFFERS="sky130_fd_sc_hd__clkbuf_8",
        GRT_LAYER_ADJUSTMENTS="0.99 0 0 0 0 0",
        MAX_FANOUT_CONSTRAINT=10,
        OUTPUT_CAP_LOAD=33,
        CLOCK_UNCERTAINTY_CONSTRAINT=0.25,
        CLOCK_TRANSITION_CONSTRAINT=0.15,
        RT_MIN_LAYER="met1",
        RT_MAX_LAYER="met5",
        CELL_PAD_EXCLUDE="sky130_fd_sc_hd__tap*",
        GPL_CELL_PADDING=0,
        DPL_CELL_PADDING=0,
        PDN_RAIL_LAYER="met1",
        PDN_RAIL_WIDTH=0.48,
        PDN_RAIL_OFFSET=0,
        PDN_VERTICAL_LAYER="met4",
        PDN_HORIZONTAL_LAYER="met5",
        **{f"PDN_{way}{key}": value for way in "HV" for key, value in straps.items()},
    )


def _sample(kind, file):
    inner = get_args(kind)
    if get_origin(kind) is dict:
        return f"* {_sample(inner[1], file)}"
    if inner:
        return inner[0] if isinstance(inner[0], str) else _sample(inner[0], file)
    return file if kind.__name__ == "Path" else "1"
