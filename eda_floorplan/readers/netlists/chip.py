"""A netlist as it is read, whatever its format was."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import NetlistSource
from eda_floorplan.netlist.gates import Gates

LARGEST_GATE = 500
"""Times the median gate's area."""


class Chip(NamedTuple):
    gates: Gates
    keys: dict[str, Any]
    """Those of its design that are not modules or nets: the pads, and what DEF prescribes."""
    depth: int | None = None
    """The depth that its format has by default."""
    sized: bool = True
    """False if its cells have no areas, so that only the graph of its modules can be planned."""
    source: NetlistSource = NetlistSource()


def prepare(gates: Gates) -> None:
    """Set aside the instances that are neither gates nor macros, and say so."""
    kept = gates.placed.keys() | gates.left_out
    covers = np.flatnonzero(gates.has_role("cover")).tolist()
    if lost := [gates.instances[k] for k in covers if k not in kept]:
        warn(
            f"These cover cells are not fixed, and are left out: {listing(lost)}. "
            "Fix them in the DEF, or in a --template."
        )
    areas = np.where(gates.has_role("gate"), gates.areas, 0)
    large = areas > LARGEST_GATE * np.median(areas[areas > 0]) if areas.any() else areas > 0
    if blocks := [
        k for k in np.flatnonzero(large).tolist() if k not in kept and not gates.cell(k).size
    ]:
        gates.placed |= {k: Module(area=gates.cell(k).area, utilization=1) for k in blocks}
        masters = listing(dict.fromkeys(gates.cell(k).name for k in blocks))
        warn(f"These cells are planned as soft blocks: {masters}. Give the LEF of a macro.")
