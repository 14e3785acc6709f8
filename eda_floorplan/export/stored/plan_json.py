"""A plan as JSON, with its design and its technology, so that the file stands alone."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from eda_floorplan.model.pads import pins_to_data
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.schema.technology import TECHNOLOGY
from eda_floorplan.readers.digests import with_digests
from eda_floorplan.readers.formats import PLAN_FORMAT
from eda_floorplan.readers.stored.paths import change_paths, stored_path
from eda_floorplan.readers.stored.plan_json import PLAN_VERSION
from eda_floorplan.runtime.collector import without_collector

_json = json.JSONEncoder(ensure_ascii=False).encode
_KINDS = {4: "I", 6: "L", 8: "T"}


def write_plan(plan: Plan, path: Path) -> None:
    path.write_bytes(plan_json(plan, path.parent).encode(errors="backslashreplace"))


def plan_json(plan: Plan, folder: Path | None = None) -> str:
    """One module, contact or net on each line, so that two plans compare well.

    Paths are relative to the `folder` that it is to lie in.
    """
    stored = cache(lambda path: path if folder is None else stored_path(path, folder))
    with without_collector():
        design = plan.design.to_data()
        change_paths(design, stored)
        digests = with_digests(plan.design).digests.items()
        entries = {
            "format": _json(PLAN_FORMAT),
            "version": _json(PLAN_VERSION),
            "grid": _json(bool(plan.grid)),
            **_level(plan, 1),
            "digests": _spread([{"file": stored(p), "sha256": d} for p, d in digests], 1, 1),
            "technology": _spread(TECHNOLOGY.write(plan.tech), 1, 2),
            "design": _spread(design, 1, 2),
        }
        return _object(entries, 0) + "\n"


def _level(plan: Plan, indent: int) -> dict[str, str]:
    """A master's inside is stored once, under the first of its modules."""
    pads = {name: [int(x), int(y)] for name, (x, y) in plan.pads.items()}
    entries = {
        "die": _json([int(side) for side in plan.die]),
        "modules": _block(_modules(plan.modules), "{}", indent),
        "pads": _spread(pads, indent, 1),
    }
    if plan.pins:
        entries["pins"] = _spread(pins_to_data(plan.pins), indent, 1)
    if plan.wiring is not None:
        entries["wiring"] = _spread(plan.wiring.to_data(), indent, 2)
    if plan.inner:
        inner = {
            n: _object(_level(plan.inner[n], indent + 2), indent + 1) for n in plan.design.blocks
        }
        entries["inner"] = _object(inner, indent)
    return entries


def _object(entries: dict[str, str], indent: int) -> str:
    return _block((f"{_json(key)}: {text}" for key, text in entries.items()), "{}", indent)


def _modules(modules: Polygons) -> Iterator[str]:
    corners = [f"[{x}, {y}]" for x, y in zip(*modules.xy.T.tolist(), strict=True)]
    for name, (start, end) in zip(modules.names, pairwise(modules.start.tolist()), strict=True):
        kind = f'"kind": "{_KINDS[end - start]}", ' if end - start in _KINDS else ""
        orientation = modules.orientations.get(name, "N")
        turned = "" if orientation == "N" else f'"orientation": "{orientation}", '
        yield f'{_json(name)}: {{{kind}{turned}"polygon": [{", ".join(corners[start:end])}]}}'


def _spread(value: Any, indent: int, levels: int) -> str:
    """Give each item of the outer `levels` a line, unless they are a few numbers or names."""
    if levels and value and isinstance(value, dict):
        items = (f"{_json(k)}: {_spread(v, indent + 1, levels - 1)}" for k, v in value.items())
        return _block(items, "{}", indent)
    if levels and value and isinstance(value, list) and isinstance(value[0], list | dict):
        return _block((_spread(item, 0, 0) for item in value), "[]", indent)
    if type(value) is list:
        return f"[{', '.join(map(_json, value))}]"
    return "{}" if value == {} else _json(value)


def _block(items: Iterable[str], brackets: str, indent: int) -> str:
    margin = "\n" + "  " * indent
    return f"{brackets[0]}{margin}  " + f",{margin}  ".join(items) + f"{margin}{brackets[1]}"
