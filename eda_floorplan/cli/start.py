"""What `plan` starts with: the design, the technology, and the plan or layout of `--from`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from eda_floorplan.cli import options
from eda_floorplan.cli.design_input import design_from
from eda_floorplan.earlier import earlier_of
from eda_floorplan.inspection.reports.changes import Changes, Snapshot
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
    from eda_floorplan.inspection.reports.report import Report


class Outcome(NamedTuple):
    """What planning did to the plan or layout that it started from."""

    changes: Changes
    """Since the last plan, if that is known; else since the layout."""
    held: Sequence[str]
    layout: Report | None
    to_layout: Changes

    def to_json(self) -> dict[str, object]:
        layout, steps = self.layout, self.to_layout
        told = {"hpwl": layout.hpwl, "violations": layout.broken} if layout else {}
        moves = {"held": list(self.held), "moved": list(steps.modules), "movement": steps.movement}
        return {"from": self.changes.to_json() | told | moves}

    def rows(self) -> list[tuple[str, str]]:
        rows, steps = {}, self.to_layout
        if layout := self.layout:
            wires = f", HPWL {layout.hpwl:,.1f} µm" * bool(layout.hpwl)
            rows["before"] = f"{layout.broken:,} violation(s){wires}"
        rows["held"] = listing(self.held)
        count = f"{len(steps.modules):,} of {len(steps.modules) + steps.unchanged:,} module(s)"
        rows["changed"] = count + f", by {steps.movement:,.1f} µm in all" * bool(steps.movement)
        return [row for row in (rows | self.changes.facts()).items() if row[1]]


class Start(NamedTuple):
    design: Design
    tech: Technology
    plan: Plan | None
    held: Sequence[str] | None
    layout: Report | None = None

    def change_to(self, plan: Plan) -> Outcome | None:
        if self.plan is None or plan.grid:
            return None
        earlier = earlier_of(self.plan, plan.design, plan.tech, self.held, False)
        start, now = Snapshot.of(self.plan), Snapshot.of(plan)
        changes = steps = Changes(start, now)
        if self.layout and earlier.before:
            changes = Changes(Snapshot.of(earlier.before), now)
        held = [name for name in plan.modules if name in earlier.held or name in earlier.moved]
        return Outcome(changes, held, self.layout, steps)


def start_from(args: argparse.Namespace) -> Start:
    """If the design is a stored plan, that tells which modules of a layout were moved."""
    if args.start is None or is_plan_file(args.start):
        plan = read_plan(args.start, gates=False) if args.start else None
        if plan:
            forget_input(args.start)
        tech = read_technology(args.tech or (plan.tech if plan else "generic"))
        return Start(design_from(args), tech, plan, args.hold)
    from eda_floorplan.inspection.inspect import inspect

    design, stored = design_from(args), stored_in(Path(args.design))
    tech = read_technology(args.tech or (stored.tech if stored else "generic"))
    layout = inspect(
        args.start,
        tech=tech,
        lef=args.lef,
        against=stored if stored and stored.design == design else design,
        **options.design_changes(args),
    )
    return Start(design, tech, layout.to_sketch(), args.hold, layout)


def stored_in(path: Path, gates: bool = True) -> Plan | None:
    """The plan in a design's file, if it is a stored plan."""
    source = open_source(path) if path.suffix.lower() == ".json" and path.is_file() else None
    return stored_plan(source.json, gates) if source and source.format == "plan" else None
