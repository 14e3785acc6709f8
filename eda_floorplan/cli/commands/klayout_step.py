"""`eda-floorplan klayout step`, which the macro runs; and the form that it shows for `plan`."""

from __future__ import annotations

import argparse
import json
from functools import partial
from pathlib import Path
from typing import Any

from eda_floorplan.cli import options
from eda_floorplan.cli.commands import plan
from eda_floorplan.cli.console import print_json, progress_display
from eda_floorplan.cli.design_input import design_from
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError

_SEARCH = ("effort", "seed", "jobs")
STEPS = ("plan", "check", "fix", "unfix", "legalize", "replan", "save")


def form() -> list[dict[str, Any]]:
    """A field for each input of `plan`, in its groups."""
    fields = []
    for group in _parser()._action_groups:
        for action in group._group_actions:
            repeated = isinstance(action, argparse._AppendAction)
            fields.append(
                {
                    "name": action.dest,
                    "flag": "".join(action.option_strings[-1:]),
                    "group": group.title,
                    "help": (action.help or "").replace("%%", "%"),
                    "switch": action.nargs == 0,
                    "file": action.type is Path or not action.option_strings,
                    "repeated": repeated,
                    "choices": list(action.choices or ()),
                    "default": action.default if action.choices else None,
                }
            )
    return fields


def run(args: argparse.Namespace) -> int:
    from eda_floorplan import api
    from eda_floorplan.cli.start import start_from
    from eda_floorplan.plugins.editing.session import Session
    from eda_floorplan.plugins.editing.steps import Request, Steps
    from eda_floorplan.readers.flags import as_planned
    from eda_floorplan.readers.stored.technology import read_technology

    try:
        asked = json.loads((args.folder / "request.json").read_bytes())
        given = _parser().parse_args(asked.pop("arguments"))
        request = Request(step=args.step, folder=args.folder, **asked)
    except (OSError, ValueError, KeyError, TypeError):
        message = "This is not from this version's macro. Run 'eda-floorplan klayout install'."
        raise InputError(Fault("usage", message, str(args.folder))) from None
    flags = {key: str(value) for key, value in vars(given).items() if key not in _SEARCH}
    session = Session(args.folder, flags)
    search = {flag: getattr(given, flag) for flag in _SEARCH}
    with progress_display() as progress:
        planner = partial(api.plan, **search, progress=progress)
        if request.step == "plan":
            made = plan.planned(given, start_from(given), progress)
            steps = Steps(request, session, session.keep(made.design), made.tech, planner)
            print_json(steps.opened(made))
            return 0
        tech, changes = read_technology(given.tech or "generic"), options.design_changes(given)

        def read() -> Design:
            return as_planned(design_from(given), tech, **changes)

        design = session.design(read) if given.design else None
        print_json(getattr(Steps(request, session, design, tech, planner), request.step)())
    return 0


def _parser() -> options.Parser:
    parser = options.Parser(prog="eda-floorplan plan", add_help=False)
    plan.add_inputs(parser)
    return parser
