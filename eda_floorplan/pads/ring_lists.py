"""Which I/O cells lie on which side of the ring, and in what order."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.model.notation.patterns import is_pattern, matching, natural_order
from eda_floorplan.model.pads import SIDES
from eda_floorplan.pads.io_cells import IoCells
from eda_floorplan.pads.rules import closed_sides, open_sides


class RingLists:
    """Sides are numbered as in `SIDES`. Widths are database units."""

    def __init__(self, cells: IoCells, fixed_sides: Mapping[str, int]) -> None:
        self.cells, design = cells, cells.design
        self.width = {name: cells.size(master)[0] for name, master in cells.masters.items()}
        self.listed: list[list[str]] = [[], [], [], []]
        """By `pad_ring`, and then those whose ports are `ordered`."""
        self._take_listed(fixed_sides)
        self._take_ordered()
        side_of = {name: [side] for side, names in enumerate(self.listed) for name in names}
        self.unlisted = sorted(set(cells.movable) - side_of.keys(), key=natural_order)
        of_ports, anywhere = open_sides(design), set(SIDES) - closed_sides(design) or set(SIDES)
        sides = {n: of_ports.get(next(iter(cells.ports[n]), ""), anywhere) for n in self.unlisted}
        self.allowed = side_of | {n: sorted(map(SIDES.index, sides[n])) for n in self.unlisted}
        self.loose = [name for name in self.unlisted if sides[name] == anywhere]
        """The unlisted cells whose ports have no side either."""

    def shared_out(self, rooms: Sequence[int], seated: Collection[str] = ()) -> list[list[str]]:
        """Each side's unlisted cells, for sides with so much room, but for those `seated`.

        Each goes to the side that is then the least full. Like names follow one another round
        the ring.
        """
        waiting = set(self.cells.movable).difference(seated)
        used = [sum(self.width[n] for n in names if n in waiting) for names in self.listed]
        groups = [list[str]() for _ in SIDES]
        names = (name for name in self.unlisted if name in waiting)
        for name in sorted(names, key=lambda name: (len(self.allowed[name]), -self.width[name])):
            width = self.width[name]
            side = min(self.allowed[name], key=lambda k: (used[k] + width) / max(rooms[k], 1))
            groups[side].append(name)
            used[side] += width
        loose = [name for name in self.loose if name in waiting]
        widths = {self.width[name] for name in loose}
        queues = {width: iter([n for n in loose if self.width[n] == width]) for width in widths}
        for side, group in enumerate(groups):
            group[:] = [next(queues[self.width[n]]) if n in loose else n for n in group]
            group.sort(key=natural_order, reverse=SIDES[side] in ("west", "north"))
        return groups

    def _take_listed(self, fixed_sides: Mapping[str, int]) -> None:
        """A cell's own name counts before a pattern, and an earlier pattern before a later one."""
        cells, seen = self.cells, set()
        known = [name for name in cells.masters if name not in cells.corners]
        typed = [(k, name) for k, side in enumerate(SIDES) for name in getattr(cells.ring, side)]
        named = {name for _, name in typed}
        for side, entry in typed:
            where = f"pad_ring.{SIDES[side]}"
            found = matching(entry, known) if is_pattern(entry) else [entry] * (entry in known)
            if not found:
                message = f"{where} names '{entry}', but the netlist has no such I/O cell."
                raise InputError(Fault("unknown-name", message + suggestion(entry, known)))
            if entry in seen:
                message = f"The I/O cell '{entry}' is listed twice, again in {where}."
                raise InputError(Fault("duplicate-name", message))
            for name in (n for n in found if n == entry or not (n in named or n in seen)):
                if name in cells.fixed and fixed_sides.get(name) != side:
                    message = f"{where} names '{name}', which is fixed elsewhere. Keep one place."
                    raise InputError(Fault("conflict", message))
                self.listed[side].append(name)
                seen.add(name)

    def _take_ordered(self) -> None:
        """Of the rules for a port's pin, its I/O cell takes the sides and the order."""
        cells, listed = self.cells, {n: k for k, names in enumerate(self.listed) for n in names}
        cell_of = {port: name for name in cells.movable for port in cells.ports[name]}
        for port, pad in cells.design.pad_specs.items():
            if (cell := cell_of.get(port)) is None:
                continue
            rules = [f"a '{key}'" for key in ("range", "spacing", "mirror") if getattr(pad, key)]
            rules += ["a place of its own"] * (pad.at is not None)
            if cell in listed and pad.side and SIDES[listed[cell]] not in pad.sides:
                rules.append(f"another side than the {SIDES[listed[cell]]}")
            if rules:
                message = (
                    f"The port '{port}' is the terminal of the I/O cell '{cell}', so it cannot "
                    f"have {rules[0]}. Place the cell by 'pad_ring', or by 'at'."
                )
                raise InputError(Fault("conflict", message))
            if pad.ordered and cell not in listed:
                listed[cell] = SIDES.index(pad.sides[0])
                self.listed[listed[cell]].append(cell)
