"""A plan, put into a DEF: the one that was planned, a template, or an empty one.

What the file has and the plan does not change stays as it was written. What the plan has and the
file lacks is added.
"""

from __future__ import annotations

import re
from typing import Literal

from eda_floorplan.export.lefdef import def_text, prescribed
from eda_floorplan.export.lefdef.components import PLACEMENT, Components
from eda_floorplan.export.lefdef.edit import Edit
from eda_floorplan.export.lefdef.flat_parts import FlatParts
from eda_floorplan.export.lefdef.nets import Nets
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.errors import warn
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.rows import other_rows
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.frame import Places
from eda_floorplan.readers.defs.syntax import DefFile, Item

Origin = Literal["netlist", "template", "empty"]

_GEOMETRY = ("PORT", "LAYER", "POLYGON", "VIA", *PLACEMENT)
_POINT = re.compile(r"\(\s*[^\s()]+\s+[^\s()]+\s*\)")


class EditedDef:
    def __init__(self, flat: FlatParts, file: DefFile, origin: Origin) -> None:
        self.flat, self.file, self.origin = flat, file, origin
        self.floor, self.design = flat.floor, flat.floor.design
        self.edit, self.places = Edit(file), Places(file)
        self.changed_pins: set[str] = set()
        self._nets = Nets(self.edit, self.floor)
        self.components = Components(self.edit, self.floor, has_gates=origin == "netlist")
        new_rows = self._rows_and_tracks(self._die())
        if origin == "netlist":
            self.components.clear_gates(everywhere=new_rows or bool(flat.fences))
        self._regions()
        self._pins()
        self._blockages()
        self._wiring()
        self._header()
        self.text = self.edit.text()

    def _header(self) -> None:
        file, edit = self.file, self.edit
        if unescaped(file.name or "") != self.design.name and self.origin != "empty":
            for item in file.statements["DESIGN"]:
                edit.replace(item.position, item.end, f"DESIGN {self.floor.top} ;")
        if file.units != self.floor.tech.dbu_per_um:
            edit.add_statements("UNITS", [def_text.units(self.floor.tech)])
        new = " ".join([*edit.added["REGIONS"], *edit.added["COMPONENTS"]])
        sections = file.sections["PROPERTYDEFINITIONS"]
        known = " ".join(" ".join(file.text[each.first : each.last].split()) for each in sections)
        lines = [line for line in def_text.property_definitions(new) if line.strip() not in known]
        if lines and sections:
            edit.replace(sections[-1].last, sections[-1].last, "\n".join([*lines, ""]))
        elif lines:
            whole = ["PROPERTYDEFINITIONS", *lines, "END PROPERTYDEFINITIONS"]
            edit.add_statements("PROPERTYDEFINITIONS", whole)

    def _die(self) -> bool:
        """Returns whether it is new."""
        ours, theirs = self.floor.def_outline, self.places.corners
        area = abs(geometry.ring_area(theirs)) if theirs else 0
        if set(ours) <= set(theirs or ()) and area == geometry.ring_area(ours):
            return self.origin == "empty"
        self.edit.remove_all("DIEAREA", "GCELLGRID")
        self.edit.add_statements("DIEAREA", [def_text.die_area(ours)])
        return True

    def _rows_and_tracks(self, new_die: bool) -> bool:
        """Returns whether the core's rows are new."""
        design, floor, edit = self.design, self.floor, self.edit
        theirs, pad_rows = list(records.rows(self.file)), {row.name for row in design.pad_rows}
        core = [row for row in theirs if row.name not in pad_rows]
        if design.rows:
            x, y = floor.origin
            places = {(row.x0 + x, row.y + y) for row in self.flat.rows}
            new_rows = sum(row.counts[1] for row in core) != len(design.rows)
            new_rows |= any(row.at not in places for row in core)
        else:
            new_rows = new_die or "rows" in design.drop or (not core and self._needs_rows())
        if new_rows:
            for row in core:
                edit.cut(row.item.position, row.item.end)
            rows = [*self.flat.rows, *(() if design.rows else other_rows(floor, self.flat.rows))]
            edit.add_statements("ROW", def_text.rows(rows, floor.def_zero))
        edit.add_statements("ROW", prescribed.pad_rows(floor, without={row.name for row in theirs}))
        if new_die or self._other_tracks() or (new_rows and not self.file.statements["TRACKS"]):
            edit.remove_all("TRACKS")
            edit.add_statements("TRACKS", prescribed.tracks(floor))
        return new_rows and (new_die or bool(core))

    def _other_tracks(self) -> bool:
        """Whether the design prescribes tracks that the file lacks."""
        theirs = {
            def_text.track(axis, range(start, start + number * step, step), layer)
            for axis, start, number, step, layers in records.tracks(self.file)
            for layer in (layers if step > 0 else ())
        }
        return bool(self.design.tracks) and not theirs.issuperset(prescribed.tracks(self.floor))

    def _needs_rows(self) -> bool:
        """A file that has none is left so, unless it has gates to be placed."""
        if self.design.netlist is None:
            return True
        if self.origin != "netlist":
            return bool(self.design.modules or self.design.netlist.instances)
        placed = sum(1 for _ in records.components(self.file, records.HAS_PLACE))
        return len(self.design.netlist.instances) - placed > len(self.components.moves)

    def _regions(self) -> None:
        file, edit, has_gates = self.file, self.edit, self.origin == "netlist"
        dropped = "regions" in self.design.drop
        theirs = set() if dropped else {region.name for region in records.regions(file)}
        if dropped:
            edit.remove_all("REGIONS")
            for item in file.items("COMPONENTS", records.IN_REGION):
                if unescaped(item.words[0]) not in self.components.removed:
                    edit.set_options(item, ("REGION",))
        groups = set()
        for group in records.groups(file) if has_gates else ():
            if dropped and group.region:
                edit.remove("GROUPS", group.item)
            else:
                groups.add(group.name)
        if not has_gates:
            edit.remove_all("GROUPS")
        for fence in self.flat.fences:
            if (name := unescaped(fence.block.instance)) in theirs | groups:
                message = (
                    f"The module {name} needs a fence, but this DEF has a region or a group of "
                    "that name. Rename the module, or plan with '--drop regions'."
                )
                raise file.error(message, 0, "duplicate-name")
        new = [region for region in self.design.regions if region.name not in theirs]
        edit.add("REGIONS", [*prescribed.regions(self.floor, new), *self.flat.regions])
        edit.add("GROUPS", prescribed.groups(self.floor, new if has_gates else self.design.regions))
        edit.add("GROUPS", self.flat.groups(has_gates))

    def _pins(self) -> None:
        frame = Frame(geometry.moved(self.floor.die, self.floor.def_zero))
        ours = (
            {unescaped(pin.name): (pin, net) for pin, net in self.flat.pins_and_nets}
            if self.file.count("PINS")
            else {}
        )
        seen = set()
        for theirs in records.pins(self.file):
            seen.add(theirs.name)
            if theirs.name in ours and not self._stays(theirs, pin := ours[theirs.name][0]):
                self.changed_pins.add(theirs.name)
                self._move(theirs, pin, frame)
            elif theirs.name not in ours and self.places.pad(theirs).use not in ("POWER", "GROUND"):
                if self.origin != "netlist":
                    self.changed_pins.add(theirs.name)
                    self.edit.remove("PINS", theirs.item)
                    continue
                message = (
                    f"This is not the DEF that was planned: the plan has no pin {theirs.name}."
                )
                raise self.file.error(message, theirs.item.position, "changed-file")
            elif theirs.name not in ours and "power" in self.design.drop:
                self.edit.set_options(theirs.item, _GEOMETRY)
        new = self.flat.pins_and_nets
        if self.origin != "empty":
            new = [(pin, net) for pin, net in new if unescaped(pin.name) not in seen]
            self.changed_pins.update(unescaped(pin.name) for pin, _ in new)
        self.edit.add("PINS", (def_text.pin(pin, net, frame) for pin, net in new))

    def _stays(self, theirs: records.Pin, pin: Pin) -> bool:
        given, asked = self.places.pad(theirs), self.design.pad_specs.get(theirs.name)
        if asked is None or given.at is None or asked.at != given.at:
            return False
        if given.layer is None:
            return asked.layer is None or theirs.item.option("VIA") is not None
        if pin.use in ("POWER", "GROUND") and self.design.grid_yields:
            return not any(map(self._nets.is_cut, theirs.shapes))
        return (asked.layer, asked.size) == (given.layer, given.size)

    def _move(self, theirs: records.Pin, pin: Pin, frame: Frame) -> None:
        """A pin that has one rectangle, of the planned size, only gets a place.

        One that gets no metal is not FIXED, so that a flow's pin placer still gives it some.
        """
        if not pin.shapes and theirs.placement is None and self.origin == "netlist":
            warn(f"{self.floor.tech.name} has no layers for pins, so they are only PLACED.")
            place = def_text.placement("PLACED", frame.to_master(pin.at), "N")
            self.edit.set_options(theirs.item, PLACEMENT, place)
            return
        if theirs.placement is None and len(theirs.shapes) == len(pin.shapes) == 1:
            (layer, box), (x0, y0, x1, y1) = theirs.shapes[0], frame.box_to_master(pin.box)
            at = x0 - box[0], y0 - box[1]
            if (layer, geometry.moved(box, at)) == (pin.layer, (x0, y0, x1, y1)):
                self.edit.set_options(theirs.item, PLACEMENT, def_text.placement("FIXED", at, "N"))
                return
        self.edit.set_options(theirs.item, _GEOMETRY, def_text.pin_metal(pin, frame))

    def _blockages(self) -> None:
        """Those of a macro move with it."""
        theirs: set[tuple[str | None, Box]] = set()
        carriers: set[str] = set()
        for each in records.blockages(self.file):
            move = self.components.moves.get(each.component or "")
            if "blockages" in self.design.drop or each.component in self.components.removed:
                self.edit.remove("BLOCKAGES", each.item)
                continue
            theirs.update((each.layer, box) for box in each.boxes)
            carriers.add(each.component or "")
            if move and move.old:
                self._carry(each.item, move.old, move.new)
        self.edit.add("BLOCKAGES", prescribed.blockages(self.floor, theirs, carriers))

    def _carry(self, item: Item, old: Frame, new: Frame) -> None:
        spans = [match.span() for match in _POINT.finditer(self.file.text, item.position, item.end)]
        words = [self.file.text[start:end] for start, end in spans]
        points = [
            new.to_die(old.to_master(p))
            for p in records.points(self.file, words, item, "A blockage")
        ]
        for k, (start, _) in enumerate(spans):
            if self.file.text[item.position : start].rstrip().upper().endswith("RECT"):
                box = geometry.bounds(points[k : k + 2])
                points[k : k + 2] = box[:2], box[2:]
        for span, point in zip(spans, points, strict=True):
            self.edit.replace(*span, def_text.point(point))

    def _wiring(self) -> None:
        nets, removed = self._nets, self.components.removed
        moved = self.components.unplaced | self.changed_pins
        moved |= {name for name, move in self.components.moves.items() if move.old}
        if self.origin == "template":
            nets.remove_those_on(moved | removed)
            self.edit.remove_all(*["SCANCHAINS"] * bool(removed))
        nets.follow(moved)
        nets.connect_bond_pads(self.components.added)
        if self.origin == "netlist" and self.design.template_def:
            nets.take_grid_of(self.design.template_def)
        nets.tell_of_cuts()
