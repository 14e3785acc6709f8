"""What the tests read back from written files."""

import re
import runpy
from types import SimpleNamespace

import klayout.db as db

import eda_floorplan as ef
from eda_floorplan.export.pins import checked_levels
from eda_floorplan.physical.pins.levels import wired
from tests.flows.chips import FLOWS, section

STRAPS = {
    "size": [40, 60],
    "pins": [
        {"name": "d", "layer": "met3", "rect": [0, 1, 0.8, 1.3]},
        {"name": "VSS", "layer": "met3", "rect": [0.2, 25, 39, 35], "use": "GROUND"},
    ],
}
"""A macro with a supply strap across its middle."""


def def_pins(path):
    """Each pin's layer and box."""
    found = {}
    for name, item in section(path.read_text(), "PINS").items():
        layer, *box = re.search(r"LAYER (\S+) \( (\S+) (\S+) \) \( (\S+) (\S+) \)", item).groups()
        x, y = re.search(r"FIXED \( (\S+) (\S+) \) N", item).groups()
        found[name] = layer, db.Box(*map(int, box)).moved(int(x), int(y))
    return found


def lef_macros(path, dbu_per_um):
    """For each macro, the metal of each pin and of "OBS", by layer."""
    macros = {}
    for keyword, *words in filter(None, map(str.split, path.read_text().splitlines())):
        if keyword == "MACRO":
            macro = macros[words[0]] = {}
        elif keyword in ("PIN", "OBS"):
            owner = macro[words[0] if words else keyword] = {}
        elif keyword == "LAYER" and macros:
            metal = owner.setdefault(words[0], db.Region())
        elif keyword == "RECT":
            metal.insert(db.Box(*(round(float(word) * dbu_per_um) for word in words[:4])))
    return macros


def wire(floor):
    """A level's pins as they lie in the die, by module; its nets; its pads; and its wiring."""
    netlist = checked_levels(floor).netlist
    pins = {
        name: [pin.to_die(floor.blocks[name].frame) for pin in cell.pins.values()]
        for name, cell in netlist.cells.items()
    }
    return SimpleNamespace(pins=pins, nets=netlist.nets, pads=netlist.pads, wiring=netlist.wiring)


def extracted(plan, folder):
    """Export a plan, and have KLayout find its wires: how many, the open and the shorted ones."""
    plan = plan if plan.wiring else wired(plan)
    ef.export_flow(plan, "blocks", folder)
    return compare(plan, folder)


def compare(plan, folder):
    return runpy.run_path(str(FLOWS / "blocks/extract.py"))["compare"](plan, folder)
