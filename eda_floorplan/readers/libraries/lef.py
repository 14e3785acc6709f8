"""LEF macros: hard modules, and the standard cells whose areas a netlist adds up."""

from __future__ import annotations

from functools import lru_cache

from eda_floorplan.model.errors import Fault, InputError, listing, suggestion
from eda_floorplan.model.master import MacroPin
from eda_floorplan.model.module import Module
from eda_floorplan.model.space import Pair, Rect
from eda_floorplan.model.technology import exact
from eda_floorplan.readers.libraries.lef_syntax import Block, Statement, parse_lef
from eda_floorplan.readers.text.files import FileName, read_text, without_collector

_LARGEST = 1e9


def read_lef(path: FileName) -> Block:
    """Parse a LEF file. A library that many modules name is parsed once."""
    with without_collector():
        return _parse(read_text(path), str(path))


_parse = lru_cache(maxsize=4)(parse_lef)


def read_macro(path: FileName, name: str | None = None) -> Module:
    """Return a macro as a hard module. A file with one macro needs no `name`."""
    known = macros(read_lef(path))
    if name is None and len(known) == 1:
        name = next(iter(known))
    if name in known:
        return hard_module(known[name])
    if not known:
        message = "This LEF file has no MACRO. Give the macro's own LEF, not the technology's."
    elif name is None:
        message = f"This LEF file has the macros {listing(known)}. Pick one with 'macro: NAME'."
    else:
        hint = suggestion(name, known) or f" It has {listing(known)}."
        message = f"This LEF file has no macro '{name}'.{hint}"
    raise InputError(Fault("unknown-macro", message, str(path)))


def macros(library: Block) -> dict[str, Block]:
    found: dict[str, Block] = {}
    for macro in library.all("MACRO"):
        first = found.setdefault(macro.name, macro)
        if first is not macro:
            message = f"{macro} is already defined on line {first.line}. Remove one of the two."
            raise macro.error("duplicate-macro", message)
    return found


def is_standard_cell(macro: Block) -> bool:
    """Whether a macro goes into rows. One that gives no class does if it names a site."""
    kind = macro.options("CLASS")
    return kind[0] in ("CORE", "ENDCAP") if kind else macro.first("SITE") is not None


def hard_module(macro: Block) -> Module:
    """A macro may be turned only if its SYMMETRY has R90. Pins with no shape are left out."""
    origin = pair(macro, "ORIGIN") or (0, 0)
    pins = (_pin(pin, origin) for pin in macro.all("PIN"))
    return Module(
        size=size(macro),
        rotate="R90" in macro.options("SYMMETRY"),
        lef=macro.file,
        macro=macro.name,
        pins=tuple(pin for pin in pins if pin is not None),
    )


def size(block: Block) -> Pair:
    """The width and height of a macro or a site."""
    statement = block.first("SIZE")
    if statement is None:
        raise block.error("missing-size", f"{block} has no SIZE. Add 'SIZE width BY height ;'.")
    words = statement.words
    if len(words) != 3 or words[1].upper() != "BY":
        raise _malformed(block, statement, "'SIZE width BY height ;'")
    width, height = (positive(block, statement, word) for word in words[::2])
    return width, height


def pair(block: Block, keyword: str) -> Pair | None:
    """The x and y of a statement such as ORIGIN or PITCH, where one number stands for both."""
    statement = block.first(keyword)
    if statement is None:
        return None
    values = _coordinates(block, statement, statement.words)
    if len(values) not in (1, 2):
        raise _malformed(block, statement, "one or two numbers and a ';'")
    return values[0], values[-1]


def number(block: Block, statement: Statement, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        hint = " LEF has a decimal point, and no comma in a number." if "," in word else ""
        message = f"{statement.keyword} of {block}: '{word[:40]}' is not a number.{hint}"
        raise block.error("bad-number", message, statement.line) from None
    if not abs(value) < _LARGEST:
        message = f"{statement.keyword} of {block}: {word[:40]} is out of range."
        raise block.error("bad-number", message, statement.line)
    return value


def positive(block: Block, statement: Statement, word: str) -> float:
    value = number(block, statement, word)
    if value < 1 / _LARGEST:
        message = f"{statement.keyword} of {block} must be above zero, not {word[:40]}."
        raise block.error("bad-number", message, statement.line)
    return value


def _pin(pin: Block, origin: Pair) -> MacroPin | None:
    for port in pin.all("PORT"):
        layer = None
        for statement in port.statements:
            if statement.keyword == "LAYER" and statement.words:
                layer = statement.words[0]
            elif statement.keyword in ("RECT", "POLYGON") and layer is not None:
                use = pin.options("USE") or ["SIGNAL"]
                direction = pin.options("DIRECTION") or ["INOUT"]
                box = _bounding_box(pin, statement, origin)
                return MacroPin(pin.name, layer, box, use[0], direction[0])
    return None


def _bounding_box(pin: Block, shape: Statement, origin: Pair) -> Rect:
    """The box around a shape, or around the first shape of an array, from the macro's corner."""
    words = [word.upper() for word in shape.words if word.upper() != "ITERATE"]
    if words[:1] == ["MASK"]:
        del words[:2]
    if "DO" in words:
        del words[words.index("DO") :]
    values = _coordinates(pin, shape, tuple(words))
    if len(values) < 4 or len(values) % 2:
        raise _malformed(pin, shape, "pairs of x and y and a ';'")
    x0, y0, x1, y1 = (
        float(exact(end(values[axis::2])) + exact(origin[axis]))
        for end in (min, max)
        for axis in (0, 1)
    )
    return x0, y0, x1, y1


def _coordinates(block: Block, statement: Statement, words: tuple[str, ...]) -> list[float]:
    bare = (word.strip("()") for word in words)
    return [number(block, statement, word) for word in bare if word]


def _malformed(block: Block, statement: Statement, expected: str) -> InputError:
    found = " ".join((statement.keyword, *statement.words[:8]))[:200]
    return block.error("syntax", f"{block} has '{found}'; expected {expected}.", statement.line)
