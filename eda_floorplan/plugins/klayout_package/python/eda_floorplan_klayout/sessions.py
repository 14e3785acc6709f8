"""What the macro knows of each open layout, and the timer by which overlays follow an edit."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from . import dialogs, pya, views
from .cells import Cells, key_of
from .overlay import SWITCHES, Overlay
from .program import ProgramError, Result
from .settings import ONLY_FOR_PLANNING, Settings, arguments, finding

_POLL_MS = 200
_KEY = "eda-floorplan-session"


class Baseline(NamedTuple):
    """A state of the layout, from which edits are told."""

    states: Mapping[str, str]
    edits: list[str]
    """What had been moved by hand even then."""


class Session:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._directory = tempfile.TemporaryDirectory(prefix="eda-floorplan-")
        self.folder = Path(self._directory.name)
        self.view: Any = None
        self.cells: Cells | None = None
        self.overlay: Overlay | None = None
        self.after: Mapping[str, Any] | None = None
        self.figures = ""
        self.drawn: set[str] = set()
        self._baselines: list[Baseline] = []
        self._shown: object = None

    def run(self, window: Any, title: str, step: str, **more: Any) -> Result:
        """Have the program take a step on the layout as it is now."""
        request = {"arguments": arguments(self.settings), **more}
        if step != "plan":
            cellview = views.active(window)
            views.save_copy(cellview, self.folder / "layout.gds")
            request["finding"] = {**finding(self.settings), "top": self._top(cellview).name}
        (self.folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
        try:
            result = dialogs.run(window, title, ["klayout", "step", step, str(self.folder)])
        except ProgramError as error:
            raise ProgramError(str(error).replace(f"{self.folder / 'layout.gds'}: ", "")) from None
        self.settings = {k: v for k, v in self.settings.items() if k not in ONLY_FOR_PLANNING}
        return result

    def attach(self, view: Any, answer: Mapping[str, Any]) -> None:
        """Take the layout as the answer describes it."""
        scene, cellview = answer["scene"], view.active_cellview()
        if self.overlay:
            self.overlay.clear()
        self.view, self.overlay, self._shown = view, None, None
        sessions[self.folder.name] = self
        views.note(cellview, _KEY, self.folder.name)
        if scene is None:
            return
        self.cells = Cells(self._top(cellview), answer["layers"], scene["places"])
        self.overlay = Overlay(view, self.cells, scene)
        if not self._baselines:
            views.prepare_for_editing(view, answer["layers"])
        if not self._baselines or "changes" in answer:
            self._baselines.append(Baseline(self.cells.states(), answer.get("edits", [])))
        self.follow()

    def edits(self) -> list[str] | None:
        """The modules that were changed by hand since the last step that is not undone."""
        if self.cells is None or not self.cells.names:
            return None
        now = self.cells.states()
        since = (
            ([name for name in now if now[name] != states.get(name)], earlier)
            for states, earlier in reversed(self._baselines)
        )
        changed, earlier = min(since, key=lambda each: len(each[0]))
        return [*changed, *earlier]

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
            self.overlay.draw(switches, selected)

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
switches = {name: name != "wires" for name in SWITCHES}


def session_of(cellview: Any) -> Session | None:
    return sessions.get(views.noted(cellview, _KEY))


def watch(window: Any, panel: Any) -> Any:
    """Start the timer, which is returned to be kept."""

    def look() -> None:
        for key in [key for key, session in sessions.items() if session.view._destroyed()]:
            sessions.pop(key).close()
        view = window.current_view()
        session = view and view.cellviews() and session_of(view.active_cellview())
        if session and session.view is view and not pya.QApplication.activeModalWidget():
            session.follow()
        panel.show(session.figures if session else "")

    timer = pya.QTimer(window)
    timer.timeout = look
    timer.start(_POLL_MS)
    return timer
