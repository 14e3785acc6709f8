"""LEF macros: hard modules, and the standard cells whose areas a netlist adds up."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache
from typing import cast, get_args

from eda_floorplan.model.errors import Fault, InputError, listing, suggestion, warn
from eda_floorplan.model.master import LayerRect, MacroPin, Symmetry
from eda_floorplan.model.module import Module
from eda_floorplan.readers.libraries.lef_shapes import Process, Shape, true_outline
from eda_floorplan.readers.libraries.lef_syntax import Block, parse_lef
from eda_floorplan.readers.libraries.lef_values import pair, size
from eda_floorplan.readers.text.files import FileName, read_text
from eda_floorplan.runtime.collector import without_collector

_NO_PROCESS = Process()


def read_lef(path: FileName) -> Block:
    """Parse a LEF file. A library that many modules name is parsed once."""
    with without_collector():
        return _parse(read_text(path, vendors=True), str(path))


_parse = lru_cache(maxsize=4)(parse_lef)


def read_macro(path: FileName, name: str | None = None, overlap: str | None = None) -> Module:
    """Return a macro as a hard module. A file with one macro needs no `name`.

    `overlap` is the technology's layer of that type, which a macro's own file does not define.
    """
    library = read_lef(path)
    known = macros(library)
    if name is None and len(known) == 1:
        name = next(iter(known))
    if name in known:
        return hard_module(
            known[name], overlap_layers(library) | {overlap or "OVERLAP"}, Process(library)
        )
    if not known:
        message = "This LEF file has no MACRO. Give the macro's own LEF, not the technology's."
    elif name is None:
        message = f"This LEF file has the macros {listing(known)}. Pick one with 'macro: NAME'."
    else:
        hint = suggestion(name, known) or f" It has {listing(known)}."
        message = f"This LEF file has no macro '{name}'.{hint}"
    raise InputError(Fault("unknown-macro", message, str(path)))


def macros(*libraries: Block) -> dict[str, Block]:
    """Of a macro that is defined twice the first counts, as in OpenROAD."""
    found: dict[str, Block] = {}
    ignored = []
    for macro in (macro for library in libraries for macro in library.all("MACRO")):
        first = found.setdefault(macro.name, macro)
        if first is not macro and first.content() != macro.content():
            ignored.append(macro)
    if ignored:
        macro, first = ignored[0], found[ignored[0].name]
        place = f"on line {first.line}" + f" of {first.file}" * (first.file != macro.file)
        others = listing(each.name for each in ignored[1:])
        warn(
            f"{macro.file}:{macro.line}: {macro} is defined in another way {place}, and that "
            "definition is used." + f" The same holds for {others}." * bool(others)
        )
    return found


def overlap_layers(*libraries: Block) -> set[str]:
    """The layers on which obstructions give a macro's true outline."""
    layers = (layer for library in libraries for layer in library.all("LAYER"))
    return {layer.name for layer in layers if layer.options("TYPE") == ["OVERLAP"]}


def is_standard_cell(macro: Block) -> bool:
    """Whether a macro goes into rows. One that gives no class does if it names a site."""
    kind = macro.options("CLASS")
    return kind[0] in ("CORE", "ENDCAP") if kind else macro.first("SITE") is not None


def hard_module(
    macro: Block, overlap: Collection[str] = (), process: Process = _NO_PROCESS
) -> Module:
    """A macro may be turned only if its SYMMETRY has R90. Pins with no shape are left out.

    Its outline is its obstruction on one of the layers `overlap`, or on one of that name. A pin
    that is only a via which the `process` lacks is a terminal: a point, with no metal.
    """
    origin, extent = pair(macro, "ORIGIN") or (0, 0), size(macro)
    pins, terminals = [], {}
    for pin in macro.all("PIN"):
        every = [shape for port in pin.all("PORT") for shape in process.shapes(port, pin, origin)]
        if metal := [shape for shape in every if shape.layer]:
            pins.append(_pin(pin, metal))
        elif every:
            terminals[pin.name] = every[0].ring[0]
    outline, obstructions = [], []
    for shape in (s for block in macro.all("OBS") for s in process.shapes(block, macro, origin)):
        if shape.layer in overlap or shape.layer.upper() == "OVERLAP":
            outline.append(shape.ring)
        elif shape.layer:
            obstructions.append(LayerRect(shape.layer, shape.whole))
    symmetry = [word for word in get_args(Symmetry) if word in macro.options("SYMMETRY")]
    return Module(
        size=extent,
        polygon=true_outline(outline, extent, f"{macro.file}:{macro.line}: {macro}"),
        rotate="R90" in symmetry,
        symmetry=cast(tuple[Symmetry, ...], tuple(symmetry)),
        lef=macro.file,
        macro=macro.name,
        pins=tuple(pins),
        terminals=terminals or None,
        obstructions=tuple(dict.fromkeys(obstructions)),
    )


def _pin(pin: Block, metal: list[Shape]) -> MacroPin:
    first = LayerRect(metal[0].layer, metal[0].box)
    every = dict.fromkeys([first, *(LayerRect(shape.layer, shape.whole) for shape in metal)])
    use = pin.options("USE") or ["SIGNAL"]
    direction = pin.options("DIRECTION") or ["INOUT"]
    return MacroPin(pin.name, first.layer, first.rect, use[0], direction[0], tuple(every)[1:])
