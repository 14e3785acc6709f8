"""A DEF that prescribes a design's frame, as a shuttle's harness does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from os.path import realpath
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.patterns import natural_order
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.schema.containers import as_list
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.module import MODULE
from eda_floorplan.model.schema.pad_patterns import split_nets
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.netlist.gates import Gates
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.frame import FrameReader, require_plannable
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.readers.text.files import FileName

_NEAR = 1e-6


class Template:
    """Its die and all that is fixed on it. Its movable components are left out, with their nets."""

    def __init__(
        self,
        path: Path,
        lefs: Iterable[FileName],
        with_components: bool,
        drop: Collection[str] = (),
    ) -> None:
        self.file = DefFile(path)
        require_plannable(self.file)
        self.frame = FrameReader(self.file, Library(lefs), drop)
        if not self.frame.has_die:
            raise self.file.error("A template needs a DIEAREA.", 0, "missing-key")
        self.pads = self.frame.pads
        components = records.components(self.file) if with_components else ()
        self.fixed = {c.name: c for c in components if c.placement and c.placement.fixed}
        self.frame.absent = {name for name, *_ in records.component_heads(self.file)} - {
            *self.fixed
        }

    def divide_buses(self, given: dict[str, Any]) -> None:
        """The design may call `d` what the template has as `d[0]`, `d[1]` and so on."""
        buses: defaultdict[str, list[str]] = defaultdict(list)
        for name in sorted(self.pads, key=natural_order):
            bus = name.rpartition("[")[0]
            if bus and bus not in self.pads and bus not in (given.get("modules") or ()):
                buses[bus].append(name)
        if isinstance(pads := given.get("pads"), Mapping):
            given["pads"] = {name: pad for name, pad in pads.items() if name not in buses}
        split_nets(given, lambda pin: buses.get(pin, ()))

    def fix_instances(self, gates: Gates) -> None:
        """Fix those of a netlist's instances that the template has."""
        wired = {end.instance for end in gates.pin_ends}
        for number, name in enumerate(gates.instances if self.fixed else ()):
            if component := self.fixed.get(name):
                cell = gates.cell(number)
                if component.master != cell.name:
                    message = (
                        f"{name} is a {component.master} here, and a {cell.name} in the netlist."
                    )
                    raise self.file.error(message, component.item.position, "conflict")
                if cell.role == "macro" or (cell.role == "pad" and number in wired):
                    gates.placed[number] = self.frame.module(self.fixed.pop(name), cell)
                else:
                    gates.left_out.add(number)

    def lay_under(self, given: dict[str, Any], reading: Reading, gates: Gates | None) -> None:
        """Put the frame into a design's keys. Where the two differ, the template counts."""
        self._fix_modules(given, reading)
        keys = self.frame.keys()
        kind = DESIGN.keys["outline"].kind
        if "outline" in given and gates is None:
            own, die = (reading.read(kind, each["outline"], "outline") for each in (given, keys))
            if own not in (None, die):
                warn(f"{self.file.path} prescribes the die, so the design's outline is not used.")
        for key in ("keepouts", "cells", "blockages", "metal", "regions", "anchors"):
            keys[key] = [*(as_list(given.get(key)) or ()), *keys.get(key, ())]
        keys["template_def"] = realpath(self.file.path) if self.file.path.is_file() else None
        keys["units"] = given.get("units") or keys["units"]
        keys["spelling"] = {**(given.get("spelling") or {}), **keys.get("spelling", {})}
        keys["core_margin"] = given.get("core_margin") or keys.get("core_margin")
        if isinstance(pads := given.get("pads") or {}, Mapping):
            keys["pads"] = self._pads(reading.read(DESIGN.keys["pads"].kind, pads, "pads"))
        reading.finish()
        same_die = all(given.get(key) == keys.get(key) for key in ("outline", "origin"))
        for key in ("scale_pads", *(() if same_die else ("origin", "rows", "pad_rows", "tracks"))):
            given.pop(key, None)
        given |= {key: value for key, value in keys.items() if value}

    def _fix_modules(self, given: dict[str, Any], reading: Reading) -> None:
        typed = given.get("modules") or {}
        modules = dict(typed) if isinstance(typed, Mapping) else dict.fromkeys(as_list(typed) or ())
        library = self.frame.library
        for name, component in self.fixed.items():
            cell = library.cell(component.master) if component.master in library else None
            if name in modules:
                own = MODULE.given(modules[name], reading) or {}
                modules[name] = own | self.frame.placement(component)
            elif cell and cell.role == "macro":
                modules[name] = replace(self.frame.module(component, cell), instances=(name,))
            elif cell is None:
                message = library.lacks(component.master, name)
                advice = (
                    "To use none of the template's, write 'components: false' beside its 'file'."
                )
                raise self.file.error(
                    f"{message} {advice}", component.item.position, "unknown-cell"
                )
            else:
                self.frame.keep(component)
        if self.fixed:
            given["modules"] = modules

    def _pads(self, typed: Mapping[str, Any]) -> dict[str, Pad]:
        pads = {name: Pad.of(pad) for name, pad in typed.items() if pad}
        moved = []
        for name, pin in self.pads.items():
            own = pads.setdefault(name, pin)
            if pin.at is not None:
                pads[name] = replace(pin, direction=pin.direction or own.direction)
                far = (
                    own.at and max(abs(a - b) for a, b in zip(own.at, pin.at, strict=True)) > _NEAR
                )
                moved += [name] if far or own.side not in (None, "any") else []
        if moved:
            warn(f"{self.file.path} prescribes the places of these pads: {listing(moved)}.")
        if self.pads and (extra := [name for name in pads if name not in self.pads]):
            warn(f"{self.file.path} has no pin for these pads of the design: {listing(extra)}.")
        return pads
