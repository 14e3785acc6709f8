"""Any rectilinear polygons as an SVG picture with a title, names and a legend."""

from __future__ import annotations

from collections.abc import Mapping

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.export.pictures import underlay
from eda_floorplan.export.pictures.canvas import MARGIN, Canvas
from eda_floorplan.export.pictures.colours import logic_tone
from eda_floorplan.export.pictures.heat_map import heat_map
from eda_floorplan.export.pictures.picture import Picture
from eda_floorplan.export.pictures.svg_elements import FAINT, INK

_EMPTY = "#f8fafc"
_MOST_DETAILED = 5000
_LEGEND_LINE = 24
_RING = {
    "filler": 'fill="#e2e8f0" stroke="#cbd5e1" stroke-width="0.5"',
    "corner": 'fill="#cbd5e1" stroke="#64748b"',
    "I/O cell": 'fill="#fde68a" stroke="#92400e"',
    "bond pad": 'fill="#d97706" fill-opacity="0.55" stroke="#92400e"',
}
"""The parts of a pad ring, from below."""
_CLASSES = dict(zip(_RING, ("fillers", "corners", "io-cells", "bond-pads"), strict=True))
_KEYS = {
    **{_CLASSES[part]: (svg.swatch(style), part) for part, style in _RING.items()},
    "contacts": (svg.link(0, 0, 6, 0), "required contact"),
    "open-contacts": (svg.open_link(0, 0, 5), "contact whose wires do not face"),
    "nets": (svg.line("M-7 0H7", 4), "heavy net"),
    "flylines": (svg.line("M-7 0H7", 3, opacity=0.5), "from pins to their logic"),
    "buses": (svg.bus("M-7 0H7", 3) + svg.dot(-7, 0, 2.5), "bus, through pins that touch"),
    "routed": (svg.bus("M-7 0H8", 2, routed=True), "left to the router"),
    "logic": (svg.swatch(f'fill="{logic_tone(0, dense=True)}"'), "logic, where it is expected"),
    "core": (svg.swatch(svg.CORE), "core"),
    "regions": (svg.swatch(svg.REGION), "region"),
    "cells": (svg.rect(-2, -4, 4, 8, svg.FIXED_CELL), "fixed cell"),
    "straps": (svg.rect(-2, -7, 4, 14, svg.STRAP), "supply strap"),
    "blockages": (svg.swatch(svg.BLOCKAGE), "blockage"),
    "pads": (svg.rect(-4, -4, 8, 8, svg.PAD), "pad"),
    "pins": (svg.pin_side((0, -6), (0, 6)), "a macro's pins"),
    "orientations": (svg.polygon([(-7, 5), (8, 5), (-7, -5)], svg.ORIGIN), "a master's origin"),
    "blocks": (svg.swatch(svg.BLOCK), "block with a design"),
    "halos": (svg.swatch(svg.HALO), "halo"),
    "keepouts": (svg.swatch(svg.KEEPOUT), "keep-out"),
    "ghosts": (svg.swatch(svg.GHOST), "where it was"),
    "gained": (svg.link(0, 0, 6, 0, fill=svg.GAINED), "contact gained"),
    "lost": (svg.link(0, 0, 6, 0, fill=svg.LOST), "contact lost"),
    "violations": (svg.swatch(svg.VIOLATION), "violation"),
}
"""For a layer, a sample that is drawn around (0, 0), and its caption in the legend."""


def draw(picture: Picture) -> str:
    """Return the SVG document. Past 5,000 shapes, names are tooltips and contacts are left out."""
    canvas, floor = Canvas(picture), picture.floor
    detailed = len(picture.shapes) <= _MOST_DETAILED
    layers = {
        **{
            _CLASSES[part]: [
                canvas.box(c.box, style, c.name) for c in picture.ring if c.part == part
            ]
            for part, style in _RING.items()
        },
        "logic": list(underlay.logic(canvas)),
        "modules": list(canvas.modules()),
        "halos": list(canvas.halos()),
        "keepouts": [canvas.box(box, svg.KEEPOUT) for box in picture.keepouts],
        "blockages": underlay.boxes(canvas, floor.blockages, svg.BLOCKAGE),
        "cells": underlay.boxes(canvas, floor.cells, svg.FIXED_CELL),
        "straps": underlay.boxes(canvas, floor.straps, svg.STRAP),
        "core": [canvas.polygon(ring, svg.CORE) for ring in floor.core],
        "blocks": list(canvas.blocks()),
        "die": [canvas.polygon(picture.die, f'fill="none" stroke="{INK}" stroke-width="2"')],
        "regions": list(underlay.named_regions(canvas)),
        "orientations": list(canvas.orientations()) if detailed else [],
        "pins": list(canvas.pins()),
        "nets": list(canvas.wires()),
        "flylines": list(canvas.flylines()),
        "contacts": list(canvas.contacts(picture.contacts)) if detailed else [],
        "open-contacts": list(canvas.contacts(picture.open_contacts, None, "is not wired to")),
        "routed": list(canvas.ways(routed=True)),
        "buses": list(canvas.ways()),
        "ghosts": list(canvas.ghosts()),
        "gained": list(canvas.contacts(picture.gained, svg.GAINED, "now touches")),
        "lost": list(canvas.contacts(picture.lost, svg.LOST, "touched", picture.ghosts)),
        "pads": list(canvas.pads()),
        "violations": [canvas.box(box, svg.VIOLATION, tip, 2) for box, tip in picture.marks],
        "logic-names": list(underlay.logic_names(canvas)),
        "names": list(canvas.names()) if detailed else [],
    }
    legend, height = _legend(canvas, layers)
    if picture.congestion:
        layers["congestion"], height = heat_map(canvas, picture.congestion, height)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{canvas.width}" height="{height}" '
        f'viewBox="0 0 {canvas.width} {height}" font-family="Helvetica, Arial, sans-serif">',
        svg.tooltip(picture.title),
        svg.DEFINITIONS,
        f'<rect width="{canvas.width}" height="{height}" fill="#fff"/>',
        svg.text(picture.title, MARGIN, 36, 22, f'fill="{INK}" font-weight="bold"'),
        svg.text(picture.subtitle, MARGIN, 58, 14, f'fill="{FAINT}"'),
        canvas.polygon(picture.die, f'fill="{_EMPTY}"'),
    ]
    for name, elements in (layers | {"legend": legend}).items():
        if elements:
            lines += [f'<g class="{name}">', *elements, "</g>"]
    return "\n".join([*lines, "</svg>\n"])


def _legend(canvas: Canvas, layers: Mapping[str, list[str]]) -> tuple[list[str], int]:
    """The legend's elements, in as many lines as it takes, and the picture's height."""
    fills = canvas.colours.keys()
    keys = [(svg.swatch(f'fill="{fill}" stroke="{INK}"'), caption) for fill, caption in fills]
    keys += [key for layer, key in _KEYS.items() if layers[layer]]
    elements = []
    x, y = MARGIN, canvas.bottom + MARGIN
    for sample, caption in keys:
        room = round(svg.text_width(caption) * 13) + 36
        if x + room > canvas.width:
            x, y = MARGIN, y + _LEGEND_LINE
        label = svg.text(caption, 15, 4.5, 13, f'fill="{INK}"')
        elements.append(f'<g transform="translate({x + 8} {y})">{sample}{label}</g>')
        x += room
    return elements, y + MARGIN
