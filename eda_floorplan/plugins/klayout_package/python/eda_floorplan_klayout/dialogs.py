"""The macro's windows: a form, progress with Cancel, and messages."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from . import program, pya

FLOWS = ("openroad", "orfs", "librelane", "blocks")

_BY_EXTENSION = "one file, in the format of its extension"
_FIELDS = {
    "output": ("Write to", "a .def, .lef, .gds, .oas, .svg, .json or .yaml file, or a folder"),
    "flow": ("As", ""),
    "design": ("Design", "a design file, edge list, spreadsheet, graph or netlist"),
    "tech": ("Technology", ""),
    "effort": ("Effort", ""),
    "outline": ("Outline", "width x height in µm, to override the design's"),
    "whitespace": ("Whitespace", "percent, for a square die"),
    "grid": ("", "Ignore sizes: a grid plan"),
    "soft": ("", "Treat movable hard modules as soft"),
    "exact_contacts": ("", "Let only required pairs touch"),
    "scale_pads": ("", "Map the pads' frame onto the die"),
    "layer": ("Outline layer", "such as 235/4, to override the technology's"),
    "depth": ("Depth", "levels of cells below the top"),
    "bbox": ("", "Take the cells' boxes as outlines"),
}
_MOST_LINES = 25


def ask(window: Any, title: str, values: Mapping[str, str | bool]) -> dict[str, Any] | None:
    """Let the user change these values. None if the form is cancelled."""
    dialog = pya.QDialog(window)
    dialog.setWindowTitle(f"Floorplan: {title}")
    dialog.setMinimumWidth(560)
    form = pya.QFormLayout(dialog)
    readers = {name: _field(dialog, form, name, value) for name, value in values.items()}
    buttons = pya.QDialogButtonBox(dialog)
    buttons.addButton(title, pya.QDialogButtonBox.AcceptRole).setObjectName("accept")
    buttons.addButton(pya.QDialogButtonBox.Cancel)
    buttons.accepted = dialog.accept
    buttons.rejected = dialog.reject
    form.addRow(buttons)
    try:
        return {name: read() for name, read in readers.items()} if dialog.exec_() else None
    finally:
        dialog._destroy()


def run(window: Any, title: str, arguments: Sequence[str]) -> program.Result:
    """Run the program behind a progress dialog, which keeps the window alive."""
    dialog = pya.QProgressDialog(f"{title}…", "Cancel", 0, 0, window)
    dialog.setWindowTitle("Floorplan")
    dialog.setWindowModality(pya.Qt.ApplicationModal)
    dialog.setAutoClose(False)
    dialog.setAutoReset(False)
    dialog.setMinimumWidth(360)
    dialog.show()

    def watch(stage: str, done: int, total: int) -> bool:
        if stage and not dialog.wasCanceled:
            dialog.setLabelText(f"{title}: {stage}…")
            dialog.setMaximum(1000 if total > 0 else 0)
            dialog.setValue(min(1000 * done // max(total, 1), 1000))
        pya.QCoreApplication.processEvents()
        return not dialog.wasCanceled

    try:
        return program.run(arguments, watch)
    finally:
        dialog._destroy()


def tell(window: Any, text: str, icon: str = "Information", *, question: bool = False) -> bool:
    """Show plain text, and return whether the answer is yes."""
    lines = text.splitlines()
    box = pya.QMessageBox(window)
    box.setWindowTitle("Floorplan")
    box.setIcon(getattr(pya.QMessageBox, icon))
    box.setTextFormat(pya.Qt.PlainText)
    box.setText("\n".join(lines[:_MOST_LINES]))
    if len(lines) > _MOST_LINES:
        box.setDetailedText(text)
    if question:
        box.setStandardButtons(pya.QMessageBox.Yes | pya.QMessageBox.No)
    try:
        return bool(box.exec_() == pya.QMessageBox.Yes.to_i())
    finally:
        box._destroy()


def _field(dialog: Any, form: Any, name: str, value: str | bool) -> Callable[[], str | bool]:
    """Add a row to the form, and return the function that reads it."""
    label, hint = _FIELDS[name]
    if isinstance(value, bool):
        check = pya.QCheckBox(hint, dialog)
        check.setObjectName(name)
        check.setChecked(value)
        form.addRow(label, check)
        return lambda: bool(check.isChecked())
    if name in ("tech", "effort", "flow"):
        return _choice(dialog, form, name, value)
    line = pya.QLineEdit(value, dialog)
    line.setObjectName(name)
    line.setPlaceholderText(hint)
    if name not in ("design", "output"):
        form.addRow(label, line)
        return lambda: str(line.text).strip()
    form.addRow(label, _with_browse(dialog, line, "text", saving=name == "output"))
    return lambda: _absolute(line.text)


def _choice(dialog: Any, form: Any, name: str, value: str) -> Callable[[], str]:
    choices = {
        "tech": program.installation().get("technologies", ["generic"]),
        "effort": ["paper", "fast", "best"],
        "flow": [_BY_EXTENSION, *FLOWS],
    }[name]
    combo = pya.QComboBox(dialog)
    combo.setObjectName(name)
    combo.setEditable(name == "tech")
    combo.addItems(choices)
    combo.setCurrentText(value)
    row = _with_browse(dialog, combo, "currentText", saving=False) if name == "tech" else combo
    form.addRow(_FIELDS[name][0], row)
    return lambda: "" if combo.currentText == _BY_EXTENSION else str(combo.currentText).strip()


def _with_browse(dialog: Any, widget: Any, text: str, *, saving: bool) -> Any:
    """A row of the widget and a button that puts a file's name into its attribute `text`."""

    def browse(*_: object) -> None:
        files, start = pya.QFileDialog, getattr(widget, text)
        if saving:
            unasked = files.DontConfirmOverwrite
            chosen = files.getSaveFileName(dialog, "Floorplan", start, "", None, unasked)
        else:
            chosen = files.getOpenFileName(dialog, "Floorplan", start)
        if chosen:
            setattr(widget, text, chosen)

    button = pya.QPushButton("Browse…", dialog)
    button.setObjectName(f"browse_{widget.objectName}")
    button.setAutoDefault(False)
    button.clicked = browse
    row = pya.QWidget(dialog)
    layout = pya.QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(widget, 1)
    layout.addWidget(button)
    return row


def _absolute(name: str) -> str:
    name = name.strip()
    return (
        str((Path.home() / name[2:] if name.startswith("~/") else Path(name)).absolute())
        if name
        else ""
    )
