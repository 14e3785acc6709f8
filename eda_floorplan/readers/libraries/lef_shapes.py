"""The geometry in a LEF macro's ports and obstructions, in µm from its lower left corner."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from eda_floorplan.model.errors import warn
from eda_floorplan.model.space import Corners, Pair, Rect, rectangle
from eda_floorplan.readers.libraries.lef_syntax import Block, Statement
from eda_floorplan.readers.libraries.lef_values import coordinates, malformed

_DIGITS = 9
_PER_UM = 40_000
"""A multiple of every number of database units that LEF allows."""


class Shape(NamedTuple):
    """A rectangle, a polygon or a path; or the first of an array of them."""

    layer: str
    ring: tuple[Pair, ...]
    reach: Pair = (0, 0)
    """From the first of an array to its last."""

    @property
    def box(self) -> Rect:
        xs, ys = zip(*self.ring, strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def whole(self) -> Rect:
        """The box around the whole array."""
        (x0, y0, x1, y1), (dx, dy) = self.box, self.reach
        ends = x0 + min(dx, 0), y0 + min(dy, 0), x1 + max(dx, 0), y1 + max(dy, 0)
        x0, y0, x1, y1 = (round(end, _DIGITS) for end in ends)
        return x0, y0, x1, y1


class Process:
    """The layers and vias that some LEF files define. Of two with one name the first counts."""

    def __init__(self, *libraries: Block) -> None:
        self._layers, self._vias = (
            {each.name: each for library in libraries[::-1] for each in library.all(kind)[::-1]}
            for kind in ("LAYER", "VIA")
        )

    def shapes(self, block: Block, owner: Block, origin: Pair) -> Iterator[Shape]:
        """Those of a PORT or an OBS, with the metal of vias last.

        A via that is not defined here is a point on no layer.
        """
        layer, width, of_vias = None, None, list[Shape]()
        for statement in block.statements:
            if statement.keyword == "LAYER" and statement.words:
                layer, width = statement.words[0], None
            elif statement.keyword == "WIDTH":
                width = sum(coordinates(owner, statement, statement.words[:1]))
            elif layer and statement.keyword in ("RECT", "POLYGON"):
                yield _shape(layer, owner, statement, origin)
            elif layer and statement.keyword == "PATH":
                yield _shape(layer, owner, statement, origin, (width or self._width(layer)) / 2)
            elif statement.keyword == "VIA":
                of_vias += self._placed_via(owner, statement, origin)
        yield from of_vias

    def via(self, name: str, at: Pair = (0, 0)) -> list[Shape] | None:
        """Its shapes, as they are listed or as its rule makes them. None if it is not defined."""
        if (via := self._vias.get(name)) is None:
            return None
        if via.first("VIARULE"):
            return list(_generated(via, at))
        listed = [s for s in via.statements if s.keyword != "VIA"]
        return list(self.shapes(replace(via, statements=listed), via, at))

    def _placed_via(self, owner: Block, statement: Statement, origin: Pair) -> list[Shape]:
        words, reach = _geometry(owner, statement)
        if len(point := coordinates(owner, statement, tuple(words[:-1]))) != 2:
            raise malformed(owner, statement, "'VIA x y name ;'")
        at = round(point[0] + origin[0], _DIGITS), round(point[1] + origin[1], _DIGITS)
        shapes = self.via(words[-1], at) or [Shape("", (at,))]
        return [s._replace(reach=reach) for s in shapes[::-1] if not self._is(s.layer, "CUT")]

    def _is(self, layer: str, kind: str) -> bool:
        return layer in self._layers and self._layers[layer].options("TYPE") == [kind]

    def _width(self, name: str) -> float:
        """That of a path that states none. A table of current densities has a WIDTH too."""
        layer = self._layers.get(name)
        own = [s for s in layer.statements if s.keyword == "WIDTH"] if layer else []
        single = next((s for s in own if len(s.words) == 1), None)
        return coordinates(layer, single, single.words)[0] if layer and single else 0


def _generated(via: Block, at: Pair) -> Iterator[Shape]:
    """The box round a via's array of cuts, and the metal that encloses it below and above."""

    def numbers(keyword: str, *default: float) -> list[float]:
        statement = via.first(keyword)
        values = coordinates(via, statement, statement.words) if statement else list(default)
        if statement and len(values) != len(default):
            raise malformed(via, statement, f"{len(default)} numbers and a ';'")
        return values

    cut, gap = numbers("CUTSIZE", 0, 0), numbers("CUTSPACING", 0, 0)
    counts, origin = numbers("ROWCOL", 1, 1)[::-1], numbers("ORIGIN", 0, 0)
    margins, offsets = numbers("ENCLOSURE", 0, 0, 0, 0), numbers("OFFSET", 0, 0, 0, 0)
    margins[2:2] = offsets[2:2] = 0, 0
    layers = via.first("LAYERS")
    for k, layer in enumerate(layers.words[:3] if layers else ()):
        ends = []
        for axis in (0, 1):
            half = (counts[axis] * (cut[axis] + gap[axis]) - gap[axis]) / 2 + margins[2 * k + axis]
            middle = at[axis] + origin[axis] + offsets[2 * k + axis]
            ends.append((round(middle - half, _DIGITS), round(middle + half, _DIGITS)))
        (x0, x1), (y0, y1) = ends
        yield Shape(layer, ((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


def _geometry(owner: Block, statement: Statement) -> tuple[list[str], Pair]:
    """A shape's words without its mask and its steps, and how far those steps reach."""
    words = [word for word in statement.words if word.upper() != "ITERATE"]
    upper = [word.upper() for word in words]
    first, end = 2 * (upper[:1] == ["MASK"]), upper.index("DO") if "DO" in upper else len(words)
    if end == len(words):
        return words[first:], (0, 0)
    steps = [word for word in upper[end:] if word not in ("DO", "BY", "STEP")]
    if len(values := coordinates(owner, statement, tuple(steps))) != 4:
        raise malformed(owner, statement, "'DO columns BY rows STEP dx dy ;'")
    columns, rows, dx, dy = values
    return words[first:end], ((columns - 1) * dx, (rows - 1) * dy)


def _shape(layer: str, owner: Block, statement: Statement, origin: Pair, half: float = 0) -> Shape:
    words, reach = _geometry(owner, statement)
    values = coordinates(owner, statement, tuple(words))
    if len(values) < (2 if statement.keyword == "PATH" else 4) or len(values) % 2:
        raise malformed(owner, statement, "pairs of x and y and a ';'")
    xs, ys = values[::2], values[1::2]
    if statement.keyword != "POLYGON":
        x0, y0, x1, y1 = min(xs) - half, min(ys) - half, max(xs) + half, max(ys) + half
        xs, ys = [x0, x1, x1, x0], [y0, y0, y1, y1]
    moved = zip(xs, ys, strict=True)
    ring = ((round(x + origin[0], _DIGITS), round(y + origin[1], _DIGITS)) for x, y in moved)
    return Shape(layer, tuple(ring), reach)


def true_outline(rings: Sequence[Sequence[Pair]], size: Pair, subject: str) -> Corners | None:
    """What obstructions on the overlap layer cover of a macro's box; None if that is all of it."""
    if not rings or any(set(ring) == set(rectangle(size)) for ring in rings):
        return None
    import klayout.db as db

    def region(outlines: Sequence[Sequence[Pair]]) -> db.Region:
        polygons = (db.DPolygon([db.DPoint(*point) for point in ring]) for ring in outlines)
        return db.Region([polygon.to_itype(1 / _PER_UM) for polygon in polygons])

    box = region([rectangle(size)])
    pieces = list((region(rings) & box).merged(True, 0).each())
    if len(pieces) != 1 or pieces[0].bbox() != box.bbox() or not pieces[0].is_rectilinear():
        warn(
            f"{subject} is taken for its box: its overlap obstruction is not one rectilinear "
            "piece that reaches all four sides."
        )
        return None
    corners = [(p.x / _PER_UM, p.y / _PER_UM) for p in pieces[0].each_point_hull()][::-1]
    first = corners.index(min(corners, key=lambda point: point[::-1]))
    return tuple(corners[first:] + corners[:first]) if len(corners) > 4 else None
