"""The geometry in a LEF macro's ports and obstructions, in µm from its lower left corner."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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


def shapes(block: Block, owner: Block, origin: Pair) -> Iterator[Shape]:
    """The shapes of a PORT or an OBS. Vias, and paths that state no width, are left out."""
    layer, width = None, 0.0
    for statement in block.statements:
        if statement.keyword == "LAYER" and statement.words:
            layer, width = statement.words[0], 0
        elif statement.keyword == "WIDTH":
            width = sum(coordinates(owner, statement, statement.words[:1]))
        elif layer and statement.keyword in ("RECT", "POLYGON"):
            yield _shape(layer, owner, statement, origin)
        elif layer and statement.keyword == "PATH" and width:
            yield _shape(layer, owner, statement, origin, width / 2)


def _shape(layer: str, owner: Block, statement: Statement, origin: Pair, half: float = 0) -> Shape:
    words = [word.upper() for word in statement.words if word.upper() != "ITERATE"]
    if words[:1] == ["MASK"]:
        del words[:2]
    reach = (0.0, 0.0)
    if "DO" in words:
        steps = [word for word in words[words.index("DO") :] if word not in ("DO", "BY", "STEP")]
        if len(steps) != 4:
            raise malformed(owner, statement, "'DO columns BY rows STEP dx dy ;'")
        columns, rows, dx, dy = coordinates(owner, statement, tuple(steps))
        reach = (columns - 1) * dx, (rows - 1) * dy
        del words[words.index("DO") :]
    values = coordinates(owner, statement, tuple(words))
    if len(values) < (2 if half else 4) or len(values) % 2:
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
