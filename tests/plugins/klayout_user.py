"""Runs inside KLayout's window, uses the Floorplan menu as a person does, and notes what it sees.

    xvfb-run -s "-screen 0 1400x820x24" klayout -e -rm klayout_user.py -rd folder=FOLDER

FOLDER holds the files of soc/, bad.yaml and slow.edges, blocks.json and ring.json. It
gets seen.json and pictures.
`-rd parts=blocks,pad_ring` runs only those parts of the sitting.
"""

import json
import math
import os
import subprocess
import time
import traceback
from pathlib import Path

import pya
from eda_floorplan_klayout.sessions import session_of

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
        elif isinstance(widgets[name], pya.QPlainTextEdit_Native):
            widgets[name].setPlainText(str(value))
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
    return next(
        instance
        for instance in cell.each_inst()
        if name in (instance.cell.name, instance.property(1))
    )


def markers():
    view = window.current_view()
    if not view.num_rdbs():
        return {"databases": 0, "items": []}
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


def settle(times=20):
    for _ in range(times):
        application.process_events()
        time.sleep(0.02)


def mouse(*words):
    """Real events from the X server. A point is in the layout's µm."""
    view = window.current_view()
    for word in words:
        if isinstance(word, pya.DPoint):
            at = view.viewport_trans() * word
            size = view.viewport_width(), view.viewport_height()
            widgets = (w for w in descendants(window) if isinstance(w, pya.QWidget_Native))
            canvas = next(w for w in widgets if w.isVisible() and (w.width, w.height) == size)
            spot = canvas.mapToGlobal(pya.QPoint(round(at.x), round(canvas.height - at.y)))
            word = f"mousemove {spot.x} {spot.y}"
        subprocess.run(["xdotool", *word.split()], check=True)
        settle(4)
    settle()


def boxes():
    cell = window.current_view().active_cellview().cell
    placed = {
        instance.property(1) or instance.cell.name: instance.bbox() for instance in cell.each_inst()
    }
    return {name: [box.left, box.bottom, box.right, box.top] for name, box in placed.items()}


def label_of(name):
    instance = place(name)
    layers = instance.cell.layout().layer_indexes()
    texts = (s for k in layers for s in instance.cell.each_shape(k) if s.is_text())
    (text,) = (text for text in texts if text.text_string == name)
    return instance.dcplx_trans * text.text_dpos.to_p()


def overlay():
    settle()
    shown = {}
    for style, shape, marker in session_of(window.current_view().active_cellview()).overlay.markers:
        shown.setdefault(style, []).append([str(shape), marker.line_width])
    return shown


def figures():
    return next(c for c in descendants(window) if c.objectName == "floorplan_figures").text


def state():
    return {"boxes": boxes(), "overlay": overlay(), "figures": figures()}


def photograph(name):
    settle()
    pya.QGuiApplication.primaryScreen().grabWindow(0).save(str(FOLDER / name))


def outline_of(name):
    cells = session_of(window.current_view().active_cellview()).cells
    return pya.Region(cells.outline(place(name)).to_itype(cells.layout.dbu))


def save(name):
    window.current_view().active_cellview().layout().write(str(FOLDER / name))


def shift(name, x, y):
    """As a drag does, in a step that can be undone."""
    view = window.current_view()
    view.transaction("Move")
    place(name).transform(pya.DTrans(pya.DVector(x, y)))
    view.commit()


def close_browser():
    if shown := browser():
        shown.close()
    window.activateWindow()


def first_steps():
    entries = map(window.menu().action, window.menu().items("floorplan_menu"))
    seen["menu"] = [entry.title for entry in entries if not entry.is_separator()]
    seen["nothing_open"] = choose("check")
    seen["bad_design"] = choose("plan", browse_design=FOLDER / "bad.yaml")
    seen["cancelled"] = choose("plan", cancel=True, design=FOLDER / "slow.edges", effort="best")
    seen["views_before"] = window.views()
    choose("plan", design=FOLDER / "soc.yaml", tech="sky130", effort="fast")
    seen["layers"] = [layer.name for layer in window.current_view().each_layer()]
    choose("wires")
    window.current_view().zoom_fit()
    seen["planned"] = state()


