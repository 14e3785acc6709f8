"""The modules of an open layout: which placed cell each one is."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import islice
from typing import Any

from . import pya

NAME_PROPERTY = 1
_ROLES = "die", "module", "label"
_MOST_PARTS = 500
_ROTATIONS = {"N": 0, "W": 1, "S": 2, "E": 3, "FS": 4, "FW": 5, "FN": 6, "FE": 7}
"""KLayout's code for each of DEF's orientations."""

Key = tuple[str, str]
Places = Mapping[str, Mapping[str, Any]]
"""Each module's `bbox` and `orientation`."""


def frame(place: Mapping[str, Any]) -> Any:
    """From a master's coordinates to the layout's."""
    x0, y0, x1, y1 = place["bbox"]
    turn = pya.DCplxTrans(pya.DTrans(_ROTATIONS[place["orientation"]] % 4, _is_mirror(place), 0, 0))
    upright = turn.inverted() * pya.DBox(0, 0, x1 - x0, y1 - y0)
    low = (turn * pya.DBox(0, 0, upright.width(), upright.height())).p1
    return pya.DCplxTrans(pya.DVector(x0 - low.x, y0 - low.y)) * turn


def _is_mirror(place: Mapping[str, Any]) -> bool:
    return _ROTATIONS[place["orientation"]] >= 4


def key_of(instance: Any) -> Key:
    """What stays of a placement when it is moved, or deleted and brought back."""
    name = instance.property(NAME_PROPERTY) if instance.has_prop_id() else None
    return instance.cell.name, str(name or "")


class Cells:
    """The cells that the top cell places, by the names of the modules at the given places."""

    def __init__(self, top: Any, layers: Mapping[str, Any], places: Places) -> None:
        self.top, self.layout = top, top.layout()
        self.layers = {role: self.layout.layer(*layers[role]) for role in _ROLES}
        self.names: dict[Key, str] = {}
        by_box = defaultdict(list)
        for name, place in places.items():
            by_box[self._rounded(pya.DBox(*place["bbox"]))].append(name)
        instances = [instance for instance in top.each_inst() if instance.size() == 1]
        counts = Counter(map(key_of, instances))
        for instance in instances:
            key, there = key_of(instance), by_box[self._rounded(self.outline(instance).bbox())]
            if there and counts[key] == 1:
                name = next((each for each in key[::-1] if each in there), there[0])
                there.remove(name)
                self.names[key] = name

    def instances(self) -> dict[str, Any]:
        keyed = ((self.names.get(key_of(each)), each) for each in self.top.each_inst())
        return {name: instance for name, instance in keyed if name is not None}

    def states(self) -> dict[str, str]:
        """For each module, a text that changes when it is edited.

        The die and the other placements have one too, under keys that no module can have.
        """
        outlines: dict[int, str] = {}
        states = {"": f"{self._drawn(self.top, 'die')}"}
        for each in self.top.each_inst():
            if each.cell_index not in outlines:
                parts = islice(each.cell.each_inst(), _MOST_PARTS)
                inside = sorted(f"{part.cplx_trans} {self._drawn(part.cell)}" for part in parts)
                outlines[each.cell_index] = f"{self._drawn(each.cell)} {inside}"
            key = key_of(each)
            name = self.names.get(key) or f"\n{key}"
            states[name] = states.get(name, "") + f"{each.cplx_trans} {outlines[each.cell_index]}"
        return states

    def _drawn(self, cell: Any, role: str = "module") -> list[str]:
        return [str(shape.polygon) for shape in islice(cell.each_shape(self.layers[role]), 4)]

    def labels(self, cell: Any) -> list[Any]:
        return list(islice(cell.each_shape(self.layers["label"], pya.Shapes.STexts), 2))

    def outline(self, instance: Any) -> Any:
        """Its polygon in the top cell, or else its box."""
        cell, layer = instance.cell, self.layers["module"]
        pieces = list(pya.Region(cell.shapes(layer)).merged().each())
        box = cell.bbox() if cell.bbox_per_layer(layer).empty() else cell.bbox_per_layer(layer)
        own = pieces[0] if len(pieces) == 1 else pya.Polygon(box)
        return own.transformed(instance.cplx_trans).to_dtype(self.layout.dbu)

    def label_point(self, instance: Any) -> Any:
        """Where its cell has its label, if it has one."""
        labels = self.labels(instance.cell)
        return instance.dcplx_trans * labels[0].text_dpos.to_p() if labels else None

    def _rounded(self, box: Any) -> str:
        return str(box.to_itype(self.layout.dbu))
