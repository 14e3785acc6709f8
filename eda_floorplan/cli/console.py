"""What the program shows: results on standard output, all else on standard error."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from eda_floorplan.cli.exits import silence
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.runtime.progress import Progress

if TYPE_CHECKING:
    import rich.progress

_BAR_AFTER_SECONDS = 0.5
_LOG_EVERY_SECONDS = 10


def print_json(result: object) -> None:
    show(json.dumps(result))


def show(result: str, end: str = "\n") -> None:
    try:
        print(result, end=end, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        silence(sys.stdout)
        message = f"Standard output cannot be written: {error.strerror}. Output files are whole."
        raise InputError(Fault("cannot-write", message)) from None


def tell(line: str) -> None:
    """A run goes on when nobody listens."""
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Show a bar on a terminal, and a line now and then in a log. Short runs show nothing.

    With EDA_FLOORPLAN_PROGRESS=lines every step is a line, for a program to read.
    """
    if os.environ.get("EDA_FLOORPLAN_PROGRESS") == "lines":
        yield _Lines(0)
    elif sys.stderr.isatty():
        bar = _Bar()
        try:
            yield bar
        finally:
            bar.close()
    else:
        yield _Lines(_LOG_EVERY_SECONDS)


class _Lines:
    def __init__(self, interval: float) -> None:
        self.interval = interval
        self.last = time.monotonic()

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() - self.last >= self.interval:
            self.last = time.monotonic()
            tell(f"progress: {stage} {done}/{total}")


class _Bar:
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.display: rich.progress.Progress | None = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self.display is None:
            if time.monotonic() - self.started < _BAR_AFTER_SECONDS:
                return
            import rich.console
            import rich.progress

            console = rich.console.Console(stderr=True)
            self.display = rich.progress.Progress(
                console=console, transient=True, redirect_stdout=False
            )
            self.display.add_task(stage)
            self.display.start()
        task = self.display.task_ids[0]
        self.display.update(task, description=stage, completed=done, total=total)

    def close(self) -> None:
        if self.display is not None:
            self.display.stop()
