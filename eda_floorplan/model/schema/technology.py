"""The keys of a technology."""

from __future__ import annotations

import re
from typing import Any

from eda_floorplan.model.schema.containers import Key, Many, Named, Record, Tuple, keyword
from eda_floorplan.model.schema.power import BLOCK_POWER, POWER_GRID, check_power
from eda_floorplan.model.schema.reading import Kind, Reading
from eda_floorplan.model.schema.scalars import (
    DISTANCE,
    LENGTH,
    NAME,
    Choice,
    Flag,
    Number,
    Text,
    Version,
)
from eda_floorplan.model.technology import (
    Layers,
    RoutingLayer,
    Site,
    Technology,
    TrackPattern,
)

TECHNOLOGY_VERSION = 1


class _GdsLayer(Kind):
    """`68/20`, which may also be typed `68:20` or `[68, 20]`; `68` is `68/0`."""

    pair = Tuple(Number(0, 65535, whole=True), ("layer", "datatype"))

    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, str | int):
            match = re.fullmatch(r"\s*(\d+)(?:\s*[/:]\s*(\d+))?\s*", str(value))
            if match is None:
                return reading.expected("a layer and a datatype such as 68/20", value)
            value = [match[1], match[2] or 0]
        return self.pair.read(value, reading)

    def write(self, value: Any) -> Any:
        return f"{value[0]}/{value[1]}"

    def schema(self) -> dict[str, Any]:
        text = {"type": "string", "pattern": r"^\d+[/:]\d+$"}
        return {"anyOf": [text, self.pair.item.schema(), self.pair.schema()]}


class _PerAxis(Kind):
    """`[x, y]`, or one number for both."""

    def __init__(self, number: Number) -> None:
        self.pair = Tuple(number, ("x", "y"))

    def read(self, value: Any, reading: Reading) -> Any:
        if not isinstance(value, str | int | float):
            return self.pair.read(value, reading)
        number = self.pair.item.read(value, reading)
        return None if number is None else (number, number)

    def write(self, value: Any) -> Any:
        return value[0] if value[0] == value[1] else list(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [self.pair.item.schema(), self.pair.schema()]}


def _with_offset(fields: dict[str, Any]) -> dict[str, Any]:
    return {"offset": tuple(pitch / 2 for pitch in fields["pitch"]), **fields}


class _PatternRecord(Record):
    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        return TrackPattern(**_with_offset(fields))


class _RoutingRecord(Record):
    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        return RoutingLayer(name=str(reading.where[-1]), **_with_offset(fields))

    def merged(self, base: Any, changes: Any) -> Any:
        """A new pitch replaces all the tracks that a layer had."""
        if isinstance(changes, dict) and "pitch" in map(keyword, changes):
            base = {key: item for key, item in base.items() if key != "more_tracks"}
        return super().merged(base, changes)


class _Routing(Named):
    def read(self, value: Any, reading: Reading) -> Any:
        layers = super().read(value, reading)
        return None if layers is None else tuple(layers.values())

    def write(self, value: Any) -> Any:
        return {layer.name: self.item.write(layer) for layer in value}


_GDS = _GdsLayer()

_PATTERN = _PatternRecord(
    TrackPattern,
    pitch=Key(_PerAxis(LENGTH), "From track to track, in µm.", required=True),
    offset=Key(_PerAxis(DISTANCE), "From the origin to the first track; else half a pitch."),
)

_ROUTING_LAYER = _RoutingRecord(
    RoutingLayer,
    direction=Key(Choice("horizontal", "vertical"), "The direction of its wires.", required=True),
    **_PATTERN.keys,
    more_tracks=Key(Many(_PATTERN, "track patterns"), "Further tracks, where they are uneven."),
    width=Key(LENGTH, "The width of a wire, in µm.", required=True),
    spacing=Key(DISTANCE, "The least gap between wires, in µm."),
    min_area=Key(DISTANCE, "The least area of a shape, in µm²."),
    adjustment=Key(Number(0, 1), "The share of its tracks that the global router holds back."),
    one_way=Key(Flag(), "Whether metal across its direction is forbidden.", default=False),
    gds=Key(_GDS, "The GDS layer of its wires."),
    gds_pin=Key(_GDS, "The GDS layer of its pins."),
    gds_label=Key(_GDS, "The GDS layer of its pin labels."),
)

_LAYERS = Record(
    Layers,
    die=Key(_GDS, "The layer of the die's outline."),
    module=Key(_GDS, "The layer of the module polygons."),
    label=Key(_GDS, "The layer of the module names."),
)

