"""Judge a plan, or the polygons of a layout, against every rule of its design."""

from __future__ import annotations

from collections.abc import Sequence

from eda_floorplan.model.derived.given import given_modules
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.case import MOST_LISTED, Case, PinMetal
from eda_floorplan.verify.rules import cover, metal, nested, shorts
from eda_floorplan.verify.rules.table import RULES
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.verdict import CODES, Frame, Verdict, Violation

_RANK = {code: rank for rank, code in enumerate(CODES)}


def check_plan(plan: Plan) -> Verdict:
    """Measure a plan from its polygons alone, and list the rules that it breaks."""
    case = _case_of(plan)
    if not plan.grid:
        nested.check_insides(case, plan, check_plan)
    return judge(case)


def check_pins(plan: Plan, pins: Sequence[PinMetal]) -> list[Violation]:
    """The shorts that a plan's real pins make. They are in database units."""
    case = _case_of(plan)
    case.pins, case.in_cells = pins, False
    shorts.check_shorts(case)
    metal.check_pins_on_wires(case)
    return case.violations


def check_prescribed(design: Design, tech: Technology) -> list[Violation]:
    """The shorts among the pads that are given exactly and the fixed macros. No plan mends them.

    Of those that come from a DEF, only the first is listed.
    """
    exact = {name: pad.at for name, pad in design.pad_specs.items() if pad.at and pad.layer}
    if not exact or design.scale_pads:
        return []
    boxes, turns = {}, {}
    for name, module in design.modules.items():
        if module.at and module.size:
            turns[name] = module.orientation or "N"
            size = module.size[:: -1 if turns[name] in QUARTER_TURNED else 1]
            (x, y), (w, h) = ([round(tech.dbu(v)) for v in pair] for pair in (module.at, size))
            boxes[name] = (x, y), (x + w, y), (x + w, y + h), (x, y + h)
    modules, pads = Polygons.of(boxes, turns), dict.fromkeys(exact, (0, 0))
    case = _case_of(
        Plan(design=design, tech=tech, grid=False, die=(1, 1), modules=modules, pads=pads)
    )
    (shorts.check_first_short if design.framed else shorts.check_shorts)(case)
    return case.violations


def _case_of(plan: Plan) -> Case:
    return Case(
        shapes=Shapes.of(plan.modules),
        die=(int(plan.die[0]), int(plan.die[1])),
        design=plan.design,
        tech=plan.tech,
        frame=Frame(plan.tech.dbu_per_um, plan.unit_dbu),
        grid=plan.grid,
        in_cells=plan.grid,
        orientations=plan.modules.orientations,
        oriented=True,
        pads=plan.pads,
        outline=plan.outline,
        plan=plan,
        given=given_modules(plan.design),
    )


def judge(case: Case) -> Verdict:
    """Apply the rules. The violations come in the order of `CODES`."""
    has = {"nothing"}
    if case.design is not None:
        has |= {"design", "grid" if case.grid else "sized"}
    if case.plan is not None and not case.grid:
        has.add("plan")
    for rule in RULES:
        if rule.needs in has:
            rule.check(case)
    return Verdict(
        violations=tuple(sorted(case.violations, key=lambda violation: _RANK[violation.code])),
        unlisted={code: n - MOST_LISTED for code, n in case.counts.items() if n > MOST_LISTED},
        die=case.die,
        dead_space=cover.dead_space(case),
        frame=case.frame,
        shapes=case.shapes,
        touching=case.touching,
    )
