"""The pins that a cell has drawn in it: small boxes on the routing layers, each under a name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import pya


def renew_pins(
    cell: Any, model: Any, inward: Any, layers: Mapping[str, Any], only_named: bool = False
) -> None:
    """Give a cell the pins of its model in place of its own; other metal and texts stay.

    With `only_named`, so do the pins whose names the model lacks.
    """
    dbu = cell.layout().dbu
    trans = pya.CplxTrans(dbu).inverted() * inward * pya.CplxTrans(model.layout().dbu)
    named = (_shapes(model, numbers[-1]) for numbers in layers["pins"] if only_named)
    names = {text.string for shapes in named for text in pya.Texts(shapes).each()}
    for numbers in layers["pins"]:
        mine, theirs = ([_shapes(each, number) for number in numbers] for each in (cell, model))
        if _alike(mine, theirs, trans):
            continue
        labels, longest = pya.Texts(mine[-1]), layers["reach"]
        if only_named:
            labels = pya.Texts([text for text in labels.each() if text.string in names])
            everywhere = (_shapes(model, k) for each in layers["pins"] for k in each)
            boxes = [shape.dbbox() for shapes in everywhere for shape in shapes.each()]
            longest = max([longest, *(max(box.width(), box.height()) for box in boxes)])
        metal = [_small(shapes, round(longest / dbu)) for shapes in mine]
        counts = [each.count() for each in metal]
        # With a name for each box, and nothing else, no geometry is needed to tell what is a pin.
        only_pins = set(counts) <= {0, labels.count()} and any(counts)
        only_pins &= sum(shapes.size() for shapes in mine) == sum(counts) + labels.count()
        if only_pins and not only_named:
            for number, new in zip(numbers, theirs):  # noqa: B905
                shapes = cell.shapes(cell.layout().layer(*number))
                shapes.clear()
                shapes.insert(new, trans)
            continue
        found = [(boxes.interacting(labels), labels.interacting(boxes)) for boxes in metal]
        pins = {str(pin) for both in found for kind in both for pin in kind.each()}
        for number, new in zip(numbers, theirs):  # noqa: B905
            _exchange(cell.shapes(cell.layout().layer(*number)), pins, new, trans)


def without_pins(layout: Any, top: str, layers: Mapping[str, Any]) -> Any:
    """A copy in which only the top cell has pins. Blocks may have tens of thousands."""
    # A copy by `dup` shares the view's history of Undo, and clears it when it goes.
    copy = pya.Layout()
    copy.assign(layout)
    indices = [copy.find_layer(*number) for numbers in layers["pins"] for number in numbers]
    for cell in copy.each_cell():
        for index in indices if cell.name != top else ():
            if index is not None:
                cell.clear(index)
    return copy


def _alike(mine: list[Any], theirs: list[Any], trans: Any) -> bool:
    """Whether some layers need no change. Undo then has no step for them."""
    sizes = [shapes.size() for shapes in mine]
    if sizes != [shapes.size() for shapes in theirs] or not any(sizes):
        return not any(shapes.size() for shapes in (*mine, *theirs))
    copies = pya.Layout(), pya.Layout()
    for copy, sources, move in ((copies[0], mine, pya.ICplxTrans()), (copies[1], theirs, trans)):
        cell = copy.create_cell("pins")
        for number, shapes in enumerate(sources):
            cell.shapes(copy.layer(number, 0)).insert(shapes, move)
    flags = pya.LayoutDiff.Silent | pya.LayoutDiff.BoxesAsPolygons
    return bool(pya.LayoutDiff().compare(*copies, flags))


def _small(shapes: Any, longest: int) -> Any:
    region = pya.Region(shapes)
    region.merged_semantics = False
    small = region.with_bbox_max(0, longest + 1, False)
    small.merged_semantics = False
    return small


def _exchange(shapes: Any, pins: set[str], new: Any, trans: Any) -> None:
    """Shape by shape, for a layer that holds more than pins."""
    wanted = {str(own): own for own in (_geometry(s).transformed(trans) for s in new.each())}
    for shape in list(shapes.each()):
        key = str(_geometry(shape))
        if wanted.pop(key, None) is None and key in pins:
            shape.delete()
    for own in wanted.values():
        shapes.insert(own.bbox() if isinstance(own, pya.Polygon) and own.is_box() else own)


def _geometry(shape: Any) -> Any:
    return shape.text if shape.is_text() else shape.polygon or pya.Polygon()


def _shapes(cell: Any, number: Any) -> Any:
    index = cell.layout().find_layer(*number)
    return pya.Shapes() if index is None else cell.shapes(index)
