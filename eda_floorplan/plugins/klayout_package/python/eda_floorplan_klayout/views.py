"""KLayout's side: opening a plan, setting up its view, markers, and what is remembered."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from . import pya
from .program import ProgramError
from .settings import Settings, usable
from .updating import read_plan

_KEY = "eda-floorplan"
_MARKERS = "Floorplan"
_HOLLOW = 1
_PINS = 0xEA580C
_REACH_OVER_TEXT = 25
_STYLES = {
    "die": ("Die", 0x64748B, _HOLLOW, 3),
    "module": ("Modules", 0x1E3A5F, _HOLLOW, 2),
    "label": ("Names", 0x111827, _HOLLOW, 1),
}
_EDITING = {
    "edit-top-level-selection": "false",
    "text-visible": "true",
    # Texts are as small as the pins that they name, and so show only from nearby.
    "text-font": "1",
    "apply-text-trans": "true",
    "text-lazy-rendering": "true",
    "rdb-marker-color": "#dc2626",
    "rdb-marker-line-width": "3",
}


def open_plan(window: Any, path: Path, layers: Mapping[str, Any], corner: Sequence[float]) -> Any:
    """Show a plan in a new tab, as a layout that has no file yet."""
    cellview = window.create_layout(1)
    layout, view = cellview.layout(), window.current_view()
    top = read_plan(layout, path, corner)
    cellview.name = top.name
    view.select_cell(top.cell_index(), cellview.index())
    view.clear_layers()
    for role, (name, colour, pattern, width) in _STYLES.items():
        style = pya.LayerProperties()
        style.source = "{}/{}@1".format(*layers[role])
        style.name = name
        style.fill_color = style.frame_color = colour
        style.dither_pattern, style.width = pattern, width
        view.insert_layer(view.end_layers(), style)
    view.add_missing_layers()
    for style in view.each_layer():
        if any([style.source_layer, style.source_datatype] in each for each in layers["pins"]):
            style.fill_color = style.frame_color = _PINS
    view.set_config("grid-visible", "false")
    view.zoom_fit()
    return cellview


def prepare_for_editing(view: Any, layers: Mapping[str, Any], nested: bool) -> None:
    """A click picks a whole module by its true outline, and never the die.

    The overlay shows the names, shortened and above its tints, in place of the labels.
    """
    # Down to the modules' own shapes, also in blocks. A real macro inside one stays a box.
    view.min_hier_levels, view.max_hier_levels = 0, 2 + nested
    for name, value in _EDITING.items():
        view.set_config(name, value)
    view.set_config("default-text-size", str(layers["reach"] / _REACH_OVER_TEXT or 0.1))
    view.commit_config()
    view.on_selection_changed += partial(_select_whole_modules, view)
    for layer in view.each_layer():
        number = [layer.source_layer, layer.source_datatype]
        if number == layers["die"] != layers["module"]:
            layer.valid = False
        elif number == layers["label"] != layers["module"]:
            layer.visible = False


def _select_whole_modules(view: Any) -> None:
    """Replace each shape by the placement that holds it.

    KLayout's own way to select placements goes by their boxes, and so takes an L for the module
    in its notch.
    """
    selection = list(view.each_object_selected())
    if not any(map(_is_part, selection)):
        return
    whole = {}
    for picked in selection:
        path = picked
        if _is_part(picked):
            path = pya.ObjectInstPath()
            path.cv_index, path.top = picked.cv_index, picked.top
            path.append_path(picked.path_nth(0))
        whole[str(path.inst()) if path.is_cell_inst() else id(path)] = path
    view.object_selection = list(whole.values())


def _is_part(picked: Any) -> bool:
    return bool(picked.path_length() > picked.is_cell_inst())


def active(window: Any) -> Any:
    view = window.current_view()
    cellview = view and view.active_cellview()
    if not cellview or not cellview.is_valid() or cellview.cell is None:
        raise ProgramError("No layout is open. Open one, or choose Floorplan > Plan.")
    return cellview


def save_copy(layout: Any, path: Path) -> None:
    """Write the layout as it is now. It stays unsaved, and its file stays as it is."""
    options = pya.SaveLayoutOptions()
    options.format = "GDS2"
    options.write_context_info = False
    layout.write(str(path), options)


def show_markers(view: Any, path: Path | None) -> None:
    """Replace the markers of the last check, and open the browser if there are any."""
    for index in reversed(range(view.num_rdbs())):
        if view.rdb(index).generator.startswith(_KEY):
            view.remove_rdb(index)
    if path is None:
        return
    index = view.create_rdb(_MARKERS)
    markers = view.rdb(index)
    markers.load(str(path))
    if markers.num_items():
        view.show_rdb(index, view.active_cellview().index())


def note(cellview: Any, key: str, text: str) -> None:
    """Keep a text with a layout, for as long as it is open."""
    cellview.layout().remove_meta_info(key)
    cellview.layout().add_meta_info(pya.LayoutMetaInfo(key, text))


def noted(cellview: Any, key: str) -> str:
    return str((cellview.is_valid() and cellview.layout().meta_info_value(key)) or "")


def last_settings() -> Settings:
    try:
        return usable(json.loads(pya.Application.instance().get_config(_KEY) or "{}"))
    except ValueError:
        return {}


def remember(settings: Settings) -> None:
    """Keep settings for the next form."""
    pya.Application.instance().set_config(_KEY, json.dumps(settings))
