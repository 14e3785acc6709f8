"""A DEF's nets under a plan: wiring that is dropped, that would be void, or that is cut."""

from __future__ import annotations

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.export.lefdef.edit import Edit
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.errors import listing, quietly, warn
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box
from eda_floorplan.pads.io_cells import bonds
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import instance_spelling
from eda_floorplan.physical.straps import StrapCutter
from eda_floorplan.readers.defs import records, wiring
from eda_floorplan.readers.defs.metal import kind_of
from eda_floorplan.readers.defs.records import Shape
from eda_floorplan.readers.defs.syntax import DefFile, Item


class Nets:
    def __init__(self, edit: Edit, floor: Floor) -> None:
        self.edit, self.file, self.floor, self.design = edit, edit.file, floor, floor.design
        self._cutter = StrapCutter(floor)
        self._gone: set[int] = set()
        """The positions of the nets that are removed."""

    def is_cut(self, shape: Shape) -> bool:
        """Whether supply metal of a template must give way to a macro."""
        return self._pieces(shape) != [shape.box]

    def remove_those_on(self, names: set[str]) -> None:
        """The nets that end on one of these components or pins."""
        for net in self.file.items("NETS") if names else ():
            if self._ends_on(net, names):
                self._gone.add(net.position)
                self.edit.remove("NETS", net)

    def follow(self, moved: set[str]) -> None:
        """Drop what the user asked to, cut straps, and refuse wiring whose ends have moved."""
        file, drop, void = self.file, self.design.drop, []
        if "fills" in drop:
            self.edit.remove_all("FILLS")
        for section in ("SPECIALNETS", "NETS") if drop or moved or self.design.grid_yields else ():
            for net in file.items(section, wiring.HAS_WIRING):
                use = wiring.use_of(net, section == "SPECIALNETS")
                if net.position in self._gone:
                    continue
                if kind_of(use) in drop:
                    self.edit.set_options(net, wiring.WIRING)
                elif use == "SIGNAL":
                    void += [net] * self._ends_on(net, moved)
                elif self.design.grid_yields and section == "SPECIALNETS":
                    text, is_cut = self._wiring(file, net)
                    if is_cut:
                        self.edit.set_options(net, wiring.WIRING, text)
        if void:
            names = listing([unescaped(net.words[0]) for net in void])
            message = f"The plan moves the ends of nets that have wiring: {names}."
            raise file.error(f"{message} Plan with '--drop wiring'.", void[0].position, "conflict")

    def connect_bond_pads(self, added: set[str]) -> None:
        """Each that was added joins the net of the I/O cell's pin that it lies on."""
        every = bonds(self.design, self.floor.tech) if added else ()
        new = {(bond.cell, bond.cell_pin): bond for bond in every if bond.instance in added}
        sections = (*self.file.sections["SPECIALNETS"], *self.file.sections["NETS"]) if new else ()
        for section in sections:
            for end in records.NET_END.finditer(self.file.text, section.first, section.last):
                if bond := new.get((unescaped(end[1]), unescaped(end[2]))):
                    name = instance_spelling(bond.instance, self.design.spelling)
                    self.edit.replace(end.end(), end.end(), f" ( {name} {bond.pin} )")

    def take_grid_of(self, path: str) -> None:
        """Add a template's special wiring and its vias to the DEF of a netlist."""
        with quietly():
            template = DefFile(path)
        nets = template.items("SPECIALNETS", wiring.HAS_WIRING)
        kept = [net for net in nets if kind_of(wiring.use_of(net, True)) not in self.design.drop]
        if kept and template.units != self.file.units:
            message = (
                f"This has {template.units} units per µm and the netlist {self.file.units}, so "
                "its wiring cannot be taken over. Plan with '--drop power'."
            )
            raise template.error(message, kept[0].position, "conflict")
        own = {unescaped(net.words[0]): net for net in self.file.items("SPECIALNETS")}
        for net in kept:
            text, same = self._wiring(template, net)[0], own.get(unescaped(net.words[0]))
            if same is None:
                use = wiring.use_of(net, True)
                self.edit.add("SPECIALNETS", [f"{net.words[0]} + USE {use}\n      {text}"])
            elif not wiring.is_wired(same):
                self.edit.set_options(same, (), text)
        vias = {via.words[0] for via in self.file.items("VIAS")}
        entries = (entry[1].strip() for entry in template.entries("VIAS") if kept)
        self.edit.add("VIAS", (entry for entry in entries if entry.split()[0] not in vias))

    def tell_of_cuts(self) -> None:
        if self._cutter.crossed:
            warn(
                "The template's supply straps are cut at these macros, which cannot lie between "
                f"them: {listing(sorted(self._cutter.crossed))}."
            )

    def _ends_on(self, net: Item, names: set[str]) -> bool:
        ends = (pin if k == "PIN" else k for k, pin in records.connections(self.file, net))
        return not names.isdisjoint(map(unescaped, ends))

    def _wiring(self, file: DefFile, net: Item) -> tuple[str, bool]:
        """A special net's wiring, less what lies across a macro; and whether any does."""
        kept: list[str] = []
        is_cut = False
        for route in wiring.routes(file, net, wiring.Vias(file), special=True):
            if any(map(self.is_cut, (*route.wires, *route.vias))):
                is_cut = True
                for wire in route.wires:
                    kept += (f"+ RECT {wire.layer} {def_text.box(b)}" for b in self._pieces(wire))
            else:
                kept.append(f"+ {route.text}")
        return "\n      ".join(kept), is_cut

    def _pieces(self, strap: Shape) -> list[Box]:
        pieces = self._cutter.pieces(strap.layer, geometry.moved(strap.box, self.floor.def_zero))
        return [geometry.moved(box, self.floor.origin) for box in pieces]
