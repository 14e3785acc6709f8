"""The metal of a DEF's pins and macros, for the checker to find the shorts in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.inspection.layouts.found import Found, FoundPin
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.verify.case import Case, PinMetal
from eda_floorplan.verify.sweep import Rects, meeting_rects


def pin_metal(pins: Mapping[str, FoundPin]) -> list[PinMetal]:
    return [PinMetal(name, pin.net, *shape) for name, pin in pins.items() for shape in pin.metal]


def macro_metal(case: Case, found: Found, pins: Sequence[PinMetal]) -> Iterator[PinMetal]:
    """That of the macros that a pin touches.

    A macro's pin that no net of the file ends on belongs to the net of its own name, if the die
    has a pin of that net; else the design may know.
    """
    if not pins or not found.macros or found.source is None:
        return
    reach = np.add([pin.box for pin in pins], (-1, -1, 1, 1))
    boxes = case.shapes.boxes
    rows, _ = meeting_rects(*(Rects.of(np.arange(len(each)), each) for each in (boxes, reach)))
    near = {
        row: found.macros[k] for row in set(rows.tolist()) if (k := case.name(row)) in found.macros
    }
    nets = _nets(found.source, {macro.component.name for macro in near.values()})
    named = {pin.net for pin in pins}
    for row, (component, master) in sorted(near.items()):
        frame = Frame(case.shapes.box(row), found.orientations[case.name(row)])
        parts = [(unescaped(pin.name), shape) for pin in master.pins for shape in pin.shapes]
        for name, (layer, rect) in (*parts, *(("", shape) for shape in master.obstructions)):
            x0, y0, x1, y1 = (round(side * case.frame.dbu_per_um) for side in rect)
            net = nets.get((component.name, name)) or nets.get(("*", name))
            net = net or (name if name in named else None)
            yield PinMetal(name, net, layer, frame.box_to_die((x0, y0, x1, y1)), case.name(row))


def _nets(source: DefFile, instances: set[str]) -> dict[tuple[str, str], str]:
    """By instance, or `*`, and pin."""
    return {
        (unescaped(instance), unescaped(pin)): unescaped(item.words[0])
        for section in (("NETS", "SPECIALNETS") if instances else ())
        for item in source.items(section)
        for instance, pin in records.connections(source, item)
        if instance == "*" or unescaped(instance) in instances
    }
