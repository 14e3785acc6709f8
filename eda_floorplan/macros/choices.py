"""How finely, how long and in which styles the layouts of a chip are searched."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eda_floorplan.macros.annealing import Weights
from eda_floorplan.macros.packing import packed
from eda_floorplan.macros.search import Style
from eda_floorplan.macros.slots import Padding, Slots, slots_of
from eda_floorplan.model.design import Design
from eda_floorplan.placer.chip import Chip
from eda_floorplan.runtime.progress import Effort

_CELLS_EACH, _FEWEST_CLUSTERS, _MOST_CLUSTERS = 20, 400, 1500
"""Of the clusters in which trials are judged."""
_APRONS = (0.08, 0.14)
"""The widths that are tried, in the side of an average macro."""
_ROOM = 1.15
"""The cells that a prototype has between its macros need room elsewhere; with aprons, half."""
_FEW_MACROS, _FEW_CELLS = 16, 100
_DEPTH, _PERIPHERY = 0.3, 8.0
_MOVES_EACH, _FEWEST_MOVES = 700, 20_000
_MOST_TESTS = 60_000_000
"""Of a slot against a box, in one annealing. Each move tests all boxes."""


class Budget(NamedTuple):
    prototypes: int
    refined: tuple[int, ...]
    """For each round, how many of the best layouts are refined."""
    finalists: int


_BUDGETS = {
    "paper": Budget(2, (1,), 1),
    "fast": Budget(12, (4, 3, 2), 3),
    "best": Budget(32, (10, 8, 6, 4, 4), 6),
}


def clusters_for(chip: Chip) -> int:
    return min(max(len(chip.area) // _CELLS_EACH, _FEWEST_CLUSTERS), _MOST_CLUSTERS)


def budget_for(effort: Effort, macros: int, cells: int, some_stay: bool) -> Budget:
    """Few macros are annealed in no time. Much then depends on the prototype."""
    prototypes, refined, finalists = budget = _BUDGETS[effort]
    if effort == "paper":
        return budget
    if cells < _FEW_CELLS or (some_stay and macros <= 2):
        return Budget(prototypes // 3, refined[-2:], 2)
    if macros <= _FEW_MACROS:
        return Budget(2 * prototypes, refined, finalists + 1)
    return budget


def styles_for(design: Design, padding: Padding, slots: Slots) -> list[Style]:
    """Macros lie back to back or with rows between them, and near the logic or near the edge."""
    needs = slots.needs
    if design.periphery:
        return [Style("at the periphery", slots, Weights(depth=_PERIPHERY, logic=0.1), _ROOM)]
    styles = [
        Style("outward", slots, Weights(depth=_DEPTH), _ROOM),
        Style("packed", slots, Weights(), _ROOM),
    ]
    for k, share in enumerate(_APRONS if padding >= Padding.CHANNELS else ()):
        wider = slots_of(needs, padding, round(share * np.sqrt(slots.areas.mean())))
        if needs.channel.any() and packed(wider, None):
            styles.insert(2 * k, Style("with aprons", wider, Weights(), _ROOM**0.5))
    return styles


def moves_for(slots: Slots) -> int:
    """Of one annealing."""
    count = len(slots.size)
    return min(
        max(_MOVES_EACH * count, _FEWEST_MOVES), _MOST_TESTS // (count + len(slots.obstacles))
    )
