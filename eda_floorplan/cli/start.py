"""What `plan` starts with: the design, the technology, and the plan or layout of `--from`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from eda_floorplan.cli import options
from eda_floorplan.cli.design_input import design_from
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers.design import stored_plan
from eda_floorplan.readers.formats import open_source
from eda_floorplan.readers.plan import is_plan_file, read_plan
from eda_floorplan.readers.stored.technology import read_technology
from eda_floorplan.runtime.inputs import forget_input

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.comparison import Comparison
    from eda_floorplan.inspection.reports.report import Report


class Change(NamedTuple):
    """What planning did to a layout."""

    comparison: Comparison
    held: Sequence[str]

    def to_json(self) -> dict[str, object]:
        before = self.comparison.before
        return {
            "from": {
                "hpwl": before.hpwl,
                "violations": before.broken,
                "held": list(self.held),
                "moved": list(self.comparison.modules),
                "movement": self.comparison.movement,
            }
        }

    def rows(self) -> list[tuple[str, str]]:
        before, moved = self.comparison.before, len(self.comparison.modules)
        wires = f", HPWL {before.hpwl:,.1f} µm" * bool(before.hpwl)
        rows = {
            "before": f"{before.broken:,} violation(s){wires}",
            "held": listing(self.held),
            "moved": f"{moved:,} module(s), by {self.comparison.movement:,.1f} µm in all",
        }
        return [row for row in rows.items() if row[1]]


class Start(NamedTuple):
    design: Design
    tech: Technology
    plan: Plan | None
    held: Sequence[str] | None
    layout: Report | None = None

    def change_to(self, plan: Plan) -> Change | None:
        if self.layout is None or plan.grid:
            return None
        from eda_floorplan.inspection.inspect import report_of

        return Change(
            self.layout.compare(report_of(plan, self.layout.corner)),
            self.held or self.layout.edits(),
        )


def start_from(args: argparse.Namespace) -> Start:
    """If the design is a stored plan, that tells which modules of a layout were moved."""
    if args.start is None or is_plan_file(args.start):
        plan = read_plan(args.start, gates=False) if args.start else None
        if plan:
            forget_input(args.start)
        tech = read_technology(args.tech or (plan.tech if plan else "generic"))
        return Start(design_from(args), tech, plan, args.hold)
    from eda_floorplan.inspection.inspect import inspect

    design, stored = design_from(args), _stored(Path(args.design))
    tech = read_technology(args.tech or (stored.tech if stored else "generic"))
    layout = inspect(
        args.start,
        tech=tech,
        lef=args.lef,
        against=stored if stored and stored.design == design else design,
        **options.design_changes(args),
    )
    return Start(design, tech, layout.to_sketch(), args.hold, layout)


def _stored(path: Path) -> Plan | None:
    source = open_source(path) if path.suffix.lower() == ".json" and path.is_file() else None
    return stored_plan(source.json) if source and source.format == "plan" else None
