"""A plan as a KLayout layout in memory."""

from __future__ import annotations

import tempfile
from pathlib import Path

import klayout.db

from eda_floorplan.export.stream.gds import write_gds
from eda_floorplan.model.plan import Plan


def to_klayout(plan: Plan) -> klayout.db.Layout:
    """The layout that KLayout reads from the plan's GDSII file."""
    layout = klayout.db.Layout()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gds"
        write_gds(plan, path)
        layout.read(str(path))
    return layout
