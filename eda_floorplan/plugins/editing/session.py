"""What is kept between the steps on one layout: its design, and what was fixed and unfixed."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from eda_floorplan.export.files import write_whole
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers import design as readers
from eda_floorplan.runtime.inputs import inputs_read, note_input
from eda_floorplan.sizing.incremental.locks import fixed_as, in_um, on_grid, unfixed


class Session:
    """A netlist takes long to read, so its design is kept for as long as its files stay the same.

    `settings` is whatever else says which design is meant.
    """

    def __init__(self, folder: Path, settings: object) -> None:
        self._path, self._copy = folder / "session.json", folder / "design.json"
        state = json.loads(self._path.read_bytes()) if self._path.is_file() else {"fixed": {}}
        if state.get("settings") != settings:
            state |= {"settings": settings, "inputs": None}
        self._state: dict[str, Any] = state

    def design(self, read: Callable[[], Design]) -> Design:
        """The design as its files give it."""
        stamps = self._state.get("inputs")
        if not stamps or stamps != _stamps(stamps):
            return self.keep(read())
        for path in stamps:
            note_input(path)
        return readers.Design(**json.loads(self._copy.read_bytes()))

    def keep(self, design: Design) -> Design:
        self._state["inputs"] = _stamps([str(path.absolute()) for path in inputs_read()])
        write_whole({self._copy: json.dumps(design.to_data())})
        self._save()
        return design

    def decided(self, design: Design, tech: Technology) -> Design:
        """The design with the modules that were fixed and unfixed."""
        modules = dict(design.modules)
        for name in self._state["fixed"].keys() & modules.keys():
            if place := self._state["fixed"][name]:
                placed = PlacedModule(tuple(map(tuple, place["corners"])), place["orientation"])
                modules[name] = fixed_as(modules[name], placed, tech)
            else:
                modules[name] = unfixed(modules[name])
        return replace(design, modules=modules) if self._state["fixed"] else design

    def fix(self, sketch: Plan, names: Collection[str]) -> None:
        for name in names:
            placed = on_grid(sketch.design.modules[name], sketch.modules[name], sketch)
            self._state["fixed"][name] = {
                "corners": placed.polygon,
                "orientation": placed.orientation,
            }
        self._save()

    def unfix(self, names: Collection[str]) -> None:
        self._state["fixed"] |= dict.fromkeys(names)
        self._save()

    def _save(self) -> None:
        write_whole({self._path: json.dumps(self._state)})


def as_it_lies(sketch: Plan) -> Design:
    """The design from which planning gives this layout again, or the nearest legal one."""
    modules = dict(sketch.design.modules)
    for name, placed in sketch.modules.items():
        module = modules[name]
        if not (module.fixed or module.locked):
            turned = module.hard and placed.orientation in module.orientations[1:]
            orientation = placed.orientation if turned else module.orientation
            start = in_um(placed.polygon, sketch.tech)
            modules[name] = replace(module, start=start, orientation=orientation)
    return replace(sketch.design, modules=modules)


def _stamps(paths: Collection[str]) -> dict[str, list[int] | None]:
    states = {path: Path(path).stat() if Path(path).is_file() else None for path in paths}
    return {path: s and [s.st_mtime_ns, s.st_size] for path, s in states.items()}
