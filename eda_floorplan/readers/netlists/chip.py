"""From a netlist in any format to a design."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.netlist.gates import Gates
from eda_floorplan.netlist.grouping import Grouping
from eda_floorplan.netlist.modules import modules_and_nets
from eda_floorplan.readers.source import Source

DEFAULT_UTILIZATION = 0.7


class Chip(NamedTuple):
    gates: Gates
    keys: dict[str, Any]
    """Those of its design that are not modules or nets: the pads, and what DEF prescribes."""


def chip_design(chip: Chip, source: Source) -> Design:
    try:
        return Design(**chip_keys(chip, Grouping(chip.gates), source))
    except InputError as error:
        faults = (replace(f, file=f.file or str(source.path)) for f in error.faults)
        raise InputError(*(Fault(f.code, f.message, f.file, f.line) for f in faults)) from None


def chip_keys(chip: Chip, grouping: Grouping, source: Source) -> dict[str, Any]:
    """The keys of a chip's design. The gates that `grouping` has not yet taken are divided here."""
    options = source.options
    _warn_of_pad_cells(chip.gates)
    if options.depth:
        grouping.take_by_depth(options.depth)
    grouping.take_clusters(options.cluster_size, source.progress)
    source.progress("bundling nets", 0, 1)
    modules, nets = modules_and_nets(grouping, chip.keys.get("pads", ()))
    # In a given die the logic spreads over what the macros leave, however dense that is.
    spreads = "outline" in chip.keys and not options.depth
    utilization = options.utilization or (None if spreads else DEFAULT_UTILIZATION)
    keys = {"name": chip.gates.name, "modules": modules, "nets": nets, "utilization": utilization}
    return chip.keys | keys


def _warn_of_pad_cells(gates: Gates) -> None:
    outer = np.array([cell.role in ("pad", "cover") for cell in gates.cells], bool)[gates.kinds]
    kept = gates.placed.keys() | gates.left_out
    if lost := [gates.instances[k] for k in np.flatnonzero(outer).tolist() if k not in kept]:
        warn(
            f"These pad cells are not fixed, and are left out: {listing(lost)}. "
            "Fix the pad ring in the DEF, or in a --template."
        )
