"""Plans of one design on several dies and with several seeds, ranked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from eda_floorplan import api
from eda_floorplan.floorplan import Plan
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import NoPlanError, quietly
from eda_floorplan.model.technology import Technology
from eda_floorplan.pipeline import timed
from eda_floorplan.runtime.progress import Interrupted, Progress

_OF_NETLISTS, _OF_BLOCKS = (0.5, 0.6, 0.7), (0.8, 0.88, 0.95)
"""The core utilizations that are tried unless others are given."""
_ASPECT_RATIOS = 1.0, 0.75
_SEEDS_OF_MANY_DIES, _SEEDS_OF_ONE_DIE = 2, 4


class Setting(NamedTuple):
    """Keywords of `plan`. With no utilization, the die is the design's own."""

    core_utilization: float | None
    aspect_ratio: float | None
    seed: int

    @property
    def name(self) -> str:
        """As in `u60-a0.75-s1`."""
        if self.core_utilization is None:
            return f"s{self.seed}"
        return f"u{100 * self.core_utilization:g}-a{self.aspect_ratio:g}-s{self.seed}"


class Candidate(NamedTuple):
    """A setting's plan with its warnings, or the reasons why it has none."""

    setting: Setting
    plan: Plan | None
    messages: list[str]

    @property
    def routes(self) -> bool | None:
        """Whether it is expected to route. None if it has no wires, or its technology no tracks."""
        if self.plan is None:
            return False
        congestion = self.plan.metrics.congestion
        return congestion.routes if congestion and congestion.of_tracks else None


def settings_for(
    design: Design, utilizations: Sequence[float], aspects: Sequence[float], seeds: int | None
) -> list[Setting]:
    """Every combination. A design that has an outline keeps it, unless dies are asked for."""
    if (design.outline or not design.sized) and not (utilizations or aspects):
        return [Setting(None, None, seed) for seed in range(seeds or _SEEDS_OF_ONE_DIE)]
    utilizations = utilizations or (_OF_BLOCKS if design.netlist is None else _OF_NETLISTS)
    dies = product(dict.fromkeys(utilizations), dict.fromkeys(aspects or _ASPECT_RATIOS))
    return [Setting(*die, seed) for die in dies for seed in range(seeds or _SEEDS_OF_MANY_DIES)]


def candidates(
    design: Design, tech: Technology, settings: Sequence[Setting], progress: Progress, **flags: Any
) -> Iterator[Candidate]:
    """Plan each setting in turn. `flags` are further keywords of `plan`."""
    design = timed(design)
    for done, setting in enumerate(settings):

        def pulse(*_: object, done: int = done) -> None:
            progress(f"planning {settings[done].name}", done, len(settings))

        try:
            with quietly() as warnings:
                plan = api.plan(design, tech, **setting._asdict(), **flags, progress=pulse)
                api.checked(plan)
        except NoPlanError as error:
            yield Candidate(setting, None, [fault.message for fault in error.faults])
        except Interrupted:
            raise KeyboardInterrupt from None
        else:
            yield Candidate(setting, plan, list(dict.fromkeys(warnings)))


def ranked(found: Sequence[Candidate]) -> list[Candidate]:
    """Those that are expected to route come first: the smallest die, then the shortest wires.

    The others follow by their overflow, and the settings with no plan are last.
    """

    def rank(each: Candidate) -> tuple[float, ...]:
        if each.plan is None:
            return (2,)
        metrics, (width, height) = each.plan.metrics, each.plan.die
        if each.routes is False and metrics.congestion:
            return 1, metrics.congestion.overflow
        # The dies of one utilization differ only by their rounding to whole sites.
        utilization = each.setting.core_utilization
        return 0, -utilization if utilization else width * height, metrics.hpwl

    return sorted(found, key=rank)
