"""The fill of each shape: by its group if the picture has groups, else by its kind."""

from __future__ import annotations

import colorsys
from collections import Counter, defaultdict
from collections.abc import Sequence

from eda_floorplan.export.pictures.hierarchy import groups, shorter_forms, stem
from eda_floorplan.export.pictures.picture import Shape
from eda_floorplan.geometry.polygons import bounds, ring_area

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
_SOFT_LIGHTNESS, _OWN_LIGHTNESS, _SATURATION = 0.84, 0.9, 0.58
_MOST_KEYS = 24


class Colours:
    """In a group, macros are darker than soft modules, and unfenced logic is paler."""

    def __init__(self, shapes: Sequence[Shape], blocks: Sequence[Shape] = ()) -> None:
        self._shapes = shapes
        self._groups = {shape.name: shape.group for shape in shapes if shape.group}
        if all(shape.group is None for shape in shapes):
            self._groups = _alike(shapes, blocks)
            rest = {s.name: ring_area(s.ring) for s in shapes if s.name not in self._groups}
            self._groups |= groups(rest)
        self._hues = {
            group: _hue(k) for k, group in enumerate(dict.fromkeys(self._groups.values()))
        }
        singles = [s.name for s in shapes if not s.hard and s.name not in self._groups]
        self._own: dict[str, int] = {}
        """Where hues are left for all, a soft module in no group has one to itself."""
        if shapes and shapes[0].group is None and 0 < len(self._hues) <= len(_HUES) - len(singles):
            self._own = dict(zip(singles, _HUES[len(self._hues) :], strict=False))

    def fill(self, shape: Shape) -> str:
        if not self._groups:
            return _BY_KIND.get(shape.kind, _BY_KIND["other"])[0]
        if shape.name in self._own:
            return _colour(self._own[shape.name], _OWN_LIGHTNESS, _SATURATION)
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
        counts = Counter(self._groups.get(s.name) for s in self._shapes if s.name not in self._own)
        with_macros = {self._groups.get(shape.name) for shape in self._shapes if shape.hard}
        largest = sorted(self._hues, key=lambda group: -counts[group])[:_MOST_KEYS]
        return [
            (
                self._tone(group, "hard" if group in with_macros else "I"),
                f"{group or 'others'} ({counts[group]:,})",
            )
            for group in (*sorted(largest), None)
            if counts[group]
        ]

    def _tone(self, group: str | None, kind: str) -> str:
        if group is None:
            return _UNGROUPED.get(kind, "#e0e3e9")
        return _colour(self._hues[group], _LIGHTNESS.get(kind, _SOFT_LIGHTNESS), _SATURATION)


def logic_tone(part: int, dense: bool) -> str:
    """Greyer than any module. Part 0 is the logic that is in no large part of the hierarchy."""
    return _colour(_hue(part - 1) if part else 215, 0.85 if dense else 0.92, 0.3 if part else 0.12)


def _alike(shapes: Sequence[Shape], blocks: Sequence[Shape]) -> dict[str, str]:
    """A group for what is in the blocks of one master, for each memory's banks, and for copies."""
    found = {}
    around = {block.name: block.master or block.name for block in blocks if "/" not in block.name}
    memories: defaultdict[str, list[Shape]] = defaultdict(list)
    for shape in shapes:
        if around and (block := around.get(shape.name.partition("/")[0])):
            found[shape.name] = block
        elif shape.hard:
            memories[stem(shape.name)].append(shape)
    short = shorter_forms(memories)
    for memory, banks in memories.items():
        boxes = (bounds(bank.ring) for bank in banks)
        sizes = {frozenset((x1 - x0, y1 - y0)) for x0, y0, x1, y1 in boxes}
        if 2 * len(sizes) <= len(banks):
            caption = [memory, *short.get(memory, [])[:2]][-1]
            found |= dict.fromkeys((bank.name for bank in banks), caption)
    rest = {s.name: s.master for s in shapes if s.master and s.name not in found}
    copies = Counter(rest.values())
    return found | {name: master for name, master in rest.items() if copies[master] > 1}


def _hue(number: int) -> int:
    turn, place = divmod(number, len(_HUES))
    return (_HUES[place] + 11 * turn) % 360


def _colour(hue: int, lightness: float, saturation: float) -> str:
    parts = colorsys.hls_to_rgb(hue / 360, lightness, saturation)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)
