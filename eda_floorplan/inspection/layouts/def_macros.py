"""The masters of a DEF's components, from the LEF files that can be found."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from eda_floorplan.inspection.layouts.source import require_file
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.pad_ring import Part
from eda_floorplan.model.space import Pair
from eda_floorplan.readers.defs.records import Component
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.libraries import lef, lef_values
from eda_floorplan.readers.libraries.lef_syntax import Block
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.readers.text.files import read_text

_DEFINES_OVERLAP = re.compile(r"\bTYPE\s+OVERLAP\b", re.IGNORECASE)


class Masters:
    """The macros of the files that are given, then of the design's own. With no file given, those
    beside the DEF come last. Files that are not given are read only while a macro is lacking.
    """

    def __init__(
        self, source: DefFile, given: Sequence[Path], design: Design | None, needed: set[str]
    ) -> None:
        self._source, self._design = source, design
        self._macros: dict[str, Block] = {}
        self._modules: dict[str, Module] = {}
        self._unread: list[InputError] = []
        self._files: list[Path] = []
        folder = source.path.parent
        self._beside = sorted([*folder.glob("*.lef"), *folder.glob("*.lef.gz")])
        own = sorted({Path(m.lef) for m in design.modules.values() if m.lef}) if design else []
        own += map(Path, design.netlist.source.lef) if design and design.netlist else ()
        for path in given:
            self._add(path)
        for path in dict.fromkeys([*own, *([] if given else self._beside)]):
            if path not in given and not needed <= self._macros.keys():
                try:
                    self._add(path)
                except InputError as error:
                    self._unread.append(error)
        known = (self._macros[name] for name in needed & self._macros.keys())
        shaped = any(macro.all("OBS") and not lef.is_standard_cell(macro) for macro in known)
        self.library = Library([*self._files, *(self._technologies_beside() if shaped else ())])

    def blocks(self, names: Collection[str]) -> set[str]:
        """Those that are neither standard cells nor covers."""
        known = (name for name in names if name in self._macros)
        return set(names) - {k for k in known if self.library.cell(k).role in ("gate", "cover")}

    def ring_part(self, name: str) -> Part | None:
        """What a master is in a pad ring, if anything. A square spacer is a corner."""
        if (macro := self._macros.get(name)) is None:
            return None
        kind, *sort = macro.options("CLASS") or [""]
        if kind == "ENDCAP" and sort and sort[0].endswith(("LEFT", "RIGHT")) and sort[0][0] in "TB":
            return "corner"
        if kind == "COVER":
            return "bond pad"
        if (kind, *sort) == ("PAD", "SPACER"):
            return "corner" if len(set(lef_values.size(macro))) == 1 else "filler"
        return "I/O cell" if kind == "PAD" else None

    def size(self, name: str) -> Pair | None:
        return lef_values.size(self._macros[name]) if name in self._macros else None

    def modules(self, components: dict[str, Component]) -> dict[str, Module]:
        """Each component's master. One that no LEF file defines is taken from the design."""
        asked = self._design.modules if self._design else {}
        modules, borrowed = {}, []
        unknown: dict[str, int] = {}
        for name, component in components.items():
            if component.master in self._macros:
                modules[name] = self._module(component.master)
            elif name in asked and asked[name].hard:
                modules[name] = asked[name]
                borrowed += [component.master] * (not asked[name].lef)
            elif component.placement:
                unknown.setdefault(component.master, component.item.position)
        if unknown:
            message = f"No LEF file defines the macros {listing(unknown)}. Give theirs with --lef."
            missing = self._source.error(message, min(unknown.values()), "missing-lef")
            raise InputError(*missing.faults, *(f for error in self._unread for f in error.faults))
        if borrowed:
            names = listing(dict.fromkeys(borrowed))
            warn(f"No LEF file defines {names}; their sizes are taken from the design.")
        return modules

    def _module(self, master: str) -> Module:
        if master not in self._modules:
            module = self.library.cell(master).module
            self._modules[master] = module or lef.hard_module(self._macros[master])
        return self._modules[master]

    def _add(self, path: Path) -> None:
        require_file(path)
        library = lef.read_lef(path)
        self._files.append(path)
        self._macros = {unescaped(k): m for k, m in lef.macros(library).items()} | self._macros

    def _technologies_beside(self) -> Iterator[Path]:
        """Those that say which layer has the outlines of macros."""
        for path in (path for path in self._beside if path not in self._files):
            with suppress(InputError):
                require_file(path)
                if _DEFINES_OVERLAP.search(read_text(path)):
                    lef.read_lef(path)
                    yield path
