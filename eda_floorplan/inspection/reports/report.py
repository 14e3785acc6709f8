"""The result of an inspection."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from eda_floorplan import floorplan
from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.files import Content, check_outputs, write_whole
from eda_floorplan.inspection.edits import Sketch, edited, likely_edits
from eda_floorplan.inspection.fitting import Fitted
from eda_floorplan.inspection.fixed import with_found_core
from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.inspection.pads import in_units_of
from eda_floorplan.inspection.reports.changes import Snapshot, State
from eda_floorplan.inspection.reports.comparison import Comparison
from eda_floorplan.inspection.reports.tables import report_text
from eda_floorplan.inspection.sketch import sketch_of
from eda_floorplan.model.arguments import checks_arguments
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import (
    Fault,
    FloorplanError,
    InputError,
    NoPlanError,
    listing,
    quietly,
)
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.space import Orientation, Pair, Rect
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.pins.stage import connected, must_connect
from eda_floorplan.readers.text.files import FileName
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.verify.verdict import Verdict

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.picture import View

EXTENSIONS = (".svg", ".lyrdb", ".yaml", ".yml", ".json")
NEEDS_A_DESIGN = Fault("usage", "A plan (.json) is made against a design: add --against DESIGN.")


class FoundModule(NamedTuple):
    """`kind` is I, L or T, or else U, Z, staircase, other, holed, in pieces or slanted."""

    kind: str
    area: float
    bbox: Rect


class FoundContact(NamedTuple):
    """Two modules that touch: along `length` in all, and `longest` in one straight piece."""

    a: str
    b: str
    length: float
    longest: float


class FoundViolation(NamedTuple):
    """A broken rule, with a stable `code`. `bbox` is the spot."""

    code: str
    modules: tuple[str, ...]
    message: str
    bbox: Rect


class Report:
    """The floorplan in a layout. Lengths are µm, in the layout's own coordinates."""

    def __init__(
        self,
        found: Found,
        fit: Fitted,
        verdict: Verdict,
        slanted: Mapping[tuple[int, int], list[float]],
        tech: Technology,
        name: str,
        stored: Plan | None,
        inner: Mapping[str, Plan],
    ) -> None:
        case = fit.case
        self._found, self._fit, self._case, self._verdict = found, fit, case, verdict
        self._slanted, self._tech, self._stored = slanted, tech, stored
        self._inner = inner
        self.name = name
        """Of its file."""
        self.top = found.top
        self.ok = not verdict.violations
        self.die: Pair = (case.tech.um(case.die[0]), case.tech.um(case.die[1]))
        self.corner: Pair = tuple(case.frame.box_um(case.die_box)[:2])
        """The lower left one of the die."""
        self.dead_space = verdict.dead_space
        self.violations = [
            FoundViolation(v.code, v.modules, v.message, tuple(case.frame.box_um(v.box)))
            for v in verdict.violations
        ]
        self.unlisted = dict(verdict.unlisted)
        """By code, how many more violations there are than the ten thousand listed."""
        self.broken = len(self.violations) + sum(self.unlisted.values())
        self.unplaced = found.unplaced
        self.orientations: Mapping[str, Orientation] = (
            case.orientations if case.design else found.orientations
        )

    @cached_property
    def metrics(self) -> Metrics | None:
        """The figures that `plan` gives its own plans, if the layout has a design."""
        if self._case.design is None:
            return None
        plan, stored = self._measured, self._stored
        if stored and stored.wiring and (stored.modules, stored.pads) == (plan.modules, plan.pads):
            return Metrics(replace(plan, wiring=stored.wiring))
        if self.ok and not (plan.grid or must_connect(plan.design)) and plan.design.nets:
            with quietly(), suppress(FloorplanError):
                plan = connected(plan)
        return Metrics.of(plan if plan.wiring else self._measured)

    @cached_property
    def _measured(self) -> Plan:
        return with_found_core(self._sketch(), self._found)

    def _sketch(self) -> Plan:
        assert self._case.design is not None
        sketch, pins = sketch_of(self._case, self._case.design, self._tech), self._fit.pins
        pins = in_units_of(pins, self._case.tech, self._tech)
        return replace(sketch, inner=self._inner, pins=pins)

    @property
    def hpwl(self) -> float:
        return 0.0 if self._case.design is None else Metrics.of(self._measured).hpwl

    @cached_property
    def pads(self) -> dict[str, Pair]:
        """The design's pads; with no design, the layout's pins."""
        if self._case.design is None:
            scale = round(1 / self._found.dbu)
            return {k: (p.at[0] / scale, p.at[1] / scale) for k, p in self._found.pins.items()}
        boxes = {name: self._case.frame.box_um((*at, *at)) for name, at in self._case.pads.items()}
        return {name: (x, y) for name, (x, y, _, _) in boxes.items()}

    def corners(self, name: str) -> np.ndarray:
        """A module's corners, as rows of x and y."""
        frame = self._case.frame
        return (self._case.shapes.corners(self._rows[name]) + frame.origin) / frame.dbu_per_um

    def compare(self, later: Report) -> Comparison:
        """What changed from this floorplan to another."""
        if not isinstance(later, Report):
            usage = f"compare() takes a Report, not a {type(later).__name__}. Use inspect()."
            raise InputError(Fault("usage", usage))
        return Comparison(self, later)

    def _snapshot(self) -> Snapshot:
        turns, stored = self.orientations, self._stored
        modules = {k: State(*module, turns.get(k, "N")) for k, module in self.modules.items()}
        # Only a report of the plan itself has the very pins of that plan.
        plan = stored if stored and self._found.pad_pins is stored.pins else None
        macros, design = self._found.macros, self._case.design
        pins, unit = self._found.block_pins.items(), self._found.dbu
        labels = {name: (names, xy * unit) for name, (names, xy) in pins}
        return Snapshot(modules, self.corners, self.pads, macros, design, plan, labels)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self._case.shapes.names)}

    @cached_property
    def modules(self) -> dict[str, FoundModule]:
        with without_collector():
            rows = self._verdict.measures()
            return {name: FoundModule(kind, area, tuple(box)) for name, kind, area, box in rows}

    @cached_property
    def contacts(self) -> list[FoundContact]:
        with without_collector():
            names, lengths = self._contact_table()
            return list(map(FoundContact, *names.T.tolist(), *lengths.T.tolist()))

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        ring = [self._case.frame.box_um((*at, *at))[:2] for at in self._case.die_ring]
        occasional = {
            "die_polygon": ring if len(ring) > 4 else None,
            "pad_ring": dict(Counter(cell.part for cell in self._fit.ring)),
            "unplaced": self.unplaced,
            "pads": {name: list(at) for name, at in self.pads.items()},
        }
        with without_collector():
            names, lengths = self._contact_table()
            return self._verdict.to_json(names.tolist()) | {
                **(self.metrics.to_json() if self.metrics else {"hpwl": 0.0}),
                "top": self.top,
                "die_bbox": self._case.frame.box_um(self._case.die_box),
                "contact_lengths": lengths[:, 0].tolist(),
                "violations": [
                    v._asdict() | {"modules": list(v.modules), "bbox": list(v.bbox)}
                    for v in self.violations
                ],
                "unlisted_violations": sum(self.unlisted.values()),
                **{key: value for key, value in occasional.items() if value},
            }

    def to_text(self) -> str:
        """The tables and the summary that `inspect` prints."""
        figures = dict(self.metrics.rows() if self.metrics else ())
        return report_text(self._found, self._case, self._verdict, figures, *self._contact_table())

    def to_plan(self) -> Plan:
        """The layout as a plan of the design that it was checked against, if it is legal."""
        if self._case.design is None:
            raise InputError(NEEDS_A_DESIGN)
        if not self.ok:
            message = (
                f"The layout breaks its design, so it is no plan: {self.violations[0].message}"
            )
            raise NoPlanError(Fault("illegal-plan", message))
        known = {*self._inner, *self._case.unseen}
        insides = (f"the inside of {k}" for k in self._case.design.nested if k not in known)
        if unseen := [*sorted(self._case.unseen), *insides]:
            message = (
                f"The layout does not show {listing(unseen)}, so it is no whole plan. "
                "'plan DESIGN --from LAYOUT' adds what it lacks."
            )
            raise NoPlanError(Fault("illegal-plan", message))
        sketch = self._sketch()
        whole = sketch.pins.keys() == sketch.pads.keys() and all(
            bits[len(bits) // 2].at == sketch.pads[name]
            and (bits[0].layer or not self._tech.routing)
            for name, bits in sketch.pins.items()
        )
        return floorplan.Plan.of(sketch if whole else replace(sketch, pins={}))

    def to_sketch(self) -> Sketch:
        """The layout as a plan that may be illegal, to be given to `plan` as its `start`."""
        if self._case.design is None:
            raise InputError(NEEDS_A_DESIGN)
        sketch, known = self._sketch(), self._found.pins or self._stored
        plan = floorplan.Plan.of(sketch if known else replace(sketch, pads={}))
        parts = {field.name: getattr(plan, field.name) for field in fields(plan)}
        return Sketch(**parts, moved=tuple(self.edits()), stored=self._stored)

    def edits(self) -> list[str]:
        """The modules that were changed by hand: those that differ from the plan that the layout
        was inspected against, or else those that most likely caused its violations.
        """
        if self._case.design is None:
            raise InputError(NEEDS_A_DESIGN)
        if self._stored is None or self._stored.tech != self._tech:
            return [] if self._case.grid else likely_edits(self._case, self._verdict)
        return edited(self._stored, self._sketch())

    def to_design(self) -> Design:
        """A design with the areas, contacts and outline that the layout has."""
        from eda_floorplan.inspection.reports.recover import recovered

        pairs = [(contact.a, contact.b) for contact in self.contacts]
        return recovered(self._found, self._case, self._verdict, pairs, self._tech)

    @checks_arguments
    def write(self, *paths: FileName) -> None:
        """Write a picture (.svg), markers (.lyrdb), a design (.yaml) or a plan (.json)."""
        outputs = list(map(Path, paths))
        check_outputs(outputs, EXTENSIONS)
        write_whole({path: self._content(path) for path in outputs})

    def _content(self, path: Path) -> Content:
        match path.suffix.lower():
            case ".svg":
                return self._repr_svg_()
            case ".lyrdb":
                from eda_floorplan.inspection.reports.markers import write_markers

                return partial(write_markers, self.top, self._verdict)
            case ".json":
                from eda_floorplan.export.stored.plan_json import write_plan

                return partial(write_plan, self.to_plan())
            case _:
                from eda_floorplan.export.stored.design_yaml import design_yaml

                return design_yaml(self.to_design(), path.parent)

    def _contact_table(self) -> tuple[np.ndarray, np.ndarray]:
        """For each contact the two names, and its length and longest piece in µm."""
        touching = self._verdict.touching
        pairs = touching.pairs
        lengths = np.column_stack([touching.total, touching.longest]).astype(float)
        if self._slanted:
            table = dict(zip(map(tuple, pairs.tolist()), lengths.tolist(), strict=True))
            for pair, pieces in self._slanted.items():
                total, longest = table.get(pair, (0, 0))
                table[pair] = [total + sum(pieces), max(longest, *pieces)]
            pairs = np.array(sorted(table))
            lengths = np.array([table[pair] for pair in sorted(table)])
        names = np.array(self._case.shapes.names, dtype=object)
        return names[pairs], lengths / self._case.frame.dbu_per_um

    def _repr_svg_(self) -> str:
        """Draw the floorplan, in a notebook too."""
        from eda_floorplan.export.pictures.drawing import draw

        return draw(self._view().picture)

    def _view(self) -> View:
        from eda_floorplan.inspection.reports.picture import view_of

        return view_of(self._case, self._verdict, self._found, self._fit.ring)

    def __repr__(self) -> str:
        counts = f"{len(self._case.shapes)} modules, {len(self.violations)} violations"
        return f"<Report of {self.top}: {counts}>"
