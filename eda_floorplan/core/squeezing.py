"""Make the picture of a plan smaller, a row or a column at a time."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

import numpy as np

from eda_floorplan.core.cells import FORBIDDEN, FREE, REQUIRED, area, trimmed
from eda_floorplan.core.reshaping import BROKEN, anneal, carve, expect
from eda_floorplan.graph.completion import Demands
from eda_floorplan.graph.edges import edge_array
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.progress import Progress, silent

_STALLS = 6
"""Failed seams in a row after which the plan is given a row or a column back."""
_SLACK = 1.1
"""How far the plan may grow beyond the best one, in addition to that row or column."""
_MOST_SEAMS = 3_000
"""In one run. On a tiny picture the calls cost more than the moves."""
_LARGE = 5_000
"""With more cells than this, many hasty seams gain more than a few patient ones."""
_STEPS = 20
"""In which a run reports its progress."""
_AIRY = 0.2
"""With a greater share of empty cells, `apart` pairs shape the plan, and modules may give up cells.
With less, the gaps can only close."""


class Attempt(NamedTuple):
    """One independent run of the search."""

    cells: Ints
    demands: Demands
    bound: tuple[int, int]
    """The greatest width and height."""
    moves: int
    seed: int


def score(cells: Ints) -> tuple[int, int]:
    """Fewer cells are better, and then a squarer die."""
    return area(cells), sum(cells.shape)


def squeezed(attempt: Attempt, progress: Progress = silent) -> Ints:
    """The best picture that is met within the attempt's moves; at worst the first one."""
    expect(attempt.moves)
    search = _Search(attempt)
    best = cells = attempt.cells
    stalls, shown = 0, -1
    while search.moves > 0 and area(best) > attempt.demands.n:
        if (done := _STEPS * (attempt.moves - search.moves) // attempt.moves) > shown:
            progress("squeezing", done, _STEPS)
            shown = done
        cells = np.rot90(cells, int(search.random() * 2))
        if stalls == _STALLS:
            grown = area(cells) > _SLACK * area(best) + max(best.shape)
            cells, stalls = search.heightened(best if grown else cells), 0
        narrower = search.narrowed(cells)
        stalls = stalls + 1 if narrower is None else 0
        cells = search.stirred(cells) if narrower is None else narrower
        if score(cells) < score(best):
            fitting = (c for c in (cells, np.rot90(cells)) if _within(c, attempt.bound))
            best = next(fitting, best)
    return best


def _within(cells: Ints, bound: tuple[int, int]) -> bool:
    height, width = cells.shape
    return bool(width - 2 <= bound[0] and height - 2 <= bound[1])


class _Search:
    def __init__(self, attempt: Attempt) -> None:
        self.rules = _rule_table(attempt.demands)
        self.moves = attempt.moves
        self.random = Random(attempt.seed).random
        empty = int(np.count_nonzero(attempt.cells == attempt.demands.n))
        self.has_gaps = empty > 0
        self.makes_gaps = empty > (0 if attempt.demands.exact else _AIRY * area(attempt.cells))
        # A long search can afford to be patient with each seam.
        size = attempt.cells.size
        self.sweeps = min(200, max(4 if size > _LARGE else 20, attempt.moves // (100 * size)))
        self.call_moves = max(150, attempt.moves // _MOST_SEAMS)

    def narrowed(self, cells: Ints) -> Ints | None:
        self.moves -= cells.size + self.call_moves
        narrower, excess = carve(cells, self.rules, self._seed())
        return None if excess >= BROKEN else self._annealed(narrower, 0)

    def stirred(self, cells: Ints) -> Ints:
        """Another legal picture of the same size, which may have a seam."""
        other = self._annealed(cells, self.sweeps * cells.size // 8)
        return cells if other is None else other

    def heightened(self, cells: Ints) -> Ints:
        y = 1 + int(self.random() * (len(cells) - 2))
        return self.stirred(np.insert(cells, y, cells[y], axis=0))

    def _annealed(self, cells: Ints, least: int) -> Ints | None:
        most = self.sweeps * cells.size
        cells, excess, tried = anneal(
            cells, self.rules, self._seed(), least, most, gaps=self.makes_gaps
        )
        self.moves -= tried
        if excess:
            return None
        return trimmed(cells) if self.has_gaps else cells

    def _seed(self) -> int:
        return 1 + int(self.random() * (2**31 - 2))


def _rule_table(demands: Demands) -> Ints:
    n, frame = demands.n, demands.n + 1
    rules = np.full((n + 2, n + 2), FREE, dtype=np.int64)
    if demands.exact:
        rules[:n, :n] = FORBIDDEN
    if demands.outer:
        rules[frame] = rules[:, frame] = FORBIDDEN
    on_edge = ((v, frame) for v in demands.outer or ())
    for pairs, rule in (
        (edge_array(demands.apart), FORBIDDEN),
        (edge_array([*demands.frame(), *on_edge]), REQUIRED),
        (demands.contacts, REQUIRED),
    ):
        rules[pairs[:, 0], pairs[:, 1]] = rules[pairs[:, 1], pairs[:, 0]] = rule
    np.fill_diagonal(rules, FREE)
    return rules
