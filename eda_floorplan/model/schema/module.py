"""The keys of a module."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, get_args

from eda_floorplan.model.errors import InputError
from eda_floorplan.model.master import LayerRect, MacroPin, Symmetry
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.numbers import plain
from eda_floorplan.model.schema.blocks import INNER_DESIGN, PORTS
from eda_floorplan.model.schema.containers import Key, Many, Named, Record, Tuple
from eda_floorplan.model.schema.reading import Kind, Reading
from eda_floorplan.model.schema.scalars import (
    AREA,
    NAME,
    SHARE,
    Choice,
    File,
    Flag,
    Number,
)
from eda_floorplan.model.schema.shapes import BOX, BY_SIDE, POINT, POLYGON, SIZE
from eda_floorplan.model.space import QUARTER_TURNED, Orientation, Side, extent

ASPECT = Tuple(Number(0, 1e9, above=True), ("least", "most"), ascending=True)
SIDE = Choice(*get_args(Side))
ORIENTATION = Choice(*get_args(Orientation))

BARE = Module()
"""A module of which nothing is asked. A million of them can be this one object."""

_LAYER_RECTS = Many(
    Record(
        LayerRect,
        layer=Key(NAME, "The layer that it lies on.", required=True),
        rect=Key(BOX, "Its rectangle, from the macro's lower left corner.", required=True),
    ),
    "rectangles on layers",
)
_PIN = Record(
    MacroPin,
    name=Key(NAME, "The pin's name.", required=True),
    layer=Key(NAME, "The routing layer that it lies on.", required=True),
    rect=Key(BOX, "Its rectangle, from the macro's lower left corner.", required=True),
    use=Key(NAME, "LEF's USE, such as POWER.", default="SIGNAL"),
    direction=Key(NAME, "LEF's DIRECTION, such as INPUT.", default="INOUT"),
    more=Key(_LAYER_RECTS, "The rest of its metal.", default=()),
)


class _Sides(Kind):
    """A side, or a list of them."""

    several = Many(SIDE, "sides")

    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, str):
            return SIDE.read(value, reading)
        sides = self.several.read(value, reading)
        return sides and tuple(dict.fromkeys(sides))

    def write(self, value: Any) -> Any:
        return value if isinstance(value, str) else list(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [SIDE.schema(), self.several.schema()]}


class _ModuleRecord(Record):
    def read(self, value: Any, reading: Reading) -> Any:
        return BARE if value is None or value is BARE else super().read(value, reading)

    def given(self, value: Any, reading: Reading) -> dict[str, Any] | None:
        given = super().given(value, reading)
        if given and isinstance(value, Module) and value.lef and value.hard:
            given.setdefault("pins", ())
        return given

    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        if not fields:
            return BARE
        if polygon := fields.pop("polygon", None):
            if fields.setdefault("size", extent(polygon)) != extent(polygon):
                message = f"{reading.subject}.size is not that of its polygon. Leave the size out."
                return reading.fault("conflict", message, "size")
            fields["polygon"] = polygon if len(polygon) > 4 else None
        if "design" in fields and not _as_block(fields, reading):
            return None
        module = Module(**fields)
        if module.lef and not (module.hard and "pins" in fields):
            macro = _with_macro(module, module.lef, reading)
            if macro is None:
                return None
            module = macro
        subject = f"Module '{reading.where[-1]}'"
        if module.area is not None and module.hard:
            message = f"{subject} has both an area (soft) and a size (hard). Keep one of them."
            reading.fault("conflict", message, "area")
        for key in ("at", "gds", "terminals"):
            if key in fields and not module.hard:
                message = f"{subject} has '{key}', so it needs a 'size' or a 'lef'."
                reading.fault("missing-key", message, key)
        if module.locked and (module.hard or not module.start):
            lack = "is hard. Fix it with 'at'" if module.hard else "has no 'start' corners"
            reading.fault("conflict", f"{subject} is locked, but {lack}.", "locked")
        if module.shapes == ():
            reading.fault("bad-value", f"{subject} allows no shape. List I, L or T.", "shapes")
        return module

    def write(self, value: Any) -> Any:
        if value is BARE:
            return {}
        written = super().write(value)
        if value.lef:
            # With its pins, even none, the module is read again without its LEF file.
            written.setdefault("pins", [])
        empty = (key for key in ("instances", "symmetry") if getattr(value, key) == ())
        return written | {key: [] for key in empty}


def _as_block(fields: dict[str, Any], reading: Reading) -> bool:
    """A design with an outline makes its module hard. Rows cannot turn, so the module does not."""
    inner, subject = fields["design"], f"Module '{reading.where[-1]}' has a design"
    if inner is None:
        return False
    if clash := [key for key in ("lef", "gds", "pins", "ports") if fields.get(key)]:
        reading.fault("conflict", f"{subject}, so it cannot have '{clash[0]}'.", clash[0])
        return False
    if inner.die and not fields.keys() & {"size", "area"}:
        fields |= {"size": inner.die_size, "polygon": inner.die if len(inner.die) > 4 else None}
    if fields.get("rotate") or fields.get("orientation") in QUARTER_TURNED:
        reading.fault("conflict", f"{subject}, so it can be mirrored but not turned.", "design")
        return False
    if "size" in fields:
        fields["rotate"] = False
    return True


def _with_macro(module: Module, lef: str, reading: Reading) -> Module | None:
    """Take the size, the symmetry and the pins from the module's LEF file."""
    try:
        macro: Module = reading.macro(lef, module.macro)
    except InputError as error:
        for fault in error.faults:
            reading.fault(fault.code, f"{reading.subject}: {fault}", "lef")
        return None
    if module.size not in (None, macro.size):
        message = (
            f"{reading.subject}.size is {module.size}, but {macro.macro} is {macro.size} "
            "in its LEF file. Leave the size out."
        )
        reading.fault("conflict", message, "size")
    return replace(
        module,
        size=macro.size and (plain(macro.size[0]), plain(macro.size[1])),
        macro=macro.macro,
        polygon=module.polygon or macro.polygon,
        pins=macro.pins,
        terminals=module.terminals or macro.terminals,
        obstructions=macro.obstructions,
        symmetry=macro.symmetry if module.symmetry is None else module.symmetry,
        rotate=macro.rotate if module.rotate is None else module.rotate,
    )


MODULE = _ModuleRecord(
    Module,
    area=Key(AREA, "A soft module gets at least this area, in µm²."),
    size=Key(SIZE, "A hard module is exactly this rectangle, in µm."),
    polygon=Key(POLYGON, "A hard module is exactly this rectilinear polygon, in µm."),
    at=Key(POINT, "Fixes a hard module by its lower left corner."),
    boundary=Key(_Sides(), "The side of the core that the module lies on; two make a corner."),
    near=Key(POINT, "A wish for the module's centre."),
    within=Key(BOX, "A box that the module must lie in."),
    shapes=Key(Many(Choice("I", "L", "T"), "shapes", bare=True), "The shapes that it may take."),
    aspect=Key(ASPECT, "Limits of width over height; overrides the rule for this module."),
    utilization=Key(SHARE, "The area is divided by this; overrides the design's."),
    halo=Key(BY_SIDE, "Keeps rows and other hard modules this far from a hard one."),
    rotate=Key(Flag(), "Whether a hard module may be turned: true unless it is fixed."),
    orientation=Key(ORIENTATION, "Fixes the orientation of a hard module, by DEF's names."),
    symmetry=Key(
        Many(Choice(*get_args(Symmetry)), "symmetries", bare=True),
        "The mirror images that a hard module may take, as LEF's SYMMETRY; by default all.",
    ),
    master=Key(NAME, "Modules of one master have one shape, up to mirroring."),
    design=Key(INNER_DESIGN, "A design, or its file, that is planned inside this module."),
    ports=Key(PORTS, "All ports of the block, such as d[7:0], each with its direction."),
    feedthrough=Key(Flag(), "Whether foreign wires may cross it: by default if it is not hard."),
    fence=Key(Flag(), "Whether a soft module gets a region in DEF.", default=True),
    lef=Key(File(), "The LEF file that gives a hard module's size, symmetry and pins."),
    macro=Key(NAME, "The macro in that file; needed if it holds several."),
    gds=Key(File(), "The macro's real layout, to be placed in the output."),
    instances=Key(
        Many(NAME, "instances", bare=True),
        "Members of the module's DEF group: instance names, or prefixes that end in *.",
    ),
    pins=Key(Many(_PIN, "pins"), "A hard module's pins, if no LEF file gives them.", default=()),
    obstructions=Key(_LAYER_RECTS, "What a hard module keeps wires out of.", default=()),
    terminals=Key(Named(POINT, "terminal"), "Points on a hard module on which nets' ports end."),
    start=Key(Many(POINT, "corners"), "The corners that it had before, in µm: plans stay near."),
    locked=Key(Flag(), "Whether a soft module keeps its 'start' corners exactly.", default=False),
)
