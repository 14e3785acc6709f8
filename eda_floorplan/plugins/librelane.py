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
from librelane.steps import (
    MetricsUpdate,
    Odb,
    OpenROAD,
    OpenROADStep,
    Step,
    StepError,
    ViewsUpdate,
    Yosys,
)

_STORED_PLAN = Variable(
    "EDA_FLOORPLAN_PLAN",
    common.Path | None,
    "A stored plan (.json): the one from which the configuration fragment was exported.",
)

_PLANNING = [
    Variable(
        "EDA_FLOORPLAN_DESIGN",
        common.Path | None,
        "A design file: the wishes for the macros, or a design to plan in place of a stored plan.",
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

_SCRIPT = """\
source $::env(SCRIPTS_DIR)/openroad/common/io.tcl
read_current_odb

{commands}
write_views
"""


def _of(step: type[Step], *names: str) -> list[Variable]:
    """Variables of one of LibreLane's own steps."""
    return [variable for variable in step.config_vars if variable.name in names]


@Step.factory.register()
class PlaceMacros(OpenROADStep):
    """Places the macros that have no location, from the flow's netlist, timer and power grid."""

    id = "EdaFloorplan.PlaceMacros"
    name = "Macro Placement"
    config_vars = [
        *OpenROAD.GeneratePDN.config_vars,
        *_of(OpenROAD.CutRows, "FP_MACRO_HORIZONTAL_HALO", "FP_MACRO_VERTICAL_HALO"),
        *_of(OpenROAD.GlobalPlacement, "PL_TARGET_DENSITY_PCT", "GPL_CELL_PADDING", "FP_CORE_UTIL"),
        *_of(Odb.CustomIOPlacement, "IO_PIN_ORDER_CFG"),
        *_of(OpenROAD.IOPlacement, "IO_PIN_H_LAYER", "IO_PIN_V_LAYER"),
        *_PLANNING,
    ]

    def get_script_path(self) -> str:
        return str(Path(self.step_dir, "place_macros.tcl"))

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        from eda_floorplan.plugins import librelane_run

        utilization = state_in.metrics.get("design__instance__utilization")
        commands = librelane_run.macro_commands(self.config, Path(self.step_dir), utilization)
        Path(self.get_script_path()).write_text(_SCRIPT.format(commands=commands), "utf-8")
        return super().run(state_in, **kwargs)


@Step.factory.register()
class Floorplan(Step):
    """Plans a design or takes a stored plan, checks it, and gives its DEF and its metrics."""

    id = "EdaFloorplan.Floorplan"
    name = "Block Floorplan"
    inputs = []
    outputs = [DesignFormat.DEF]
    config_vars = [
        _STORED_PLAN,
        *_of(Yosys.Synthesis, "SYNTH_HIERARCHY_MODE"),
        *_PLANNING,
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


class _FenceStep(OpenROADStep):
    """Runs `commands` with the fences of a stored plan."""

    config_vars = [*OpenROADStep.config_vars, _STORED_PLAN]
    commands = ""

    def get_script_path(self) -> str:
        return str(Path(self.step_dir, "fences.tcl"))

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        from eda_floorplan.export.flows.tcl import fences_tcl
        from eda_floorplan.export.lefdef.flat_def import FlatDesign
        from eda_floorplan.plugins import librelane_run

        with _reported_by(self):
            fences = fences_tcl(FlatDesign(librelane_run.stored_plan(self.config)))
        script = _SCRIPT.format(commands=fences + self.commands)
        Path(self.get_script_path()).write_text(script, "utf-8")
        return super().run(state_in, **kwargs)


@Step.factory.register()
class Fences(_FenceStep):
    """Creates a fence for each soft module, and fits it to the rows, before global placement."""

    id = "EdaFloorplan.Fences"
    name = "Module Fences"
    config_vars = [*_FenceStep.config_vars, *_of(OpenROAD.GlobalPlacement, "GPL_CELL_PADDING")]
    commands = "eda_floorplan::create_fences\neda_floorplan::fit_fences $::env(GPL_CELL_PADDING)"


@Step.factory.register()
class ReleaseFences(_FenceStep):
    """Legalizes the cells in their fences, and gives the fences up, after global placement.

    The steps that follow add cells to no group, for which a fence has no site.
    """

    id = "EdaFloorplan.ReleaseFences"
    name = "Release Module Fences"
    commands = "eda_floorplan::watch_flow\ndetailed_placement\neda_floorplan::release_fences"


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
