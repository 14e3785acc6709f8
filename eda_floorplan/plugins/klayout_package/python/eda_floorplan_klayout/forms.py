"""A dialog with a row for each field."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from . import pya
from .settings import Field, Settings

_FIRST_PAGE = ("design", "lef", "tech", "effort")
_LABELS = {"lef": "LEF files", "liberty": "Liberty files", "sdc": "SDC file", "start": "Start from"}

Reader = Callable[[], Any]


def ask(
    window: Any, title: str, fields: Sequence[Field], values: Mapping[str, Any]
) -> Settings | None:
    """Let the user change these values. None if the form is cancelled."""
    dialog = pya.QDialog(window)
    dialog.setWindowTitle(f"Floorplan: {title}")
    dialog.setMinimumWidth(720)
    column, tabs = pya.QVBoxLayout(dialog), pya.QTabWidget(dialog)
    tabs.setTabBarAutoHide(True)
    column.addWidget(tabs)
    pages: dict[str, Any] = {}
    readers = {}
    for field in sorted(fields, key=_rank):
        group = title if field["name"] in _FIRST_PAGE else _page(field, title)
        if group not in pages:
            page = pya.QWidget(tabs)
            pages[group] = pya.QFormLayout(page)
            tabs.addTab(page, group)
        readers[field["name"]] = _add_row(dialog, pages[group], field, values.get(field["name"]))
    buttons = pya.QDialogButtonBox(dialog)
    buttons.addButton(title, pya.QDialogButtonBox.AcceptRole).setObjectName("accept")
    buttons.addButton(pya.QDialogButtonBox.Cancel)
    buttons.accepted = dialog.accept
    buttons.rejected = dialog.reject
    column.addWidget(buttons)
    try:
        return {name: read() for name, read in readers.items()} if dialog.exec_() else None
    finally:
        dialog._destroy()


def _rank(field: Field) -> int:
    return _FIRST_PAGE.index(field["name"]) if field["name"] in _FIRST_PAGE else len(_FIRST_PAGE)


def _page(field: Field, first: str) -> str:
    group = field.get("group") or "options"
    return first if group.startswith("option") else group[0].upper() + group[1:]


def _add_row(dialog: Any, form: Any, field: Field, value: Any) -> Reader:
    """Return the function that reads it."""
    name, hint = field["name"], field.get("help", "")
    label = field.get("label") or _LABELS.get(name) or name.replace("_", " ").capitalize()
    if field.get("switch"):
        widget, text = pya.QCheckBox(hint, dialog), ""
        widget.setChecked(bool(value))
    elif field.get("choices"):
        widget, text = pya.QComboBox(dialog), "currentText"
        widget.setEditable(bool(field.get("file")))
        widget.addItems([""] * (not field.get("default")) + field["choices"])
        widget.setCurrentText(value or field.get("default") or "")
    elif field.get("repeated"):
        widget, text = pya.QPlainTextEdit(value or "", dialog), "plainText"
        widget.setPlaceholderText(hint.replace("may be repeated", "one a line"))
        widget.setMaximumHeight(80)
        widget.setTabChangesFocus(True)
    else:
        widget, text = pya.QLineEdit(value or "", dialog), "text"
        widget.setPlaceholderText(hint)
    widget.setObjectName(name)
    widget.setToolTip(f"{field.get('flag', '')} {hint}".strip())
    form.addRow(label, _with_browse(dialog, widget, text, field) if field.get("file") else widget)

    def read() -> Any:
        if not text:
            return bool(widget.isChecked())
        lines = filter(None, map(str.strip, _lines(widget, text)))
        is_path = field.get("file") and not field.get("choices")
        return "\n".join(map(_absolute, lines) if is_path else lines)

    return read


def _with_browse(dialog: Any, widget: Any, text: str, field: Field) -> Any:
    """A row of the widget and a button that puts files' names into its attribute `text`."""

    def browse(*_: object) -> None:
        files, known = pya.QFileDialog, _lines(widget, text)
        start = "".join(known[-1:])
        if field.get("repeated"):
            chosen = "\n".join([*known, *files.getOpenFileNames(dialog, "Floorplan", start)])
        elif field["name"] == "output":
            unasked = files.DontConfirmOverwrite
            chosen = files.getSaveFileName(dialog, "Floorplan", start, "", None, unasked)
        else:
            chosen = files.getOpenFileName(dialog, "Floorplan", start)
        if chosen:
            getattr(widget, f"set{text[0].upper()}{text[1:]}")(chosen)

    button = pya.QPushButton("Add…" if field.get("repeated") else "Browse…", dialog)
    button.setObjectName(f"browse_{widget.objectName}")
    button.setAutoDefault(False)
    button.clicked = browse
    row = pya.QWidget(dialog)
    layout = pya.QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(widget, 1)
    layout.addWidget(button)
    return row


def _lines(widget: Any, text: str) -> list[str]:
    return str(widget.toPlainText() if text == "plainText" else getattr(widget, text)).splitlines()


def _absolute(name: str) -> str:
    return str((Path.home() / name[2:] if name.startswith("~/") else Path(name)).absolute())
