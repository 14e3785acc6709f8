"""Turns the parts of a picture into SVG elements, in pixels with y downwards."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.export.pictures.colours import Colours
from eda_floorplan.export.pictures.hierarchy import levels, shorter_forms
from eda_floorplan.export.pictures.lettering import LEGIBLE, LINE, Lettering, Room, fitted
from eda_floorplan.export.pictures.marks import origin_mark
from eda_floorplan.export.pictures.picture import Picture, Shape
from eda_floorplan.export.pictures.svg_elements import INK
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, Ring
from eda_floorplan.geometry.spacing import spaced
from eda_floorplan.model.plan import Box, Point

MARGIN = 28
_HEADER, _LEAST_WIDTH = 76, 560
_MOST_NAMED_PADS = _MOST_NAMED_CLUSTERS = 40
_MOST_CORNERS = 24


class Canvas:
    """Each method that is named after a part of the picture gives the elements of that layer."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.colours = Colours(picture.shapes, picture.blocks)
        self.has_fences = any(not s.hard and s.kind != "cluster" for s in picture.shapes)
        self.outlines = (*picture.shapes, *picture.blocks)
        self.die = geometry.bounds(picture.die)
        corners = (point for shape in (*picture.shapes, *picture.ghosts) for point in shape.ring)
        x0, y0, x1, y1 = geometry.bounds([*picture.die, *picture.pads.values(), *corners])
        count = max(sum(shape.kind != "cluster" for shape in picture.shapes), 1)
        zoom = min(max(math.sqrt(count / 30), 1), 4)
        self.scale = zoom * min(900 / max(x1 - x0, 1), 720 / max(y1 - y0, 1))
        self.named_pads = 0 < len(picture.pads) <= _MOST_NAMED_PADS
        rim = min(max(map(svg.text_width, picture.pads)) * 11, 160) + 8 if self.named_pads else 0
        drawn = (x1 - x0) * self.scale
        heading = max(svg.text_width(picture.title) * 24, svg.text_width(picture.subtitle) * 14)
        self.width = math.ceil(max(drawn + 2 * rim, heading, _LEAST_WIDTH)) + 2 * MARGIN
        self.left = (self.width - drawn) / 2 - x0 * self.scale
        above, below = (rim * self._has_pads(side) for side in ("north", "south"))
        self.top = _HEADER + above + y1 * self.scale
        self.bottom = math.ceil(self.top - y0 * self.scale + below)
        self.typical = math.sqrt(drawn * (y1 - y0) * self.scale / count)
        """The side of an average shape."""

    def at(self, x: float, y: float) -> svg.Pixel:
        return self.left + x * self.scale, self.top - y * self.scale

    def box(self, box: Box, style: str, tip: str = "", grow: float = 0) -> str:
        (x0, y0), (x1, y1) = self.at(box[0], box[3]), self.at(box[2], box[1])
        return svg.rect(x0 - grow, y0 - grow, x1 - x0 + 2 * grow, y1 - y0 + 2 * grow, style, tip)

    def polygon(self, ring: Ring, style: str, tip: str = "") -> str:
        return svg.polygon((self.at(x, y) for x, y in ring), style, tip)

    def modules(self) -> Iterator[str]:
        """Unfenced logic lies below the rest, and has no outline to speak of."""
        outlined = f'stroke="{INK}" stroke-width="{min(self.typical / 36, 1.6):.2g}"'
        for shape in sorted(self.picture.shapes, key=lambda shape: shape.kind != "cluster"):
            stroke = 'stroke="#fff" stroke-width="0.6"' if shape.kind == "cluster" else outlined
            facts = shape.kind, shape.master and f"master {shape.master}", shape.orientation
            tip = f"{shape.name} ({', '.join(filter(None, facts))})"
            yield self.polygon(shape.ring, f'fill="{self.colours.fill(shape)}" {stroke}', tip)

    def blocks(self) -> Iterator[str]:
        for block in self.picture.blocks:
            tip = block.name + (f" (master {block.master})" if block.master else "")
            yield self.polygon(block.ring, svg.BLOCK, tip)

    def halos(self) -> Iterator[str]:
        x0, y0, x1, y1 = self.die
        for shape in self.picture.shapes:
            if shape.halo:
                ring = [(min(max(x, x0), x1), min(max(y, y0), y1)) for x, y in shape.halo]
                yield self.polygon(ring, svg.HALO)

    def orientations(self) -> Iterator[str]:
        for shape in self.outlines:
            if shape.orientation:
                frame = Frame(geometry.bounds(shape.ring), shape.orientation)
                wedge = origin_mark(frame, shape.ring, round(14 / self.scale))
                yield self.polygon(wedge, svg.ORIGIN, f"{shape.name} lies {shape.orientation}")

    def pins(self) -> Iterator[str]:
        for shape in self.picture.shapes:
            for a, b in shape.pin_sides:
                yield svg.pin_side(self.at(*a), self.at(*b), f"pins of {shape.name}")

    def contacts(
        self,
        pairs: Iterable[tuple[str, str]],
        fill: str | None = svg.CONTACT,
        verb: str = "touches",
        instead: Sequence[Shape] = (),
    ) -> Iterator[str]:
        """A link across each contact's longest piece; clear of the names and the buses.

        With no `fill` it is a cross.
        """
        if not (pairs := list(pairs)):
            return
        replaced = {shape.name for shape in instead}
        edges: dict[str, list[geometry.Edge]] = {}
        for shape in (*instead, *(s for s in self.outlines if s.name not in replaced)):
            edges.setdefault(shape.name, []).extend(geometry.edges(shape.ring))
        for a, b in pairs:
            for edge in geometry.shared_edges(edges.get(a, ()), edges.get(b, ()))[:1]:
                amid = edge.axis and not self.picture.ways
                x, y = self.at(*edge.point(edge.high - edge.length // (2 if amid else 5)))
                size = min(self.typical / 16, 6, max(edge.length * self.scale / 2, 2))
                tip = f"{a} {verb} {b}"
                if fill is None:
                    yield svg.open_link(x, y, max(size, 4), tip)
                else:
                    yield svg.link(x, y, size, edge.axis, tip, fill)

    def ghosts(self) -> Iterator[str]:
        now = {shape.name: shape for shape in self.picture.shapes} if self.picture.ghosts else {}
        for ghost in self.picture.ghosts:
            yield self.polygon(ghost.ring, svg.GHOST, f"{ghost.name} was here")
            both = ghost, now.get(ghost.name, ghost)
            start, end = (self.at(*geometry.centre(geometry.bounds(s.ring))) for s in both)
            if math.dist(start, end) > 4:
                yield svg.arrow(start, end, f"{ghost.name} moved")

    def wires(self) -> Iterator[str]:
        wires, pads = self.picture.wires, self.picture.pads
        wired = {pin for wire in wires for pin in wire.pins}
        places = {name: self.at(*point) for name, point in pads.items()}
        places |= {
            s.name: self._lettering(s, [s.name]).centre for s in self.outlines if s.name in wired
        }
        heaviest = max((wire.weight for wire in wires), default=1)
        for pins, weight in wires:
            x, y = (sum(places[pin][axis] for pin in pins) / len(pins) for axis in (0, 1))
            clear = min(self.typical / 5, 34)
            path = "".join(
                svg.stroke((x, y), places[pin], clear * (pin not in pads)) for pin in pins
            )
            yield svg.line(path, 1 + 4 * weight / heaviest, f"{', '.join(pins)}: weight {weight:g}")

    def flylines(self) -> Iterator[str]:
        lines = self.picture.flylines
        most = max((line.wires for line in lines), default=1)
        widest = min(max(60 / max(len(lines), 1), 2), 5)
        for name, start, end, wires in lines:
            course = svg.course([(self.at(*start), self.at(*end))])
            yield svg.line(course, 0.6 + widest * wires / most, f"{name}: {wires:,} wires", 0.5)

    def ways(self, routed: bool = False) -> Iterator[str]:
        """Each bus reaches a little into the modules that it ends on, up to a dot."""
        most = max((way.bits for way in self.picture.ways), default=1)
        widest = min(self.typical / 30, 5) * min(math.sqrt(most / 32), 1)
        for way in self.picture.ways:
            width = 0.8 + widest * math.sqrt(way.bits / most)
            tip = f"{way.name}: {way.bits:,} bit{'s' * (way.bits != 1)}"
            tip += f", through {', '.join(way.through)}" if way.through else ""
            lines = [[self.at(*at) for at in line] for line in (way.lines, way.routed)[routed]]
            for (x, y), (u, v) in () if routed else way.ends:
                reach = (3 + width) / self.scale
                inner = self.at(x + (u - x) * reach, y + (v - y) * reach)
                lines.append([self.at(x, y), inner])
                yield svg.dot(*inner, 0.6 + 0.6 * width)
            if lines:
                yield svg.bus(svg.course(lines), width / (1 + routed), tip, routed)

    def pads(self) -> Iterator[str]:
        half = 4 if self.named_pads else 2.5
        for name, point in self.picture.pads.items():
            x, y = self.at(*point)
            yield svg.rect(x - half, y - half, 2 * half, 2 * half, svg.PAD, name)
        for side in ("west", "east", "south", "north") if self.named_pads else ():
            yield from self._pad_names(side)

    def _pad_names(self, side: str) -> Iterator[str]:
        """The names of one side's pads, pushed along it until they are a line apart."""
        upright = side in ("north", "south")
        anchor, shift = ("end", -8) if side in ("west", "south") else ("start", 8)
        pads = {n: self.at(*at) for n, at in self.picture.pads.items() if self._side(at) == side}
        names = sorted(pads, key=lambda name: pads[name][not upright])
        wishes = [pads[name][not upright] for name in names]
        for name, along in zip(names, spaced(wishes, 12).tolist(), strict=True):
            x, y = (along, pads[name][1]) if upright else (pads[name][0], along)
            style = f'{svg.PAD} text-anchor="{anchor}"' + svg.upright(x, y) * upright
            yield svg.text(name, x + shift, y + 4, min(11, 160 / svg.text_width(name)), style)

    def names(self) -> Iterator[str]:
        """Macros are told from each other, and so are soft modules."""
        named = [shape for shape in self.picture.shapes if shape.kind != "cluster"]
        forms = shorter_forms({shape.name for shape in named if shape.hard})
        forms |= shorter_forms({shape.name for shape in named if not shape.hard})
        for shape in named:
            lettering = self._lettering(shape, (shape.name, *forms.get(shape.name, ())))
            yield from self._lettered(lettering, INK, self._note(shape))
        yield from self._cluster_names()

    def _cluster_names(self) -> Iterator[str]:
        """Of many clusters, only the largest of each group is named, if it has the room."""
        clusters = [shape for shape in self.picture.shapes if shape.kind == "cluster"]
        if len(clusters) > _MOST_NAMED_CLUSTERS:
            clusters.sort(key=lambda shape: geometry.ring_area(shape.ring))
            clusters = list({self.colours.fill(shape): shape for shape in clusters}.values())
        for shape in clusters:
            path = levels(shape.name)
            tails = ["".join(path[first:]) for first in range(max(len(path) - 1, 1))]
            if (lettering := self._lettering(shape, tails)).size >= LEGIBLE:
                yield from self._lettered(lettering, svg.FAINT, "")

    def _lettered(self, lettering: Lettering, ink: str, note: str) -> Iterator[str]:
        lines, size, (x, y), turned, along, across = lettering
        style = 'text-anchor="middle"' + svg.upright(x, y) * turned
        small = min(0.7 * size, 0.85 * along / svg.text_width(note))
        further = LINE * size * (len(lines) - 1)
        noted = bool(note) and small >= 8 and across > 3 * size + further
        baseline = y + size * (-0.05 if noted else 0.35) - further / 2
        yield svg.lines(lines, x, baseline, size, LINE * size, f'fill="{ink}" {style}')
        if noted:
            yield svg.text(note, x, baseline + further + size, small, f'fill="#475569" {style}')

    def _lettering(self, shape: Shape, forms: Sequence[str]) -> Lettering:
        boxes = list(geometry.inner_boxes(shape.ring)) if len(shape.ring) <= _MOST_CORNERS else []
        rooms = [
            Room(
                self.at((x0 + x1) / 2, (y0 + y1) / 2),
                (x1 - x0) * self.scale,
                (y1 - y0) * self.scale,
            )
            for x0, y0, x1, y1 in boxes or [geometry.bounds(shape.ring)]
        ]
        largest = 11 if shape.kind == "cluster" else min(max(self.typical / 5, LEGIBLE), 18)
        return fitted(forms, rooms, largest)

    def _note(self, shape: Shape) -> str:
        if self.picture.dbu_per_um is None:
            return ""
        um2 = abs(geometry.ring_area(shape.ring)) / self.picture.dbu_per_um**2
        area = f"{um2:,.0f} µm²" if um2 >= 100 else f"{um2:.3g} µm²"
        if um2 >= 1e6:
            area = f"{um2 / 1e6:,.2f} mm²"
        return f"{area} · {shape.master}" if shape.master else area

    def _side(self, point: Point) -> str:
        return min(geometry.edges(self.picture.die), key=lambda edge: edge.remoteness(point)).side

    def _has_pads(self, side: str) -> bool:
        return self.named_pads and side in map(self._side, self.picture.pads.values())
