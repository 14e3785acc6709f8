"""What the macro knows of each open layout, and the timer by which overlays follow an edit."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from . import dialogs, panel, pya, views
from .cells import Cells, key_of
from .overlay import SWITCHES, Overlay
from .pins import without_pins
from .program import ProgramError, Result
from .settings import ONLY_FOR_PLANNING, Settings, arguments, finding

_POLL_MS = 200
_RENEWING_PINS = "legalize", "replan"
_KEY = "eda-floorplan-session"


class Snapshot(NamedTuple):
    """The layout as a step found or left it. Undo may bring any of them back."""

    states: Mapping[str, str]
    edits: Sequence[str]
    """What had been moved by hand even then."""
    plan: str | None
    """The file of the plan whose pins it has."""
    scene: Mapping[str, Any]
    measures: Mapping[str, Any]
    figures: str


class Session:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._directory = tempfile.TemporaryDirectory(prefix="eda-floorplan-")
        self.folder = Path(self._directory.name)
        self.view: Any = None
        self.cells: Cells | None = None
        self.overlay: Overlay | None = None
        self.layers: Mapping[str, Any] = {}
        self.figures = ""
        self._snapshots: list[Snapshot] = []
        self._shown: object = None

    def run(self, window: Any, title: str, step: str, **more: Any) -> Result:
        """Have the program take a step on the layout as it is now."""
        request = {"arguments": arguments(self.settings), **more}
        if step != "plan":
            cellview, snapshot = views.active(window), self.nearest()[0]
            layout, top = cellview.layout(), self._top(cellview).name
            request["finding"] = {**finding(self.settings), "top": top}
            request["plan"] = snapshot and snapshot.plan
            if (
                step in _RENEWING_PINS
                and request["plan"]
                and not any(finding(self.settings).values())
            ):
                layout = without_pins(layout, top, self.layers)
            views.save_copy(layout, self.folder / "layout.gds")
        (self.folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
        try:
            result = dialogs.run(window, title, ["klayout", "step", step, str(self.folder)])
        except ProgramError as error:
            raise ProgramError(str(error).replace(f"{self.folder / 'layout.gds'}: ", "")) from None
        self.settings = {k: v for k, v in self.settings.items() if k not in ONLY_FOR_PLANNING}
        return result

    def attach(self, view: Any, title: str, answer: Mapping[str, Any]) -> Mapping[str, Any] | None:
        """Take the layout as the answer describes it. Return the measures to compare it with."""
        scene, cellview, (last, _) = answer["scene"], view.active_cellview(), self.nearest()
        before: Mapping[str, Any] | None = answer.get("before") or (last.measures if last else None)
        earlier = self._edits_since(last) if last else []
        if self.overlay:
            self.overlay.clear()
        top = self._top(cellview)
        self.view, self.cells, self.overlay, self._shown = view, None, None, None
        self.layers, self.figures = answer["layers"], panel.figures(title, before, answer["after"])
        sessions[self.folder.name] = self
        views.note(cellview, _KEY, self.folder.name)
        if scene is not None:
            self.cells = Cells(top, self.layers, scene["places"])
            self.overlay = Overlay(view, self.cells, scene)
            if not self._snapshots:
                views.prepare_for_editing(view, self.layers, scene["nested"])
            plan, edits = answer.get("plan") or (last and last.plan), answer.get("edits", ())
            if last and "plan" not in answer:
                edits = [*(edits if plan else ()), *earlier]
            noted = edits, plan or None, scene, answer["after"], self.figures
            self._snapshots.append(Snapshot(self.cells.states(), *noted))
            self.follow()
        return before

    def note_before(self, measures: Mapping[str, Any]) -> None:
        """Keep the figures of the edited layout that a step is about to change, for Undo."""
        last, changed = self.nearest()
        if self.cells and last and changed:
            figures = panel.figures("Edited", None, measures)
            states, edits = self.cells.states(), self._edits_since(last)
            self._snapshots.append(
                Snapshot(states, edits, last.plan, last.scene, measures, figures)
            )

    def nearest(self) -> tuple[Snapshot | None, list[str]]:
        """The latest of the snapshots that differ least from the layout, and in what it does."""
        if self.cells is None or self.cells.top._destroyed() or not self._snapshots:
            return None, []
        now = self.cells.states()
        since = ((each, _differing(each.states, now)) for each in reversed(self._snapshots))
        return min(since, key=lambda each: len(each[1]))

    def edits(self) -> list[str] | None:
        """The modules that were changed by hand since the last step that is not undone."""
        last, _ = self.nearest()
        return self._edits_since(last) if last and self.cells and self.cells.names else None

    def _edits_since(self, last: Snapshot) -> list[str]:
        now = self.cells.states() if self.cells else {}
        return list(dict.fromkeys([*_differing(last.states, now), *last.edits]))

    def selected(self) -> list[str]:
        """The modules that are selected, or of which a part is."""
        paths = (
            each.path_nth(0) for each in self.view.each_object_selected() if each.path_length()
        )
        names = (self.cells.names.get(key_of(path.inst())) for path in paths if self.cells)
        return sorted(set(filter(None, names)))

    def follow(self) -> None:
        """Draw the overlay anew if anything that it shows has changed."""
        if self.cells is None or self.overlay is None:
            return
        if self.cells.top._destroyed() or self.view.active_cellview().cell is not self.cells.top:
            self.overlay.clear()
            self._shown = None
            return
        selected = self.selected()
        shown = self.cells.states(), dict(switches), selected
        if shown != self._shown:
            self._shown = shown
            last, changed = self.nearest()
            assert last is not None
            self.figures = panel.stale(last.figures) if changed else last.figures
            self.overlay.draw(last.scene, switches, selected, {*changed, *last.edits})

    @property
    def styles(self) -> set[str]:
        """Those that the overlay shows."""
        return self.overlay.styles if self.overlay else set()

    def _top(self, cellview: Any) -> Any:
        """The floorplan's cell, also while the user looks into one of its modules."""
        known = self.cells is not None and not self.cells.top._destroyed()
        return self.cells.top if self.cells and known else cellview.cell

    def copy(self) -> Session:
        """For another layout, with this one's design and decisions."""
        other = Session(self.settings)
        shutil.copytree(self.folder, other.folder, dirs_exist_ok=True)
        return other

    def close(self) -> None:
        self._directory.cleanup()


sessions: dict[str, Session] = {}
switches = {name: name in ("macros", "contacts") for name in SWITCHES}


def _differing(then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    return [name for name in {**then, **now} if then.get(name) != now.get(name)]


def session_of(cellview: Any) -> Session | None:
    return sessions.get(views.noted(cellview, _KEY))


def watch(window: Any, dock: panel.Panel) -> Any:
    """Start the timer, which is returned to be kept."""

    def look() -> None:
        for key in [key for key, session in sessions.items() if session.view._destroyed()]:
            sessions.pop(key).close()
        view = window.current_view()
        session = view and view.cellviews() and session_of(view.active_cellview())
        if session and session.view is view and not pya.QApplication.activeModalWidget():
            session.follow()
        dock.show(session.figures if session else "", session.styles if session else ())

    timer = pya.QTimer(window)
    timer.timeout = look
    timer.start(_POLL_MS)
    return timer
