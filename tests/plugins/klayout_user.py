"""Runs inside KLayout's window, uses the Floorplan menu as a person does, and notes what it sees.

    xvfb-run -s "-screen 0 1600x760x24" klayout -e -rm klayout_user.py -rd folder=FOLDER

FOLDER holds soc.yaml, bad.yaml and slow.edges, and gets seen.json, exports and klayout.png.
"""

import json
import os
import time
import traceback
from pathlib import Path

import pya

FOLDER = Path(globals()["folder"])
application = pya.Application.instance()
window = application.main_window()
seen = {}
application.set_config("tip-window-hidden", "only-top-level-shown-by-default=3,editor-mode=4")


def descendants(widget):
    for child in widget.children():
        yield child
        yield from descendants(child)


def pick(button, path):
    """Press a Browse button, and type a name into the file dialog."""

    def answer():
        dialog = pya.QApplication.activeModalWidget()
        if isinstance(dialog, pya.QFileDialog_Native):
            next(c for c in descendants(dialog) if c.objectName == "fileNameEdit").setText(
                str(path)
            )
            press(dialog, "Open", "Save")

    timer = every_moment(answer)
    button.click()
    timer.stop()


def press(dialog, *titles):
    buttons = (c for c in descendants(dialog) if isinstance(c, pya.QPushButton_Native))
    next(button for button in buttons if button.text.replace("&", "") in titles).click()


def every_moment(work):
    timer = pya.QTimer(window)
    timer.timeout = work
    timer.start(20)
    return timer


def fill(dialog, values):
    widgets = {child.objectName: child for child in descendants(dialog)}
    for name, value in values.items():
        if name.startswith("browse_"):
            pick(widgets[name], value)
        elif isinstance(widgets[name], pya.QComboBox_Native):
            widgets[name].setCurrentText(value)
        else:
            widgets[name].setText(str(value))
    widgets["accept"].click()


def choose(action, cancel=False, **values):
    """Trigger a menu entry, answer its dialogs, and return the messages that it showed."""
    messages, ticks = [], []

    def answer():
        dialog = pya.QApplication.activeModalWidget()
        if isinstance(dialog, pya.QMessageBox_Native):
            messages.append(dialog.text)
            press(dialog, "OK", "Yes")
        elif isinstance(dialog, pya.QProgressDialog_Native):
            ticks.append(dialog.labelText)
            if cancel and ":" in dialog.labelText:
                press(dialog, "Cancel")
        elif dialog is not None:
            fill(dialog, values)

    timer = every_moment(answer)
    window.menu().action(f"floorplan_menu.{action}").trigger()
    timer.stop()
    seen["ticks"] = max(seen.get("ticks", 0), len(ticks))
    return messages


def place(name):
    cell = window.current_view().active_cellview().cell
    return next(instance for instance in cell.each_inst() if instance.cell.name == name)


def markers():
    view = window.current_view()
    database = view.rdb(view.num_rdbs() - 1)
    return {
        "databases": view.num_rdbs(),
        "items": [
            [database.category_by_id(item.category_id()).name(), *map(str, item.each_value())]
            for item in database.each_item()
        ],
    }


def browser():
    shown = (w for w in pya.QApplication.topLevelWidgets() if w.isVisible())
    return next((w for w in shown if "Marker" in w.windowTitle), None)


def settle():
    for _ in range(25):
        application.process_events()
        time.sleep(0.02)


def screenshot():
    """Pick the first overlap in the marker browser, and photograph the screen."""
    window.move(0, 0)
    window.resize(900, 760)
    browser().move(900, 0)
    browser().resize(700, 760)
    trees = {child.objectName: child for child in descendants(browser())}
    directory, items = trees["directory_tree"], trees["markers_list"]
    directory.expandAll()
    directory.setColumnWidth(0, 170)
    model = directory.model
    directory.setCurrentIndex(model.index(0, 0, model.index(1, 0, pya.QModelIndex())))
    settle()
    items.setCurrentIndex(items.model.index(0, 0, pya.QModelIndex()))
    window.current_view().zoom_fit()
    settle()
    pya.QGuiApplication.primaryScreen().grabWindow(0).save(str(FOLDER / "klayout.png"))


def session():
    seen["menu"] = [window.menu().action(i).title for i in window.menu().items("floorplan_menu")]
    seen["nothing_open"] = choose("check")
    seen["bad_design"] = choose("plan", browse_design=FOLDER / "bad.yaml")
    seen["cancelled"] = choose("plan", cancel=True, design=FOLDER / "slow.edges", effort="best")
    seen["views_before"] = window.views()
    seen["planned"] = choose("plan", design=FOLDER / "soc.yaml", tech="sky130", effort="fast")
    view = window.current_view()
    seen["layers"] = [layer.name for layer in view.each_layer()]
    seen["cells"] = sorted(i.cell.name for i in view.active_cellview().cell.each_inst())
    seen["legal"] = choose("check")
    seen["exported"] = choose("export", browse_output=FOLDER / "before.json")

    step = (place("bus").dbbox().center() - place("cpu").dbbox().center()) * 0.25
    step = pya.DVector(round(step.x), round(step.y))
    place("cpu").transform(pya.DTrans(step))
    seen["edited"] = choose("check")
    seen["markers"], seen["browser"] = markers(), browser() is not None
    screenshot()
    seen["refused"] = choose("export", output=FOLDER / "broken.def")
    place("cpu").transform(pya.DTrans(-step))

    cell = view.active_cellview().cell
    width = cell.dbbox().width()
    for instance in list(cell.each_inst()):
        instance.transform(pya.DTrans(pya.DTrans.M90, pya.DVector(width, 0)))
    choose("export", output=FOLDER / "mirrored.json")
    choose("export", output=FOLDER / "flow", flow="openroad")
    seen["markers_at_last"] = markers()
    seen["other_design"] = choose("check_against", design="")


def main():
    try:
        session()
    except Exception:
        seen["failure"] = traceback.format_exc()
    (FOLDER / "seen.json").write_text(json.dumps(seen, indent=1))
    os._exit(0)


starter = pya.QTimer(window)
starter.setSingleShot(True)
starter.timeout = main
starter.start(100)
