"""From the plain data of an earlier format version of the plan file to that of the newest."""

from __future__ import annotations

import filecmp
import os
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from eda_floorplan.model.errors import InputError, quietly
from eda_floorplan.readers.stored.paths import change_paths, levels_in, modules_in


def migrate(design: dict[str, Any], version: int, folder: Path) -> None:
    """Bring the design of a plan that lies in `folder` up to date, in place."""
    if version < 2:
        _follow_the_project(design, folder)
    if version < 3:
        _keep_weights(design)


def _keep_weights(design: dict[str, Any]) -> None:
    """Up to version 2, a bus with no weight weighs 1."""
    for level in levels_in(design):
        for net in level["nets"] if isinstance(level.get("nets"), list) else ():
            if isinstance(net, dict) and "bits" in net:
                net.setdefault("weight", 1)


def _follow_the_project(design: dict[str, Any], folder: Path) -> None:
    """Version 1 has absolute paths, and does not say where the plan itself lay.

    The project has moved if one and the same move takes its files to the plan's surroundings, and
    each file there proves to be the one that was planned.
    """
    macros: dict[str, list[dict[str, Any]]] = {}
    for module in modules_in(design):
        for key in ("lef", "gds"):
            if isinstance(path := module.get(key), str) and path.isprintable():
                macros.setdefault(path, []).extend([module] * (key == "lef"))
    best: dict[str, str] = {}
    for moved in _moves(list(macros), folder):
        if len(moved) > len(best) and all(_is_same(a, b, macros[a]) for a, b in moved.items()):
            best = moved
    change_paths(design, lambda path: best.get(path, path))


def _moves(paths: list[str], folder: Path) -> Iterator[dict[str, str]]:
    """Where the files are if a folder above some of them has become one above the plan."""
    stored = {path: PureWindowsPath(path) for path in paths}
    roots = {root for path in stored.values() for root in path.parents[:-1]}
    for new in (folder, *folder.parents[:-1]):
        for old in sorted(roots):
            yield {
                path: str(new.joinpath(*parts.relative_to(old).parts))
                for path, parts in stored.items()
                if parts.is_relative_to(old)
            }


def _is_same(old: str, new: str, macros: list[dict[str, Any]]) -> bool:
    """By its bytes while the old file is there, and else by the macros that the plan stores."""
    if not (os.access(new, os.R_OK) and Path(new).is_file()):
        return False
    if os.access(old, os.R_OK):
        return filecmp.cmp(old, new, shallow=False)
    return all(_holds(new, macro) for macro in macros)


def _holds(lef: str, stored: dict[str, Any]) -> bool:
    from eda_floorplan.readers.libraries.lef import read_macro

    try:
        with quietly():
            macro = read_macro(lef, stored.get("macro"))
        pins = {(pin["name"], pin["layer"]) for pin in stored.get("pins", ())}
    except (InputError, KeyError, TypeError):
        return False
    same_size = list(macro.size or ()) == stored.get("size")
    return same_size and pins <= {(pin.name, pin.layer) for pin in macro.pins}
