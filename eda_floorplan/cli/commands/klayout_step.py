"""`eda-floorplan klayout step`, which the macro runs; and the form that it shows for `plan`."""

from __future__ import annotations

import argparse
import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eda_floorplan.cli import options
from eda_floorplan.cli.commands import plan
from eda_floorplan.cli.console import print_json, progress_display
from eda_floorplan.cli.design_input import design_from
from eda_floorplan.model.errors import Fault, InputError

if TYPE_CHECKING:
    from eda_floorplan.model.design import Design
    from eda_floorplan.plugins.editing.session import Session
    from eda_floorplan.plugins.editing.steps import Steps
    from eda_floorplan.runtime.progress import Progress

_SEARCH = ("effort", "seed", "jobs")
_NOT_THE_DESIGN = (*_SEARCH, "start", "hold", "replan")
_ASKED = {"plan", "finding", "names", "output"}
STEPS = ("plan", "check", "fix", "unfix", "legalize", "replan", "save", "export")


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
    from eda_floorplan.plugins.editing.session import Session

    try:
        asked = json.loads((args.folder / "request.json").read_bytes())
        given = _parser().parse_args(asked.pop("arguments"))
        if not asked.keys() <= _ASKED:
            raise KeyError
    except (OSError, ValueError, KeyError, TypeError):
        message = "This is not from this version's macro. Run 'eda-floorplan klayout install'."
        raise InputError(Fault("usage", message, str(args.folder))) from None
    flags = {key: str(value) for key, value in vars(given).items() if key not in _NOT_THE_DESIGN}
    session = Session(args.folder, flags)
    with progress_display() as progress:
        if args.step == "plan":
            print_json(_opened(given, session, args.folder, progress))
        else:
            print_json(getattr(_steps(given, session, args.folder, progress, **asked), args.step)())
    return 0


def _opened(given: argparse.Namespace, session: Session, folder: Path, progress: Progress) -> Any:
    """A stored plan opens as it is, unless a flag asks for another."""
    from eda_floorplan.cli.start import start_from, stored_in
    from eda_floorplan.plugins.editing import answers

    defaults = vars(_parser().parse_args(["--", given.design]))
    flags = {key for key, value in vars(given).items() if value != defaults[key]}
    made = stored_in(Path(given.design)) if flags <= {"tech", "jobs"} else None
    if made is None or given.tech not in (None, made.tech.name):
        made = plan.planned(given, start_from(given), progress)
    session.keep(made.design)
    return answers.of_plan(made, folder)


def _steps(
    given: argparse.Namespace,
    session: Session,
    folder: Path,
    progress: Progress,
    plan: str | None = None,
    **asked: Any,
) -> Steps:
    from eda_floorplan import api
    from eda_floorplan.cli.start import stored_in
    from eda_floorplan.physical.frame import for_design
    from eda_floorplan.plugins.editing.steps import Steps
    from eda_floorplan.readers.flags import as_planned
    from eda_floorplan.readers.plan import read_plan
    from eda_floorplan.readers.stored.technology import read_technology
    from eda_floorplan.runtime.inputs import forget_input

    stored = None
    if plan and given.design:
        stored = read_plan(folder / plan, gates=False)
        forget_input(folder / plan)
    stored = stored or stored_in(Path(given.design), gates=False)
    tech = read_technology(given.tech or (stored.tech if stored else "generic"))

    def read() -> Design:
        return as_planned(design_from(given), tech, **options.design_changes(given))

    design = session.design(read) if given.design else None
    tech = for_design(tech, design)
    if stored and stored.tech != tech:
        stored = None
    search = {flag: getattr(given, flag) for flag in _SEARCH}
    planner = partial(api.plan, **search, progress=progress)
    return Steps(
        folder=folder,
        session=session,
        design=design,
        tech=tech,
        stored=stored,
        planner=planner,
        **asked,
    )


def _parser() -> options.Parser:
    parser = options.Parser(prog="eda-floorplan plan", add_help=False)
    plan.add_inputs(parser)
    return parser
