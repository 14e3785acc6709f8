"""The routing layers of a technology LEF."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from eda_floorplan.model.technology import RoutingLayer, exact
from eda_floorplan.readers.libraries import lef_values
from eda_floorplan.readers.libraries.lef_syntax import Block, Statement
from eda_floorplan.readers.pdk.layer_map import LayerMap


def lacks(layer: Block) -> list[str]:
    """What a routing layer would need to have tracks."""
    lacking = [key for key in ("PITCH", "WIDTH") if not _rules(layer).options(key)]
    if layer.options("DIRECTION") not in (["HORIZONTAL"], ["VERTICAL"]):
        lacking.append("horizontal or vertical DIRECTION")
    return lacking


def is_backside(layer: Block) -> bool:
    properties = (s.words for s in layer.statements if s.keyword == "PROPERTY")
    return any(word.upper() == "LEF58_BACKSIDE" for words in properties for word in words)


def routing_layer(block: Block, grid: float, gds: LayerMap) -> RoutingLayer:
    """Read a layer that `lacks` nothing. `grid` is the manufacturing grid."""
    layer, name = _rules(block), block.name
    pitch = _lengths(layer, "PITCH")
    given = lef_values.pair(layer, "OFFSET") or (None, None)
    wires = gds.find((name, "drawing"), (name, "net"), (name, "all"), (name, "spnet"))
    area = layer.first("AREA")
    return RoutingLayer(
        name=name,
        direction="horizontal" if layer.options("DIRECTION") == ["HORIZONTAL"] else "vertical",
        pitch=(pitch[0], pitch[-1]),
        offset=(_offset(given[0], pitch[0], grid), _offset(given[1], pitch[-1], grid)),
        width=_lengths(layer, "WIDTH")[0],
        spacing=_spacing(layer),
        min_area=lef_values.number(layer, area, area.words[0]) if area and area.words else None,
        one_way=any("RECTONLY" in word for each in layer.statements for word in each.words),
        gds=wires,
        gds_pin=gds.find((name, "pin"), (name, "lefpin"), (name, "all"), rather_not=wires),
        gds_label=gds.find((name, "label"), (name, "text")),
    )


def pin_layers(routing: Sequence[RoutingLayer]) -> tuple[str, ...]:
    """The lowest layer of each direction above the first horizontal one, which has the rails."""
    rails = next((i for i, layer in enumerate(routing) if layer.direction == "horizontal"), 0)
    chosen: dict[str, str] = {}
    for layer in (*routing[rails + 1 :], *reversed(routing[: rails + 1])):
        chosen.setdefault(layer.direction, layer.name)
    return tuple(chosen.values())


def _rules(layer: Block) -> Block:
    """A layer without its tables of current density, whose rows begin with WIDTH too."""
    kept, in_table = [], False
    for statement in layer.statements:
        if statement.keyword.endswith("CURRENTDENSITY"):
            in_table = len(statement.words) > 2
        elif statement.keyword == "TABLEENTRIES":
            in_table = False
        elif not (in_table and statement.keyword == "WIDTH"):
            kept.append(statement)
    return replace(layer, statements=kept)


def _lengths(layer: Block, keyword: str) -> list[float]:
    statement = next(s for s in layer.statements if s.keyword == keyword)
    return [lef_values.positive(layer, statement, word) for word in statement.words]


def _offset(given: float | None, pitch: float, grid: float) -> float:
    """The first track that lies in the die. LEF's default is half a pitch."""
    if given is None:
        return float(Fraction(exact(pitch), 2) // exact(grid) * exact(grid))
    return given if given >= 0 else float(exact(given) % exact(pitch))


def _spacing(layer: Block) -> float | None:
    """The gap between two wires of the least width; rules with a condition are left aside."""
    gaps = [(statement, _plain_gap(statement)) for statement in layer.statements]
    return min(
        (lef_values.number(layer, s, gap) for s, gap in gaps if gap is not None), default=None
    )


def _plain_gap(statement: Statement) -> str | None:
    words = [word.upper() for word in statement.words]
    if statement.keyword == "SPACING" and len(words) == 1:
        return words[0]
    if statement.keyword != "SPACINGTABLE" or "INFLUENCE" in words or "WIDTH" not in words:
        return None
    row = words[words.index("WIDTH") + 2 :]
    return next(iter(row[2:] if row[:1] == ["PRL"] else row), None)
