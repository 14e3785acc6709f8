"""The Floorplan menu."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from . import dialogs, forms, panel, pya, views
from .cells import Cells
from .overlay import SWITCHES
from .program import Cancelled, ProgramError, Result
from .sessions import Session, session_of, switches, watch
from .settings import FINDING, ONLY_FOR_PLANNING, Field, Settings, plan_fields
from .updating import Update

_STATUS_MS = 30_000
_MARKERS = "Floorplan.lyrdb"
_FLOWS = ["openroad", "orfs", "librelane", "blocks"]
_ONE_FILE = "one file, in the format of its extension"
_FROM_INSPECT = (".yaml", ".yml", ".lyrdb")
_EXPORT: list[Field] = [
    {
        "name": "output",
        "label": "Write to",
        "file": True,
        "help": "a .def, .lef, .gds, .oas, .svg, .json or .yaml file, or a folder",
    },
    {"name": "flow", "label": "As", "choices": [_ONE_FILE, *_FLOWS], "default": _ONE_FILE},
    {"name": "no_fences", "switch": True, "help": "no regions for the soft modules"},
]
_SAVE: list[Field] = [{"name": "output", "label": "Write to", "file": True, "help": "a .yaml file"}]
_OPEN: list[Field] = [{"name": "design", "label": "Plan", "file": True, "help": "a .json file"}]
_BUTTONS = ("legalize", "replan", "fix", "unfix", "check", "export")


class Menu:
    """Each entry is the method of its name."""

    def __init__(self, window: Any) -> None:
        self._window = window
        self._actions: dict[str, Any] = {}
        window.menu().insert_menu("help_menu", "floorplan_menu", "Floorplan")
        for group in (
            {"plan": "Plan…", "open": "Open Plan…"},
            {"check": "Check", "check_against": "Check Against…"},
            {"legalize": "Legalize", "fix": "Fix", "unfix": "Unfix", "replan": "Re-plan"},
            SWITCHES,
            {"save": "Save Design…", "export": "Export…"},
        ):
            if self._actions:
                window.menu().insert_separator("floorplan_menu.end", f"before_{min(group)}")
            for name, title in group.items():
                self._add(name, title)
        self._panel = panel.Panel(window, {name: self._actions[name] for name in _BUTTONS})
        self._timer = watch(window, self._panel)

    def plan(self) -> None:
        settings = self._ask("Plan", plan_fields(), views.last_settings())
        views.remember(settings)
        self._start("Plan", "Planning", settings)

    def open(self) -> None:
        self._start("Open", "Opening", self._ask("Open", _OPEN, {}))

    def check(self) -> None:
        """Check with the layout's own settings; ask only if it has none."""
        session = self._session()
        result = session.run(self._window, "Checking", "check")
        self._conclude(session, "Check", result)
        if not result.data["after"]["violations"] and not result.warnings:
            dialogs.tell(self._window, f"No violations. {_measures(result.data['after'])}")

    def check_against(self) -> None:
        if session := session_of(views.active(self._window)):
            session.settings = self._ask_for_design(session.settings)
        self.check()

    def legalize(self) -> None:
        session = self._session(checked=True)
        result = session.run(self._window, "Legalizing", "legalize", names=session.edits())
        self._apply(session, "Legalize", result)

    def replan(self) -> None:
        session = self._session(checked=True)
        self._apply(session, "Re-plan", session.run(self._window, "Planning", "replan"))

    def fix(self) -> None:
        session = self._session(checked=True)
        result = session.run(self._window, "Fixing", "fix", names=session.selected())
        self._conclude(session, "Fix", result)

    def unfix(self) -> None:
        session = self._session(checked=True)
        result = session.run(self._window, "Unfixing", "unfix", names=session.selected())
        self._conclude(session, "Unfix", result)

    def save(self) -> None:
        session = self._session()
        output = self._confirmed(self._ask("Save Design", _SAVE, {})["output"])
        result = session.run(self._window, "Saving", "save", output=output)
        self._conclude(session, "Save Design", result, f"Wrote {output}.")

    def export(self) -> None:
        """Only a legal layout becomes a plan. It then gets that plan's pins, so that both agree."""
        session = self._session(checked=True)
        answers = self._ask("Export", _EXPORT, {})
        output, flow = self._confirmed(answers["output"]), answers["flow"] in _FLOWS
        direct = (*_FROM_INSPECT, *([] if session.settings.get("design") else [".svg"]))
        if not flow and output.lower().endswith(direct):
            result = session.run(self._window, "Checking", "check", output=output)
            self._conclude(session, "Export", result, f"Wrote {output}.")
            return
        result = session.run(self._window, "Checking", "export")
        if result.data["messages"]:
            self._conclude(session, "Export", result._replace(warnings=[]))
            refusal = "The layout breaks its design, so nothing is written."
            raise ProgramError("\n".join([refusal, *result.data["messages"]]))
        flags = [f"--flow={answers['flow']}"] * flow + ["--no-fences"] * answers["no_fences"]
        words = ["export", str(session.folder / result.data["plan"]), f"--output={output}", *flags]
        result.warnings.extend(dialogs.run(self._window, "Exporting", words).warnings)
        self._updated(session, "Export", result.data)
        self._conclude(session, "Export", result, f"Wrote {output}.")

    def _start(self, title: str, doing: str, settings: Settings) -> None:
        if not settings["design"]:
            raise ProgramError(f"Choose the file to {title.lower()}.")
        session = Session(settings)
        result = session.run(self._window, doing, "plan")
        self._show(session, result.data)
        self._conclude(session, title, result)

    def _add(self, name: str, title: str) -> None:
        action = self._actions[name] = pya.Action()
        action.title = title
        if name in SWITCHES:
            action.checkable, action.checked = True, switches[name]
            action.on_triggered = lambda: switches.update({name: action.is_checked()})
        else:
            action.on_triggered = partial(self._perform, getattr(self, name))
        self._window.menu().insert_item("floorplan_menu.end", name, action)

    def _perform(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Cancelled:
            self._window.message("Cancelled.", _STATUS_MS)
        except (ProgramError, OSError, RuntimeError) as error:
            dialogs.tell(self._window, str(error), "Critical")

    def _session(self, checked: bool = False) -> Session:
        """That of the open layout. If it is new and `checked`, its modules are looked up."""
        session = session_of(views.active(self._window))
        if session is None:
            session = Session(self._ask_for_design(views.last_settings()))
            if checked:
                answer = session.run(self._window, "Checking", "check").data
                session.attach(self._view, "Check", answer)
        return session

    def _ask_for_design(self, known: Settings) -> Settings:
        fields = [field for field in plan_fields() if field["name"] not in ONLY_FOR_PLANNING]
        finding = [{**field, "group": "finding the modules"} for field in FINDING]
        settings = self._ask("Check", [*fields, *finding], known)
        views.remember(settings)
        return settings

    def _ask(self, title: str, fields: Sequence[Field], values: Settings) -> Settings:
        answers = forms.ask(self._window, title, fields, values)
        if answers is None:
            raise Cancelled
        return answers

    def _confirmed(self, output: str) -> str:
        if not output:
            raise ProgramError("Choose the file or the folder to write.")
        replace = partial(dialogs.tell, self._window, icon="Question", question=True)
        if Path(output).is_file() and not replace(f"{output} exists. Replace it?"):
            raise Cancelled
        return output

    @property
    def _view(self) -> Any:
        return self._window.current_view()

    def _show(self, session: Session, answer: Mapping[str, Any]) -> None:
        path, corner = session.folder / "plan.gds", answer["scene"]["corner"]
        views.open_plan(self._window, path, answer["layers"], corner)

    def _apply(self, session: Session, title: str, result: Result) -> None:
        """What cannot be edited in place opens in a new tab."""
        answer = result.data
        if not self._updated(session, title, answer):
            session = session.copy()
            self._show(session, answer)
        count, movement = len(answer["changed"]), answer["movement"]
        text = f"{count:,} module(s) changed, moving {movement:,.1f} µm in all."
        self._conclude(session, title, result, text)

    def _updated(self, session: Session, title: str, answer: Mapping[str, Any]) -> bool:
        """Make the layout the answer's plan, if it can be. One step of Undo takes that back."""
        assert session.cells is not None
        now, view = Cells(session.cells.top, answer["layers"], answer["start"]), self._view
        changed = answer["start"].keys() & answer["changed"]
        if not now.layout.is_editable() or not changed <= set(now.names.values()):
            return False
        update, layers = Update(now, session.folder / "plan.gds", answer), now.layout.layers()
        session.note_before(answer["before"])
        view.clear_selection()
        view.transaction(title)
        try:
            update.run()
            if now.layout.layers() > layers:
                view.add_missing_layers()
        finally:
            view.commit()
        return True

    def _conclude(self, session: Session, title: str, result: Result, text: str = "") -> None:
        answer = result.data
        before = session.attach(self._view, title, answer)
        views.show_markers(self._view, None if "plan" in answer else session.folder / _MARKERS)
        self._panel.show(session.figures, session.styles, reopen=True)
        text = f"{text} {panel.sentence(before, answer['after'])}".strip()
        self._window.message(text, _STATUS_MS)
        if result.warnings:
            dialogs.tell(self._window, "\n".join([text, *dict.fromkeys(result.warnings)]))


def _measures(after: Mapping[str, Any]) -> str:
    width, height = after["die"]
    space = f", {after['dead_space']:.1%} dead space" if after["dead_space"] is not None else ""
    wires = f", HPWL {after['hpwl']:,.1f} µm" if after["hpwl"] else ""
    return f"{after['modules']:,} modules in {width:.12g} × {height:.12g} µm{space}{wires}."
