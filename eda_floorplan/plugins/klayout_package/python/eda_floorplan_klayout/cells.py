"""The modules of an open layout: which placed cell each one is, and bringing them up to date."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from . import pya

_NAME_PROPERTY = 1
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
    name = instance.property(_NAME_PROPERTY) if instance.has_prop_id() else None
    return instance.cell.name, str(name or "")


class Cells:
    """The cells that the top cell places, by the names of the modules at the given places."""

    def __init__(self, top: Any, layers: Mapping[str, Any], places: Places) -> None:
        self.top, self.layout = top, top.layout()
        self.layers = {role: self.layout.layer(*layer) for role, layer in layers.items()}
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
        """For each module, a text that changes when it is edited."""
        layer = self.layers["module"]
        return {
            name: f"{each.cplx_trans} {[str(s) for s in each.cell.each_shape(layer)][:4]}"
            for name, each in self.instances().items()
        }

    def outline(self, instance: Any) -> Any:
        """Its polygon in the top cell, or else its box."""
        cell, layer = instance.cell, self.layers["module"]
        pieces = list(pya.Region(cell.shapes(layer)).merged().each())
        box = cell.bbox() if cell.bbox_per_layer(layer).empty() else cell.bbox_per_layer(layer)
        own = pieces[0] if len(pieces) == 1 else pya.Polygon(box)
        return own.transformed(instance.cplx_trans).to_dtype(self.layout.dbu)

    def label_point(self, instance: Any) -> Any:
        """Where its cell has its label, if it has one."""
        label = next(iter(instance.cell.each_shape(self.layers["label"], pya.Shapes.STexts)), None)
        return label and instance.dcplx_trans * label.text_dpos.to_p()

    def _rounded(self, box: Any) -> str:
        return str(box.to_itype(self.layout.dbu))


class Result:
    """A plan that the program wrote, beside the open layout. `corner` is where its die belongs."""

    def __init__(self, path: Path, layers: Mapping[str, Any], scene: Mapping[str, Any]) -> None:
        self.layout = pya.Layout()
        self.layout.read(str(path))
        top = max(self.layout.top_cells(), key=lambda cell: cell.child_instances())
        top.transform(pya.DCplxTrans(pya.DVector(*scene["corner"])))
        self.cells, self.places = Cells(top, layers, scene["places"]), scene["places"]


def update(cells: Cells, result: Result, answer: Mapping[str, Any], drawn: set[str]) -> None:
    """Make the layout the result, and touch nothing else in it.

    `drawn` has the top cell's shapes that came from earlier results, and gets those of this one.
    """
    instances, theirs = cells.instances(), result.cells.instances()
    replaced: set[int] = set()
    for name, change in answer["changes"].items():
        instance: Any = instances.get(name)
        if change["how"] == "move":
            instance.transform(frame(result.places[name]) * frame(answer["start"][name]).inverted())
        elif change["how"] == "redraw":
            _redraw(cells, instance, change)
        else:
            _replace(cells, instance, theirs[name], replaced)
    _update_top(cells, result.cells, drawn)


def _redraw(cells: Cells, instance: Any, change: Mapping[str, Any]) -> None:
    cell, inward = instance.cell, instance.dcplx_trans.inverted()
    outline = pya.DPolygon([pya.DPoint(*corner) for corner in change["corners"]])
    cell.shapes(cells.layers["module"]).clear()
    cell.shapes(cells.layers["module"]).insert(outline.transformed(inward))
    point = inward * pya.DPoint(*change["label"])
    for label in list(cell.each_shape(cells.layers["label"], pya.Shapes.STexts))[:1]:
        label.text_dpos = point.to_v()


def _replace(cells: Cells, instance: Any, theirs: Any, replaced: set[int]) -> None:
    layout, name = cells.layout, theirs.cell.name
    cell = instance.cell if instance else layout.cell(name) or layout.create_cell(name)
    if cell.cell_index() not in replaced:
        replaced.add(cell.cell_index())
        cell.prune_subcells()
        cell.clear()
        cell.copy_tree(theirs.cell)
    if instance:
        instance.dcplx_trans = theirs.dcplx_trans
        return
    instance = cells.top.insert(pya.DCellInstArray(cell.cell_index(), theirs.dcplx_trans))
    if key_of(theirs)[1]:
        instance.set_property(_NAME_PROPERTY, key_of(theirs)[1])


def own_shapes(cells: Cells) -> dict[str, Any]:
    """The top cell's die and pins, each under a text that describes it."""
    return {
        f"{cells.layout.get_info(layer).layer}/{cells.layout.get_info(layer).datatype} "
        f"{shape.dtext if shape.is_text() else shape.dpolygon}": shape
        for layer in cells.layout.layer_indexes()
        if layer not in (cells.layers["label"], cells.layers["module"])
        for shape in cells.top.each_shape(layer)
    }


def _update_top(cells: Cells, theirs: Cells, drawn: set[str]) -> None:
    """In a layout that the macro did not open, the die alone is known to be the plan's."""
    die = cells.layers["die"]
    if not drawn:
        if cells.top.shapes(die).size() == 1:
            (old,), (new,) = cells.top.each_shape(die), theirs.top.each_shape(theirs.layers["die"])
            if old.dpolygon != new.dpolygon:
                old.dpolygon = new.dpolygon
        return
    now, wanted = own_shapes(cells), own_shapes(theirs)
    for text in (now.keys() & drawn) - wanted.keys():
        now[text].delete()
    for text in wanted.keys() - now.keys():
        shape = wanted[text]
        shapes = cells.top.shapes(cells.layout.layer(shape.layer_info))
        shapes.insert(shape.dtext if shape.is_text() else shape.dpolygon)
    drawn.update(wanted)


def drop_loose_labels(cells: Cells, names: Collection[str]) -> None:
    """A name in the top cell would stay behind when its module is dragged; the overlay has it."""
    for label in list(cells.top.each_shape(cells.layers["label"], pya.Shapes.STexts)):
        if label.text_string in names:
            label.delete()
