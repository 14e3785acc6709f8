"""The flow's pin constraints as a design's pads."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

from eda_floorplan.model.design import Design
from eda_floorplan.model.pads import Pad, Stretch
from eda_floorplan.model.space import Side
from eda_floorplan.model.technology import Technology
from eda_floorplan.plugins.hook.settings import Command, Settings

_SIDES: dict[str, Side] = {"left": "west", "right": "east", "bottom": "south", "top": "north"}
_REGION = re.compile(r"(left|right|bottom|top):(?:\*|([\d.]+|\*)-([\d.]+|\*))")
_SHAPING = ("set_pin_length", "set_pin_length_extension", "set_pin_thick_multiplier")


class PinRules(NamedTuple):
    pads: dict[str, Pad]
    no_pads: list[Stretch]
    left: set[str]
    """The pins with a constraint that only the flow's own placer keeps, which then places them."""


def pin_rules(settings: Settings, design: Design, tech: Technology) -> PinRules:
    """A pad that is fixed, or that the design file has given a place, keeps that."""
    placing = settings.last("place_pins")
    free = [name for name, pad in design.pad_specs.items() if _is_free(pad)]
    keys: dict[str, dict[str, Any]] = {name: {} for name in design.pad_specs}
    left = {name for group in placing.every("-group_pins") for name in _names(group)}
    for command in settings.each("set_io_pin_constraint", "clear_io_pin_constraints"):
        if command.name == "clear_io_pin_constraints":
            keys, left = {name: {} for name in keys}, set()
        direction = command.text("-direction").upper()
        names = _names(command.text("-pin_names"))
        names += (name for name in free if design.pad_specs[name].direction == direction)
        stretch = _stretch(command.text("-region"), design)
        if stretch:
            keys |= {name: keys[name] | stretch._asdict() for name in keys.keys() & names}
        if "-group" in command or ("-region" in command and not stretch):
            left.update(names)
        pairs = _names(command.text("-mirrored_pins"))
        for first, second in zip(pairs[::2], pairs[1::2], strict=False):
            first, second = (second, first) if keys.get(second) else (first, second)
            keys[second] = {"mirror": first}
    ruled = {each for name, own in keys.items() if own for each in (name, own.get("mirror"))}
    left.update(set(_names(" ".join(settings.last("constrained").words))) - ruled)
    for name, own in keys.items():
        if {name, own.get("mirror")} & left:
            left |= {name, own.get("mirror", name)}
    if "-no_pins" in settings.own or any(settings.each(*_SHAPING)):
        left.update(free)
    pads, spacing = dict(design.pad_specs), _spacing(placing, tech)
    for name, pad in design.pad_specs.items():
        if not pad.at and spacing and not pad.spacing:
            pads[name] = replace(pad, spacing=spacing)
    for name in free:
        pads[name] = replace(pads[name], **keys[name])
    return PinRules(pads, _excluded(settings, design), left.intersection(free))


def pin_layers(settings: Settings) -> tuple[str, ...]:
    placing = settings.last("place_pins")
    return *placing.items("-hor_layers"), *placing.items("-ver_layers")


def _is_free(pad: Pad) -> bool:
    return not (pad.at or pad.mirror) and pad.side in (None, "any")


def _names(text: str) -> list[str]:
    return text.replace("\\", "").split()


def _spacing(placing: Command, tech: Technology) -> float | None:
    distance = placing.number("-min_distance")
    if "-min_distance_in_tracks" in placing:
        layers = (layer for layer in tech.routing if layer.name in tech.pin_layers)
        distance *= max((r.pitch[r.direction == "horizontal"] for r in layers), default=0)
    return distance or None


def _excluded(settings: Settings, design: Design) -> list[Stretch]:
    placing = settings.last("place_pins")
    regions = placing.every("-exclude")
    regions += (region for each in settings.each("blocked") for region in each.words)
    found = [stretch for region in regions if (stretch := _stretch(region, design))]
    if corner := placing.number("-corner_avoidance"):
        for side in _SIDES.values():
            length = (design.die_size or (0, 0))[side in ("west", "east")]
            found += Stretch(side, (0, corner)), Stretch(side, (length - corner, length))
    return found


def _stretch(region: str, design: Design) -> Stretch | None:
    """`left:100-200` or `top:*`, cut to the die. The grid on the top layer, `up:`, is none."""
    if not (found := _REGION.fullmatch(region.strip())):
        return None
    side = _SIDES[found[1]]
    axis = side in ("west", "east")
    length, origin = (design.die_size or (0, 0))[axis], design.origin[axis]
    low, high = sorted(
        end if text in (None, "*") else min(max(float(text) - origin, 0), length)
        for text, end in zip(found.groups()[1:], (0, length), strict=True)
    )
    if low == high:
        return None
    return Stretch(side, None if (low, high) == (0, length) else (low, high))
