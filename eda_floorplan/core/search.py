"""Plans smaller than the paper's: other outer faces and trees first, then squeezing.

Every budget counts steps, and every run has its own seed, so the result does not depend on how
the runs are spread over cores.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from random import Random

import numpy as np

from eda_floorplan.core import construction
from eda_floorplan.core.cells import outlined, painted
from eda_floorplan.core.construction import Drawing, draw, paper_drawing
from eda_floorplan.core.squeezing import Attempt, score, squeezed
from eda_floorplan.core.tiling import Tiling
from eda_floorplan.graph.completion import Demands
from eda_floorplan.graph.triangulation import Triangulation
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.progress import Effort, Progress
from eda_floorplan.runtime.workers import Workers

MOST_SQUEEZED = 1_500
"""Squeezing needs a table of all pairs and a picture of all cells, so larger plans go without."""
_MOST_CELLS = 400_000
_SMALL = 60
"""Up to here, `fast` does too little work to load the compiler."""


def bound(n: int) -> tuple[int, int]:
    """The paper's greatest width and height."""
    return (2 * n + 1) // 3, n - 1


def tilings(
    graph: Triangulation,
    demands: Demands,
    effort: Effort,
    seed: int,
    workers: Workers,
    progress: Progress,
) -> Iterator[Tiling]:
    """Legal tilings for the modules of `demands`: the paper's, then ones that may be smaller."""
    progress("constructing", 0, 1)
    paper = paper_drawing(graph.realizer)
    yield paper.tiling().first(demands.n)
    if effort == "paper":
        return
    random = Random(seed)
    drawings = _compact_drawings(graph, paper, demands, effort, random, progress)
    rounds = _rounds(demands.n, effort)
    starts = [each.tiling() for each in _smallest(drawings, rounds[0])]
    yield starts[0].first(demands.n)
    if demands.n > MOST_SQUEEZED or starts[0].area > _MOST_CELLS:
        return
    n = demands.n
    if demands.rings is not None:
        # With all of the triangulation's contacts kept, the order around a module cannot change.
        demands = replace(demands, n=len(graph), contacts=graph.adjacency.edges(), exact=True)
    pictures = [painted(start.first(demands.n)) for start in starts]
    run = Attempt(pictures[0], demands, bound(len(graph)), _moves_per_round(demands.n, effort), 0)
    for cells in _tournament(pictures, run, rounds, random, workers, progress):
        yield outlined(cells).first(n)


def _compact_drawings(
    graph: Triangulation,
    paper: Drawing,
    demands: Demands,
    effort: Effort,
    random: Random,
    progress: Progress,
) -> Iterator[Drawing]:
    """The best tree for each of some outer faces. Hubs on the outside tend to make small plans."""
    n = len(graph)
    faces = paper.faces()[: 1 if demands.outer else None]
    degrees = np.diff(graph.adjacency.start)[faces].prod(axis=1)
    scattered = np.arange(len(faces)) * 2_654_435_761 % 2**32
    faces = faces[np.lexsort((scattered, -degrees))]
    count = min(n, 32, max(4, 64_000 // n))
    if effort == "best":
        count = min(4 * n, 400, max(16, 4_000_000 // n))
    construction.sweep.expect(3 * count * n * construction.WORK_PER_NODE)
    widest, highest = bound(n)
    yield draw(paper.realizer, compact=True)
    for k in range(count):
        progress("trying outer faces", k, count)
        seed = 1 + int(random.random() * (2**31 - 2)) if k >= len(faces) else 0
        turns = graph.realizer_for(tuple(faces[k % len(faces)].tolist()), seed).turns()
        drawings = (draw(realizer, compact=True) for realizer in turns)
        fitting = (each for each in drawings if each.size[0] <= widest and each.size[1] <= highest)
        yield min(fitting, key=lambda each: each.area)


def _smallest(drawings: Iterator[Drawing], count: int) -> list[Drawing]:
    """The smallest drawings, each with another outer face."""
    kept: list[Drawing] = []
    for new in drawings:
        by_face: dict[frozenset[int], Drawing] = {}
        for each in sorted((*kept, new), key=lambda each: each.area):
            by_face.setdefault(frozenset(each.realizer.outer), each)
        kept = list(by_face.values())[:count]
    return kept


def _tournament(
    pictures: list[Ints],
    run: Attempt,
    rounds: tuple[int, ...],
    random: Random,
    workers: Workers,
    progress: Progress,
) -> Iterator[Ints]:
    """Each round shares the moves of `run` among the better pictures of the round before."""
    done = 0
    for runs in rounds:
        attempts = [
            run._replace(cells=cells, moves=run.moves // runs, seed=int(random.random() * 2**53))
            for cells in (pictures * runs)[:runs]
        ]
        if rounds == (1,):
            yield squeezed(attempts[0], progress)
            return
        pictures = []
        progress("squeezing", done, sum(rounds))
        for cells in workers.map(squeezed, attempts):
            pictures.append(cells)
            done += 1
            yield cells
            progress("squeezing", done, sum(rounds))
        pictures.sort(key=score)


def _rounds(n: int, effort: Effort) -> tuple[int, ...]:
    """The runs in each round. A large plan needs long runs more than it needs many."""
    if effort != "best" or n > MOST_SQUEEZED:
        return (1,)
    return (32, 10, 4, 2) if n <= 300 else (8, 4, 2, 2)


def _moves_per_round(n: int, effort: Effort) -> int:
    if effort == "best":
        return min(60_000 * n * n, 60_000_000)
    if n <= _SMALL:
        return n * max(280 * n, 8_000)
    return max(20_000_000, 40_000 * n)
