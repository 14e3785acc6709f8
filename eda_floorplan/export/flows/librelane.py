"""The files for LibreLane. A running flow cannot change its configuration, so they come first."""

from __future__ import annotations

import json
import re
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from eda_floorplan.export.files import Content
from eda_floorplan.export.lefdef import def_text
from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.export.lefdef.lef import placeholders
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.regions import difference
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.patterns import Namespace, unescaped
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import legal_file
from eda_floorplan.physical.rows import extent
from eda_floorplan.physical.units import outward

_LEVEL = re.compile(r"(?<!\\)/")
_POWER_HALO = 10
"""LibreLane's own, in µm. Its power grid fails if that reaches a row."""
_MACRO_GRID = 5
"""Database units to which LibreLane rounds a macro's location, whatever the PDK."""


def librelane_files(plan: Plan, folder: Path) -> dict[Path, Content]:
    """The configuration fragment, the files that it names, and the whole floorplan as DEF.

    The fragment's paths are absolute: LibreLane resolves others from the design's folder.
    """
    flat = FlatDesign(plan)
    floor = flat.floor
    files: dict[Path, Content] = {folder / "top.def": flat.text()}
    config = _floor_settings(flat)
    if plan.pads and plan.tech.routing:
        files[folder / "pins.def"] = _pins_def(flat)
        config["FP_DEF_TEMPLATE"] = str((folder / "pins.def").absolute())
    config["MACROS"], placeholders = _macros(floor, folder / "macros")
    return {folder / "librelane.json": json.dumps(config, indent=2) + "\n", **files, **placeholders}


def macro_placement(floor: Floor, block: Block) -> tuple[str, dict[str, Any]]:
    """A hard module as an entry of a macro's `instances`. LibreLane escapes the name itself.

    It connects a macro's power by the name that flattening gives, in which a dot joins the levels.
    """
    name = unescaped(_LEVEL.sub(".", block.instance))
    location = in_microns(floor, block.frame.box)[:2]
    return name, {"location": location, "orientation": block.frame.orientation}


def is_below_top(block: Block) -> bool:
    return bool(_LEVEL.search(block.instance))


def in_microns(floor: Floor, box: Box) -> list[float]:
    return list(map(floor.tech.um, geometry.moved(box, floor.origin)))


def _floor_settings(flat: FlatDesign) -> dict[str, Any]:
    floor, design = flat.floor, flat.floor.design
    core = extent(flat.rows, floor.tech.placement_dbu[1]) if design.rows else floor.core
    config: dict[str, Any] = {
        "FP_SIZING": "absolute",
        "DIE_AREA": in_microns(floor, floor.die),
        "CORE_AREA": in_microns(floor, core),
    }
    obstructions = list(floor.keepouts)
    if len(floor.outline) > 4:
        warn("LibreLane's die is a rectangle. What the outline lacks of it is only kept free.")
        inside = (box for ring in floor.core_rings for box in geometry.rectangles(ring))
        obstructions += difference([core], inside)
    if design.cells:
        warn("LibreLane takes no fixed cells from the design. They are in top.def alone.")
    for blockage in design.blockages:
        box = outward(blockage.rect, floor.tech)
        if carrier := floor.blocks.get(blockage.module or ""):
            box = carrier.frame.box_to_die(box)
        if blockage.blocks_wires:
            config.setdefault("ROUTING_OBSTRUCTIONS", []).append(
                [blockage.layer, *in_microns(floor, box)]
            )
        elif {"SOFT", "PARTIAL"}.intersection(blockage.options):
            config.setdefault("PL_SOFT_OBSTRUCTIONS", []).append(in_microns(floor, box))
        elif blockage.layer is None:
            obstructions.append(box)
    if floor.hard:
        # LibreLane has one halo for all macros. What is wider becomes an obstruction.
        sides = [floor.clearance(block) for block in floor.hard]
        x, y = (min(side for halo in sides for side in halo[axis::2]) for axis in (0, 1))
        for way, halo in (("HORIZONTAL", floor.tech.um(x)), ("VERTICAL", floor.tech.um(y))):
            config[f"FP_MACRO_{way}_HALO"] = halo
            config[f"PDN_{way}_HALO"] = min(halo, _POWER_HALO)
        halos = zip(floor.halos, sides, strict=True)
        wider = (box for box, halo in halos if tuple(halo) != (x, y, x, y))
        obstructions += geometry.within(wider, floor.die)
    if obstructions:
        config["FP_OBSTRUCTIONS"] = [in_microns(floor, box) for box in obstructions]
    if any(map(is_below_top, floor.hard)):
        config["SYNTH_HIERARCHY_MODE"] = "deferred_flatten"
    return config


def _macros(floor: Floor, folder: Path) -> tuple[dict[str, Any], dict[Path, Content]]:
    """LibreLane wants a LEF and a GDS for each macro. What the design lacks is an outline."""
    masters: dict[str, list[Block]] = {}
    for block in floor.hard:
        masters.setdefault(unescaped(block.master), []).append(block)
    stems = Namespace(fold=str.casefold).assign(list(masters), legal_file)
    macros: dict[str, Any] = {}
    files: dict[Path, Content] = {}
    for (master, blocks), stem in zip(masters.items(), stems, strict=True):
        first = blocks[0]
        lef_file = next((Path(b.module.lef) for b in blocks if b.module.lef), None)
        gds_file = next((Path(b.module.gds) for b in blocks if b.module.gds), None)
        if lef_file is None:
            lef_file = folder / f"{stem}.lef"
            files[lef_file] = placeholders(floor, [first])
        if gds_file is None:
            gds_file = folder / f"{stem}.gds"
            files[gds_file] = partial(_write_outline, floor, first)
        macros[master] = {
            "gds": [str(gds_file.absolute())],
            "lef": [str(lef_file.absolute())],
            "instances": dict(macro_placement(floor, block) for block in blocks),
        }
    if files:
        warn(
            "LibreLane needs a LEF and a GDS for each macro, so these are placeholders that hold "
            f"only an outline: {listing(map(str, files))}. Give the modules their 'lef' and 'gds'."
        )
    if moved := [b.name for b in floor.hard if any(v % _MACRO_GRID for v in b.frame.box[:2])]:
        warn(f"LibreLane rounds to {_MACRO_GRID} database units, and so moves {listing(moved)}.")
    return macros, files


def _pins_def(flat: FlatDesign) -> str:
    """A template is read with no netlist and no macro LEF, so it holds nothing but the pins."""
    return def_text.document(flat.floor.top, flat.floor.tech, flat.floor.def_outline, flat.pins)


def _write_outline(floor: Floor, block: Block, path: Path) -> None:
    import gdstk

    tech, name, (width, height) = floor.tech, unescaped(block.master), block.frame.size
    library = gdstk.Library(name, precision=1e-6 / tech.dbu_per_um)
    outline = gdstk.rectangle((0, 0), (tech.um(width), tech.um(height)), *tech.layers.module)
    library.new_cell(name).add(outline)
    library.write_gds(path, timestamp=datetime(2000, 1, 1))
