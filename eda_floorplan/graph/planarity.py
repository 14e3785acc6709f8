"""Refuse contacts that no floorplan can have, and say why."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from eda_floorplan.graph.kuratowski import Paths, obstruction, removal
from eda_floorplan.graph.left_right import is_planar
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing

_MOST_CONTACTS = 40


def require_planar(design: Design) -> None:
    """Raise `NoPlanError` unless the required contacts form a planar graph."""
    names, edges = list(design.modules), design.contact_indices
    if is_planar(len(names), edges):
        return
    strays = removal(len(names), edges)
    reason = _described(obstruction(len(names), edges, strays[0]), names)
    contacts = listing((f"[{names[a]}, {names[b]}]" for a, b in strays), _MOST_CONTACTS)
    which = "this contact" if len(strays) == 1 else f"these {len(strays):,} contacts"
    message = (
        f"No plan exists, because the required contacts are not planar: {reason}. "
        f"It is enough to remove {which}, or to use nets instead: {contacts}."
    )
    raise NoPlanError(Fault("not-planar", message))


def _described(paths: Paths, names: Sequence[str]) -> str:
    def named(nodes: Iterable[int]) -> str:
        return ", ".join(names[v] for v in sorted(nodes))

    branches = {v for edge in paths for v in edge}
    if len(branches) == 5:
        text = f"{named(branches)} must all touch one another (the Kuratowski graph K5)"
    else:
        far = {b for a, b in paths if a == min(branches)}
        text = f"each of {named(branches - far)} must touch each of {named(far)}"
        text += " (the Kuratowski graph K3,3)"
    between = [v for path in paths.values() for v in path]
    return f"{text}, directly or by way of {named(between)}" if between else text
