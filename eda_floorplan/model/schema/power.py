"""The keys of a technology that describe its power straps."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import get_args

from eda_floorplan.model.schema.containers import Key, Many, Record, Tuple
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.schema.scalars import DISTANCE, LENGTH, NAME, Choice, Flag, Number, Text
from eda_floorplan.model.space import Orientation
from eda_floorplan.model.technology import BlockPower, MacroGrid, PowerGrid, Straps, Technology

BLOCK_POWER = Record(
    BlockPower,
    layer=Key(NAME, "The vertical routing layer of the straps.", required=True),
    width=Key(LENGTH, "The width of a strap, in µm.", required=True),
    pitch=Key(LENGTH, "From one pair of straps to the next, in µm.", required=True),
    offset=Key(
        LENGTH, "From the rows' left end to the first strap's middle, in µm.", required=True
    ),
    spacing=Key(LENGTH, "The gap within a pair, in µm; else all straps are evenly spaced."),
    rails=Key(Many(NAME, "routing layers", bare=True), "The layers of the rails.", required=True),
    rail_width=Key(LENGTH, "Their width, in µm; else that of the cells' supply pins."),
    top_width=Key(LENGTH, "The width of the top cell's straps above them, in µm; else theirs."),
    nets=Key(Many(NAME, "nets"), "The names of power and ground.", default=("VDD", "VSS")),
)

_STRAPS = Many(
    Record(
        Straps,
        layer=Key(NAME, "A routing layer. The straps run in its direction.", required=True),
        width=BLOCK_POWER.keys["width"],
        pitch=BLOCK_POWER.keys["pitch"],
        offset=Key(DISTANCE, "From the edge to the first strap's middle, in µm.", default=0),
        spacing=BLOCK_POWER.keys["spacing"],
        first=Key(Choice("ground", "power"), "The first strap of a pair.", default="ground"),
        pairs=Key(Number(1, 1e6, whole=True), "How many pairs; else as many as fit."),
    ),
    "straps",
)

_MACRO_GRID = Record(
    MacroGrid,
    masters=Key(Many(Text(), "patterns", bare=True), "Regular expressions; else any macro."),
    orientations=Key(Many(Choice(*get_args(Orientation)), "orientations"), "Else all."),
    halo=Key(DISTANCE, "How far before a macro's metal the straps end, in µm.", default=0),
    straps=Key(_STRAPS, "The straps that each macro gets over itself."),
    connects=Key(Many(Tuple(NAME, ("lower", "upper")), "pairs"), "The layers that get vias."),
)

POWER_GRID = Record(
    PowerGrid,
    straps=Key(_STRAPS, "The straps across the core, without the rails along its rows."),
    macros=Key(Many(_MACRO_GRID, "grids"), "How macros' supply pins are joined to the straps."),
    edge_rails=Key(Flag(), "Whether a rail on the die's edge gets its vias.", default=False),
)


def check_power(tech: Technology, reading: Reading) -> None:
    """The rules between the keys of `block_power` and `power_grid`, and the routing layers."""
    names = [layer.name for layer in tech.routing]
    for key, name in _layers(tech):
        if name is not None and name not in names:
            message = f"There is no routing layer called '{name}'.{reading.nearest(name, names)}"
            reading.fault("unknown-name", message, *key)
    if power := tech.block_power:
        if len(set(power.nets)) != 2:
            message = "block_power.nets must be two names: that of power, and that of ground."
            reading.fault("bad-value", message, "block_power", "nets")
        if power.pitch <= 2 * (power.width + (power.spacing or 0)):
            message = "block_power.pitch must exceed two straps with their spacing."
            reading.fault("bad-value", message, "block_power", "pitch")
    if grid := tech.power_grid:
        for straps in (*grid.straps, *(each for macros in grid.macros for each in macros.straps)):
            if straps.pitch < 2 * straps.width + (straps.spacing or 0):
                message = f"The pitch on {straps.layer} is less than a pair of its straps."
                reading.fault("bad-value", message, "power_grid")
        for pattern in (each for macros in grid.macros for each in macros.masters):
            try:
                re.compile(pattern)
            except re.error as error:
                message = f"'{pattern[:80]}' is no regular expression: {error.msg}."
                reading.fault("bad-value", message, "power_grid", "macros")


def _layers(tech: Technology) -> Iterator[tuple[tuple[str, str], str]]:
    """Each layer that is named, with the key that names it."""
    if power := tech.block_power:
        yield ("block_power", "layer"), power.layer
        yield from ((("block_power", "rails"), rail) for rail in power.rails)
    if grid := tech.power_grid:
        yield from ((("power_grid", "straps"), straps.layer) for straps in grid.straps)
        for macros in grid.macros:
            own = (straps.layer for straps in macros.straps)
            joined = (name for pair in macros.connects for name in pair)
            yield from ((("power_grid", "macros"), name) for name in (*own, *joined))
