"""The paths of macros' files in a stored design or plan, which move with their project."""

from __future__ import annotations

import filecmp
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

from eda_floorplan.model.errors import warn
from eda_floorplan.readers.text.files import FileName

_LEVELS = 3
"""A file is looked for from the plan's folder, and from the two above it."""


def modules_in(design: Any) -> Iterator[dict[str, Any]]:
    """The modules of a design's plain data, at every level."""
    modules = design.get("modules") if isinstance(design, dict) else None
    for module in modules.values() if isinstance(modules, dict) else ():
        if isinstance(module, dict):
            yield module
            yield from modules_in(module.get("design"))


def store_paths(design: dict[str, Any], folder: FileName) -> None:
    """Make paths relative to `folder`. One that shares only the root with it stays absolute."""
    home = Path(os.path.realpath(folder))
    for module, key in _paths(design):
        if Path(module[key]).parts[:2] == home.parts[:2] or len(home.parts) == 1:
            module[key] = Path(os.path.relpath(module[key], home)).as_posix()


def find_paths(design: dict[str, Any], folder: Path, absolute: bool) -> None:
    """Follow the project, if it has moved. Format version 1 stored `absolute` paths alone."""
    found = cache(lambda path: _found(path, folder.absolute(), absolute))
    for module, key in _paths(design):
        if module[key].isprintable():
            module[key] = found(module[key])


def _paths(design: Any) -> Iterator[tuple[dict[str, Any], str]]:
    if isinstance(design, dict) and isinstance(design.get("netlist_def"), str):
        yield design, "netlist_def"
    for module in modules_in(design):
        yield from ((module, key) for key in ("lef", "gds") if isinstance(module.get(key), str))


def _found(path: str, folder: Path, absolute: bool) -> str:
    stored = Path(os.path.realpath(folder / path))
    there = os.access(stored, os.F_OK)
    if there and not (absolute and Path(path).is_absolute()):
        return path
    parts = [part for part in PureWindowsPath(path).parts[-8:] if part.strip("./\\")]
    real = Path(os.path.realpath(folder))
    for base in (real, *real.parents)[:_LEVELS]:
        if there and stored.is_relative_to(base):
            break
        for near in (base.joinpath(*parts[start:]) for start in range(len(parts))):
            if os.access(near, os.R_OK) and near.is_file():
                if there and os.access(stored, os.R_OK) and not filecmp.cmp(near, stored, False):
                    warn(f"{near} is used, as it lies with the plan. It differs from {stored}.")
                return str(near)
    return path
