"""Whether this KLayout can run the macro. This file alone must also work in Python 3.6."""

import sys

from . import pya

LEAST_PYTHON = (3, 9)

kept = []  # type: list[object]


def lack() -> str:
    """What is missing, as a message; empty if nothing is."""
    if sys.version_info[:2] < LEAST_PYTHON:
        return (
            "The Floorplan macro needs a KLayout that is built with Python {}.{} or later, and "
            "this one has {}.{}. Install a newer KLayout, or run 'eda-floorplan' from a shell: "
            "KLayout opens the layouts that it writes."
        ).format(*LEAST_PYTHON, *sys.version_info[:2])
    if _window() is not None and not hasattr(pya, "QDialog"):
        return "The Floorplan menu needs a KLayout that is built with its Qt bindings."
    return ""


def explain(message: str) -> None:
    """Say it only to those who ask for the macro: in its menu, or when it is the script."""
    window = _window()
    if window is None:
        if is_the_script():
            print("error: " + message, file=sys.stderr)
            sys.exit(2)
    elif not kept:
        action = pya.Action()
        action.title = "Not Available in This KLayout..."
        action.on_triggered = lambda: pya.MessageBox.info("Floorplan", message, pya.MessageBox.Ok)
        window.menu().insert_menu("help_menu", "floorplan_menu", "Floorplan")
        window.menu().insert_item("floorplan_menu.end", "needs", action)
        kept.append(action)


def is_the_script() -> bool:
    """Whether KLayout was started to run the macro, and does not just load it."""
    application = pya.Application.instance()
    if not hasattr(application, "arguments"):
        return application.main_window() is None
    return any(word.endswith("floorplan.lym") for word in application.arguments())


def _window() -> "pya.MainWindow":
    return pya.Application.instance().main_window()
