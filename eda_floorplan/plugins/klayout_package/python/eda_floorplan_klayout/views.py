"""KLayout's side: opening a plan, the settings of an open layout, and markers."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from . import pya
from .program import ProgramError
from .settings import Settings

_KEY = "eda-floorplan"
_MARKERS = "Floorplan"
_HOLLOW, _DOTTED = 1, 3
_STYLES = {
    "die": ("Die", 0x64748B, _HOLLOW, 3),
    "module": ("Modules", 0x2F7FD1, _DOTTED, 2),
    "label": ("Names", 0xD9480F, _HOLLOW, 1),
}


def open_plan(window: Any, path: Path, layers: Mapping[str, str]) -> Any:
    """Show a plan in a new tab, as a layout that has no file yet."""
    cellview = window.create_layout(1)
    layout, view = cellview.layout(), window.current_view()
    layout.read(str(path))
    top = max(layout.top_cells(), key=lambda cell: cell.child_instances())
    cellview.name = top.name
    view.select_cell(top.cell_index(), cellview.index())
    view.clear_layers()
    for role, (name, colour, pattern, width) in _STYLES.items():
        style = pya.LayerProperties()
        style.source = f"{layers[role]}@1"
        style.name = name
        style.fill_color = style.frame_color = colour
        style.dither_pattern, style.width = pattern, width
        view.insert_layer(view.end_layers(), style)
    view.add_missing_layers()
    # Down to the modules' own shapes; a real macro inside one stays a box.
    view.min_hier_levels, view.max_hier_levels = 0, 2
    view.set_config("text-visible", "true")
    view.set_config("rdb-marker-color", "#dc2626")
    view.set_config("rdb-marker-line-width", "3")
    view.zoom_fit()
    return cellview


def active(window: Any) -> Any:
    view = window.current_view()
    cellview = view and view.active_cellview()
    if not cellview or not cellview.is_valid() or cellview.cell is None:
        raise ProgramError("No layout is open. Open one, or choose Floorplan > Plan.")
    return cellview


def save_copy(cellview: Any, path: Path) -> None:
    """Write the layout as it is now. It stays unsaved, and its file stays as it is."""
    options = pya.SaveLayoutOptions()
    options.format = "GDS2"
    options.write_context_info = False
    cellview.layout().write(str(path), options)


def show_markers(view: Any, path: Path) -> None:
    """Replace the markers of the last check, and open the browser if there are any."""
    for index in reversed(range(view.num_rdbs())):
        if view.rdb(index).generator.startswith(_KEY):
            view.remove_rdb(index)
    index = view.create_rdb(_MARKERS)
    markers = view.rdb(index)
    markers.load(str(path))
    if markers.num_items():
        view.show_rdb(index, view.active_cellview().index())


def settings_of(cellview: Any) -> Settings | None:
    """What this layout was planned or last checked with, in this session."""
    return _parsed(cellview.layout().meta_info_value(_KEY))


def last_settings() -> Settings:
    return _parsed(pya.Application.instance().get_config(_KEY)) or Settings()


def remember(settings: Settings, cellview: Any = None) -> None:
    """Keep settings for the next form, and with a layout for its checks."""
    text = json.dumps(asdict(settings))
    pya.Application.instance().set_config(_KEY, text)
    if cellview is not None:
        cellview.layout().remove_meta_info(_KEY)
        cellview.layout().add_meta_info(pya.LayoutMetaInfo(_KEY, text))


def _parsed(text: object) -> Settings | None:
    try:
        return Settings.of(json.loads(text)) if isinstance(text, str) else None
    except ValueError:
        return None