def drag_and_legalize():
    """With the mouse: dma goes a third of the way to bus, and icache is mirrored."""
    start = label_of("dma")
    end = start + (place("bus").dbbox().center() - start) * 0.33
    window.menu().action("@toolbar.move").trigger()
    mouse(start, "click 1", start + (end - start) * 0.5, end, "click 1")
    seen["label_moved"] = [(label_of("dma") - start).length(), (end - start).length()]
    window.menu().action("@toolbar.select").trigger()
    mouse(place("icache").dbbox().center(), "click 1")
    window.menu().action("edit_menu.selection_menu.sel_flip_x").trigger()
    window.current_view().clear_selection()
    seen["edited"] = state()
    seen["refused"] = choose("export", output=FOLDER / "broken.def")
    seen["markers"], seen["browser"] = markers(), browser() is not None
    close_browser()
    seen["legalize_said"] = choose("legalize")
    seen["legalized"] = state()
    photograph("legalized.png")
    window.menu().action("edit_menu.undo").trigger()
    seen["undone"] = state()
    choose("legalize")
    seen["again"] = state()
    mouse(label_of("usb"), "click 1")
    window.menu().action("edit_menu.selection_menu.sel_rot_ccw").trigger()
    seen["turned"] = state()
    choose("legalize")
    seen["turned_legal"] = state()
    seen["legal"] = choose("check")


def fix_and_replan():
    seen["none_selected"] = choose("fix")
    mouse(label_of("dma"), "click 1", "keydown shift", label_of("icache"), "click 1", "keyup shift")
    choose("fix")
    window.current_view().clear_selection()
    mouse(label_of("pll"), "click 1")
    choose("unfix")
    seen["fixed"] = state()
    window.current_view().clear_selection()
    choose("replan")
    seen["replanned"] = state()
    choose("save", output=FOLDER / "decided.yaml")
    seen["exported"] = choose("export", browse_output=FOLDER / "last.json")
    choose("export", output=FOLDER / "flow", flow="openroad")
    seen["markers_at_last"] = markers()
    save("saved.gds")


def saved_file_and_netlist():
    window.load_layout(str(FOLDER / "saved.gds"), 1)
    place("usb").delete()
    place("cpu").transform(pya.DTrans(pya.DVector(7.001, -7.001)))
    choose("legalize", design=FOLDER / "soc.yaml")
    seen["reopened"] = choose("check")
    seen["no_design"] = choose("check_against", design="")
    choose("plan", design=FOLDER / "chip.def", lef=FOLDER / "ram.lef", halo="3")
    seen["netlist"] = state()


def blocks():
    """An abutted chip with masters, blocks inside them, pins and feed-throughs."""
    seen["opened_said"] = choose("open", design=FOLDER / "blocks.json")
    save("blocks-opened.gds")
    if "wire" in overlay():
        choose("wires")
    choose("buses")
    seen["opened"] = state()
    photograph("opened.png")
    note = place("io").cell
    note.shapes(note.layout().layer(70, 20)).insert(pya.DBox(20, 20, 40, 21))
    shared = outline_of("io").edges() & outline_of("noc").edges()
    edge = max(shared.each(), key=lambda each: each.length())
    inwards = (
        window.current_view().active_cellview().cell.dbbox().center() - place("io").dbbox().center()
    )
    x, y = (math.copysign(8, each) for each in (inwards.x, inwards.y))
    shift("io", *((x, 0) if edge.dx() else (0, y)))
    seen["nudged"] = state()
    photograph("nudged.png")
    seen["blocks_said"] = choose("legalize")
    seen["blocks_legal"] = state()
    save("blocks-legal.gds")
    photograph("klayout.png")
    choose("export", output=FOLDER / "blocks-legal-exported.gds")
    choose("replan")
    save("blocks-replanned.gds")
    seen["blocks_replanned"] = state()
    choose("export", output=FOLDER / "blocks-replanned-exported.gds")
    for _ in range(2):
        if boxes() != seen["nudged"]["boxes"]:
            window.menu().action("edit_menu.undo").trigger()
    seen["blocks_undone"] = state()
    window.menu().action("edit_menu.undo").trigger()
    seen["blocks_as_opened"] = state()
    choose("buses")


def pad_ring():
    """A netlist with a pad ring and no macro, so with no module."""
    choose("open", design=FOLDER / "ring.json")
    choose("congestion")
    seen["ring"] = state()
    shift("u_pad_clk", 2, 30.2)
    seen["ring_edited"] = state()
    choose("check")
    seen["ring_markers"] = markers()
    close_browser()
    seen["ring_said"] = choose("legalize")
    seen["ring_legal"] = state()
    photograph("ring.png")
    save("ring.gds")
    seen["ring_refused"] = choose("export", output=FOLDER / "ring-exported.gds")
    choose("congestion")


def session():
    window.move(0, 0)
    window.resize(1400, 820)
    parts = "first_steps,drag_and_legalize,fix_and_replan,saved_file_and_netlist,blocks,pad_ring"
    for part in globals().get("parts", parts).split(","):
        globals()[part]()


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
