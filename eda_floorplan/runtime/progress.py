"""How long work reports where it is, and what it leaves when it is stopped."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from eda_floorplan.model.plan import Plan

Effort = Literal["paper", "fast", "best"]

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""


def silent(stage: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""


@dataclass
class _Compilation:
    """Counts the functions that are compiled, in any thread."""

    begun: int = 0
    ended: int = 0

    def __enter__(self) -> None:
        self.begun += 1

    def __exit__(self, *_: object) -> None:
        self.ended += 1

    @property
    def running(self) -> bool:
        return self.begun > self.ended

    @property
    def share(self) -> float:
        """Which kernels a run will need is not known, so this only approaches 1."""
        return self.ended / (self.ended + 60)


compilation = _Compilation()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search that already had a legal plan; `plan` is the best one."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan
