"""A gate-level Verilog netlist, of one file or several."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain

from eda_floorplan.model.errors import listing, suggestion, warn
from eda_floorplan.model.netlist import NetlistSource
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.definitions import Definition, Pinout
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.readers.netlists.linking import Linker
from eda_floorplan.readers.netlists.unfolding import MOST_ITEMS, unfold
from eda_floorplan.readers.netlists.verilog.directives import Macros, Preprocessed
from eda_floorplan.readers.netlists.verilog.parser import InstanceArray, parse_verilog
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.files import input_error, read_text


def read_verilog(source: Source) -> Chip:
    options = source.options
    library = Library(options.lef, options.liberty)
    definitions: dict[str, Definition] = {}
    arrays: dict[str, list[InstanceArray]] = {}
    macros = Macros()
    for path in (source.path, *source.more_paths):
        text = source.text if path is source.path else read_text(path, vendors=True)
        for body, own in parse_verilog(Preprocessed(path, text, macros), source.progress):
            first = definitions.setdefault(body.name, body)
            if not (body.instances or own):
                continue
            if first is not body and body.name in arrays:
                message = f"The module {body.name} is defined twice. Remove one."
                raise body.error("duplicate-name", message, body.position)
            definitions[body.name], arrays[body.name] = body, own
    linker = Linker(definitions, library)
    for name, own in arrays.items():
        for array in own:
            _add_array(definitions[name], array, linker)
    chip = unfold(definitions, _top(definitions, library, source), library, source.progress)
    return chip._replace(source=NetlistSource(included=tuple(macros.included)))


def _add_array(body: Definition, array: InstanceArray, linker: Linker) -> None:
    """Each instance gets all of a bus that is as wide as its port, and its slice of a wider one."""
    count, widths = len(array.indices), []
    for k, bus in enumerate(array.buses):
        pin = array.pins[k] if array.pins else k
        width = linker.width(array.master, pin) or (
            len(bus) if len(bus) % count else len(bus) // count
        )
        if len(bus) not in (width, width * count) and max(bus, default=-1) >= 0:
            message = (
                f"The array {array.name[:200]} of {count:,} instances has {len(bus):,} wires on "
                f"the pin {pin}. It needs {width:,} for all, or {width * count:,}."
            )
            raise body.error("bad-width", message, array.position)
        widths.append(width if len(bus) == width * count else len(bus))
    if count * sum(widths) > MOST_ITEMS:
        message = f"The array {array.name[:200]} has over {MOST_ITEMS:,} pins, which is the limit."
        raise body.error("too-large", message, array.position)
    pinout = Pinout(array.master, array.pins, tuple(widths))
    for k, index in enumerate(array.indices):
        parts = zip(array.buses, widths, strict=True)
        slices = (bus if len(bus) == n else bus[k * n : (k + 1) * n] for bus, n in parts)
        body.add(f"{array.name}[{index}]", pinout, chain.from_iterable(slices), array.position)


def _top(definitions: Mapping[str, Definition], library: Library, source: Source) -> str:
    wanted = source.options.top
    if wanted is not None and wanted in definitions:
        return wanted
    if wanted is not None:
        hint = suggestion(wanted, definitions) or f" It has {listing(definitions) or 'none'}."
        raise input_error(
            "unknown-top", f"The netlist has no module '{wanted}'.{hint}", source.path
        )
    used = {master for body in definitions.values() for master in body.masters}
    roots = [name for name in definitions if name not in used] or list(definitions)[:1]
    roots = [name for name in roots if name not in library] or roots
    roots = [name for name in roots if definitions[name].instances] or roots
    if len(roots) == 1:
        return roots[0]
    if not roots:
        raise input_error("unknown-top", "There is no module.", source.path, 1)
    sizes = {name: _size(definitions, name) for name in roots[:100]}
    largest, second = sorted(sizes, key=sizes.__getitem__, reverse=True)[:2]
    if len(roots) == len(sizes) and sizes[largest] > sizes[second]:
        others = listing(name for name in roots if name != largest)
        warn(f"The top is taken to be {largest}, the largest, and not {others}. See --top.")
        return largest
    for name in roots:
        if fault := definitions[name].fault:
            raise fault
    message = f"The top module could be {listing(roots)}. Pick it with --top."
    raise input_error("unknown-top", message, source.path, 1)


def _size(definitions: Mapping[str, Definition], root: str) -> int:
    """The instances that are written in a module, and in those below it."""
    found = {root}
    for name in (queue := [root]):
        new = {master for master in definitions[name].masters if master in definitions} - found
        found |= new
        queue += new
    return sum(len(definitions[name].instances) for name in found)
