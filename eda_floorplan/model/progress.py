"""How long work reports where it is."""

from collections.abc import Callable
from typing import Literal

Effort = Literal["paper", "fast", "best"]

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""


def silent(stage: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""
