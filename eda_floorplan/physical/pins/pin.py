"""A pin's metal: of a pad, of a macro or of a block."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from eda_floorplan.geometry.metal import in_units as in_units
from eda_floorplan.geometry.metal import moved as moved
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.module import Module
from eda_floorplan.model.pads import Shape as Shape
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.model.wiring import PinRun


class Pin(NamedTuple):
    """A pin of a die or of a master. With no `layer` it is a bare point."""

    name: str
    at: Point
    layer: str | None
    box: Box
    use: str = "SIGNAL"
    direction: str | None = None
    net: str | None = None
    """The name of its net, where that is not its own."""
    more: tuple[Shape, ...] = ()

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (Shape(self.layer, self.box), *self.more) if self.layer else ()

    def to_die(self, frame: Frame) -> Pin:
        more = tuple(Shape(layer, frame.box_to_die(box)) for layer, box in self.more)
        return self._replace(at=frame.to_die(self.at), box=frame.box_to_die(self.box), more=more)

    def to_master(self, frame: Frame) -> Pin:
        more = tuple(Shape(layer, frame.box_to_master(box)) for layer, box in self.more)
        at, box = frame.to_master(self.at), frame.box_to_master(self.box)
        return self._replace(at=at, box=box, more=more)


def macro_pins(module: Module, tech: Technology) -> list[Pin]:
    """The pins that a hard module brings with it, as it lies in orientation N."""
    given = module.pins if module.hard else ()
    shapes = iter(in_units([shape for pin in given for shape in pin.shapes], tech))
    pins = []
    for pin in given:
        (layer, box), *more = (next(shapes) for _ in pin.shapes)
        pins.append(Pin(pin.name, box[:2], layer, box, pin.use, pin.direction, more=tuple(more)))
    return pins


def pins_in(runs: Iterable[PinRun], *, both_ways: bool = False) -> list[Pin]:
    """Each pin of some runs. With `both_ways`, a further pin with no direction is INOUT."""
    pins = []
    for run in runs:
        (x0, y0, x1, y1), layer = run.box, run.layer
        x = {"west": x0, "east": x1}.get(run.side, (x0 + x1) // 2) - x0
        y = {"south": y0, "north": y1}.get(run.side, (y0 + y1) // 2) - y0
        further = not run.is_port
        way = run.direction or ("INOUT" if both_ways and further else None)
        pins += [
            Pin(name, (box[0] + x, box[1] + y), layer, box, "SIGNAL", way, net if further else None)
            for name, net, box in zip(run.names, run.nets, run.boxes, strict=True)
        ]
    return pins
