"""A plan's macros and fixed cells, put into a DEF's COMPONENTS, and what follows from a move."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from eda_floorplan.export.lefdef import def_text, prescribed
from eda_floorplan.export.lefdef.edit import Edit
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, box_array, overlapping
from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Point
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import instance_spelling
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.records import Component, Placement

PLACEMENT = ("UNPLACED", "PLACED", "FIXED", "COVER")

_PLACED = re.compile(r"\+\s+PLACED\s", re.IGNORECASE)
_WORD = re.compile(r"\S+")


class Move(NamedTuple):
    """In DEF's coordinates."""

    old: Frame | None
    new: Frame


class Components:
    """Edits the section at once. Names have no escapes."""

    def __init__(self, edit: Edit, floor: Floor, has_gates: bool) -> None:
        """A file that is not the design's netlist keeps only what the design has."""
        self.edit, self.floor, self.file = edit, floor, edit.file
        self.moves: dict[str, Move] = {}
        """The macros that do not lie where the file had them."""
        self.removed: set[str] = set()
        self.unplaced: set[str] = set()
        blocks = {unescaped(block.instance): block for block in floor.hard}
        spelled = (instance_spelling(c.name, floor.design.spelling) for c in floor.design.cells)
        cells = dict(zip(map(unescaped, spelled), floor.design.cells, strict=True))
        self._ours = blocks.keys() | cells.keys()
        masters = {unescaped(block.master) for block in floor.hard if block.module.lef}
        gates = []
        drops_taps = "taps" in floor.design.drop
        for name, master, entry in records.component_heads(self.file):
            if name in blocks:
                self._place(records.component(self.file, entry), blocks.pop(name))
            elif name in cells:
                cell = cells.pop(name)
                placement = prescribed.placement(floor, cell)
                self._fix(records.component(self.file, entry), cell.master, placement)
            elif not has_gates or (drops_taps and records.IS_FIXED.search(entry[1])):
                self.removed.add(name)
                edit.remove("COMPONENTS", self.file.item(entry))
            elif master in masters and not records.IS_FIXED.search(entry[1]):
                raise self._other_chip(
                    f"It has the macro {name}, which the plan lacks.", entry.end()
                )
            else:
                gates.append(name)
        for name, block in blocks.items():
            self._require_no_gates(name, gates)
            self.moves[name] = Move(None, self._frame(block))
        edit.add("COMPONENTS", (def_text.component(floor, block) for block in blocks.values()))
        edit.add("COMPONENTS", prescribed.cells(floor, cells.values()))
        self.added = {cell.name for cell in cells.values()}
        """The fixed cells that the file lacked."""
        if self.removed:
            self._forget(("SPECIALNETS", "NETS") if has_gates else ("SPECIALNETS",), has_gates)

    def clear_gates(self, everywhere: bool) -> None:
        """Gates that are PLACED under a macro's new place lose theirs; or `everywhere`."""
        taken = box_array([move.new.box for move in self.moves.values()])
        netlist, tech = self.floor.design.netlist, self.floor.tech
        sizes: dict[str, Point] = {
            cell.name: (round(tech.dbu(cell.size[0])), round(tech.dbu(cell.size[1])))
            for cell in (netlist.cells if netlist else ())
            if cell.size
        }
        for gate in records.components(self.file, _PLACED) if everywhere or len(taken) else ():
            if gate.placement and gate.name not in self._ours:
                box = gate.placement.frame(sizes.get(gate.master, (1, 1))).box
                if everywhere or overlapping(taken, box):
                    self.unplaced.add(gate.name)
                    self.edit.set_options(gate.item, PLACEMENT, "+ UNPLACED")
        if self.unplaced:
            why = "the rows or the fences are new" if everywhere else "macros now lie there"
            names = listing(sorted(self.unplaced))
            warn(f"These gates were PLACED and are now UNPLACED, as {why}: {names}.")

    def _frame(self, block: Block) -> Frame:
        return Frame(geometry.moved(block.frame.box, self.floor.origin), block.frame.orientation)

    def _place(self, component: Component, block: Block) -> None:
        new = self._frame(block)
        if self._fix(component, block.master, Placement("FIXED", new.box[:2], new.orientation)):
            old = component.placement and component.placement.frame(new.size)
            self.moves[component.name] = Move(old, new)
        wished = tuple(
            round(self.floor.tech.dbu(k)) for k in self.floor.design.halo_of(block.module)
        )
        if wished != (component.halo or (0, 0, 0, 0)):
            soft = ["SOFT"] * ("SOFT" in map(str.upper, component.item.option("HALO") or ()))
            halo = " ".join(["+ HALO", *soft, *map(str, self.floor.halo(block))])
            self.edit.set_options(component.item, ("HALO",), halo if any(wished) else "")

    def _fix(self, component: Component, master: str, new: Placement) -> bool:
        """Returns whether it has moved."""
        if component.master != unescaped(master):
            message = f"{component.name} is a {component.master} here, and a {master} in the plan."
            raise self._other_chip(message, component.item.position)
        old = component.placement
        moved = old is None or old[1:] != new[1:]
        if moved or not (old and old.fixed):
            self.edit.set_options(component.item, PLACEMENT, def_text.placement(*new))
        return moved

    def _require_no_gates(self, name: str, instances: Iterable[str]) -> None:
        if inside := [each for each in instances if each.startswith(f"{name}/")]:
            message = (
                f"{name} is planned as one hard block, but this DEF has its cells, such as "
                f"{inside[0]}. Give it an area or a design, or write 'export --flow blocks'."
            )
            raise self.file.error(message, 0, "conflict")

    def _other_chip(self, reason: str, position: int) -> InputError:
        message = f"This is not the DEF that was planned. {reason} Plan it again."
        return self.file.error(message, position, "changed-file")

    def _forget(self, nets: Iterable[str], has_groups: bool) -> None:
        """Take the components that are gone out of nets and groups."""
        text = self.file.text
        for section in (section for keyword in nets for section in self.file.sections[keyword]):
            for end in records.NET_END.finditer(text, section.first, section.last):
                if unescaped(end[1]) in self.removed:
                    self.edit.cut(*end.span())
        for item in self.file.items("PINPROPERTIES"):
            if unescaped(item.words[0]) in self.removed:
                self.edit.remove("PINPROPERTIES", item)
        for item in self.file.items("GROUPS") if has_groups else ():
            words = list(_WORD.finditer(text, item.position, item.end - 1))
            for word in words[2 : len(item.words) + 1]:
                if unescaped(word[0]) in self.removed:
                    self.edit.cut(*word.span())
