"""`eda-floorplan plan`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, cast

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, progress_display, show, tell
from eda_floorplan.cli.design_input import add_design_input
from eda_floorplan.cli.exits import INTERRUPTED
from eda_floorplan.runtime.progress import Interrupted, Progress

if TYPE_CHECKING:
    from eda_floorplan.cli.start import Start
    from eda_floorplan.floorplan import Plan


def register(commands: options.Commands) -> None:
    summary = "make a floorplan for a design"
    parser = commands.add_parser("plan", help=summary, description=f"{summary.capitalize()}.")
    options.add_outputs(parser, "a file to write: .gds, .oas, .def, .lef, .svg or .json")
    options.add_fences(parser)
    options.add_json(parser)
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="tell which stage won, and each term's cost"
    )
    add_inputs(parser)
    parser.set_defaults(run=run)


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """All that decides the plan. KLayout's form has a field for each."""
    add_design_input(parser)
    options.add_tech(parser)
    options.add_design_changes(parser)
    search = parser.add_argument_group("the search")
    search.add_argument(
        "--from",
        dest="start",
        type=Path,
        metavar="FILE",
        help="start from this plan or layout, legal or not, and move as little as possible",
    )
    search.add_argument(
        "--hold",
        action="append",
        metavar="MODULE",
        help="with --from: a module that stays where it is, or a pattern with *; may be repeated "
        "(default: those that were moved by hand)",
    )
    search.add_argument(
        "--replan", action="store_true", help="with --from: plan all but the held modules afresh"
    )
    options.add_effort(search)
    search.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def planned(args: argparse.Namespace, start: Start, progress: Progress) -> Plan:
    from eda_floorplan import api

    return api.plan(
        start.design,
        start.tech,
        **options.design_changes(args),
        start=start.plan,
        hold=start.held,
        replan=args.replan,
        effort=args.effort,
        seed=args.seed,
        jobs=args.jobs,
        progress=progress,
    )


def run(args: argparse.Namespace) -> int:
    from eda_floorplan import api
    from eda_floorplan.cli.start import start_from
    from eda_floorplan.cli.summary import summary_json, summary_text
    from eda_floorplan.export.files import check_outputs
    from eda_floorplan.export.formats import EXTENSIONS, check_die, write_all
    from eda_floorplan.model.derived.options import without_fences

    check_outputs(args.outputs, EXTENSIONS)
    start = start_from(args)
    check_outputs(args.outputs, EXTENSIONS)
    if not args.grid and args.whitespace is None and args.core_utilization is None:
        check_die(args.outputs, args.outline or start.design.die_size, start.tech)
    status = 0
    with progress_display() as progress:
        try:
            plan = planned(args, start, progress)
        except Interrupted as stop:
            tell("Interrupted; this is the best legal plan so far.")
            plan, status = cast("Plan", stop.plan), INTERRUPTED
        progress("checking", 0, 2)
        verdict = api.checked(plan)
        progress("writing", 1, 2)
        write_all(plan if args.fences else without_fences(plan), args.outputs)
    change = start.change_to(plan)
    if args.json:
        print_json(summary_json(plan, verdict) | (change.to_json() if change else {}))
    else:
        show(summary_text(plan, verdict, args.outputs, change.rows() if change else ()))
    return status
