"""`eda-floorplan inspect`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, show, tell
from eda_floorplan.cli.design_input import add_reading, reading_flags
from eda_floorplan.model.errors import InputError

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.comparison import Comparison
    from eda_floorplan.inspection.reports.report import Report

VIOLATIONS_FOUND = 1


def register(commands: options.Commands) -> None:
    summary = "report the floorplan in a layout, and check it against a design"
    parser = commands.add_parser(
        "inspect",
        help=summary,
        description=f"{summary.capitalize()}.",
        epilog="Exit status: 0 no violations, 1 violations, 2 bad input.",
    )
    parser.add_argument(
        "layout", type=Path, metavar="LAYOUT", help="GDSII, OASIS or DEF, or .gz; or a stored plan"
    )
    parser.add_argument(
        "--against", type=Path, metavar="DESIGN", help="check every rule of this design"
    )
    parser.add_argument(
        "--compare", type=Path, metavar="LATER", help="say what differs in this layout or plan"
    )
    options.add_outputs(
        parser, "a picture (.svg), markers (.lyrdb), a design (.yaml) or a plan (.json) to write"
    )
    options.add_tech(parser)
    options.add_json(parser)
    finding = parser.add_argument_group("finding the modules")
    source = finding.add_mutually_exclusive_group()
    source.add_argument("--layer", metavar="L/D", help="the outlines' layer, such as 235/4")
    source.add_argument("--bbox", action="store_true", help="take the cells' boxes as outlines")
    finding.add_argument("--label-layer", metavar="L/D", help="the layer of the modules' names")
    finding.add_argument("--top", metavar="CELL", help="the cell to inspect")
    finding.add_argument(
        "--depth", type=int, metavar="N", help="take the cells N levels below the top as modules"
    )
    finding.add_argument(
        "--lef",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a LEF file with a DEF's macros; may be repeated (default: those beside the DEF)",
    )
    options.add_design_changes(parser)
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.export.files import check_outputs
    from eda_floorplan.inspection.reports import comparison
    from eda_floorplan.inspection.reports.report import EXTENSIONS, NEEDS_A_DESIGN

    layouts = args.layout, args.compare, args.against
    read = (*layouts, args.tech, args.modules, args.stat, *args.lef, *args.liberty)
    inputs = [Path(path) for path in read if path]
    check_outputs(args.outputs, comparison.EXTENSIONS if args.compare else EXTENSIONS, inputs)
    if args.compare:
        # A stored plan is the design of a layout that is compared with it.
        plans = [path for path in layouts[:2] if path.suffix.lower() == ".json"]
        against = args.against or (plans[0] if len(plans) == 1 else None)
        before, after = (_inspected(args, path, against) for path in layouts[:2])
        return _conclude(args, before.compare(after), args.outputs)
    plans = [path for path in args.outputs if path.suffix.lower() == ".json"]
    if plans and not args.against and args.layout.suffix.lower() != ".json":
        raise InputError(NEEDS_A_DESIGN)
    report = _inspected(args, args.layout, args.against)
    status = _conclude(args, report, [p for p in args.outputs if report.ok or p not in plans])
    if plans and not report.ok:
        tell(f"error: {plans[0]} is not written, as the layout breaks its design.")
    return status


def _inspected(args: argparse.Namespace, layout: Path, against: Path | None) -> Report:
    from eda_floorplan.inspection.inspect import inspect

    return inspect(
        layout,
        tech=args.tech or None,
        against=against,
        **{flag: getattr(args, flag) for flag in ("layer", "label_layer", "bbox")},
        **reading_flags(args),
        **options.design_changes(args),
    )


def _conclude(args: argparse.Namespace, result: Report | Comparison, outputs: list[Path]) -> int:
    from eda_floorplan.runtime.collector import without_collector

    result.write(*outputs)
    if args.json:
        with without_collector():
            print_json(result.to_json())
    else:
        show(result.to_text())
        if outputs:
            show(f"  {'wrote':<11}{', '.join(map(str, outputs))}")
    return 0 if result.ok else VIOLATIONS_FOUND
