"""The program: picks the command, and turns its outcome into messages and an exit status."""

from __future__ import annotations

import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib import import_module

from eda_floorplan import __version__
from eda_floorplan.cli.console import print_json, tell
from eda_floorplan.cli.options import Parser
from eda_floorplan.model.errors import Fault, FloorplanError, FloorplanWarning, NoPlanError

COMMANDS = ("plan", "export", "inspect", "convert", "validate", "generate", "tech", "klayout")
NO_PLAN, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run `eda-floorplan` and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A job that is cancelled cleans up as after Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    return status


def _run(arguments: list[str]) -> int:
    faults: Sequence[Fault]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FloorplanWarning)
            tell_once = cache(tell)
            warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
            args = _parser(arguments).parse_args(arguments)
            return int(args.run(args))
    except FloorplanError as error:
        faults, status = error.faults, NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT
    except KeyboardInterrupt:
        faults, status = [Fault("interrupted", "Interrupted; nothing was written.")], INTERRUPTED
    except MemoryError:
        message = "The memory ran out. Try a smaller input, a lower --effort or fewer --jobs."
        faults, status = [Fault("out-of-memory", message)], NO_PLAN
    for fault in faults:
        tell(f"error: {fault}")
    if "--json" in arguments:
        print_json({"ok": False, "errors": [asdict(fault) for fault in faults]})
    return status


def _parser(arguments: list[str]) -> Parser:
    parser = Parser(
        prog="eda-floorplan",
        description="Floorplans of I, L and T blocks in which every required contact is there.",
        epilog="Exit status: 0 done, 1 no legal plan, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        import_module(f"eda_floorplan.cli.{name}").register(commands)
    return parser
