"""Refuse contacts that no floorplan can have, and say why."""

from __future__ import annotations

from eda_floorplan.graph.left_right import is_planar
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError


def require_planar(design: Design) -> None:
    """Raise `NoPlanError` unless the required contacts form a planar graph."""
    if not is_planar(len(design.modules), design.contact_indices):
        raise NoPlanError(Fault("not-planar", "The required contacts are not planar."))