_SITE = Record(
    Site,
    name=Key(NAME, "The site's name in LEF.", required=True),
    width=Key(LENGTH, "Its width, in µm.", required=True),
    height=Key(LENGTH, "The height of a row, in µm.", required=True),
)


class _TechnologyRecord(Record):
    def read(self, value: Any, reading: Reading) -> Any:
        """Judge the grids even if other keys are faulty, so that all faults come at once."""
        given = self.given(value, reading) or {}
        given.pop("extends", None)
        fields = {key: reading.read(self.keys[key].kind, item, key) for key, item in given.items()}
        fields.pop("version", None)
        tech = Technology(**{key: item for key, item in fields.items() if item is not None})
        if None not in (fields.get("dbu_per_um", 0), fields.get("manufacturing_grid", 0)):
            _check_grids(tech, reading)
        if fields.get("layers") and tech.layers.die == tech.layers.module:
            message = "The die and the modules need different layers."
            reading.fault("conflict", message, "layers", "module")
        if None not in (fields.get("routing", ()), *tech.routing):
            _check_pin_layers(tech, reading)
            check_power(tech, reading)
        return tech


def _check_grids(tech: Technology, reading: Reading) -> None:
    grid = tech.dbu(tech.manufacturing_grid)
    if grid.denominator != 1:
        message = (
            f"The manufacturing_grid of {tech.manufacturing_grid:g} µm is no whole number of "
            f"database units, of which dbu_per_um puts {tech.dbu_per_um} in a µm."
        )
        reading.fault("off-grid", message, "manufacturing_grid")
        return
    lengths = [("cell", length) for length in dict.fromkeys(tech.cell)]
    if tech.site:
        lengths += [("site.width", tech.site.width), ("site.height", tech.site.height)]
    for key, length in lengths:
        if tech.dbu(length) % grid:
            message = (
                f"{key} is {length:g} µm, which is no multiple of the manufacturing grid "
                f"of {tech.manufacturing_grid:g} µm."
            )
            reading.fault("off-grid", message, *key.split("."))


def _check_pin_layers(tech: Technology, reading: Reading) -> None:
    names = [layer.name for layer in tech.routing]
    for position, name in enumerate(tech.pin_layers):
        if name is not None and name not in names:
            message = f"There is no routing layer called '{name}'.{reading.nearest(name, names)}"
            reading.fault("unknown-name", message, "pin_layers", position)


TECHNOLOGY = _TechnologyRecord(
    Technology,
    version=Key(Version(TECHNOLOGY_VERSION), "The version of this file format."),
    extends=Key(Text(), "A bundled technology, or a file, that gives what this one leaves out."),
    name=Key(NAME, "The technology's name; else that of the file."),
    description=Key(Text(), "One line about it.", default=""),
    dbu_per_um=Key(Number(1, 1e6, whole=True), "Database units in a µm."),
    manufacturing_grid=Key(LENGTH, "Every corner lies on this grid, in µm."),
    cell=Key(_PerAxis(LENGTH), "The size of one cell of a grid plan, in µm."),
    layers=Key(_LAYERS, "Where a floorplan is drawn in GDSII and OASIS."),
    site=Key(_SITE, "The standard-cell site of which rows are made."),
    routing=Key(_Routing(_ROUTING_LAYER, "routing layer"), "The metal layers, the lowest first."),
    pin_layers=Key(
        Many(NAME, "routing layers", bare=True),
        "The routing layers that carry pins, the preferred one of each direction first.",
    ),
    overlap_layer=Key(NAME, "The PDK's LEF layer of type OVERLAP, if it has one."),
    core_margin=Key(DISTANCE, "The margin that the flow's power grid needs, in µm.", default=0),
    halo=Key(DISTANCE, "The halo that the flow's power grid needs, in µm.", default=2),
    block_power=Key(BLOCK_POWER, "The straps that are the power pins of a block."),
    power_grid=Key(POWER_GRID, "The grid that the flow lays over a flat design."),
    min_channel_rows=Key(
        Number(0, 100, whole=True), "The lowest channel at a macro that keeps its rows.", default=5
    ),
    min_row_length=Key(DISTANCE, "The shortest row beside a macro, in µm.", default=0),
    wire_resistance=Key(Number(0, 1e6), "That of a signal wire, in ohms per µm."),
    wire_capacitance=Key(Number(0, 1e3), "That of a signal wire, in fF per µm."),
)
