"""`eda-floorplan hook`."""

from __future__ import annotations

import argparse
from pathlib import Path

from eda_floorplan.cli import options
from eda_floorplan.cli.console import show
from eda_floorplan.plugins.hook import HOOKS


def register(commands: options.Commands) -> None:
    summary = "print the file by which a flow has its macros and pins planned"
    parser = commands.add_parser("hook", help=summary, description=f"P{summary[1:]}.")
    flows = parser.add_subparsers(metavar="FLOW", required=True)
    orfs = "the last line of config.mk: -include $(shell eda-floorplan hook orfs)"
    flows.add_parser("orfs", help=orfs).set_defaults(run=_for_make)
    openroad = "source [exec eda-floorplan hook openroad], then call eda_floorplan"
    flows.add_parser("openroad", help=openroad).set_defaults(run=_for_tcl)
    step = flows.add_parser("run", help="what those two run")
    step.add_argument("folder", type=Path, metavar="FOLDER", help="what OpenROAD has handed over")
    step.add_argument("-v", "--verbose", action="store_true", help="as for 'plan'")
    step.set_defaults(run=_run)


def _for_make(_: argparse.Namespace) -> int:
    show(HOOKS["orfs"].as_posix().replace(" ", r"\ "))
    return 0


def _for_tcl(_: argparse.Namespace) -> int:
    show(HOOKS["openroad"].as_posix())
    return 0


def _run(args: argparse.Namespace) -> int:
    from eda_floorplan import api
    from eda_floorplan.cli.summary import summary_text
    from eda_floorplan.model.errors import listing
    from eda_floorplan.plugins.hook.planning import place

    plan, reports, left = place(args.folder)
    more = [("for place_pins", listing(sorted(left)))] if left else []
    show(summary_text(plan, api.checked(plan), reports, more))
    return 0
