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
    pairs = [(_shapes(cell, number), _shapes(model, number)) for number in layers["pins"]]
    same = [_listed(old, pya.ICplxTrans()) == _listed(new, trans) for old, new in pairs]
    if all(same):
        return
    names = {s.text_string for _, new in pairs if only_named for s in new.each(pya.Shapes.STexts)}
    texts = [pya.Texts(old) for old, _ in pairs]
    if only_named:
        texts = [pya.Texts([t for t in each.each() if t.string in names]) for each in texts]
    labels, metal = pya.Texts(), pya.Region()
    for each in texts:
        labels += each
    boxes = []
    for old, new in pairs:
        sides = (s.dbbox() for s in new.each()) if only_named else ()
        longest = max([layers["reach"], *(max(box.width(), box.height()) for box in sides)])
        region = pya.Region(old)
        region.merged_semantics = False
        boxes.append(region.with_bbox_max(0, round(longest / dbu) + 1, False).interacting(labels))
        metal += boxes[-1]
    metal.merged_semantics = False
    for k in (k for k, is_same in enumerate(same) if not is_same):
        number, (_, new), own, named = layers["pins"][k], pairs[k], boxes[k], texts[k]
        named = named if only_named or named.is_empty() else named.interacting(metal)
        shapes = cell.shapes(cell.layout().layer(*number))
        if own.count() + named.count() == shapes.size():
            shapes.clear()
            shapes.insert(new, trans)
        else:
            _exchange(
                shapes, {str(pin) for pins in (own, named) for pin in pins.each()}, new, trans
            )


def without_pins(layout: Any, top: str, layers: Mapping[str, Any]) -> Any:
    """A copy in which only the top cell has pins. Blocks may have tens of thousands."""
    copy = layout.dup()
    indices = [copy.find_layer(*number) for number in layers["pins"]]
    for cell in copy.each_cell():
        for index in indices if cell.name != top else ():
            if index is not None:
                cell.clear(index)
    return copy


def _listed(shapes: Any, trans: Any) -> list[str]:
    """Equal for equal shapes. KLayout spells them, which is far quicker than a loop here."""
    kinds = pya.Region(shapes).transformed(trans), pya.Texts(shapes).transformed(trans)
    return sorted(one for kind in kinds for one in kind.to_s(shapes.size())[1:-1].split(");("))


def _exchange(shapes: Any, pins: set[str], new: Any, trans: Any) -> None:
    """Shape by shape, for a layer that holds more than pins."""
    wanted = {str(own): own for own in (_geometry(s).transformed(trans) for s in new.each())}
    for shape in list(shapes.each()):
        key = str(_geometry(shape))
        if wanted.pop(key, None) is None and key in pins:
            shape.delete()
    for own in wanted.values():
        shapes.insert(own)


def _geometry(shape: Any) -> Any:
    return shape.text if shape.is_text() else shape.polygon or pya.Polygon()


def _shapes(cell: Any, number: Any) -> Any:
    index = cell.layout().find_layer(*number)
    return pya.Shapes() if index is None else cell.shapes(index)
