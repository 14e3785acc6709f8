"""What a layout of the macros is worth: its logic is placed afresh, as a flow would, and routed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from eda_floorplan.analysis.capacity import Capacity
from eda_floorplan.analysis.router import route_chip
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.cells import FLOW
from eda_floorplan.placer.ground import Layout
from eda_floorplan.placer.logic import Logic, Spread

_OVERFLOW = 4.0
"""A wire that has no track in a tile costs as much as crossing so many tiles."""
_TRACKS = 0.9
"""The share that is planned with. The clock tree and the power grid will take the rest."""
_ISLANDS = 0.1
"""The share of the wire length that it would cost to have all logic apart from its main piece."""
_BINS = 96


class Terms(NamedTuple):
    """Each is a length of wire, in database units."""

    wires: float
    """The trees of the nets."""
    detours: float
    overflow: float
    timing: float
    """The critical paths."""
    wishes: float
    """The ties of banks, `near`, and what the nets' weights add."""
    rows: float
    """For having too few of them, in the core or in a region, to spread the cells."""
    islands: float
    hidden_ports: float
    disorder: float = 0.0
    """Below 0 for macros that lie in arrays."""


def judged(logic: Logic, capacity: Capacity, layout: Layout) -> tuple[Terms, Spread]:
    chip, tiles = logic.chip, capacity.tiles
    spread = logic.on_rows(layout, logic.around(layout, FLOW, np.random.default_rng(0)))
    tracks = _TRACKS * capacity.tracks(layout)
    routes = route_chip(chip, spread, layout, tiles, tracks)
    wires = (routes.lengths * chip.wires).sum()
    wished = np.maximum(chip.nets.weight - chip.wires, 0) * (chip.urgency == 0)
    terms = Terms(
        wires=wires,
        detours=routes.detour,
        overflow=_OVERFLOW * np.maximum(routes.demand - tracks, 0).sum() * tiles.pitch.mean(),
        timing=(routes.lengths * chip.urgency).sum(),
        wishes=(routes.lengths * wished).sum(),
        rows=wires * (spread.density / logic.density - 1 + max(spread.overflow - FLOW.overflow, 0)),
        islands=_ISLANDS * wires * _stranded(logic, layout, spread),
        hidden_ports=_hidden(logic, layout, spread),
    )
    return Terms(*map(float, terms)), spread


def _stranded(logic: Logic, layout: Layout, spread: Spread) -> float:
    """The share of the logic that macros cut off from the piece of the rows that has most of it."""
    core, chip = logic.ground.core, logic.chip
    bins = Bins(core, np.diff(core).max() / _BINS)
    pieces = ndimage.label(bins.covered(logic.ground.blocked(logic.cuts(layout))) < 0.5)[0]
    x, y = bins.index(spread.centres[chip.first_logic :]).T
    areas = np.bincount(pieces[x, y], chip.area, 2)[1:]
    return float(1 - areas.max() / areas.sum()) if areas.sum() else 0.0


def _hidden(logic: Logic, layout: Layout, spread: Spread) -> float:
    """For each port behind a macro, the way round the nearer end of that and back."""
    pads = spread.centres[logic.chip.first_pad : logic.chip.first_logic]
    shadows = logic.shadows(layout)
    inside = (pads[:, None, :, None] - shadows) * (1, -1)
    ways = inside.min(axis=3).max(axis=2) * (inside >= 0).all(axis=(2, 3))
    return float(2 * ways.max(axis=1, initial=0).sum())
