"""Any rectilinear polygons as an SVG picture with a title, names and a legend."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Ring
from eda_floorplan.model.plan import Box, Point

_INK, _FAINT, _EMPTY = "#1f2937", "#64748b", "#f8fafc"
_PAD, _MARK = "#0f766e", "#dc2626"
_FILLS = {
    "I": ("#cfe3f7", "I shape"),
    "L": ("#cdebd3", "L shape"),
    "T": ("#fde3b3", "T shape"),
    "hard": ("#c5cbd6", "hard"),
    "fixed": ("#9fa9b9", "fixed"),
    "other": ("#f5d3e4", "other shape"),
}
_HATCH = (
    '<defs><pattern id="keepout" width="8" height="8" patternUnits="userSpaceOnUse">'
    f'<path d="M-1 1l2-2M0 8l8-8M7 9l2-2" stroke="{_FAINT}"/></pattern></defs>'
)
_MOST_DETAILED = 5000
_MOST_NAMED_PADS = 40
_MOST_CORNERS = 24
_MARGIN, _HEADER, _LEGEND_LINE, _LEAST_WIDTH = 28, 76, 24, 560


class Shape(NamedTuple):
    """A counter-clockwise polygon. `kind` is I, L, T, hard or fixed; all else is "other"."""

    name: str
    ring: Ring
    kind: str
    halo: int = 0


class Wire(NamedTuple):
    """A net between the shapes and pads that it names."""

    pins: tuple[str, ...]
    weight: float


@dataclass(frozen=True, kw_only=True)
class Picture:
    """What to draw, in database units with y upwards. Shapes may share a name."""

    title: str
    subtitle: str = ""
    die: Box
    shapes: Sequence[Shape]
    contacts: Iterable[tuple[str, str]] = ()
    """Required contacts. Those that the shapes have are marked."""
    pads: Mapping[str, Point] = field(default_factory=dict)
    keepouts: Sequence[Box] = ()
    wires: Sequence[Wire] = ()
    marks: Sequence[tuple[Box, str]] = ()
    """Violations, each with its message."""
    dbu_per_um: float | None = None
    """If it is given, the names have areas below them."""


def draw(picture: Picture) -> str:
    """Return the SVG document. Past 5,000 shapes, names are tooltips and contacts are left out."""
    canvas = _Canvas(picture)
    detailed = len(picture.shapes) <= _MOST_DETAILED
    layers = {
        "modules": list(canvas.modules()),
        "halos": list(canvas.halos()),
        "keepouts": [canvas.box(box, _KEEPOUT) for box in picture.keepouts],
        "die": [canvas.box(picture.die, f'fill="none" stroke="{_INK}" stroke-width="2"')],
        "nets": list(canvas.wires()),
        "contacts": list(canvas.contacts()) if detailed else [],
        "pads": list(canvas.pads()),
        "violations": [canvas.box(box, _VIOLATION, tip, 2) for box, tip in picture.marks],
        "names": list(canvas.names()) if detailed else [],
    }
    legend, height = _legend(_keys(picture, layers), canvas.width, canvas.bottom + _MARGIN)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{canvas.width}" height="{height}" '
        f'viewBox="0 0 {canvas.width} {height}" font-family="Helvetica, Arial, sans-serif">',
        svg.tooltip(picture.title),
        *[_HATCH] * bool(picture.keepouts),
        f'<rect width="{canvas.width}" height="{height}" fill="#fff"/>',
        svg.text(picture.title, _MARGIN, 36, 22, f'fill="{_INK}" font-weight="bold"'),
        svg.text(picture.subtitle, _MARGIN, 58, 14, f'fill="{_FAINT}"'),
        canvas.box(picture.die, f'fill="{_EMPTY}"'),
    ]
    for name, elements in (layers | {"legend": legend}).items():
        if elements:
            lines += [f'<g class="{name}">', *elements, "</g>"]
    return "\n".join([*lines, "</svg>\n"])


_KEEPOUT = f'fill="url(#keepout)" stroke="{_FAINT}"'
_HALO = f'fill="none" stroke="{_FAINT}" stroke-dasharray="4 3"'
_VIOLATION = f'fill="{_MARK}" fill-opacity="0.3" stroke="{_MARK}" stroke-width="1.5"'


class _Canvas:
    """Turns the parts of a picture into elements, in pixels with y downwards."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        corners = (point for shape in picture.shapes for point in shape.ring)
        x0, y0, x1, y1 = geometry.bounds(
            [*geometry.corners(picture.die), *picture.pads.values(), *corners]
        )
        count = max(len(picture.shapes), 1)
        zoom = min(max(math.sqrt(count / 40), 1), 4)
        self.scale = zoom * min(900 / max(x1 - x0, 1), 720 / max(y1 - y0, 1))
        self.named_pads = 0 < len(picture.pads) <= _MOST_NAMED_PADS
        rim = min(max(map(svg.text_width, picture.pads)) * 11, 160) + 8 if self.named_pads else 0
        drawn = (x1 - x0) * self.scale
        heading = max(svg.text_width(picture.title) * 24, svg.text_width(picture.subtitle) * 14)
        self.width = math.ceil(max(drawn + 2 * rim, heading, _LEAST_WIDTH)) + 2 * _MARGIN
        self.left = (self.width - drawn) / 2 - x0 * self.scale
        above, below = (rim * self._has_pads(side) for side in ("north", "south"))
        self.top = _HEADER + above + y1 * self.scale
        self.bottom = math.ceil(self.top - y0 * self.scale + below)
        self.typical = math.sqrt(drawn * (y1 - y0) * self.scale / count)
        """The side of an average shape."""

    def at(self, x: float, y: float) -> tuple[float, float]:
        return self.left + x * self.scale, self.top - y * self.scale

    def box(self, box: Box, style: str, tip: str = "", grow: float = 0) -> str:
        (x0, y0), (x1, y1) = self.at(box[0], box[3]), self.at(box[2], box[1])
        return svg.rect(x0 - grow, y0 - grow, x1 - x0 + 2 * grow, y1 - y0 + 2 * grow, style, tip)

    def modules(self) -> Iterator[str]:
        stroke = f'stroke="{_INK}" stroke-width="{min(self.typical / 36, 1.6):.2g}"'
        for name, ring, kind, _ in self.picture.shapes:
            points = " ".join("{:.2f},{:.2f}".format(*self.at(x, y)) for x, y in ring)
            fill = _FILLS.get(kind, _FILLS["other"])[0]
            tip = svg.tooltip(f"{name} ({kind})")
            yield f'<polygon points="{points}" fill="{fill}" {stroke}>{tip}</polygon>'

    def halos(self) -> Iterator[str]:
        die = self.picture.die
        for shape in self.picture.shapes:
            if shape.halo:
                box = geometry.grown(geometry.bounds(shape.ring), shape.halo)
                yield self.box(geometry.clipped(box, die), _HALO)

    def contacts(self) -> Iterator[str]:
        """A link across each contact's longest piece; if that is upright, above the names."""
        edges: dict[str, list[geometry.Edge]] = {}
        for shape in self.picture.shapes:
            edges.setdefault(shape.name, []).extend(geometry.edges(shape.ring))
        for a, b in self.picture.contacts:
            for edge in geometry.shared_edges(edges.get(a, ()), edges.get(b, ()))[:1]:
                x, y = self.at(*edge.point(edge.high - edge.length // (2 if edge.axis else 5)))
                size = min(self.typical / 16, 6, max(edge.length * self.scale / 2, 2))
                yield svg.link(x, y, size, edge.axis, f"{a} touches {b}")

    def wires(self) -> Iterator[str]:
        if not self.picture.wires:
            return
        places = {name: self.at(*point) for name, point in self.picture.pads.items()}
        places |= {shape.name: self._room(shape)[:2] for shape in self.picture.shapes}
        heaviest = max(wire.weight for wire in self.picture.wires)
        for pins, weight in self.picture.wires:
            x, y = (sum(places[pin][axis] for pin in pins) / len(pins) for axis in (0, 1))
            clear = min(self.typical / 5, 34)
            path = "".join(
                svg.stroke((x, y), places[pin], clear * (pin not in self.picture.pads))
                for pin in pins
            )
            yield svg.line(path, 1 + 4 * weight / heaviest, f"{', '.join(pins)}: weight {weight:g}")

    def pads(self) -> Iterator[str]:
        half = 4 if self.named_pads else 2.5
        for name, point in self.picture.pads.items():
            x, y = self.at(*point)
            yield svg.rect(x - half, y - half, 2 * half, 2 * half, f'fill="{_PAD}"', name)
        for side in ("west", "east", "south", "north") if self.named_pads else ():
            yield from self._pad_names(side)

    def _pad_names(self, side: str) -> Iterator[str]:
        """The names of one side's pads, pushed along it until they are a line apart."""
        upright = side in ("north", "south")
        anchor, shift = ("end", -8) if side in ("west", "south") else ("start", 8)
        pads = {n: self.at(*at) for n, at in self.picture.pads.items() if self._side(at) == side}
        names = sorted(pads, key=lambda name: pads[name][not upright])
        wishes = [pads[name][not upright] for name in names]
        for name, along in zip(names, svg.spread(wishes, 12), strict=True):
            x, y = (along, pads[name][1]) if upright else (pads[name][0], along)
            style = f'fill="{_PAD}" text-anchor="{anchor}"' + svg.upright(x, y) * upright
            yield svg.text(name, x + shift, y + 4, min(11, 160 / svg.text_width(name)), style)

    def names(self) -> Iterator[str]:
        for shape in self.picture.shapes:
            x, y, size, turned, along, across = self._room(shape)
            style = 'text-anchor="middle"' + svg.upright(x, y) * turned
            note = self._area(shape)
            small = min(0.7 * size, 0.85 * along / svg.text_width(note))
            noted = bool(note) and small >= 8 and across > 3 * size
            baseline = y + size * (-0.05 if noted else 0.35)
            yield svg.text(shape.name, x, baseline, size, f'fill="{_INK}" {style}')
            if noted:
                yield svg.text(note, x, y + 0.95 * size, small, f'fill="#475569" {style}')

    def _room(self, shape: Shape) -> tuple[float, float, float, bool, float, float]:
        """Where a name fits best: centre, size, whether turned, the room along and across."""
        largest = min(max(self.typical / 5, 9), 18)
        boxes = list(geometry.inner_boxes(shape.ring)) if len(shape.ring) <= _MOST_CORNERS else []
        choices = []
        for box in boxes or [geometry.bounds(shape.ring)]:
            width, height = (box[2] - box[0]) * self.scale, (box[3] - box[1]) * self.scale
            centre = self.at((box[0] + box[2]) / 2, (box[1] + box[3]) / 2)
            for turned, along, across in ((False, width, height), (True, height, width)):
                size = min(largest, 0.8 * along / svg.text_width(shape.name), 0.65 * across)
                merit = size * (0.7 if turned else 1), min(width, height), width * height
                choices.append((merit, (*centre, size, turned, along, across)))
        return max(choices)[1]

    def _area(self, shape: Shape) -> str:
        if self.picture.dbu_per_um is None:
            return ""
        um2 = abs(geometry.ring_area(shape.ring)) / self.picture.dbu_per_um**2
        if um2 >= 1e6:
            return f"{um2 / 1e6:,.2f} mm²"
        return f"{um2:,.0f} µm²" if um2 >= 100 else f"{um2:.3g} µm²"

    def _side(self, point: Point) -> str:
        (x, y), (x0, y0, x1, y1) = point, self.picture.die
        gaps = {"west": x - x0, "east": x1 - x, "south": y - y0, "north": y1 - y}
        return min(gaps, key=gaps.__getitem__)

    def _has_pads(self, side: str) -> bool:
        return side in map(self._side, self.picture.pads.values())


def _keys(picture: Picture, layers: Mapping[str, list[str]]) -> list[tuple[str, str]]:
    """A sample, drawn around (0, 0), and a caption for each kind of thing in the picture."""
    kinds = Counter(shape.kind if shape.kind in _FILLS else "other" for shape in picture.shapes)
    keys = [
        (svg.rect(-8, -7, 16, 14, f'fill="{fill}" stroke="{_INK}"'), f"{caption} ({kinds[kind]:,})")
        for kind, (fill, caption) in _FILLS.items()
        if kinds[kind]
    ]
    samples = {
        "contacts": (svg.link(0, 0, 6, 0), "required contact"),
        "nets": (svg.line("M-7 0H7", 4), "heavy net"),
        "pads": (svg.rect(-4, -4, 8, 8, f'fill="{_PAD}"'), "pad"),
        "halos": (svg.rect(-8, -7, 16, 14, _HALO), "halo"),
        "keepouts": (svg.rect(-8, -7, 16, 14, _KEEPOUT), "keep-out"),
        "violations": (svg.rect(-8, -7, 16, 14, _VIOLATION), "violation"),
    }
    return keys + [key for layer, key in samples.items() if layers[layer]]


def _legend(keys: list[tuple[str, str]], width: int, y: int) -> tuple[list[str], int]:
    """The legend's elements, in as many lines as it takes, and the picture's height."""
    elements = []
    x = _MARGIN
    for sample, caption in keys:
        room = round(svg.text_width(caption) * 13) + 36
        if x + room > width:
            x, y = _MARGIN, y + _LEGEND_LINE
        label = svg.text(caption, 15, 4.5, 13, f'fill="{_INK}"')
        elements.append(f'<g transform="translate({x + 8} {y})">{sample}{label}</g>')
        x += room
    return elements, y + _MARGIN
