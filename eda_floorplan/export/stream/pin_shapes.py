"""Pins in GDSII and OASIS: their metal on a layer's wire and pin layers, and their names."""

from __future__ import annotations

from collections.abc import Iterable

import gdstk

from eda_floorplan.model.errors import FloorplanError, quietly, warn
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.model.wiring import PinRun, Strap
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pin import Pin, pins_in


def pins_to_draw(plan: Plan) -> tuple[list[Pin], Plan]:
    """The pads' pins, and the plan with those of its blocks.

    A plan that repeats or nests blocks gets them here if it has none. A layout is a picture of
    the plan, so it is written even if the pins find no room.
    """
    pads: list[Pin] = []
    if plan.grid or not any(layer.gds_pin or layer.gds for layer in plan.tech.routing):
        return pads, plan
    from eda_floorplan.export.pins import checked_levels, checked_pads

    has_blocks = plan.inner or any(names[1:] for names in plan.design.masters.values())
    try:
        with quietly():
            pads = checked_pads(Floor(plan)) if plan.pads else []
            if has_blocks and plan.wiring is None:
                return pads, checked_levels(Floor(plan)).netlist.floor.plan
    except FloorplanError as error:
        whose = "blocks" if pads or not plan.pads else "pads"
        warn(f"The layout has no pins for the {whose}. {error.faults[0].message}")
    return pads, plan


def draw_runs(cell: gdstk.Cell, runs: Iterable[PinRun], tech: Technology) -> None:
    """A block's pins. There may be very many, so those that lie side by side are made at once."""
    layers, scale = {layer.name: layer for layer in tech.routing}, tech.dbu_per_um
    for run in runs:
        layer, (first,) = (
            layers[run.layer],
            pins_in([run._replace(names=run.names[:1], nets=run.nets[:1])]),
        )
        step = complex(*((run.step, 0) if run.side in ("north", "south") else (0, run.step)))
        low, high, at = (complex(*point) for point in (run.box[:2], run.box[2:], first.at))
        for number in filter(None, dict.fromkeys((layer.gds, layer.gds_pin))):
            metal = gdstk.rectangle(low / scale, high / scale, *number)
            metal.repetition = gdstk.Repetition(len(run.names), 1, v1=step / scale, v2=0j)
            cell.add(metal, *metal.apply_repetition())
        if text := layer.gds_label or layer.gds_pin or layer.gds:
            cell.add(
                *(
                    gdstk.Label(unescaped(name), (at + k * step) / scale, "o", 0, 1, False, *text)
                    for k, name in enumerate(run.names)
                )
            )


def draw_straps(cell: gdstk.Cell, straps: Iterable[Strap], tech: Technology) -> None:
    numbers = {layer.name: layer.gds or layer.gds_pin for layer in tech.routing}
    for strap in straps:
        x0, y0, x1, y1 = map(tech.um, strap.box)
        if number := numbers[strap.layer]:
            cell.add(gdstk.rectangle((x0, y0), (x1, y1), *number))


def draw_pins(cell: gdstk.Cell, pins: Iterable[Pin], tech: Technology) -> None:
    layers = {layer.name: layer for layer in tech.routing}
    for pin in pins:
        for name, box in pin.shapes:
            x0, y0, x1, y1 = map(tech.um, box)
            if layer := layers.get(name):
                for number in filter(None, dict.fromkeys((layer.gds, layer.gds_pin))):
                    cell.add(gdstk.rectangle((x0, y0), (x1, y1), *number))
        layer = layers.get(pin.layer or "")
        if text := layer and (layer.gds_label or layer.gds_pin or layer.gds):
            at = tech.um(pin.at[0]), tech.um(pin.at[1])
            cell.add(gdstk.Label(unescaped(pin.name), at, layer=text[0], texttype=text[1]))
