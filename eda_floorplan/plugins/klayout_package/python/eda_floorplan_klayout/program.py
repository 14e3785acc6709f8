"""Runs eda-floorplan, which lives in another Python than KLayout's."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

RECORD = Path(__file__).parents[2] / "installation.json"

_PROGRESS = re.compile(r"progress: (.*) (\d+)/(\d+)")
_POLL_SECONDS = 0.03
_STOP_SECONDS = 5
_TAIL_BYTES = 2000

Watcher = Callable[[str, int, int], bool]
"""Called many times a second with the stage, the steps done and all steps. False cancels."""


class ProgramError(Exception):
    """The program failed; the text is what it said."""


class Cancelled(Exception):
    """The user stopped the program."""


class Result(NamedTuple):
    data: dict[str, Any]
    """What `--json` printed."""
    warnings: list[str]


def installation() -> dict[str, Any]:
    """What the installer recorded: the command, and the bundled technologies."""
    try:
        return dict(json.loads(RECORD.read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def command() -> list[str]:
    recorded: list[str] = installation().get("command") or ["eda-floorplan"]
    for program, *arguments in (recorded, ["eda-floorplan"]):
        if found := shutil.which(program):
            return [found, *arguments]
    raise ProgramError(
        f"The program {recorded[0]} is not there. Run 'eda-floorplan klayout install' again."
    )


def environment() -> dict[str, str]:
    """KLayout's settings for its own Python give way to those that the installer ran with."""
    others = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
    return {**others, **installation().get("environment", {})}


def run(arguments: Sequence[str], watcher: Watcher) -> Result:
    """Run the program to its end. Violations are a result; any other failure is an error."""
    with tempfile.TemporaryDirectory() as folder:
        output, log = Path(folder, "output"), Path(folder, "log")
        process = _start([*command(), *arguments, "--json"], output, log)
        try:
            while process.poll() is None:
                if not watcher(*_progress(log)):
                    raise Cancelled
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        finally:
            _stop(process)
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        said = [line for line in lines if not _PROGRESS.fullmatch(line)]
        try:
            data = json.loads(output.read_bytes())
        except ValueError:
            data = {"errors": []}
    if "errors" in data:
        raise ProgramError("\n".join(said) or f"It ended with status {process.returncode}.")
    return Result(data, [line for line in said if line.startswith("warning: ")])


def _start(words: list[str], output: Path, log: Path) -> subprocess.Popen[bytes]:
    variables = {"EDA_FLOORPLAN_PROGRESS": "lines", "PYTHONIOENCODING": "utf-8"}
    try:
        with output.open("wb") as stdout, log.open("wb") as stderr:
            return subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env={**environment(), **variables},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
    except OSError as error:
        raise ProgramError(f"The program {words[0]} cannot be run: {error.strerror}.") from None


def _progress(log: Path) -> tuple[str, int, int]:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - _TAIL_BYTES, 0))
        whole_lines = file.read().decode(errors="replace").rpartition("\n")[0]
    stage, done, total = [("", "0", "0"), *_PROGRESS.findall(whole_lines)][-1]
    return stage, int(done), int(total)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Ask first, so that the program ends its workers and removes its drafts."""
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
