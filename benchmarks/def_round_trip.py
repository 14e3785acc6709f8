"""Does a DEF in which all is fixed come back as it was?

Run: python benchmarks/def_round_trip.py OPENROAD_SOURCE [--largest BYTES]

It takes each DEF that a Tcl test of OpenROAD reads, with that test's LEF files. What is PLACED is
made FIXED first. A file with nothing left to place must come back character for character. Of any
other, KLayout must find the same shapes and components, but for those that had no place.
"""

import argparse
import re
import tempfile
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import klayout.db as db

import eda_floorplan as ef
from eda_floorplan.readers.libraries import lef
from eda_floorplan.readers.text.files import read_text

TECHNOLOGIES = {"nangate45": "nangate45", "sky130hd": "sky130", "asap7": "asap7"}


def inputs(source, largest):
    """Each DEF once, with its LEF files."""
    found = {}
    for script in sorted(source.glob("src/*/test/*.tcl")):
        text = script.read_text(errors="replace")
        lefs, defs = (
            [
                script.parent / name
                for name in re.findall(rf'^read_{kind} "?([\w./-]+)"?$', text, re.M)
            ]
            for kind in ("lef", "def")
        )
        if lefs and len(defs) == 1 and all(path.is_file() for path in (*lefs, *defs)):
            found.setdefault(defs[0].resolve(), [path.resolve() for path in lefs])
    return {path: lefs for path, lefs in found.items() if path.stat().st_size <= largest}


def contents(path, lefs):
    """The top cell's shapes and instances, as KLayout reads them."""
    options, layout = db.LoadLayoutOptions(), db.Layout()
    config = options.lefdef_config
    config.lef_files, config.read_lef_with_def, config.dbu = list(map(str, lefs)), False, 0.00025
    config.macro_resolution_mode, config.instance_property_name = 1, "name"
    options.lefdef_config = config
    layout.read(str(path), options)
    top = layout.cell(re.search(r"^\s*DESIGN\s+(\S+)", path.read_text(), re.M)[1])
    found = {(i.property("name"), i.cell.name, str(i.trans)) for i in top.each_inst()}
    layers = zip(layout.layer_indexes(), layout.layer_infos(), strict=True)
    return found | {(info.name, str(shape)) for k, info in layers for shape in top.shapes(k).each()}


def outcome(path, lefs, folder):
    before, after = folder / "in.def", folder / "out.def"
    before.write_text(re.sub(r"\+(\s+)PLACED", r"+\1FIXED", read_text(path)))
    tech = next((t for word, t in TECHNOLOGIES.items() if word in str(lefs).lower()), "generic")
    try:
        design = ef.read_design(before, lef=lefs)
        ef.write(ef.plan(design, tech, effort="paper", jobs=1), after)
    except (ef.InputError, ef.NoPlanError) as error:
        return "refused", str(error).replace(str(before), "")
    if before.read_text() == after.read_text():
        return "the same text", ""
    if is_all_fixed(design):
        return "CHANGED", "although all was fixed"
    lost = contents(before, lefs) - contents(after, lefs) - {("OUTLINE", "box (0,0;0,0)")}
    if any(pad.at is None for pad in design.pad_specs.values()):
        # KLayout draws a pin that has no place at the origin.
        lost = {each for each in lost if not str(each[0]).endswith((".PIN", ".LABEL"))}
    return ("CHANGED", str(sorted(lost, key=str)[:2])) if lost else ("only gained places", "")


def is_all_fixed(design):
    netlist, pads = design.netlist, design.pad_specs.values()
    loose = netlist.is_free | netlist.has_role("pad")
    unplaced = set(loose.nonzero()[0].tolist()) - netlist.fixed.keys()
    modules = all(module.fixed for module in design.modules.values())
    return design.die and modules and not unplaced and all(pad.at for pad in pads)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("--largest", type=int, default=1_000_000)
    parser.add_argument("--only", default="", help="a regular expression for the paths")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    lef.read_lef = cache(lef.read_lef)
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for path, lefs in inputs(arguments.source, arguments.largest).items():
            if re.search(arguments.only, str(path)):
                result, reason = outcome(path, lefs, Path(folder))
                counts[result] += 1
                if result != "the same text":
                    print(path.relative_to(arguments.source), result, reason[:200], flush=True)
    print(*(f"{count} {result}" for result, count in counts.items()), sep="\n")


if __name__ == "__main__":
    main()
