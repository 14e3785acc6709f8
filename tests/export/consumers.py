"""Other people's readers, which judge what is written."""

import json
import subprocess
import sys

import klayout.db as db

PDKS = {
    "sky130": ["sky130_fd_sc_hd.tlef"],
    "ihp-sg13g2": ["sg13g2_tech.lef", "sg13g2_stdcell.lef"],
    "gf180mcu": ["gf180mcu_5LM_1TM_9K_9t_tech.lef"],
    "asap7": ["asap7_tech_1x_201209.lef"],
}
SRAM = "RM_IHPSG13_1P_256x48_c2_bm_bist"


def pdk_lefs(data, tech):
    return [data / "lef" / name for name in PDKS[tech]]


def read_layout(path):
    layout = db.Layout()
    layout.read(str(path))
    return layout


def read_def(path, lefs, dbu_per_um):
    """KLayout's LEF/DEF reader. Its warnings go to the process's output, for `capfd`."""
    options = db.LoadLayoutOptions()
    config = options.lefdef_config
    config.lef_files = list(map(str, lefs))
    config.read_lef_with_def = False
    config.macro_resolution_mode = 1
    config.dbu = 1 / dbu_per_um
    config.instance_property_name = "instance"
    config.pin_property_name = "pin"
    options.lefdef_config = config
    layout = db.Layout()
    layout.read(str(path), options)
    return layout


def layers(layout, name):
    """The indices of the layers with this name, or this number and datatype."""
    infos = zip(layout.layer_indexes(), layout.layer_infos(), strict=True)
    return [i for i, info in infos if name in (info.name, (info.layer, info.datatype))]


def region(layout, cell, name, deep=True):
    found = db.Region()
    for layer in layers(layout, name):
        found.insert(cell.begin_shapes_rec(layer) if deep else cell.shapes(layer))
    return found


def polygon(ring):
    return db.Region(db.Polygon([db.Point(*point) for point in ring]))


def same(a, b):
    return not a.is_empty() and (a ^ b).is_empty()


def placed(layout, top, name):
    """For each cell that the top cell places, its own shapes on a layer."""
    return {
        inst.cell.name: region(layout, inst.cell, name, deep=False).transformed(inst.trans)
        for inst in top.each_inst()
    }


_SI2_DEF = """
import json, os, sys
from lefdef import C_DefReader

def items(owner, what):
    return getattr(owner, f"c_{what}")[: getattr(owner, f"c_num_{what}")]

result, reader = {}, C_DefReader()
for path in sys.argv[2:]:
    d = reader.read(path)
    result[path] = {
        "die": [[d.c_die_area_width[i], d.c_die_area_height[i]] for i in range(d.c_num_points)],
        "components": {c.c_id.decode(): c.c_name.decode() for c in items(d, "components")},
        "pins": {p.c_name.decode(): [p.c_net.decode(), p.c_x, p.c_y] for p in items(d, "pins")},
        "rows": [[r.c_x, r.c_y, r.c_num_x, r.c_step_x] for r in items(d, "rows")],
        "tracks": {
            f"{t.c_layer.decode()} {axis}": [t.c_offset, t.c_num, t.c_step]
            for axis in "xy" for t in items(d, f"tracks_{axis}")
        },
        "nets": {
            n.c_name.decode(): [
                [n.c_instances[i].decode(), n.c_pins[i].decode()] for i in range(n.c_num_pins)
            ]
            for n in items(d, "nets")
        },
    }
with open(sys.argv[1], "w") as file:
    json.dump(result, file)
import ctypes
ctypes.CDLL(None).fflush(None)
os._exit(0)
"""


def si2_defs(folder, paths):
    """Si2's DEF parser, through `lefdef`, in a process of its own. Any message is a failure."""
    out = folder / "si2.json"
    command = [sys.executable, "-c", _SI2_DEF, out, *paths]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    logs = "".join(log.read_text() for log in folder.glob("*.log"))
    assert (done.returncode, done.stdout + done.stderr + logs) == (0, "")
    return list(json.loads(out.read_text()).values())


def si2_macros(path):
    """The macros that Si2's LEF parser finds."""
    import sc_leflib

    library = sc_leflib.parse(str(path))
    assert library is not None
    return library.get("macros", {})
