"""How the process ends: its statuses, and streams that have failed."""

from __future__ import annotations

import os
from typing import Any

NO_PLAN, BAD_INPUT, OWN_FAULT, INTERRUPTED, CLOSED_PIPE = 1, 2, 70, 130, 141


def silence(stream: Any) -> None:
    """Drop what a stream that has failed still holds, and all that follows."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
