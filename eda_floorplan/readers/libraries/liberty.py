"""The areas of the cells in a Liberty file.

Timing tables make up nearly all of such a file, so it is scanned, not parsed: only braces, the
heads of cell groups and `area` attributes are looked at, outside strings and comments.
"""

from __future__ import annotations

import math
import re
from pathlib import Path

from eda_floorplan.model.errors import InputError
from eda_floorplan.readers.text.files import input_error, line_at, read_text

_TOKEN = re.compile(
    r"""
      "[^"\\]*+(?:\\.[^"\\]*+)*+"?
    | /\*.*?(?:\*/|\Z)
    | (?://|\#)[^\n]*
    | (?P<brace>[{}])
    | \bcell\s*+\((?P<cell>[^(){}]*+)\)
    | \barea\s*+:\s*+"?(?P<area>[^\s;"}/]*+)"?
    """,
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)


def read_cell_areas(path: Path) -> dict[str, float]:
    """Map each cell that has an area to that area, taken as µm²."""
    text = read_text(path)

    def error(code: str, message: str, offset: int) -> InputError:
        return input_error(code, message, path, line_at(text, offset))

    areas: dict[str, float] = {}
    cells: set[str] = set()
    depth, cell, cell_depth = 0, None, 0
    for token in _TOKEN.finditer(text):
        if token.lastgroup == "brace":
            depth += 1 if token[0] == "{" else -1
            if depth < 0:
                raise error("syntax", "This '}' closes nothing.", token.start())
            if depth < cell_depth:
                cell = None
        elif token.lastgroup == "cell":
            cell, cell_depth = token["cell"].strip().strip('"'), depth + 1
            cells.add(cell)
        elif token.lastgroup == "area" and cell is not None and depth == cell_depth:
            area = parse_area(token["area"])
            if area is None:
                message = (
                    f"The area of the cell '{cell}' is '{token['area'][:40]}'. "
                    "Expected a number from 0 up, with a decimal point and no comma."
                )
                raise error("bad-number", message, token.start())
            if areas.setdefault(cell, area) != area:
                message = f"The cell '{cell}' is defined twice, with two areas. Remove one."
                raise error("duplicate-cell", message, token.start())
    if depth:
        message = "The file ends inside a group. Is it cut short?"
        raise error("truncated", message, len(text.rstrip()))
    if not cells:
        message = "There is no cell here. Expected Liberty: 'cell (NAME) { area : 1.5; }'."
        raise error("no-cells", message, 0)
    return areas


def parse_area(value: object) -> float | None:
    """A cell's area from a number or its text; None if it is no area. Zero is one."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        area = float(value)
    except (ValueError, OverflowError):
        return None
    return area if math.isfinite(area) and 0 <= area < 1e18 else None
