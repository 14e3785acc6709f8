"""Tcl for the hierarchical flow in OpenROAD: loading a level, and its power grid."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from eda_floorplan.export.flows.tcl import beside, word
from eda_floorplan.export.lefdef.lef import OVERLAP
from eda_floorplan.geometry.polygons import floor_to
from eda_floorplan.model.technology import BlockPower, Technology
from eda_floorplan.physical.blocks.abstracts import block_layers
from eda_floorplan.physical.blocks.cores import Core
from eda_floorplan.physical.blocks.power import power_of
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.units import microns

_SUPPLIES = """\
foreach lib [[ord::get_db] getLibs] {{
  foreach master [$lib getMasters] {{
    foreach pin [$master getMTerms] {{
      dict set eda_floorplan_pins [$pin getSigType] [$pin getName] 1
    }}
  }}
}}
foreach {{use net flag}} {{POWER {power} -power GROUND {ground} -ground}} {{
  foreach pin [dict keys [dict get $eda_floorplan_pins $use]] {{
    add_global_connection -net $net -pin_pattern "^[regsub -all {{\\W}} $pin {{\\\\&}}]\\$" $flag
  }}
}}
global_connect
set_voltage_domain -name CORE -power {power} -ground {ground}"""


def masters_tcl(floor: Floor) -> str:
    lines = ["# Source this after the PDK's LEF files. It reads the macros and the blocks."]
    if floor.tech.overlap_layer is None:
        lines += [
            "# OpenROAD takes layers from the first LEF only, and this PDK has none for outlines.",
            f'if {{[[ord::get_db_tech] findLayer {OVERLAP}] eq "NULL"}} {{',
            f"  odb::dbTechLayer_create [ord::get_db_tech] {OVERLAP} OVERLAP",
            "}",
        ]
    levels = () if floor.plan.grid else floor.design.levels
    libraries = dict.fromkeys(module.lef for level in levels for module in level.modules.values())
    lines += [f"read_lef {word(str(Path(lef).absolute()))}" for lef in libraries if lef]
    return "\n".join([*lines, f"read_lef {beside('blocks.lef')}", ""])


def load_tcl(floor: Floor) -> str:
    """It stands alone, for those who copy it."""
    head = "# Source this after the PDK's LEF files, to open the top cell with its blocks."
    return "\n".join(
        [head, *masters_tcl(floor).splitlines()[1:], f"read_def {beside('top.def')}\n"]
    )


def layers_tcl(tech: Technology) -> str | None:
    """From the second layer, as the cells have the first, up to the last that a block takes."""
    if not (layers := [layer.name for layer in block_layers(tech)][1:]):
        return None
    head = "# Source this before a block is routed. The layers above belong to the top cell."
    return f"{head}\nset_routing_layers -signal {word(f'{layers[0]}-{layers[-1]}')}\n"


def block_power_tcl(core: Core, tech: Technology) -> str | None:
    """The grid that a block's abstract promises. Its straps are the block's power pins."""
    power = power_of(tech)
    if power is None or not core.straps:
        return None
    lines = _grid(power, power.layer, "the straps that this block's abstract has as power pins")
    return "\n".join([*lines, *_rails_and_straps(core, power, tech), ""])


def top_power_tcl(floor: Floor, core: Core, masters: Iterable[str]) -> str | None:
    """Straps across all blocks, on the layer above theirs."""
    tech, power = floor.tech, power_of(floor.tech)
    names = [layer.name for layer in tech.routing]
    if power is None or power.layer == names[-1]:
        return None
    layer, step = tech.routing[names.index(power.layer) + 1], 4 * tech.manufacturing_dbu
    width = power.top_width or max(power.width, layer.width)
    least = 2 * round(tech.dbu(width + max(layer.spacing or 0, width))) + step
    lowest = min(block.frame.box[3] - block.frame.box[1] for block in floor.blocks.values())
    pitch = floor_to(max(min(round(tech.dbu(power.pitch)), lowest // 3), least), step)
    lines = _grid(power, layer.name, "a grid that feeds the blocks' power pins from above")
    lines += _rails_and_straps(core, power, tech) if core.straps else []
    lines.append(
        f"add_pdn_stripe -grid grid -layer {word(layer.name)} -width {width:g} "
        f"-pitch {microns(pitch, tech)} -offset {microns(pitch // 4, tech)}"
    )
    layers = f"{{{word(power.layer)} {word(layer.name)}}}"
    lines += [f"add_pdn_connect -grid grid -layers {layers}"] * bool(core.straps)
    if cells := " ".join(word(f"^{re.escape(name)}$") for name in masters):
        lines.append(f"define_pdn_grid -name blocks -macro -cells {{{cells}}} -grid_over_boundary")
        lines.append(f"add_pdn_connect -grid blocks -layers {layers}")
    return "\n".join([*lines, ""])


def _grid(power: BlockPower, pins: str, what: str) -> list[str]:
    return [
        "# Source this in place of the platform's power script, and run pdngen. It defines",
        f"# {what}.",
        _SUPPLIES.format(power=word(power.nets[0]), ground=word(power.nets[1])),
        f"define_pdn_grid -name grid -voltage_domains CORE -pins {word(pins)}",
    ]


def _rails_and_straps(core: Core, power: BlockPower, tech: Technology) -> list[str]:
    """OpenROAD measures from the left end of the rows."""
    x0, x1 = min(row.x0 for row in core.rows), max(row.x1 for row in core.rows)
    nets, layers = (
        dict(zip(("POWER", "GROUND"), power.nets, strict=True)),
        [*power.rails, power.layer],
    )
    width = f" -width {power.rail_width:g}" if power.rail_width else ""
    lines = [f"add_pdn_stripe -grid grid -layer {word(r)}{width} -followpins" for r in power.rails]
    straps = [strap for strap in core.straps if x0 <= strap.x0 and strap.x1 <= x1]
    while straps:
        # Straps of two commands cut each other back, so a close pair is drawn by one.
        (use, low, high), second = straps[0], straps[1:2]
        pair = [s for s in second if s.use != use and s.x0 - high < high - low]
        names = " ".join(word(nets[each.use]) for each in (straps[0], *pair))
        spacing = "".join(f" -spacing {microns(each.x0 - high, tech)}" for each in pair)
        lines.append(
            f"add_pdn_stripe -grid grid -layer {word(power.layer)} -nets {{{names}}} "
            f"-width {microns(high - low, tech)} -offset {microns((low + high) // 2 - x0, tech)}"
            f"{spacing} -pitch {microns(2 * (x1 - x0), tech)}"
        )
        del straps[: 1 + len(pair)]
    pairs = pairwise(layers)
    return lines + [f"add_pdn_connect -grid grid -layers {{{word(a)} {word(b)}}}" for a, b in pairs]
