"""A small map of the die that shows where wires will crowd."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.export.pictures import tiles
from eda_floorplan.export.pictures.canvas import MARGIN, Canvas
from eda_floorplan.export.pictures.svg_elements import FAINT, INK

if TYPE_CHECKING:
    from eda_floorplan.analysis.congestion import Congestion

_FILLS = ("#f8fafc", "#fef3c7", "#fcd34d", "#fb923c", "#dc2626", "#7f1d1d")
_SHARE = 0.32
"""Of the picture's scale."""
_MOST_OUTLINES, _LINE = 600, 20


def heat_map(canvas: Canvas, congestion: Congestion, top: int) -> tuple[list[str], int]:
    """Its elements, which begin at `top`, and the picture's new height."""
    scale, full = canvas.scale * _SHARE, tiles.hottest_value(congestion)
    width, height = (side * scale for side in congestion.die)
    window = MARGIN, top, MARGIN + width, top + height
    elements = [
        svg.tiled(boxes, congestion.values.shape, window, _FILLS[level])
        for level, boxes in tiles.runs(tiles.heat(congestion)).items()
    ]
    solid = [shape.ring for shape in canvas.picture.shapes if shape.kind != "cluster"]
    outlines = "".join(
        "M"
        + "L".join(f"{MARGIN + x * scale:.1f} {top + height - y * scale:.1f}" for x, y in r)
        + "z"
        for r in (canvas.picture.die, *(solid if len(solid) <= _MOST_OUTLINES else ()))
    )
    elements.append(f'<path d="{outlines}" fill="none" stroke="{FAINT}" stroke-width="0.5"/>')
    left = MARGIN + width + MARGIN
    elements.append(svg.text("Congestion", left, top + 12, 14, f'fill="{INK}" font-weight="bold"'))
    lines = str(congestion).split("; ")
    elements.append(svg.lines(lines, left, top + 12 + _LINE, 13, _LINE, f'fill="{FAINT}"'))
    y = top + 12 + _LINE * len(lines)
    for level, fill in enumerate(_FILLS):
        least, y = full * level / (len(_FILLS) - 1), y + _LINE
        caption = f"from {least:.0%}" if congestion.of_tracks else f"from {least:.3g}"
        sample = f'<path d="M{left:.1f} {y - 11}h16v14h-16z" fill="{fill}" stroke="{FAINT}"/>'
        elements += sample, svg.text(caption, left + 24, y, 13, f'fill="{INK}"')
    return elements, round(max(top + height, y)) + MARGIN
