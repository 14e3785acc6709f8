"""What is drawn over a floorplan. These are markers of the view, so no file ever holds them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from . import pya
from .cells import Cells, frame, key_of


class Style(NamedTuple):
    caption: str
    colour: int
    pattern: int = 1
    """One of KLayout's stipples; 0 is solid, and 1 hollow."""
    width: int = 1
    dashes: int = 0
    vertex: int = 0


STYLES = {
    "logic": Style("logic, where it is expected", 0x94A3B8, 3, 0),
    "soft": Style("soft", 0x7DB4EA, 3, 0),
    "cluster": Style("", 0xC9DDF2, 3, 0),
    "hard": Style("hard", 0x64748B, 3, 2),
    "fixed": Style("fixed", 0x9F1239, 13, 3),
    "io": Style("I/O cell", 0xD97706, 3, 2),
    "halo": Style("halo", 0x64748B, dashes=2),
    "keepout": Style("keep-out", 0xB45309, 9),
    "core": Style("core", 0x0369A1, dashes=3),
    "region": Style("region", 0xA21CAF, width=2, dashes=2),
    "cell": Style("fixed cell", 0x475569, 0),
    "heat1": Style("", 0xFEF3C7, 2, 0),
    "heat2": Style("congestion from 40%", 0xFCD34D, 2, 0),
    "heat3": Style("from 60%", 0xFB923C, 2, 0),
    "heat4": Style("from 80%", 0xDC2626, 2, 0),
    "heat5": Style("too few tracks", 0x7F1D1D, 2, 0),
    "origin": Style("a macro's origin", 0x111827, 0),
    "pins": Style("pins", 0xEA580C, 0, 3),
    "pad": Style("pad", 0x0F766E, 0, vertex=9),
    "name": Style("", 0x111827),
    "wire": Style("flyline", 0x8B5CF6),
    "bus": Style("bus", 0x1D4ED8),
    "contact": Style("required contact", 0x16A34A, width=5),
    "open": Style("contact whose wires do not face", 0xF59E0B, width=5),
    "missing": Style("missing contact", 0xDC2626, width=3, dashes=2),
}
SWITCHES = {
    "macros": "Pins, Halos and Pads",
    "contacts": "Required Contacts",
    "wires": "Flylines",
    "buses": "Ways of Buses",
    "congestion": "Congestion",
}

_FIXED_SIZE_FONT = 0
_NOT_UNDONE = "modules", "masters", "places"
_MOST_WIRES, _MOST_PINS, _MOST_NAMED_PADS, _WIDEST_WIRE = 250, 2000, 40, 6


class Placed(NamedTuple):
    """A module as it lies now."""

    outline: Any
    frame: Any
    label: Any
    """The point for its name, unless that is the centre."""


