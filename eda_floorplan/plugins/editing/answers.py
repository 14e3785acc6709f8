"""What the macro is told of a plan or a layout, as plain data."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from eda_floorplan import api
from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.formats import write_all
from eda_floorplan.model.derived.buses import pin_reach
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.space import Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.plugins.editing.scene import Scene
from eda_floorplan.plugins.editing.stored import new_plan_file

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.report import Report

Answer = dict[str, Any]
_MOST_MESSAGES = 50


def of_plan(plan: Plan, folder: Path, corner: Pair = (0, 0)) -> Answer:
    """Check a plan, and leave it in the folder: as `plan.gds`, and stored for later steps."""
    verdict, stored, metrics = api.checked(plan), new_plan_file(folder), Metrics.of(plan)
    write_all(plan, [folder / "plan.gds", stored])
    die = [plan.tech.um(side * unit) for side, unit in zip(plan.die, plan.unit_dbu, strict=True)]
    counts = {"modules": len(plan.modules), "die": die, "dead_space": verdict.dead_space}
    return {
        "ok": True,
        "plan": stored.name,
        "after": counts | {"violations": 0, "hpwl": metrics.hpwl, **_more(metrics)},
        "messages": [],
        "layers": _layers(plan.tech),
        "scene": Scene(plan, metrics, corner).to_data(),
    }


def of_layout(report: Report, tech: Technology, folder: Path, scene: Scene | None) -> Answer:
    """Its violations are left in the folder, as markers. With no design it has no `scene`."""
    report.write(folder / "Floorplan.lyrdb")
    return {
        "ok": True,
        "after": measures(report) | (_more(scene.metrics) if scene else {}),
        "messages": [violation.message for violation in report.violations[:_MOST_MESSAGES]],
        "layers": _layers(tech),
        "scene": scene and scene.to_data(report),
    }


def measures(report: Report) -> dict[str, Any]:
    return {
        "modules": len(report.modules),
        "die": report.die,
        "dead_space": report.dead_space,
        "hpwl": report.hpwl,
        "violations": report.broken,
    }


def _more(metrics: Metrics) -> dict[str, Any]:
    """A netlist has its utilization in place of a dead space."""
    rows = [(label, text) for label, text in metrics.rows() if label != "HPWL"]
    return {"more": rows} | ({"dead_space": None} if metrics.cells else {})


def _layers(tech: Technology) -> dict[str, Any]:
    """`pins` has those of each routing layer, its names' last. No pin is longer than `reach`."""
    pins = []
    for layer in tech.routing:
        if label := layer.gds_label or layer.gds_pin or layer.gds:
            pins.append([*sorted(filter(None, {layer.gds, layer.gds_pin} - {label})), label])
    return {
        "die": tech.layers.die,
        "module": tech.layers.module,
        "label": tech.layers.label,
        "pins": pins,
        "reach": tech.um(pin_reach(tech)),
    }
