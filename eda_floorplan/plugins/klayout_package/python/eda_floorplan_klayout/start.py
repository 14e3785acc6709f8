"""What the macro does when KLayout runs it: add the menu, or work in batch."""

from __future__ import annotations

import shlex
import subprocess
import sys
from collections.abc import Mapping

from . import pya
from .needs import is_the_script
from .program import ProgramError, command, environment

_USAGE = """Give the design, and the file to write:
  klayout -b -r floorplan.lym -rd design=soc.yaml -rd out=soc.gds
or a layout to check:
  klayout -b -r floorplan.lym -rd layout=soc.gds -rd design=soc.yaml -rd out=report.lyrdb
Further variables: tech, effort, and flags for any other flags of eda-floorplan."""
_BAD_INPUT = 2

_done: dict[str, int] = {}
"""The exit status of each job that has been done."""
menus: list[object] = []


def start(variables: Mapping[str, object]) -> None:
    """An installed macro that is also named with -r is run twice, and must work once."""
    given = {name: value for name, value in variables.items() if isinstance(value, str)}
    window = pya.Application.instance().main_window()
    if window is not None and not menus:
        from .menu import Menu

        menus.append(Menu(window))
    # Other scripts have variables called design and out too.
    if is_the_script() and (window is None or "out" in given):
        if "batch" not in _done:
            _done["batch"] = _batch(given)
        if _done["batch"]:
            sys.exit(_done["batch"])


def _batch(given: Mapping[str, str]) -> int:
    if "design" not in given and "layout" not in given:
        print(_USAGE, file=sys.stderr)
        return _BAD_INPUT
    files = {key: f"./{name}" if name.startswith("-") else name for key, name in given.items()}
    if "layout" in given:
        arguments, flags = ["inspect", files["layout"]], {"design": "against"}
    else:
        arguments, flags = ["plan", files["design"]], {"effort": "effort"}
    for key, flag in {**flags, "tech": "tech", "out": "output"}.items():
        arguments += [f"--{flag}={given[key]}"] if given.get(key) else []
    try:
        arguments += shlex.split(given.get("flags", ""))
        return subprocess.run([*command(), *arguments], env=environment(), check=False).returncode
    except (ProgramError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return _BAD_INPUT
