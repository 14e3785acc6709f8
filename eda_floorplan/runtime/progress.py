"""How long work reports where it is, and what it leaves when it is stopped."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from eda_floorplan.model.plan import Plan

Effort = Literal["paper", "fast", "best"]

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""


def silent(stage: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""


compilations: set[object] = set()
"""The kernels that are being compiled, in any thread."""
kernel_parts: set[Any] = set()
"""The functions of those, and of the kernels that were compiled before them."""
_HALF_COMPILED = 40


def compiled_share() -> float:
    """Which kernels a run will need is not known, so this only approaches 1."""
    done = sum(bool(part.signatures) for part in list(kernel_parts))
    return done / (done + _HALF_COMPILED)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search that already had a legal plan; `plan` is the best one."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan
