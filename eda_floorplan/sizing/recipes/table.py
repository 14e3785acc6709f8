"""All recipes, in the order in which they are tried."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from eda_floorplan.sizing.recipes import adjusted, annealed, arrayed, constructed, large
from eda_floorplan.sizing.recipes.job import Job, Wave


class Recipe(NamedTuple):
    name: str
    applies: Callable[[Job], bool]
    waves: Callable[[Job], Iterator[Wave]]


RECIPES = (
    Recipe("adjusted", adjusted.applies, adjusted.waves),
    Recipe("arrayed", arrayed.applies, arrayed.waves),
    Recipe("constructed", constructed.applies, constructed.waves),
    Recipe("large", large.applies, large.waves),
    Recipe("annealed", annealed.applies, annealed.waves),
)


def waves(job: Job) -> Iterator[Wave]:
    """Those of each recipe that applies, until one has found a plan."""
    for recipe in RECIPES:
        if not job.found and recipe.applies(job):
            yield from recipe.waves(job)
