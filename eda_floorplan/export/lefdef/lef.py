"""LEF abstracts: a master's bounding box, its true outline, its pins and its obstructions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, groupby

from eda_floorplan.export.lefdef.def_text import PREAMBLE, USES, keyword
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.blocks.abstracts import Abstract, PadMetal, abstract_of
from eda_floorplan.physical.blocks.cores import Core
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import def_word
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.physical.pins.pin import Shape
from eda_floorplan.physical.pins.wires import cells_of
from eda_floorplan.physical.units import microns

OVERLAP = "OVERLAP"
"""The layer that is defined for a PDK that has none of type OVERLAP."""
_DIRECTIONS = ("INPUT", "OUTPUT", "INOUT", "FEEDTHRU", "OUTPUT TRISTATE")


def placeholders(floor: Floor, blocks: Iterable[Block]) -> str:
    """Abstracts that stand in for those of some hard modules that have no LEF file."""
    cells, pads = cells_of(floor), PadMetal(chain(*place_pads(floor).values()))
    wanted = dict.fromkeys(cells[block.name] for block in blocks if not block.module.lef)
    return library([abstract_of(c, floor.tech, Core([], [], []), pads) for c in wanted], floor.tech)


def library(abstracts: Sequence[Abstract], tech: Technology) -> str:
    lines = [*PREAMBLE, "", "UNITS", f"  DATABASE MICRONS {tech.dbu_per_um} ;", "END UNITS", ""]
    if tech.overlap_layer is None and any(map(_has_outline, abstracts)):
        lines += [f"LAYER {OVERLAP}", "  TYPE OVERLAP ;", f"END {OVERLAP}", ""]
    um = cache(partial(microns, tech=tech))
    for abstract in abstracts:
        lines += _macro(abstract, tech, um)
    return "\n".join([*lines, "END LIBRARY\n"])


def _has_outline(abstract: Abstract) -> bool:
    return len(abstract.ring) > 4 or not abstract.turns


def _macro(abstract: Abstract, tech: Technology, um: Callable[[int], str]) -> Iterator[str]:
    width, height = map(um, geometry.bounds(abstract.ring)[2:])
    yield f"MACRO {abstract.name}"
    yield "  CLASS BLOCK ;"
    yield "  ORIGIN 0 0 ;"
    yield f"  SIZE {width} BY {height} ;"
    yield f"  SYMMETRY X Y{' R90' * abstract.turns} ;"
    for pin in abstract.pins:
        name = def_word(pin.name, "pin")
        if pin.layer and not pin.more:
            x0, y0, x1, y1 = pin.box
            metal = f"{_layer(pin.layer)}        RECT {um(x0)} {um(y0)} {um(x1)} {um(y1)} ;\n"
        else:
            metal = "".join(f"{line}\n" for line in _rects(pin.shapes, um, "      "))
        direction, use = pin.direction or "INOUT", pin.use
        if direction not in _DIRECTIONS or use not in USES:
            direction = keyword(direction, _DIRECTIONS, f"direction of {name}")
            use = keyword(use, USES, f"use of {name}")
        yield (
            f"  PIN {name}\n    DIRECTION {direction} ;\n"
            f"    USE {use if use in USES[:5] else 'SIGNAL'} ;\n"
            f"    PORT\n{metal}    END\n  END {name}"
        )
    parts = geometry.rectangles(abstract.ring) if _has_outline(abstract) else []
    outline = [Shape(tech.overlap_layer or OVERLAP, box) for box in parts]
    if shapes := [*outline, *abstract.obstructions]:
        yield from ("  OBS", *_rects(shapes, um, "    "), "  END")
    yield f"END {abstract.name}\n"


@cache
def _layer(name: str) -> str:
    return f"      LAYER {def_word(name, 'layer')} ;\n"


def _rects(shapes: Iterable[Shape], um: Callable[[int], str], indent: str) -> Iterator[str]:
    for layer, some in groupby(shapes, lambda shape: shape.layer):
        yield f"{indent}LAYER {def_word(layer, 'layer')} ;"
        for _, (x0, y0, x1, y1) in some:
            yield f"{indent}  RECT {um(x0)} {um(y0)} {um(x1)} {um(y1)} ;"
