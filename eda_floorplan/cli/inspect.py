"""`eda-floorplan inspect`."""

from __future__ import annotations

import argparse
from pathlib import Path

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, tell
from eda_floorplan.cli.design_input import add_reading, reading_flags
from eda_floorplan.model.errors import InputError

VIOLATIONS_FOUND = 1


def register(commands: options.Commands) -> None:
    summary = "report the floorplan in a layout, and check it against a design"
    parser = commands.add_parser(
        "inspect",
        help=summary,
        description=f"{summary.capitalize()}.",
        epilog="Exit status: 0 no violations, 1 violations, 2 bad input.",
    )
    parser.add_argument("layout", type=Path, metavar="LAYOUT", help="GDSII, OASIS or DEF, or .gz")
    parser.add_argument(
        "--against", type=Path, metavar="DESIGN", help="check every rule of this design"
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
    from eda_floorplan.inspection.inspect import inspect
    from eda_floorplan.inspection.reports.report import EXTENSIONS, NEEDS_A_DESIGN
    from eda_floorplan.readers.text.files import without_collector

    read = (args.layout, args.against, args.tech, args.modules, args.stat, *args.lef, *args.liberty)
    inputs = [Path(path) for path in read if path]
    check_outputs(args.outputs, EXTENSIONS, inputs)
    plans = [path for path in args.outputs if path.suffix.lower() == ".json"]
    if plans and not args.against:
        raise InputError(NEEDS_A_DESIGN)
    finding = ("layer", "label_layer", "bbox", "against")
    report = inspect(
        args.layout,
        tech=args.tech or None,
        **{flag: getattr(args, flag) for flag in finding},
        **reading_flags(args),
        **options.design_changes(args),
    )
    written = [path for path in args.outputs if report.ok or path not in plans]
    report.write(*written)
    if args.json:
        with without_collector():
            print_json(report.to_json())
    else:
        print(report.to_text())
        if written:
            print(f"  {'wrote':<11}{', '.join(map(str, written))}")
    if plans and not report.ok:
        tell(f"error: {plans[0]} is not written, as the layout breaks its design.")
    return 0 if report.ok else VIOLATIONS_FOUND
