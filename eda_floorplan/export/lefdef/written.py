"""An edited DEF is read back from its text, and judged, before it is saved."""

from __future__ import annotations

from eda_floorplan.export.lefdef.edited_def import EditedDef
from eda_floorplan.model.errors import quietly
from eda_floorplan.model.netlist import Cell, Role
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.readers.defs.judging import case_of
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.verify.checker import judge
from eda_floorplan.verify.verdict import refuse


def require_legal(edited: EditedDef) -> None:
    """Whatever was moved or added must break no rule, with anything that the file has."""
    moved, floor = edited.components.moves, edited.floor
    if not moved and not edited.changed_pins:
        return
    cells = {cell.name: cell for cell in floor.design.netlist.cells} if floor.design.netlist else {}
    for each in floor.design.cells:
        role: Role = "cover" if each.cover else "pad" if each.kind == "pad" else "gate"
        cells.setdefault(unescaped(each.master), Cell(each.master, role, 0, None, each.size))
    for block in floor.hard:
        module = floor.design.source_of(block.name)
        cells.setdefault(
            unescaped(block.master), Cell(block.master, "macro", 0, module, module.size)
        )
    with quietly():
        file = DefFile(edited.file.path, edited.text)
        case = case_of(file, cells.get, file.units, Library(), edited.changed_pins, signals=True)
    case.given = set(case.shapes.names) - moved.keys()
    case.fixed = case.given | {unescaped(b.instance) for b in floor.hard if b.module.fixed}
    head = "The DEF would be illegal in {count} place(s), so nothing is written."
    refuse(judge(case).violations, head)
