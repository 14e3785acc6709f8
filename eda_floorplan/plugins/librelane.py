"""The LibreLane steps.

LibreLane imports this file at every start, so the engine is imported only when a step runs.
"""

# LibreLane's own annotations are partial, and its steps declare themselves in class-level lists.
# mypy: disable-error-code="attr-defined, misc, no-any-return, no-untyped-call, untyped-decorator"
# ruff: noqa: RUF012

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from librelane import common
from librelane.config import Variable
from librelane.state import DesignFormat, State
from librelane.steps import MetricsUpdate, OpenROADStep, Step, StepError, ViewsUpdate

_STORED_PLAN = Variable(
    "EDA_FLOORPLAN_PLAN",
    common.Path | None,
    "A stored plan (.json): the one from which the configuration fragment was exported.",
)

_FENCES_SCRIPT = """\
source $::env(SCRIPTS_DIR)/openroad/common/io.tcl
read_current_odb

{regions}
write_views
"""


@Step.factory.register()
class Floorplan(Step):
    """Plans a design or takes a stored plan, checks it, and gives its DEF and its metrics."""

    id = "EdaFloorplan.Floorplan"
    name = "Block Floorplan"
    inputs = []
    outputs = [DesignFormat.DEF]
    config_vars = [
        _STORED_PLAN,
        Variable(
            "EDA_FLOORPLAN_DESIGN",
            common.Path | None,
            "A design to plan, in place of a stored plan. `DIE_AREA`, if set, is its outline.",
        ),
        Variable(
            "EDA_FLOORPLAN_TECH",
            str | None,
            "A bundled technology, or a file in the design's folder. The default follows the PDK.",
        ),
        Variable(
            "EDA_FLOORPLAN_EFFORT",
            Literal["paper", "fast", "best"],
            "How long the search for a plan is.",
            default="fast",
        ),
        Variable("EDA_FLOORPLAN_SEED", int, "The seed of the search.", default=0),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        from eda_floorplan import api
        from eda_floorplan.plugins import librelane_run

        stem = Path(self.step_dir, self.config["DESIGN_NAME"])
        with _reported_by(self):
            plan = librelane_run.plan_for(self.config)
            api.write(plan, *(f"{stem}.{kind}" for kind in ("def", "gds", "svg", "json")))
            metrics = librelane_run.metrics(plan, api.checked(plan))
        return {DesignFormat.DEF: common.Path(f"{stem}.def")}, metrics


@Step.factory.register()
class Fences(OpenROADStep):
    """Creates a fence for each soft module of a stored plan, with the instances that it holds."""

    id = "EdaFloorplan.Fences"
    name = "Module Fences"
    config_vars = [*OpenROADStep.config_vars, _STORED_PLAN]

    def get_script_path(self) -> str:
        return str(Path(self.step_dir, "fences.tcl"))

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        from eda_floorplan.export.flows.tcl import fences_tcl
        from eda_floorplan.export.lefdef.flat_def import FlatDesign
        from eda_floorplan.plugins import librelane_run

        with _reported_by(self):
            regions = fences_tcl(
                FlatDesign(librelane_run.stored_plan(self.config)), "create_fences"
            )
        Path(self.get_script_path()).write_text(_FENCES_SCRIPT.format(regions=regions), "utf-8")
        return super().run(state_in, **kwargs)


@contextmanager
def _reported_by(step: Step) -> Iterator[None]:
    """Put our warnings in the flow's log, and end the flow cleanly on our errors."""
    from rich.markup import escape

    from eda_floorplan.model.errors import FloorplanError, FloorplanWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FloorplanWarning)
        try:
            yield
        except FloorplanError as error:
            raise StepError(escape(f"{step.id}: {error}")) from None
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                step.warn(escape(message))
