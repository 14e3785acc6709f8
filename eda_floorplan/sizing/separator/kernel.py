"""The separator's inner loop. An epoch tries moves, relaxes all edges, and renews the weights."""

from __future__ import annotations

from math import exp, log
from typing import Any

from eda_floorplan.runtime.compiling import entry, inner
from eda_floorplan.sizing.compiled.geometry import cover_hard, random
from eda_floorplan.sizing.separator.bodies import (
    copy_row,
    cover,
    finish,
    look_around,
)
from eda_floorplan.sizing.separator.moves import hop, seat_notch
from eda_floorplan.sizing.separator.records import (
    FIXED,
    SOFT,
    State,
)
from eda_floorplan.sizing.separator.springs import (
    link_miss,
    overlap,
    relax,
    shape_strain,
)

_HOPS, _NOTCHING, _SWEEPS, _MOMENTUM = 1.0, 0.5, 4, 0.65
"""In an epoch each body has so many moves and tries at a notch on average, and steps to relax."""
_GROWTH, _DECAY, _LIGHTEST_LINK, _HEAVIEST = 0.5, 0.985, 1.6, 300.0
"""In an epoch the weight of the worst rule rises by this share, and all are scaled by this."""
_CROWD = 1.4
"""While a typical overlap weighs more than this, the weights fade faster."""


@inner
def _raised(weight: float, strain: float, setting: Any) -> float:
    return float(min(weight * (1 + _GROWTH * min(strain / setting.worst, 1.0)), _HEAVIEST))


@inner
def _reweigh(s: State) -> float:
    """Raise each weight by how badly its rule is broken, and let all fade. Returns all strain."""
    setting, total, worst, logs, overlaps = s.settings[0], 0.0, 1e-12, 0.0, 6
    for i in range(len(s.rows)):
        body = s.bodies[i]
        if body.mobility == SOFT:
            strain = shape_strain(i, s)
            body.weight = max(_raised(body.weight, strain, setting) * setting.fading, 1.0)
            total, worst = total + strain, max(worst, strain)
        for j in range(len(s.rows)):
            s.pairs[i, j].weight = max(s.pairs[i, j].weight * setting.fading, 1.0)
        for k in range(body.near):
            j = s.near[i, k]
            if j < i and (body.mobility != FIXED or s.bodies[j].mobility != FIXED):
                strain = overlap(i, j, 0.0, s)
                if strain > 0:
                    weight = _raised(s.pairs[i, j].weight, strain, setting)
                    s.pairs[i, j].weight = s.pairs[j, i].weight = weight
                    total, worst = total + strain, max(worst, strain)
                    logs, overlaps = logs + log(weight), overlaps + 1
    for k in range(len(s.links)):
        link = s.links[k]
        strain = link_miss(link.a, link, s)
        link.weight = max(_raised(link.weight, strain, setting) * setting.fading, _LIGHTEST_LINK)
        total, worst = total + strain, max(worst, strain)
    # Were all overlaps heavy, any new one would be a bargain, and the placement would melt.
    setting.fading = _DECAY * min((_CROWD / exp(logs / overlaps)) ** 0.2, 1.0)
    setting.worst = worst
    return total


@inner
def _move(s: State) -> None:
    """Each body tries moves in proportion to its energy."""
    count, energy = len(s.rows), 1e-30
    for i in range(count):
        s.bodies[i].urgency = s.bodies[i].energy
        energy += s.bodies[i].energy
    for i in range(count):
        body = s.bodies[i]
        if body.mobility != FIXED:
            share = body.urgency / energy if energy < 1e30 else 0.0
            for _ in range(int(_HOPS * count * share + random(s.settings[0]))):
                hop(i, s)
        if body.mobility == SOFT and random(s.settings[0]) < _NOTCHING:
            seat_notch(i, s)


@entry
def search(s: State, epochs: int, enough: float) -> None:
    """Go on for some epochs, or until the least strain so far is below `enough`."""
    setting, count = s.settings[0], len(s.rows)
    for i in range(count):
        if s.bodies[i].mobility == SOFT:
            cover(i, s)
        if s.bodies[i].mobility == FIXED:
            cover_hard(s.rows[i], s.outlines[i])
        else:
            finish(i, s)
    for i in range(count):
        look_around(i, s)
    for _ in range(epochs):
        _move(s)
        for _ in range(_SWEEPS):
            for i in range(count):
                if s.bodies[i].mobility != FIXED:
                    relax(i, _MOMENTUM, s)
        for i in range(count):
            look_around(i, s)
        total = _reweigh(s)
        if total < setting.best:
            setting.best = total
            for i in range(count):
                copy_row(s.rows, i, s.best, i)
            if total < enough:
                return
