"""`eda-floorplan explore`."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, progress_display, show, tell
from eda_floorplan.cli.design_input import add_design_input, design_from
from eda_floorplan.cli.exits import INTERRUPTED
from eda_floorplan.model.errors import Fault, InputError, NoPlanError

_MOST_PLANS = 1000


def register(commands: options.Commands) -> None:
    summary = "plan several dies and seeds, and rank them"
    parser = commands.add_parser("explore", help=summary, description=f"{summary.capitalize()}.")
    add_design_input(parser)
    parser.add_argument(
        "-o",
        "--output",
        dest="folder",
        required=True,
        type=Path,
        metavar="FOLDER",
        help="gets the ranking, a sheet of pictures, and each plan",
    )
    options.add_tech(parser)
    options.add_json(parser)
    options.add_design_changes(parser, die=False)
    tried = parser.add_argument_group(
        "what is tried", "A design that has an outline keeps it, unless dies are asked for."
    )
    for flag, each, meaning in (
        ("--core-utilization", options.share, "0.5,0.6,0.7 for a netlist, else 0.8,0.88,0.95"),
        ("--aspect-ratio", _ratio, "1,0.75"),
    ):
        tried.add_argument(
            flag,
            dest=f"{flag[2:].replace('-', '_')}s",
            type=_listed(each),
            action="extend",
            default=[],
            metavar="A,B,...",
            help=f"default: {meaning}",
        )
    tried.add_argument(
        "--seeds", type=int, metavar="N", help="for each die (default: 2, or 4 if there is one die)"
    )
    options.add_effort(tried)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.cli.ranking import Ranking
    from eda_floorplan.exploration import candidates, ranked, settings_for
    from eda_floorplan.export.files import check_folder, write_folder
    from eda_floorplan.readers.stored.technology import read_technology

    dies = (len(args.core_utilizations) or 1) * (len(args.aspect_ratios) or 1)
    if args.seeds is not None and not 1 <= args.seeds <= _MOST_PLANS / dies:
        message = f"--seeds counts from 1 up, to {_MOST_PLANS:,} plans in all, not {args.seeds}."
        raise InputError(Fault("usage", message))
    check_folder(args.folder)
    tech, design = read_technology(args.tech or "generic"), design_from(args)
    if args.grid or not design.sized:
        message = "Dies are explored for modules with areas. For a grid plan, use --effort best."
        raise InputError(Fault("usage", message))
    settings = settings_for(design, args.core_utilizations, args.aspect_ratios, args.seeds)
    flags = options.design_changes(args) | {"effort": args.effort, "jobs": args.jobs}
    found, status = [], 0
    with progress_display() as progress:
        try:
            for candidate in candidates(design, tech, settings, progress, **flags):
                found.append(candidate)
        except KeyboardInterrupt:
            if not any(each.plan for each in found):
                raise
            tell(f"Interrupted; {len(found):,} of {len(settings):,} settings were planned.")
            status = INTERRUPTED
    if not any(each.plan for each in found):
        first = found[0]
        head = f"None of the {len(found):,} settings has a plan. For {first.setting.name}:"
        raise NoPlanError(*(Fault("no-plan-found", text) for text in (head, *first.messages)))
    ranking = Ranking(ranked(found), args.folder)
    write_folder(args.folder, ranking.files(), map(Path, design.files))
    if args.json:
        print_json(ranking.to_json())
    else:
        show(ranking.to_text())
    return status


def _listed(each: Callable[[str], float]) -> Callable[[str], list[float]]:
    return lambda text: [each(part.strip()) for part in text.split(",")]


def _ratio(text: str) -> float:
    try:
        if 0.01 <= float(text) <= 100:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a ratio from 0.01 to 100, like 0.75")
