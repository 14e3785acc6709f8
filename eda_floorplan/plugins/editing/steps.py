"""The steps of the Floorplan menu. Each answers with the plain data that the macro shows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eda_floorplan import api
from eda_floorplan.export.files import check_outputs, write_whole
from eda_floorplan.export.stored.design_yaml import design_yaml
from eda_floorplan.geometry.polygons import area, centre, rectangles
from eda_floorplan.inspection.inspect import inspect, report_of
from eda_floorplan.inspection.reports.comparison import Comparison
from eda_floorplan.inspection.reports.report import Report
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.plugins.editing.scene import places_in, scene_of
from eda_floorplan.plugins.editing.session import Session, as_it_lies

Answer = dict[str, Any]
_MOST_MESSAGES = 50


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the macro asks for. The folder has the layout, and gets the plan and the markers."""

    step: str
    folder: Path
    finding: Mapping[str, Any] = field(default_factory=dict)
    """Keywords of `inspect` that say how the modules are found."""
    names: Sequence[str] | None = None
    """The modules that are selected; for legalizing those that were moved, if that is known."""
    output: str = ""


@dataclass(frozen=True)
class Steps:
    """`design` is as its files give it, with its flags applied; None if there is none."""

    request: Request
    session: Session
    design: Design | None
    tech: Technology
    planner: Callable[..., Plan]
    """`api.plan` with the user's effort, seed and jobs."""

    def opened(self, plan: Plan) -> Answer:
        api.write(plan, self.request.folder / "plan.gds")
        return self._answer(None, report_of(plan), plan.design)

    def check(self) -> Answer:
        design = self._decided() if self.design else None
        report = self._inspected(design)
        if self.request.output:
            self._export(report, Path(self.request.output))
        edits = report.edits() if design else []
        return self._answer(None, report, design) | {"edits": edits}

    def fix(self) -> Answer:
        before = self._inspected(self._decided())
        self.session.fix(before.to_sketch(), self._selected(before))
        return self._after_deciding(before)

    def unfix(self) -> Answer:
        before = self._inspected(self._decided())
        self.session.unfix(self._selected(before))
        return self._after_deciding(before)

    def legalize(self) -> Answer:
        design = self._decided()
        before = self._inspected(design)
        sketch, moved = before.to_sketch(), self.request.names
        held = [k for k in (before.edits() if moved is None else moved) if k in sketch.modules]
        plan = self.planner(sketch.design, self.tech, start=sketch, hold=held)
        return self._changed(before, plan, held)

    def replan(self) -> Answer:
        design = self._decided()
        before = self._inspected(design)
        sketch = before.to_sketch()
        plan = self.planner(sketch.design, self.tech, start=sketch, replan=True)
        return self._changed(before, plan, ())

    def save(self) -> Answer:
        design, path = self._decided(), Path(self.request.output)
        check_outputs([path], (".yaml", ".yml"))
        report = self._inspected(design)
        write_whole({path: design_yaml(as_it_lies(report.to_sketch()), path.parent)})
        return self._answer(None, report, design)

    def _decided(self) -> Design:
        if self.design is None:
            raise _usage("This needs the layout's design. Give it with Check Against.")
        if not self.design.sized and self.request.step != "check":
            raise _usage("This is a grid plan. Give its modules areas to edit it by hand.")
        return self.session.decided(self.design, self.tech)

    def _inspected(self, design: Design | None) -> Report:
        layout = self.request.folder / "layout.gds"
        return inspect(layout, tech=self.tech, against=design, **self.request.finding)

    def _selected(self, report: Report) -> list[str]:
        known = report.modules.keys() & (self.design.modules if self.design else ())
        if names := [name for name in self.request.names or () if name in known]:
            return names
        raise _usage("Select the modules first: click one, or drag a box around several.")

    def _export(self, report: Report, path: Path) -> None:
        if report.ok or path.suffix != ".json":
            report.write(path)

    def _after_deciding(self, before: Report) -> Answer:
        design = self._decided()
        return self._answer(before, self._inspected(design), design)

    def _changed(self, before: Report, plan: Plan, held: Collection[str]) -> Answer:
        after = report_of(plan, before.corner)
        comparison = before.compare(after)
        _warn_of_the_unheeded(comparison, plan, held)
        api.write(plan, self.request.folder / "plan.gds")
        changes = {name: _change(plan, name, comparison) for name in plan.modules}
        return self._answer(before, after, plan.design) | {
            "start": places_in(before),
            "changes": {name: change for name, change in changes.items() if change},
            "moved": sum(name in comparison.modules for name in plan.modules),
            "movement": comparison.movement,
        }

    def _answer(self, before: Report | None, after: Report, design: Design | None) -> Answer:
        after.write(self.request.folder / "Floorplan.lyrdb")
        layers = self.tech.layers
        return {
            "ok": True,
            "before": before and _measures(before),
            "after": _measures(after),
            "messages": [violation.message for violation in after.violations[:_MOST_MESSAGES]],
            "layers": {"die": layers.die, "module": layers.module, "label": layers.label},
            "scene": design and scene_of(after, design, self.tech),
        }


def _measures(report: Report) -> dict[str, Any]:
    return {
        "modules": len(report.modules),
        "die": report.die,
        "dead_space": report.dead_space,
        "hpwl": report.hpwl,
        "violations": report.broken,
    }


def _change(plan: Plan, name: str, comparison: Comparison) -> dict[str, Any] | None:
    """How the macro brings a module up to date: it moves its cell, redraws the outline in that,
    or replaces the cell by the plan's.
    """
    module, change = plan.design.modules[name], comparison.modules.get(name)
    what = set(change.what if change else ())
    rigid = what <= ({"moved", "turned", "mirrored"} if module.hard else {"moved"})
    block = name in plan.inner or bool(module.master and not module.hard)
    if (block and comparison.modules) or "added" in what or (module.hard and not rigid):
        return {"how": "replace"}
    if rigid:
        return {"how": "move"} if what else None
    ring = plan.modules[name].polygon
    label = centre(max(rectangles(ring), key=area))
    (x0, y0), um = comparison.before.corner, plan.tech.um
    points = [(um(x) + x0, um(y) + y0) for x, y in (label, *ring)]
    return {"how": "redraw", "label": points[0], "corners": points[1:]}


def _warn_of_the_unheeded(comparison: Comparison, plan: Plan, held: Collection[str]) -> None:
    modules, changed = plan.design.modules, comparison.modules
    reach = 2 * max(map(plan.tech.um, plan.tech.placement_dbu))
    far = [k for k, change in changed.items() if max(map(abs, change.shift)) > reach]
    if back := [k for k in far if k in modules and (modules[k].fixed or modules[k].locked)]:
        warn(f"These are fixed, and went back to their places: {listing(back)}. Unfix them first.")
    if driven := [name for name in far if name in held and name not in back]:
        warn(f"No legal place was found for {listing(driven)} nearer to where it was put.")
    if extra := [name for name in changed if name not in modules]:
        warn(f"The design has no {listing(extra)}. Delete these from the layout.")


def _usage(message: str) -> InputError:
    return InputError(Fault("usage", message))
