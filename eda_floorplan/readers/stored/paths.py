"""The paths of netlists and macros in a stored design or plan, which move with their project."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from eda_floorplan.readers.text.files import FileName

_OF_GATES = "file", "included", "lef", "liberty", "sdc", "slacks", "stat"


def levels_in(design: Any) -> Iterator[dict[str, Any]]:
    """A design's plain data, and that of each design in it."""
    if isinstance(design, dict):
        yield design
        for module in _modules(design):
            yield from levels_in(module.get("design"))


def modules_in(design: Any) -> Iterator[dict[str, Any]]:
    """The modules of a design's plain data, at every level."""
    return (module for level in levels_in(design) for module in _modules(level))


def stored_path(path: str, folder: FileName) -> str:
    """A path relative to `folder`. One that shares only the root with it stays absolute."""
    home = Path(os.path.realpath(folder))
    if Path(path).parts[:2] == home.parts[:2] or len(home.parts) == 1:
        return Path(os.path.relpath(path, home)).as_posix()
    return path


def change_paths(design: Any, changed: Callable[[str], str]) -> None:
    """Replace each path in a design's plain data."""
    for level in levels_in(design):
        places: list[tuple[Any, str]] = [(level, "netlist_def"), (level, "template_def")]
        places += [(level.get("gates"), key) for key in _OF_GATES]
        places.append((level.get("pad_ring"), "gds"))
        places += [(module, key) for module in _modules(level) for key in ("lef", "gds")]
        for holder, key in places:
            if isinstance(holder, dict) and isinstance(holder.get(key), str):
                holder[key] = changed(holder[key])
            elif isinstance(holder, dict) and isinstance(holder.get(key), list):
                holder[key] = [changed(p) if isinstance(p, str) else p for p in holder[key]]


def _modules(design: dict[str, Any]) -> list[dict[str, Any]]:
    modules = design.get("modules")
    return [m for m in modules.values() if isinstance(m, dict)] if isinstance(modules, dict) else []
