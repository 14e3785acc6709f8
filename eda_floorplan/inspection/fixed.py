"""What a layout fixes besides its modules: cells, the pad ring, wiring, and its core."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.plan import Box
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.fixtures import Fixtures, Solid


def fixtures_of(
    case: Case, found: Found, cells: Mapping[str, Box], ring: Sequence[RingCell]
) -> Fixtures:
    """The design's, and the layout's own. Its `cells` and `ring` are in the case's coordinates."""
    keys = {key: value for key, value in found.frame.items() if key in ("pad_rows", "metal")}
    own = Fixtures.of(Design(**keys), case.tech)
    given = Fixtures.of(case.design, case.tech) if case.design else Fixtures(scale=own.scale)
    solids = [
        *given.solids,
        *own.solids,
        *(Solid(name, box, "cell") for name, box in cells.items()),
        *(Solid(cell.name, cell.box, "pad cell") for cell in ring if cell.part != "bond pad"),
    ]
    macros = {name: macro.master for name, macro in found.macros.items() if macro.master.hard}
    return replace(
        given,
        solids=list({solid.name: solid for solid in solids}.values()),
        wires=list(dict.fromkeys([*given.wires, *own.wires])),
        macros={**macros, **given.macros},
    )


def with_found_core(design: Design, found: Found) -> Design:
    """A design that leaves its core open has that of the layout's rows."""
    margin = found.frame.get("core_margin") if isinstance(design.core_margin, NotGiven) else None
    return replace(design, core_margin=margin) if margin and design.netlist else design
