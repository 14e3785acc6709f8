"""`eda-floorplan export`."""

from __future__ import annotations

import argparse
from pathlib import Path

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, show
from eda_floorplan.export.formats import EXTENSIONS, FLOWS, write_all, write_flow
from eda_floorplan.model.errors import Fault, InputError, listing


def register(commands: options.Commands) -> None:
    summary = "write a stored plan in other formats, or for a flow"
    parser = commands.add_parser("export", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("plan", type=Path, metavar="PLAN.json", help="what 'plan -o' stored")
    formats = ", ".join(EXTENSIONS)
    options.add_outputs(parser, f"a file to write: {formats}; with --flow, a folder")
    parser.add_argument("--flow", choices=FLOWS, help="write all that this flow starts from")
    options.add_fences(parser)
    options.add_tech(parser)
    options.add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan import api
    from eda_floorplan.cli.summary import summary_json, summary_text
    from eda_floorplan.export.files import check_outputs
    from eda_floorplan.export.retarget import for_technology
    from eda_floorplan.floorplan import Plan
    from eda_floorplan.model.derived.options import without_fences
    from eda_floorplan.readers.plan import read_plan
    from eda_floorplan.readers.stored.technology import read_technology

    written: list[Path] = args.outputs
    if not args.flow:
        check_outputs(written, EXTENSIONS)
    elif len(written) != 1:
        raise InputError(Fault("usage", "--flow writes into one folder. Give it as -o FOLDER."))
    plan = read_plan(args.plan)
    if args.tech:
        plan = for_technology(plan, read_technology(args.tech))
    verdict = api.checked(plan)
    if not args.fences:
        plan = without_fences(plan)
    if args.flow:
        written = write_flow(plan, args.flow, written[0])
    else:
        write_all(plan, written)
    plan = Plan.of(plan)
    if args.json:
        print_json(summary_json(plan, verdict) | {"files": list(map(str, written))})
    else:
        show(summary_text(plan, verdict, []))
        show(f"  {'wrote':<11}{listing(map(str, written)) or 'nothing; name files with -o'}")
    return 0
