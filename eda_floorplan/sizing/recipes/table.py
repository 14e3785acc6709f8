"""All recipes, in the order in which they are tried."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from eda_floorplan.sizing.incremental import adjusted
from eda_floorplan.sizing.recipes import annealed, arrayed, constructed, large
from eda_floorplan.sizing.search.run import Run, Stage


class Recipe(NamedTuple):
    name: str
    applies: Callable[[Run], bool]
    stages: Callable[[Run], Iterator[Stage]]


RECIPES = (
    Recipe("adjusted", adjusted.applies, adjusted.stages),
    Recipe("arrayed", arrayed.applies, arrayed.stages),
    Recipe("constructed", constructed.applies, constructed.stages),
    Recipe("large", large.applies, large.stages),
    Recipe("annealed", annealed.applies, annealed.stages),
)


def stages(run: Run) -> Iterator[Stage]:
    """Those of each recipe that applies, until one has found a plan."""
    for recipe in RECIPES:
        if not run.found and recipe.applies(run):
            yield from recipe.stages(run)