class Overlay:
    def __init__(self, view: Any, cells: Cells, scene: Mapping[str, Any]) -> None:
        self._view, self._cells = view, cells
        self._scene = self._latest = scene
        instances = cells.instances()
        self._inward = {
            name: instances[name].dcplx_trans.inverted() * frame(scene["places"][name])
            for name in scene["modules"].keys() & instances.keys()
        }
        self.markers: list[tuple[str, Any, Any]] = []
        """Each with the name of its style, and its shape."""

    @property
    def styles(self) -> set[str]:
        return {style for style, _, _ in self.markers}

    def draw(
        self,
        scene: Mapping[str, Any],
        switches: Mapping[str, bool],
        selected: Collection[str],
        edited: set[str],
    ) -> None:
        """`scene` is from before the modules were `edited`, so what it says of them is left out.

        What is fixed is no part of the layout, so Undo does not change it.
        """
        self.clear()
        self._scene = {**scene, **{key: self._latest[key] for key in _NOT_UNDONE}}
        placed = self._placed()
        modules = {name: self._scene["modules"][name] for name in placed}
        self._draw_area("logic", scene["logic"].get("1", ()))
        for name, module in modules.items():
            self._mark("fixed" if module["fixed"] else module["kind"], placed[name].outline)
        self._draw_io_cells(set(scene["io_cells"]))
        for style, shapes in scene["floor"].items():
            for shape in shapes:
                self._mark(style, _polygon(shape) if style == "core" else pya.DBox(*shape))
        for level, boxes in scene["congestion"].items() if switches["congestion"] else ():
            self._draw_area(f"heat{level}", boxes)
        if switches["buses"]:
            self._draw_buses(selected, edited)
        if switches["macros"]:
            self._draw_macros(placed)
            self._draw_pads()
        if switches["wires"]:
            self._draw_wires(placed, selected)
        if switches["contacts"]:
            self._draw_contacts(placed, edited)
        for name, (outline, _, label) in placed.items():
            if modules[name]["kind"] != "cluster" or name in selected:
                self._mark("name", _text(modules[name]["label"], label or outline.bbox().center()))

    def clear(self) -> None:
        for _, _, marker in self.markers:
            marker._destroy()
        self.markers = []

    def _placed(self) -> dict[str, Placed]:
        cells, places = self._cells, self._scene["places"]
        placed = {
            name: Placed(cells.outline(i), i.dcplx_trans * self._inward[name], cells.label_point(i))
            for name, i in cells.instances().items()
            if name in self._inward
        }
        # What is no cell of its own cannot be followed, and is shown where it was last checked.
        for name in self._scene["modules"].keys() - self._inward.keys():
            box = pya.DPolygon(pya.DBox(*places[name]["bbox"]))
            placed[name] = Placed(box, frame(places[name]), None)
        return placed

    def _draw_macros(self, placed: Mapping[str, Placed]) -> None:
        masters = {
            name: self._scene["masters"][module["master"]]
            for name, module in self._scene["modules"].items()
            if name in placed and module["master"] is not None
        }
        few = sum(len(master["pins"]) for master in masters.values()) <= _MOST_PINS
        for name, master in masters.items():
            there = placed[name].frame
            for style in ("halo", "origin"):
                if master[style]:
                    self._mark(style, there * _polygon(master[style]))
            for pins in master["pins" if few else "pin_sides"]:
                self._mark("pins", there * (pya.DBox if few else pya.DEdge)(*pins))

    def _draw_io_cells(self, names: set[str]) -> None:
        for instance in self._cells.top.each_inst() if names else ():
            if (name := key_of(instance)[1]) in names:
                self._mark("io", outline := self._cells.outline(instance))
                if len(names) <= _MOST_NAMED_PADS:
                    self._mark("name", _text(name, outline.bbox().center()))

    def _draw_area(self, style: str, boxes: Sequence[Any]) -> None:
        dbu, area = self._cells.layout.dbu, pya.Region()
        for box in boxes:
            area.insert(pya.DBox(*box).to_itype(dbu))
        for polygon in area.each_merged():
            self._mark(style, polygon.to_dtype(dbu))

    def _draw_buses(self, selected: Collection[str], edited: set[str]) -> None:
        """While modules are selected, only the buses that cross them or end there."""
        most = max((bus["bits"] for bus in self._scene["buses"]), default=1)
        for bus in self._scene["buses"]:
            modules = set(bus["modules"])
            if modules.isdisjoint(edited) and (not selected or modules.intersection(selected)):
                width = 1 + round(min(most // 8, _WIDEST_WIRE - 2) * bus["bits"] / most)
                for line in bus["lines"]:
                    self._mark("bus", pya.DPath([pya.DPoint(*at) for at in line], 0), width=width)
                for x, y in bus["ends"]:
                    self._mark("bus", pya.DText("", x, y), vertex=4 + width)

    def _draw_pads(self) -> None:
        pads = self._scene["pads"]
        for name, at in pads.items():
            few = len(pads) <= _MOST_NAMED_PADS
            self._mark("pad", pya.DText(name if few else "", *at), vertex=9 if few else 4)

    def _draw_wires(self, placed: Mapping[str, Placed], selected: Collection[str]) -> None:
        """The heaviest, as stars; while modules are selected, theirs alone."""
        wires = [w for w in self._scene["wires"] if not selected or w["ends"].keys() & selected]
        for wire in reversed(wires[:_MOST_WIRES]):
            ends = list(self._ends(wire["ends"], placed))
            ends += (pya.DPoint(*point) for point in wire.get("points", ()))
            if len(ends) > 1:
                width = 1 + round((_WIDEST_WIRE - 1) * wire["weight"] / wires[0]["weight"])
                width = width if wires[0]["weight"] > wires[-1]["weight"] else 1
                x, y = (sum(getattr(end, axis) for end in ends) / len(ends) for axis in "xy")
                hub, rays = (ends[0], ends[1:]) if len(ends) == 2 else (pya.DPoint(x, y), ends)
                for end in rays:
                    self._mark("wire", pya.DEdge(hub, end), width=width)

    def _ends(self, ends: Mapping[str, Any], placed: Mapping[str, Placed]) -> Iterator[Any]:
        for name, pin in ends.items():
            if name in placed:
                module = placed[name]
                yield module.frame * pya.DPoint(*pin) if pin else module.outline.bbox().center()
            elif name in self._scene["pads"]:
                yield pya.DPoint(*self._scene["pads"][name])

    def _draw_contacts(self, placed: Mapping[str, Placed], edited: set[str]) -> None:
        """Pins move with their block, so those of one that was edited no longer face."""
        dbu = self._cells.layout.dbu
        for contact in self._scene["contacts"]:
            (a, b), length = contact["between"], contact["length"]
            is_open = contact["open"] or (contact["wired"] and not edited.isdisjoint((a, b)))
            if a in placed and b in placed:
                both = placed[a].outline, placed[b].outline
                mine, theirs = (pya.Region(outline.to_itype(dbu)) for outline in both)
                shared = [edge.to_dtype(dbu) for edge in (mine.edges() & theirs.edges()).each()]
                longest = max(shared, key=lambda edge: edge.length(), default=None)
                if longest and longest.length() >= length - dbu / 2 and (mine & theirs).is_empty():
                    self._mark("open" if is_open else "contact", longest)
                else:
                    self._mark("missing", pya.DEdge(*(each.bbox().center() for each in both)))

    def _mark(self, name: str, shape: Any, **changes: Any) -> None:
        style, marker = STYLES[name]._replace(**changes), pya.Marker(self._view)
        marker.color = marker.frame_color = style.colour
        marker.dither_pattern, marker.line_width = style.pattern, style.width
        marker.line_style, marker.vertex_size, marker.halo = (
            style.dashes,
            style.vertex,
            int(name == "name"),
        )
        if isinstance(shape, pya.DText):
            shape.font = _FIXED_SIZE_FONT
        marker.set(shape)
        self.markers.append((name, shape, marker))


def _polygon(corners: Sequence[Any]) -> Any:
    return pya.DPolygon([pya.DPoint(*corner) for corner in corners])


def _text(words: str, centre: Any) -> Any:
    text = pya.DText(words, centre.x, centre.y)
    text.halign = text.valign = 1
    return text
