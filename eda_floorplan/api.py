"""The public functions: a design becomes a plan, and a checked plan becomes files."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from eda_floorplan import floorplan
from eda_floorplan.core.grid_plan import plan_grid
from eda_floorplan.earlier import earlier_of
from eda_floorplan.export.files import check_outputs
from eda_floorplan.export.formats import EXTENSIONS, write_all, write_flow
from eda_floorplan.model.arguments import checks_arguments
from eda_floorplan.model.derived.options import without_fences
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, suggestion, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.space import BySide, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.frame import for_design
from eda_floorplan.readers import plan as stored
from eda_floorplan.readers.digests import require_unchanged, with_digests
from eda_floorplan.readers.flags import as_planned
from eda_floorplan.readers.stored.technology import read_technology
from eda_floorplan.readers.text.files import FileName
from eda_floorplan.runtime.progress import Effort, Interrupted, Progress, silent
from eda_floorplan.verify.checker import check_plan
from eda_floorplan.verify.verdict import Verdict, refuse

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import gdstk
    import klayout.db


@checks_arguments
def plan(
    design: Design,
    tech: FileName | Technology = "generic",
    *,
    grid: bool = False,
    soft: bool = False,
    exact_contacts: bool = False,
    outline: Pair | None = None,
    whitespace: float | None = None,
    core_utilization: float | None = None,
    aspect_ratio: float | None = None,
    core_margin: BySide | None = None,
    density: float | None = None,
    scale_pads: bool = False,
    halo: BySide | None = None,
    fill: bool = False,
    periphery: bool = False,
    start: Plan | FileName | None = None,
    hold: Collection[str] | None = None,
    replan: bool = False,
    effort: Effort = "fast",
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> floorplan.Plan:
    """Plan a design. The keywords are the flags of `eda-floorplan plan`; `start` is `--from`.

    `start` may be a layout, legal or not. A search runs on `executor` if there is one, else on
    `jobs` cores (all, by default). The result depends on neither.
    Raises `InputError` or `NoPlanError`.
    """
    _check_search(effort, seed, jobs)
    require_unchanged(design)
    if not design.modules and not (design.netlist and design.netlist.instances):
        message = "The design has no modules. To frame another with it, give it as --template."
        raise InputError(Fault("empty", message))
    technology = for_design(read_technology(tech), design)
    design = as_planned(
        with_digests(design),
        technology,
        grid=grid,
        soft=soft,
        exact_contacts=exact_contacts,
        outline=outline,
        whitespace=whitespace,
        core_utilization=core_utilization,
        aspect_ratio=aspect_ratio,
        core_margin=core_margin,
        density=density,
        scale_pads=scale_pads,
        halo=halo,
        fill=fill,
        periphery=periphery,
    )
    earlier = earlier_of(start, design, technology, hold, replan)
    if design.sized:
        from eda_floorplan.pipeline import Search, sized_plan

        search = Search(effort, seed, jobs, executor, progress)
        return sized_plan(design, technology, earlier, search, whitespace)
    if start is not None:
        warn("A grid plan does not start from an earlier plan; it is made afresh.")
    try:
        made = plan_grid(
            design,
            technology,
            effort=effort,
            seed=seed,
            jobs=jobs,
            executor=executor,
            progress=progress,
        )
    except Interrupted as stop:
        raise Interrupted(floorplan.Plan.of(stop.plan)) from None
    return floorplan.Plan.of(made)


@checks_arguments
def read_plan(path: FileName) -> floorplan.Plan:
    """Read a plan that was written as `.json`, by this version or an earlier one."""
    return floorplan.Plan.of(stored.read_plan(path))


def write(plan: Plan, *paths: FileName, fences: bool = True) -> None:
    """Check a plan, then write it in the formats that the extensions name: all files or none."""
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        usage = 'write() takes a plan, then file names: write(plan, "a.gds", "a.svg").'
        raise InputError(Fault("usage", usage))
    outputs = [Path(path) for path in paths]
    check_outputs(outputs, EXTENSIONS)
    checked(plan)
    write_all(plan if fences else without_fences(plan), outputs)


@checks_arguments
def export_flow(plan: Plan, flow: str, folder: FileName, *, fences: bool = True) -> None:
    """Check a plan, then write the files for "openroad", "orfs", "librelane" or "blocks"."""
    checked(plan)
    write_flow(plan if fences else without_fences(plan), flow, Path(folder))


def to_gdstk(plan: Plan) -> gdstk.Library:
    """Check a plan and return its layout as a gdstk library."""
    from eda_floorplan.export.stream import gds

    checked(plan)
    return gds.to_gdstk(plan)


def to_klayout(plan: Plan) -> klayout.db.Layout:
    """Check a plan and return it as a KLayout layout."""
    from eda_floorplan.export.stream import klayout_layout

    checked(plan)
    return klayout_layout.to_klayout(plan)


def checked(plan: Plan) -> Verdict:
    """Judge a plan against its design, and refuse one that breaks a rule."""
    if not isinstance(plan, Plan):
        usage = f"A Plan is needed, not a {type(plan).__name__}. Make one with plan()."
        raise InputError(Fault("usage", usage))
    require_unchanged(plan.design)
    verdict = check_plan(plan)
    refuse(
        verdict.violations, "The plan breaks its design in {count} place(s), so nothing is written."
    )
    return verdict


def _check_search(effort: str, seed: int, jobs: int | None) -> None:
    efforts = get_args(Effort)
    problems = []
    if effort not in efforts:
        hint = suggestion(str(effort), efforts)
        problems.append(f"The effort is one of {', '.join(efforts)}, not '{effort}'.{hint}")
    if seed < 0:
        problems.append(f"The seed is a whole number from 0 up, not {seed}.")
    if jobs is not None and jobs < 1:
        problems.append(f"The number of jobs is a whole number from 1 up, not {jobs}.")
    if problems:
        raise InputError(*(Fault("usage", problem) for problem in problems))
