"""The `Netlist` that a design keeps, from the gates as they were read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from eda_floorplan.model.frame import FixedCell
from eda_floorplan.model.netlist import NO_MODULE, Indices, Netlist, NetlistSource, Place
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.netlist.gates import Gates
from eda_floorplan.netlist.hierarchy import TOP


def netlist_of(
    gates: Gates,
    members: Mapping[str, Sequence[str]],
    fixed_cells: Iterable[FixedCell],
    source: NetlistSource,
) -> Netlist:
    """`members` has each module's `instances`. A stored plan has all that is needed here."""
    places = {cell.name: Place(cell.at, cell.orientation) for cell in fixed_cells}
    fixed = {k: places[name] for k, name in enumerate(gates.instances) if name in places}
    owners = _owners(gates, members, list(fixed))
    owning = np.unique(np.append(owners, NO_MODULE))
    port_wires = np.array([wire for _, wire in gates.ports], np.int64)
    net_of_wire = gates.net_numbers()
    order = np.argsort(gates.end_wires, kind="stable")
    modules = list(members)
    return Netlist(
        name=gates.name,
        cells=tuple(gates.cells),
        instances=tuple(gates.instances),
        instance_cells=gates.kinds,
        modules=tuple(modules[k] for k in owning[1:].tolist()),
        instance_modules=np.searchsorted(owning, owners).astype(np.int64) - 1,
        fixed=fixed,
        nets=_distinct(gates.wire_names(np.flatnonzero(net_of_wire >= 0))),
        pin_nets=net_of_wire[gates.end_wires[order]],
        pin_instances=gates.end_instances[order],
        pin_numbers=gates.end_pins[order],
        ports=tuple(name for name, _ in gates.ports),
        port_nets=net_of_wire[port_wires],
        divider=gates.divider,
        source=source,
    )


def _owners(gates: Gates, members: Mapping[str, Sequence[str]], fixed: list[int]) -> Indices:
    """An instance's own name counts before the scopes that hold it, and of those the innermost."""
    listed = {name: k for k, names in enumerate(members.values()) for name in names}
    named = np.array([listed.get(name, NO_MODULE) for name in gates.instances], np.int64)
    has_glue = any(name.endswith("glue") for name in members)
    if np.count_nonzero(named >= 0) == len(listed) and not has_glue:
        return named
    tree = gates.tree
    spellings = ((s, (f"{tree.prefixes[s]}*", tree.path(s))) for s in range(TOP + 1, len(tree)))
    held = {scope: listed[name] for scope, names in spellings for name in names if name in listed}
    owners = tree.inherited(held)[tree.scopes]
    if has_glue:
        # No group can list a gate that Yosys has left nameless.
        numbers = {name: k for k, name in enumerate(members)}
        glue = np.array([numbers.get(f"{p}glue", NO_MODULE) for p in tree.prefixes], np.int64)
        owners = np.where((owners < 0) & gates.is_nameless, glue[tree.scopes], owners)
    owners[~gates.has_role("gate", "macro")] = NO_MODULE
    owners[fixed] = NO_MODULE
    return np.where(named >= 0, named, owners)


def _distinct(names: list[str]) -> tuple[str, ...]:
    """An escaped name may look like another wire's: like a bit of a bus, or like a path."""
    return tuple(names if len(set(names)) == len(names) else map(Namespace().claim, names))
