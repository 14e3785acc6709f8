"""Brings an open layout up to date with a plan: its outlines, places, pins and pad ring.

Whatever else the user has drawn in it stays.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import pya
from .cells import NAME_PROPERTY, Cells, frame, key_of
from .pins import renew_pins

_RING_PROPERTY = 2


def read_plan(layout: Any, path: Path, corner: Any) -> Any:
    """Return its top cell, in which the die's lower left corner lies at `corner`."""
    layout.read(str(path))
    top = max(layout.top_cells(), key=lambda cell: cell.child_instances())
    if any(corner):
        top.transform(pya.DCplxTrans(pya.DVector(*corner)))
    return top


class Update:
    """`mine` are the open layout's cells. A *model* is the same thing in the plan."""

    def __init__(self, mine: Cells, path: Path, answer: Mapping[str, Any]) -> None:
        self._mine, self._answer, self._scene = mine, answer, answer["scene"]
        self._layout = pya.Layout()
        top = read_plan(self._layout, path, self._scene["corner"])
        self._plan = Cells(top, answer["layers"], self._scene["places"])
        self._inwards: dict[int, Any] = {}
        """For each cell that is up to date: from its model's coordinates to its own."""

    def run(self) -> None:
        top, plan, instances = self._mine.top, self._plan.top, self._mine.instances()
        for name, model in self._plan.instances().items():
            if name in instances:
                inward = self._inward(name, instances[name], model)
                self._renew(
                    instances[name], model, inward, self._scene["modules"][name]["is_macro"]
                )
            elif name not in self._answer["start"]:
                self._add(top, model)
        self._renew_parts(top, plan, _is_of_the_ring)
        renew_pins(top, plan, pya.DCplxTrans(), self._answer["layers"], only_named=True)
        die = list(top.each_shape(self._mine.layers["die"]))
        for new in plan.each_shape(self._plan.layers["die"]):
            if len(die) == 1 and die[0].dpolygon != new.dpolygon:
                die[0].dpolygon = new.dpolygon

    def _inward(self, name: str, instance: Any, model: Any) -> Any:
        """What a cell holds goes with its module, unless that is soft and only changes shape."""
        module = self._scene["modules"][name]
        if module["is_block"]:
            return pya.DCplxTrans()
        step = frame(self._scene["places"][name]) * frame(self._answer["start"][name]).inverted()
        rigid = self._same(step * self._mine.outline(instance), self._plan.outline(model))
        place = instance.dcplx_trans
        return (
            step * place if rigid or module["kind"] == "hard" else place
        ).inverted() * model.dcplx_trans

    def _renew(self, instance: Any, model: Any, inward: Any, is_macro: bool = False) -> None:
        """A cell that is placed several times is renewed once."""
        cell, first = instance.cell, instance.cell_index not in self._inwards
        inward = self._inwards.setdefault(instance.cell_index, inward)
        if instance.dcplx_trans != (place := model.dcplx_trans * inward.inverted()):
            instance.dcplx_trans = place
        if not first:
            return
        if not self._same(self._mine.outline(instance), outline := self._plan.outline(model)):
            self._redraw(cell, place.inverted() * outline)
        labels = self._mine.labels(cell)
        for new in self._plan.labels(model.cell)[: len(labels) == 1 and not is_macro]:
            if labels[0].text_dpos != (point := (inward * new.text_dpos.to_p()).to_v()):
                labels[0].text_dpos = point
        if inward.is_unity() and not is_macro:
            self._renew_parts(cell, model.cell, _is_a_module)
        # A cell that holds a real layout has pins of its own.
        if not is_macro and all(_is_a_module(self._mine, part) for part in cell.each_inst()):
            renew_pins(cell, model.cell, inward, self._answer["layers"])

    def _redraw(self, cell: Any, outline: Any) -> None:
        shapes = cell.shapes(self._mine.layers["module"])
        old = [shape for shape in shapes.each() if not shape.is_text()]
        for shape in old[1:]:
            shape.delete()
        if old:
            old[0].dpolygon = outline
        else:
            shapes.insert(outline)

    def _renew_parts(self, cell: Any, model: Any, counts: Any) -> None:
        """The placements for which `counts` holds become those of the model."""
        wanted = {key_of(part): part for part in model.each_inst() if counts(self._plan, part)}
        stale = []
        for part in [part for part in cell.each_inst() if counts(self._mine, part)]:
            if (own := wanted.pop(key_of(part), None)) is not None:
                self._renew(part, own, pya.DCplxTrans())
            elif counts is _is_of_the_ring or model.child_instances():
                stale.append(part)
        for part in wanted.values():
            self._add(cell, part)
        for part in stale:
            own = part.cell
            part.delete()
            if not own.parent_cells():
                own.prune_cell()

    def _add(self, parent: Any, model: Any) -> None:
        """The cell of a module that was deleted is still there."""
        layout, name = self._mine.layout, model.cell.name
        if (cell := layout.cell(name)) is None:
            cell = layout.create_cell(name)
            cell.copy_tree(model.cell)
        instance = parent.insert(pya.DCellInstArray(cell.cell_index(), model.dcplx_trans))
        if key_of(model)[1]:
            instance.set_property(NAME_PROPERTY, key_of(model)[1])
        self._renew(instance, model, pya.DCplxTrans())

    def _same(self, a: Any, b: Any) -> bool:
        return bool(a.to_itype(self._mine.layout.dbu) == b.to_itype(self._mine.layout.dbu))


def _is_a_module(cells: Cells, instance: Any) -> bool:
    cell = instance.cell
    return not cell.shapes(cells.layers["module"]).is_empty() and bool(cells.labels(cell))


def _is_of_the_ring(cells: Cells, instance: Any) -> bool:
    outlines = instance.cell.each_shape(cells.layers["module"])
    return any(shape.property(_RING_PROPERTY) for shape in outlines)
