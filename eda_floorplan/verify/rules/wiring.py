"""Pads and wire length."""

from __future__ import annotations

import math

import numpy as np

from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case


def check_pads(case: Case) -> None:
    demands = case.demands
    if not demands.design.pads:
        return
    given = demands.pads(case.die)
    for name, wanted in demands.design.pad_specs.items():
        at = case.pads.get(name)
        if at is None:
            case.report("pad", (), f"Pad {name} has no position.", case.die_box)
        elif wanted.side:
            if not _on_side(at, case.die, wanted.side):
                edge = "an edge" if wanted.side == "any" else f"the {wanted.side} edge"
                message = f"Pad {name} lies at {case.at(*at)}, not on {edge} of the die."
                case.report("pad", (), message, (*at, *at))
        elif tuple(at) != given[name]:
            message = f"Pad {name} lies at {case.at(*at)}, not at {case.at(*given[name])}."
            case.report("pad", (), message, (*at, *at))


def hpwl(case: Case) -> float:
    """The weighted half perimeters in µm. What has no position is left out of its nets."""
    if case.design is None or not case.design.nets:
        return 0.0
    pins, start, weight = case.demands.nets
    boxes = case.shapes.boxes
    pads = [case.pads.get(name, (math.nan, math.nan)) for name in case.design.pads]
    twice = np.concatenate([boxes[:, :2] + boxes[:, 2:], 2 * np.reshape(pads, (-1, 2))])
    lengths = np.zeros(len(start))
    for axis in (0, 1):
        at = twice[pins, axis]
        lengths += (np.fmax.reduceat(at, start) - np.fmin.reduceat(at, start)) * case.frame.unit[
            axis
        ]
    return float(np.nansum(lengths * weight)) / (2 * case.frame.dbu_per_um)


def _on_side(at: Point, die: Point, side: str) -> bool:
    on = {
        "west": at[0] == 0,
        "south": at[1] == 0,
        "east": at[0] == die[0],
        "north": at[1] == die[1],
    }
    inside = 0 <= at[0] <= die[0] and 0 <= at[1] <= die[1]
    return inside and (any(on.values()) if side == "any" else on[side])
