"""Maps over a grid of tiles, as few boxes in a few shades."""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from eda_floorplan.export.pictures.picture import Logic
from eda_floorplan.model.plan import Box, Ints

if TYPE_CHECKING:
    from eda_floorplan.analysis.congestion import Congestion

HEAT_LEVELS = 6
_SPARSE, _DENSE = 0.25, 0.7
"""Of the logic's typical density: from where a tile shows at all, and from where in full."""


def runs(values: Ints) -> dict[int, list[Box]]:
    """For each value, its runs along the rows. `values` and the boxes go by column and row."""
    found: defaultdict[int, list[Box]] = defaultdict(list)
    for row, line in enumerate(values.T.tolist()):
        column = 0
        for value, run in groupby(line):
            found[value].append((column, row, column := column + len(list(run)), row + 1))
    return dict(sorted(found.items()))


def shades(logic: Logic) -> Ints:
    """0 for a tile with next to no cells, 1 for a sparse one and 2 for a full one."""
    typical = np.square(logic.density).sum() / logic.density.sum()
    found: Ints = np.digitize(logic.density / typical, (_SPARSE, _DENSE))
    return found


def hottest_value(congestion: Congestion) -> float:
    """From where a tile has the last level: too few tracks; with no tracks, the fullest."""
    return 1 if congestion.of_tracks else congestion.peak or 1


def heat(congestion: Congestion) -> Ints:
    levels = congestion.values / hottest_value(congestion) * (HEAT_LEVELS - 1)
    return levels.clip(0, HEAT_LEVELS - 1).astype(np.int64)
