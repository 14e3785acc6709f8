"""Picks the command, and turns its outcome into messages and an exit status."""

from __future__ import annotations

import logging
import os
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib import import_module

from eda_floorplan import __version__
from eda_floorplan.cli.console import print_json, show, tell
from eda_floorplan.cli.exits import BAD_INPUT, INTERRUPTED, NO_PLAN, OWN_FAULT
from eda_floorplan.cli.options import Parser
from eda_floorplan.model.errors import Fault, FloorplanError, FloorplanWarning, NoPlanError
from eda_floorplan.runtime.inputs import run_inputs
from eda_floorplan.runtime.memory import is_lack_of_memory, probe_before_imports

COMMANDS = (
    "plan",
    "explore",
    "export",
    "inspect",
    "convert",
    "validate",
    "generate",
    "tech",
    "hook",
    "klayout",
)


def run(arguments: list[str], stopped: Callable[[], bool]) -> int:
    """`stopped` says whether a signal has asked the run to end."""
    probe_before_imports()
    try:
        with warnings.catch_warnings(), run_inputs():
            warnings.simplefilter("always", FloorplanWarning)
            tell_once = cache(tell)
            warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
            try:
                args = _parser(arguments).parse_args(arguments)
            finally:
                show("", end="")
            if getattr(args, "verbose", False):
                _log_to_stderr()
            return int(args.run(args))
    except BrokenPipeError:
        raise
    except (KeyboardInterrupt, Exception) as error:
        faults, status = _outcome(KeyboardInterrupt() if stopped() else error)
    for fault in faults:
        tell(f"error: {fault}")
    if "--json" in arguments:
        with suppress(FloorplanError):
            print_json({"ok": False, "errors": [asdict(fault) for fault in faults]})
    return status


def _log_to_stderr() -> None:
    logger = logging.getLogger("eda_floorplan")
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler())


def _outcome(error: BaseException) -> tuple[Sequence[Fault], int]:
    if isinstance(error, FloorplanError):
        return error.faults, NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT
    if isinstance(error, KeyboardInterrupt):
        return [Fault("interrupted", "Interrupted; nothing was written.")], INTERRUPTED
    if is_lack_of_memory(error):
        message = "The memory ran out. Try a smaller input, a lower --effort or fewer --jobs."
        return [Fault("out-of-memory", message)], NO_PLAN
    if os.environ.get("EDA_FLOORPLAN_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, OSError):
        file = None if error.filename is None else str(error.filename)
        return [Fault("system", f"The system refused: {error.strerror or error}.", file)], BAD_INPUT
    message = (
        f"This is a fault in eda-floorplan: {' '.join(repr(error).split())[:300]}. "
        "Please report it, with the output of a run that has EDA_FLOORPLAN_TRACEBACK=1."
    )
    return [Fault("internal", message)], OWN_FAULT


def _parser(arguments: list[str]) -> Parser:
    parser = Parser(
        prog="eda-floorplan",
        description="Floorplans of I, L and T blocks in which every required contact is there.",
        epilog="Exit status: 0 done, 1 no legal plan, 2 bad input, 70 own fault, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        import_module(f"eda_floorplan.cli.commands.{name}").register(commands)
    return parser
