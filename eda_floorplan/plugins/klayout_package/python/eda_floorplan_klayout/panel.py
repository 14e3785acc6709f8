"""The panel beside the layout: the loop's buttons, the figures before and after, and a legend."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from . import pya
from .overlay import STYLES

_ROWS: dict[str, Callable[[Mapping[str, Any]], str]] = {
    "Wire length": lambda m: f"{m['hpwl']:,.1f} µm" if m["hpwl"] else "",
    "Violations": lambda m: f"{m['violations']:,}",
    "Dead space": lambda m: f"{m['dead_space']:.1%}",
}


def figures(step: str, before: Mapping[str, Any] | None, after: Mapping[str, Any]) -> str:
    """A table in rich text."""
    columns = [each for each in (before, after) if each]
    heads = ["before", "after"] if before else [""]
    rows = [f"<th align=left>{escape(step)}</th>" + "".join(f"<th>{h}</th>" for h in heads)]
    for label, shown in _ROWS.items():
        if any(map(shown, columns)):
            cells = (f"<td align=right>{shown(each)}</td>" for each in columns)
            rows.append(f"<td>{label}</td>{''.join(cells)}")
    if before and before["hpwl"] and before["hpwl"] != after["hpwl"]:
        change = after["hpwl"] / before["hpwl"] - 1
        rows.insert(2, f"<td></td><td></td><td align=right>{change:+.1%}</td>")
    return (
        f"<table cellspacing=3 cellpadding=2>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    )


def sentence(before: Mapping[str, Any] | None, after: Mapping[str, Any]) -> str:
    """The same for the status bar."""
    parts = (
        f"{label} {' → '.join(shown(each) for each in (before, after) if each)}."
        for label, shown in _ROWS.items()
        if shown(after)
    )
    return " ".join(parts)


class Panel:
    def __init__(self, window: Any, actions: Mapping[str, Any]) -> None:
        self._dock = pya.QDockWidget("Floorplan", window)
        self._dock.setObjectName("floorplan_panel")
        body = pya.QWidget(self._dock)
        column, grid = pya.QVBoxLayout(body), pya.QGridLayout()
        for k, (name, action) in enumerate(actions.items()):
            button = pya.QPushButton(action.title, body)
            button.setObjectName(f"floorplan_{name}")
            button.setFocusPolicy(pya.Qt.NoFocus)
            button.clicked = lambda *_, action=action: action.trigger()
            grid.addWidget(button, k // 2, k % 2)
        column.addLayout(grid)
        self._figures = pya.QLabel(body)
        self._figures.setObjectName("floorplan_figures")
        column.addWidget(self._figures)
        column.addStretch(1)
        keys = (
            f"<font color=#{style.colour:06x}>■</font> {style.caption}"
            for style in STYLES.values()
            if style.caption
        )
        column.addWidget(pya.QLabel("<br>".join(keys), body))
        self._dock.setWidget(body)
        window.addDockWidget(pya.Qt.RightDockWidgetArea, self._dock)
        self._dock.hide()

    def show(self, text: str, *, reopen: bool = False) -> None:
        if self._figures.text != text:
            self._figures.setText(text)
        if reopen:
            self._dock.show()
