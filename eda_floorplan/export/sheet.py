"""Several pictures with their captions on one SVG sheet."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from xml.sax.saxutils import escape

_SIDE, _GAP, _LINE = 420, 20, 20
"""In pixels: of a picture, between two, and of a line of text."""


def sheet_svg(pictures: Sequence[tuple[str, Sequence[str]]]) -> str:
    """Each is an SVG document with the lines of its caption. The sheet names no other file."""
    columns = math.ceil(math.sqrt(len(pictures)))
    lines = max(len(caption) for _, caption in pictures)
    step_x, step_y = _SIDE + _GAP, _SIDE + _GAP + lines * _LINE
    width, height = columns * step_x + _GAP, math.ceil(len(pictures) / columns) * step_y + _GAP
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for position, (svg, caption) in enumerate(pictures):
        x, y = _GAP + position % columns * step_x, _GAP + position // columns * step_y
        for number, line in enumerate(caption):
            weight = "normal" if number else "bold"
            at = f'x="{x}" y="{y + number * _LINE + 14}"'
            parts.append(f'<text {at} font-weight="{weight}">{escape(line)}</text>')
        data = base64.b64encode(svg.encode(errors="backslashreplace")).decode()
        parts.append(
            f'<image x="{x}" y="{y + lines * _LINE}" width="{_SIDE}" height="{_SIDE}" '
            f'xlink:href="data:image/svg+xml;base64,{data}"/>'
        )
    return "\n".join([*parts, "</svg>\n"])
