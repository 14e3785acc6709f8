"""The steps of the Floorplan menu on a layout that is open."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.files import check_outputs, write_whole
from eda_floorplan.export.stored.design_yaml import design_yaml
from eda_floorplan.geometry.polygons import centre
from eda_floorplan.inspection.edits import Sketch, edited
from eda_floorplan.inspection.inspect import inspect
from eda_floorplan.inspection.reports.report import Report
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.dragging import with_cells_as_in
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.physical.pins.stage import connected
from eda_floorplan.plugins.editing import answers
from eda_floorplan.plugins.editing.answers import Answer
from eda_floorplan.plugins.editing.scene import Scene, places_in
from eda_floorplan.plugins.editing.session import Session, as_it_lies
from eda_floorplan.plugins.editing.stored import as_stored
from eda_floorplan.verify.checker import check_plan


@dataclass(frozen=True, kw_only=True)
class Steps:
    """`design` is as its files give it, with its flags applied; None if there is none.

    The folder has the layout, and gets the plan and the markers.
    """

    folder: Path
    session: Session
    design: Design | None
    tech: Technology
    stored: Plan | None
    """The plan that the layout was last drawn from. Its pins stay where they can."""
    planner: Callable[..., Plan]
    """`api.plan` with the user's effort, seed and jobs."""
    finding: Mapping[str, Any] = field(default_factory=dict)
    """Keywords of `inspect` that say how the modules are found."""
    names: Sequence[str] | None = None
    """The modules that are selected; for legalizing those that were moved, if that is known."""
    output: str = ""

    def check(self) -> Answer:
        if self.output:
            self._layout.write(self.output)
        return self._told(self._layout)

    def fix(self) -> Answer:
        self.session.fix(self._editable(), self._selected())
        return self._told(self._inspected()) | {"before": answers.measures(self._layout)}

    def unfix(self) -> Answer:
        self._editable()
        self.session.unfix(self._selected())
        return self._told(self._inspected()) | {"before": answers.measures(self._layout)}

    def legalize(self) -> Answer:
        sketch = self._editable()
        if self._layout.ok and (kept := self._unedited()):
            return self._changed(kept)
        known = self.stored is not None or self.names is None
        moved = sketch.moved if known else tuple(k for k in self.names or () if k in sketch.modules)
        return self._planned(moved, False)

    def replan(self) -> Answer:
        return self._planned((), True)

    def export(self) -> Answer:
        """A legal layout becomes a whole plan: no module moves, but pins and wires follow."""
        self._require_design()
        if not self._layout.ok:
            return self._told(self._layout)
        plan = self._unedited()
        if plan is None:
            plan = self._layout.to_plan()
            plan = plan if plan.pins else with_pins(plan, start=self.stored)
            plan = connected(plan, earlier=self.stored)
        return self._changed(plan)

    def save(self) -> Answer:
        path = Path(self.output)
        check_outputs([path], (".yaml", ".yml"))
        write_whole({path: design_yaml(as_it_lies(self._editable()), path.parent)})
        return self._told(self._layout)

    @cached_property
    def _layout(self) -> Report:
        """As it is before the step."""
        return self._inspected()

    def _inspected(self) -> Report:
        against: Design | Plan | None = self.design and self._decided()
        if isinstance(against, Design) and self.stored:
            against = replace(self.stored, design=against)
        layout = self.folder / "layout.gds"
        return inspect(layout, tech=self.tech, against=against, **self.finding)

    def _decided(self) -> Design:
        """With what was fixed and unfixed, and with the pad ring as the last step left it."""
        design = self.session.decided(self._require_design(), self.tech)
        return with_cells_as_in(design, self.tech, self.stored) if self.stored else design

    def _planned(self, moved: tuple[str, ...], replan: bool) -> Answer:
        """The layout's design has its pad ring as it lies, which may be broken."""
        start = replace(self._editable(), moved=moved, stored=self.stored)
        design = self._decided() if start.design.pad_ring else start.design
        return self._changed(self.planner(design, self.tech, start=start, replan=replan))

    def _require_design(self) -> Design:
        if self.design is None:
            raise _usage("This needs the layout's design. Give it with Check Against.")
        return self.design

    def _editable(self) -> Sketch:
        if not self._require_design().sized:
            raise _usage("This is a grid plan. Give its modules areas to edit it by hand.")
        return self._layout.to_sketch()

    def _unedited(self) -> Plan | None:
        kept = as_stored(self._layout.to_sketch(), self.stored)
        return kept if kept and not check_plan(kept).violations else None

    def _selected(self) -> list[str]:
        known = self._layout.modules.keys() & self._require_design().modules
        if names := [name for name in self.names or () if name in known]:
            return names
        raise _usage("Select the modules first: click one, or drag a box around several.")

    def _told(self, report: Report) -> Answer:
        """The wires of the stored plan are still shown, and `edits` tells which are out of date."""
        if self.design is None:
            return answers.of_layout(report, self.tech, self.folder, None)
        sketch, stored = report.to_sketch(), self.stored
        if stored and stored.wiring and (kept := as_stored(sketch, stored)):
            scene = Scene(kept, Metrics.of(kept), report.corner)
        else:
            assert report.metrics
            scene = Scene(sketch, report.metrics, report.corner)
            if stored and stored.design.nets == sketch.design.nets:
                scene = replace(scene, wired=stored)
        return answers.of_layout(report, self.tech, self.folder, scene) | {"edits": report.edits()}

    def _changed(self, plan: Plan) -> Answer:
        before = self._layout
        sketch = before.to_sketch()
        changed, movement = edited(sketch, plan), 0
        for name in changed:
            (x, y), (u, v) = (centre(each.modules[name].bbox) for each in (sketch, plan))
            movement += abs(u - x) + abs(v - y)
        if extra := [name for name in before.modules if name not in plan.modules]:
            warn(f"The design has no {listing(extra)}. Delete these from the layout.")
        return answers.of_plan(plan, self.folder, before.corner) | {
            "before": answers.measures(before),
            "start": places_in(before),
            "changed": [*changed, *(name for name in plan.modules if name not in sketch.modules)],
            "movement": plan.tech.um(movement),
        }


def _usage(message: str) -> InputError:
    return InputError(Fault("usage", message))
