"""LEF abstracts: a module's bounding box, its true outline and its pins."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from eda_floorplan.export.lefdef.def_text import PREAMBLE
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.plan import Box
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.units import microns

OVERLAP = "OVERLAP"
"""The layer that is defined for a PDK that has none of type OVERLAP."""


def abstracts(floor: Floor, blocks: Iterable[Block], pins: Mapping[str, Sequence[Pin]]) -> str:
    """A library with the masters of these blocks, but for those that have a LEF file already."""
    tech = floor.tech
    masters = {block.master: block for block in blocks if not block.module.lef}
    lines = [*PREAMBLE, "", "UNITS", f"  DATABASE MICRONS {tech.dbu_per_um} ;", "END UNITS", ""]
    if tech.overlap_layer is None and any(not block.module.hard for block in masters.values()):
        lines += [f"LAYER {OVERLAP}", "  TYPE OVERLAP ;", f"END {OVERLAP}", ""]
    for block in masters.values():
        lines += _macro(block, pins[block.name], tech)
    return "\n".join([*lines, "END LIBRARY\n"])


def _macro(block: Block, pins: Sequence[Pin], tech: Technology) -> Iterator[str]:
    def rect(box: Box) -> str:
        return f"RECT {' '.join(microns(v, tech) for v in block.frame.box_to_master(box))} ;"

    width, height = (microns(side, tech) for side in block.frame.size)
    yield f"MACRO {block.master}"
    yield "  CLASS BLOCK ;"
    yield "  ORIGIN 0 0 ;"
    yield f"  SIZE {width} BY {height} ;"
    yield f"  SYMMETRY X Y{' R90' * block.module.hard} ;"
    for pin in pins:
        yield f"  PIN {pin.name}"
        yield f"    DIRECTION {pin.direction or 'INOUT'} ;"
        yield f"    USE {pin.use} ;"
        yield from ("    PORT", f"      LAYER {pin.layer} ;", f"        {rect(pin.box)}", "    END")
        yield f"  END {pin.name}"
    if not block.module.hard:
        yield from ("  OBS", f"    LAYER {tech.overlap_layer or OVERLAP} ;")
        yield from (f"      {rect(box)}" for box in geometry.rectangles(block.ring))
        yield "  END"
    yield f"END {block.master}\n"
