"""The SVG elements that pictures are made of, in pixels. Any text stays text."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape

Pixel = tuple[float, float]

INK, FAINT = "#1f2937", "#64748b"
PAD = 'fill="#0f766e"'
ORIGIN = f'fill="{INK}"'
BLOCK = f'fill="none" stroke="{INK}" stroke-width="4" stroke-linejoin="round"'
HALO = f'fill="none" stroke="{FAINT}" stroke-dasharray="4 3"'
KEEPOUT = f'fill="url(#keepout)" stroke="{FAINT}"'
CORE = 'fill="none" stroke="#0369a1" stroke-dasharray="9 3 2 3"'
BLOCKAGE = 'fill="#b45309" fill-opacity="0.12" stroke="#b45309" stroke-width="0.6"'
FIXED_CELL = 'fill="#475569"'
STRAP = 'fill="#0891b2" fill-opacity="0.22"'
REGION = 'fill="none" stroke="#a21caf" stroke-width="1.8" stroke-dasharray="7 3"'
REGION_NAME = 'fill="#a21caf"'
LOGIC_NAME = 'fill="#334155" font-style="italic" text-anchor="middle"'
GHOST = 'fill="none" stroke="#6d28d9" stroke-width="1.2" stroke-dasharray="6 4"'
VIOLATION = 'fill="#dc2626" fill-opacity="0.3" stroke="#dc2626" stroke-width="1.5"'
DEFINITIONS = (
    '<defs><pattern id="keepout" width="8" height="8" patternUnits="userSpaceOnUse">'
    f'<path d="M-1 1l2-2M0 8l8-8M7 9l2-2" stroke="{FAINT}"/></pattern>'
    # The pointer finds a shape's tooltip through the name on it.
    "<style>.names{pointer-events:none}</style></defs>"
)

CONTACT, GAINED, LOST = "#be123c", "#15803d", "#dc2626"
_WIRE, _PIN, _BUS = "#6d28d9", "#ea580c", "#1d4ed8"
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def stroke(hub: Pixel, end: Pixel, clear: float) -> str:
    """A line from a net's hub that stops short of the name at its end."""
    share = max(1 - clear / max(math.dist(hub, end), 1e-9), 0.3)
    x, y = (a + (b - a) * share for a, b in zip(hub, end, strict=True))
    return f"M{hub[0]:.1f} {hub[1]:.1f}L{x:.1f} {y:.1f}"


def text_width(text: str) -> float:
    """About how wide a text is, in units of its font size."""
    wide = (letter in "mwMW@" or unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return max(0.57 * len(text) + 0.4 * sum(wide) + 0.12 * sum(map(str.isupper, text)), 1)


def _escaped(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text), quote=False)


def tooltip(text: str) -> str:
    return f"<title>{_escaped(text)}</title>" if text else ""


def upright(x: float, y: float) -> str:
    return f' transform="rotate(-90 {x:.2f} {y:.2f})"'


def text(text: str, x: float, y: float, size: float, style: str) -> str:
    return f'<text x="{x:.2f}" y="{y:.2f}" font-size="{size:.2f}" {style}>{_escaped(text)}</text>'


def lines(texts: Sequence[str], x: float, y: float, size: float, pitch: float, style: str) -> str:
    """One text of several lines; `y` is the first one's baseline."""
    further = (f'<tspan x="{x:.2f}" dy="{pitch:.2f}">{_escaped(t)}</tspan>' for t in texts[1:])
    return text(texts[0], x, y, size, style).removesuffix("</text>") + "".join(further) + "</text>"


def polygon(corners: Iterable[Pixel], style: str, tip: str = "") -> str:
    points = " ".join(f"{x:.2f},{y:.2f}" for x, y in corners)
    return f'<polygon points="{points}" {style}>{tooltip(tip)}</polygon>'


def pin_side(a: Pixel, b: Pixel, tip: str = "") -> str:
    place = f'x1="{a[0]:.2f}" y1="{a[1]:.2f}" x2="{b[0]:.2f}" y2="{b[1]:.2f}"'
    style = f'stroke="{_PIN}" stroke-width="3.5" stroke-linecap="square"'
    return f"<line {place} {style}>{tooltip(tip)}</line>"


def swatch(style: str) -> str:
    return rect(-8, -7, 16, 14, style)


def rect(x: float, y: float, width: float, height: float, style: str, tip: str = "") -> str:
    place = f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"'
    return f"<rect {place} {style}>{tooltip(tip)}</rect>"


def path(course: str, style: str, tip: str = "") -> str:
    return f'<path d="{course}" {style}>{tooltip(tip)}</path>'


def tiled(
    boxes: Iterable[Sequence[int]],
    grid: Sequence[int],
    window: Sequence[float],
    fill: str,
    tip: str = "",
) -> str:
    """Boxes that count the columns and rows of a `grid`, which fills a window from its bottom."""
    left, top, right, bottom = window
    scales = f"{(right - left) / grid[0]:.4f} 0 0 {(top - bottom) / grid[1]:.4f}"
    style = f'transform="matrix({scales} {left:.2f} {bottom:.2f})" shape-rendering="crispEdges"'
    outlines = "".join(f"M{x0} {y0}H{x1}V{y1}H{x0}z" for x0, y0, x1, y1 in boxes)
    return path(outlines, f'fill="{fill}" {style}', tip)


def course(lines: Iterable[Iterable[Pixel]]) -> str:
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)


def bus(course: str, width: float, tip: str = "", routed: bool = False) -> str:
    """What is `routed` has no way yet, and is dotted."""
    dots = f' stroke-dasharray="0.1 {2 * width + 1:.1f}"' * routed
    stroke = f'stroke="{_BUS}" stroke-opacity="0.55" stroke-width="{width:.1f}"{dots}'
    return path(course, f'fill="none" {stroke} stroke-linecap="round" stroke-linejoin="round"', tip)


def dot(x: float, y: float, radius: float) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{_BUS}"/>'


def open_link(x: float, y: float, size: float, tip: str = "") -> str:
    cross = course([[(x - size, y + k * size), (x + size, y - k * size)] for k in (-1, 1)])
    return path(cross, f'stroke="{LOST}" stroke-width="3" stroke-linecap="round"', tip)


def line(path: str, width: float, tip: str = "", opacity: float = 0.3) -> str:
    style = f'stroke="{_WIRE}" stroke-opacity="{opacity}" stroke-width="{width:.1f}"'
    return f'<path d="{path}" fill="none" {style} stroke-linecap="round">{tooltip(tip)}</path>'


def arrow(start: Pixel, end: Pixel, tip: str = "") -> str:
    tail, head = complex(*start), complex(*end)
    back = (tail - head) / max(abs(tail - head), 1e-9) * min(9, abs(tail - head) / 2)
    points = tail, head, head + back * (1 + 0.4j), head, head + back * (1 - 0.4j)
    path = "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)
    style = f'fill="none" stroke="{_WIRE}" stroke-width="1.8" stroke-linejoin="round"'
    return f'<path d="M{path}" {style}>{tooltip(tip)}</path>'


def link(x: float, y: float, size: float, axis: int, tip: str = "", fill: str = CONTACT) -> str:
    dx, dy = (size / 2, size) if axis else (size, size / 2)
    style = f'rx="{size / 2:.2f}" fill="{fill}"'
    return rect(x - dx, y - dy, 2 * dx, 2 * dy, style, tip)
