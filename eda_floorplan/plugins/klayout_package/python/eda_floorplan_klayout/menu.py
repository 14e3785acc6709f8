"""The Floorplan menu: Plan, Check and Export."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from . import dialogs, pya, views
from .program import Cancelled, ProgramError, Result
from .settings import CHANGES, Settings

_STATUS_MS = 30_000
_FROM_INSPECT = (".yaml", ".yml", ".lyrdb")
_actions: list[Any] = []


def add_menu(window: Any) -> None:
    menu = window.menu()
    menu.insert_menu("help_menu", "floorplan_menu", "Floorplan")
    for name, title, work in (
        ("plan", "Plan…", plan),
        ("check", "Check", check),
        ("check_against", "Check Against…", check_against),
        ("export", "Export…", export),
    ):
        action = pya.Action()
        action.title = title
        action.on_triggered = partial(_perform, window, work)
        _actions.append(action)
        menu.insert_item("floorplan_menu.end", name, action)


def plan(window: Any, folder: Path) -> None:
    last = replace(views.last_settings(), layer="", bbox=False, depth="", top="")
    settings = _ask(window, "Plan", last, "design", "tech", "effort", *CHANGES)
    views.remember(settings)
    if not settings.design:
        raise ProgramError("Choose the design to plan.")
    path = folder / "plan.gds"
    result = dialogs.run(window, "Planning", [*settings.plan(), f"--output={path}"])
    shown = dialogs.run(window, "Opening", ["tech", "show", settings.tech or "generic"])
    cellview = views.open_plan(window, path, shown.data["technology"]["layers"])
    views.remember(replace(settings, top=cellview.cell.name), cellview)
    _conclude(window, result, _measures(result))


def check(window: Any, folder: Path) -> None:
    """Check with the layout's own settings; ask only if it has none."""
    settings = views.settings_of(views.active(window))
    if settings is None:
        check_against(window, folder)
        return
    result = _inspect(window, folder, settings)
    count = len(result.data["violations"]) + result.data["unlisted_violations"]
    text = f"{count or 'No'} violation{'s' * (count != 1)}. {_measures(result)}"
    window.message(text, _STATUS_MS)
    if not count:
        dialogs.tell(window, "\n".join([text, *result.warnings]))


def check_against(window: Any, folder: Path) -> None:
    cellview = views.active(window)
    known = views.settings_of(cellview) or views.last_settings()
    settings = _ask(window, "Check", known, "design", "tech", *CHANGES, "layer", "depth", "bbox")
    views.remember(replace(settings, top=cellview.cell.name), cellview)
    check(window, folder)


def export(window: Any, folder: Path) -> None:
    """The open layout becomes a plan afresh each time, and only if it is legal."""
    cellview = views.active(window)
    known = views.settings_of(cellview) or replace(views.last_settings(), top=cellview.cell.name)
    form = {"output": "", "flow": "", "design": known.design, "tech": known.tech}
    answers = dialogs.ask(window, "Export", form)
    if answers is None:
        return
    output, flow = answers.pop("output"), answers.pop("flow")
    settings = replace(known, **answers)
    views.remember(settings, cellview)
    _confirm(window, output)
    direct = (*_FROM_INSPECT, *([] if settings.design else [".svg"]))
    if not flow and output.lower().endswith(direct):
        _conclude(window, _inspect(window, folder, settings, Path(output)), f"Wrote {output}.")
        return
    stored = folder / "plan.json"
    violations = _inspect(window, folder, settings, stored).data["violations"]
    if violations:
        refusal = "The layout breaks its design, so nothing is written."
        raise ProgramError("\n".join([refusal, *(v["message"] for v in violations)]))
    arguments = ["export", str(stored), f"--output={output}", *([f"--flow={flow}"] * bool(flow))]
    _conclude(window, dialogs.run(window, "Exporting", arguments), f"Wrote {output}.")


def _perform(window: Any, work: Callable[[Any, Path], None]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        try:
            work(window, Path(folder))
        except Cancelled:
            window.message("Cancelled.", _STATUS_MS)
        except (ProgramError, OSError, RuntimeError) as error:
            text = str(error).replace(f"{Path(folder, 'layout.gds')}: ", "")
            dialogs.tell(window, text, "Critical")


def _ask(window: Any, title: str, settings: Settings, *names: str) -> Settings:
    answers = dialogs.ask(window, title, {name: getattr(settings, name) for name in names})
    if answers is None:
        raise Cancelled
    return replace(settings, **answers)


def _confirm(window: Any, output: str) -> None:
    if not output:
        raise ProgramError("Choose the file or the folder to write.")
    question = f"{output} exists. Replace it?"
    if Path(output).is_file() and not dialogs.tell(window, question, "Question", question=True):
        raise Cancelled


def _inspect(window: Any, folder: Path, settings: Settings, *outputs: Path) -> Result:
    """Inspect the open layout, unsaved edits included, and show its markers."""
    cellview = views.active(window)
    if not cellview.layout().has_cell(settings.top):
        settings = replace(settings, top=cellview.cell.name)
    layout, markers = folder / "layout.gds", folder / "Floorplan.lyrdb"
    views.save_copy(cellview, layout)
    arguments = [*settings.inspect(str(layout)), *(f"--output={p}" for p in (markers, *outputs))]
    result = dialogs.run(window, "Checking", arguments)
    views.show_markers(window.current_view(), markers)
    return result


def _conclude(window: Any, result: Result, text: str) -> None:
    window.message(text, _STATUS_MS)
    if result.warnings:
        dialogs.tell(window, "\n".join([text, *result.warnings]))


def _measures(result: Result) -> str:
    data = result.data
    width, height = data["die"]
    wires = f", HPWL {data['hpwl']:,.1f} µm" if data["hpwl"] else ""
    return (
        f"{len(data['modules']):,} modules in {width:.12g} × {height:.12g} µm, "
        f"{data['dead_space']:.1%} dead space{wires}."
    )
