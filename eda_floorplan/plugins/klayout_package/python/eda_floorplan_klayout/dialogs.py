"""Progress with Cancel, and messages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from . import program, pya

_MOST_LINES = 25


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
