"""The fill of each shape: by its group if the picture has groups, else by its kind."""

from __future__ import annotations

import colorsys
from collections import Counter
from collections.abc import Sequence

from eda_floorplan.export.pictures.hierarchy import groups
from eda_floorplan.export.pictures.picture import Shape
from eda_floorplan.geometry.polygons import ring_area

_BY_KIND = {
    "I": ("#cfe3f7", "I shape"),
    "L": ("#cdebd3", "L shape"),
    "T": ("#fde3b3", "T shape"),
    "cluster": ("#e4edf7", "logic without a fence"),
    "hard": ("#c5cbd6", "hard"),
    "fixed": ("#9fa9b9", "fixed"),
    "other": ("#f5d3e4", "other shape"),
}
_UNGROUPED = {"cluster": "#e9ebef", "hard": "#c5cbd6", "fixed": "#9fa9b9"}
_HUES = (212, 135, 45, 285, 178, 335, 80, 248, 20, 195, 308, 108)
_LIGHTNESS = {"cluster": 0.88, "hard": 0.72, "fixed": 0.6}
_SOFT_LIGHTNESS, _SATURATION = 0.84, 0.58


class Colours:
    """In a group, macros are darker than soft modules, and unfenced logic is paler."""

    def __init__(self, shapes: Sequence[Shape]) -> None:
        self._shapes = shapes
        self._groups = {shape.name: shape.group for shape in shapes if shape.group}
        if all(shape.group is None for shape in shapes):
            self._groups = groups({shape.name: ring_area(shape.ring) for shape in shapes})
        self._hues = {
            group: _HUES[k % len(_HUES)]
            for k, group in enumerate(dict.fromkeys(self._groups.values()))
        }

    def fill(self, shape: Shape) -> str:
        if not self._groups:
            return _BY_KIND.get(shape.kind, _BY_KIND["other"])[0]
        return self._tone(self._groups.get(shape.name), shape.kind)

    def keys(self) -> list[tuple[str, str]]:
        """Each fill, and its caption."""
        if not self._groups:
            kinds = Counter(s.kind if s.kind in _BY_KIND else "other" for s in self._shapes)
            return [
                (fill, f"{caption} ({kinds[kind]:,})")
                for kind, (fill, caption) in _BY_KIND.items()
                if kinds[kind]
            ]
        counts = Counter(self._groups.get(shape.name) for shape in self._shapes)
        with_macros = {self._groups.get(shape.name) for shape in self._shapes if shape.hard}
        return [
            (
                self._tone(group, "hard" if group in with_macros else "I"),
                f"{group or 'others'} ({counts[group]:,})",
            )
            for group in (*sorted(self._hues), None)
            if counts[group]
        ]

    def _tone(self, group: str | None, kind: str) -> str:
        if group is None:
            return _UNGROUPED.get(kind, "#e0e3e9")
        lightness = _LIGHTNESS.get(kind, _SOFT_LIGHTNESS)
        parts = colorsys.hls_to_rgb(self._hues[group] / 360, lightness, _SATURATION)
        return "#" + "".join(f"{round(255 * part):02x}" for part in parts)
