"""The panel beside the layout: the loop's buttons, the figures before and after, and a legend."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from html import escape
from typing import Any

from . import pya
from .overlay import STYLES

_WIDTH, _HEIGHT = 360, 280
_ROWS: dict[str, Callable[[Mapping[str, Any]], str]] = {
    "HPWL": lambda m: f"{m['hpwl']:,.1f} µm" if m["hpwl"] else "",
    "Violations": lambda m: f"{m['violations']:,}",
    "Dead space": lambda m: "" if m["dead_space"] is None else f"{m['dead_space']:.1%}",
}


def figures(step: str, before: Mapping[str, Any] | None, after: Mapping[str, Any]) -> str:
    """A table in rich text, and below it what else is known of the layout as it is after."""
    columns = [each for each in (before, after) if each]
    heads = ["before", "after"] if before else [""]
    rows = [f"<th align=left>{escape(step)}</th>" + "".join(f"<th>{h}</th>" for h in heads)]
    for label, shown in _ROWS.items():
        if shown(after):
            cells = (f"<td align=right><nobr>{shown(each)}</nobr></td>" for each in columns)
            rows.append(f"<td><nobr>{label}</nobr></td>{''.join(cells)}")
    if before and before["hpwl"] and before["hpwl"] != after["hpwl"]:
        change = after["hpwl"] / before["hpwl"] - 1
        rows.insert(2, f"<td></td><td></td><td align=right>{change:+.1%}</td>")
    more = (
        f"<div><b>{escape(label)}</b> {escape(text)}</div>" for label, text in after.get("more", ())
    )
    table = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table cellspacing=3 cellpadding=1>{table}</table>{''.join(more)}"


def stale(figures: str) -> str:
    """The figures of a layout that has been edited since."""
    note = "<b>Out of date.</b> The layout has been edited. Check or Legalize renews the figures."
    return f"<p style='color:#b45309'>{note}</p><div style='color:#9ca3af'>{figures}</div>"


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
            grid.addWidget(button, k // 3, k % 3)
        column.addLayout(grid)
        scrolled = pya.QScrollArea(body)
        scrolled.setWidgetResizable(True)
        scrolled.setMinimumSize(_WIDTH, _HEIGHT)
        page = pya.QWidget(scrolled)
        texts = pya.QVBoxLayout(page)
        self._figures, self._legend = pya.QLabel(page), pya.QLabel(page)
        self._figures.setObjectName("floorplan_figures")
        for label in (self._figures, self._legend):
            label.setWordWrap(True)
            texts.addWidget(label)
        texts.addStretch(1)
        scrolled.setWidget(page)
        column.addWidget(scrolled)
        self._dock.setWidget(body)
        window.addDockWidget(pya.Qt.RightDockWidgetArea, self._dock)
        self._dock.hide()

    def show(self, figures: str, styles: Collection[str], *, reopen: bool = False) -> None:
        """The legend has the `styles` that are drawn."""
        keys = (
            f"<nobr><font color=#{style.colour:06x}>■</font> {style.caption}</nobr>"
            for name, style in STYLES.items()
            if style.caption and name in styles
        )
        for label, text in ((self._figures, figures), (self._legend, " &nbsp; ".join(keys))):
            if label.text != text:
                label.setText(text)
        if reopen:
            self._dock.show()
