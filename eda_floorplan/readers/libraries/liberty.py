"""The cells of a Liberty file: their areas, their pins, and whether they hold state.

Timing tables make up nearly all of such a file, so it is scanned, not parsed: only braces, the
heads of a few groups and a few attributes are looked at, outside strings and comments. A cell's
pins are scanned for only when a netlist uses that cell.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from eda_floorplan.model.errors import InputError
from eda_floorplan.model.netlist import CellPin
from eda_floorplan.readers.text.files import input_error, line_at, read_text

_SKIPPED = r"""
      "[^"\\]*+(?:\\.[^"\\]*+)*+"?
    | /\*.*?(?:\*/|\Z)
    | (?://|\#)[^\n]*
    | (?P<brace>[{}])
"""
_FLAGS = re.VERBOSE | re.DOTALL | re.IGNORECASE
_IN_LIBRARY = re.compile(
    rf"""{_SKIPPED}
    | \bcell\s*+\((?P<cell>[^(){{}}]*+)\)
    | \barea\s*+:\s*+"?(?P<area>[^\s;"}}/]*+)"?
    """,
    _FLAGS,
)
_IN_CELL = re.compile(
    rf"""{_SKIPPED}
    | \b(?:pin|bus)\s*+\((?P<pin>[^(){{}}]*+)\)
    | \b(?P<state>ff|latch|ff_bank|latch_bank|statetable|memory)\s*+\(
    | \bdirection\s*+:\s*+"?(?P<direction>\w++)"?
    | \bbus_type\s*+:\s*+"?(?P<type>\w++)"?
    | \bclock\s*+:\s*+"?(?P<clock>true)"?
    """,
    _FLAGS,
)
_BIT_END = re.compile(r'bit_(from|to)\s*:\s*"?(\d{1,9})')


@dataclass
class LibertyCell:
    """A `cell` group, whose name ends at `start` in the file's text."""

    text: str = field(repr=False)
    start: int
    area: float | None = None

    @property
    def pins(self) -> dict[str, CellPin]:
        """In the order of the file. A bus is one entry, by its name."""
        return self._inside[0]

    @property
    def sequential(self) -> bool:
        return self._inside[1] or any(pin.clock for pin in self.pins.values())

    def counts_upwards(self, bus: str) -> bool:
        """Whether a bus is `[0:7]` and not `[7:0]`."""
        if (kind := self._inside[2].get(bus)) is None:
            return False
        group = re.search(rf'type\s*\(\s*"?{kind}"?\s*\)\s*\{{([^{{}}]*)', self.text)
        ends = dict(_BIT_END.findall(group[1] if group else ""))
        return int(ends.get("from", 0)) < int(ends.get("to", 0))

    @cached_property
    def _inside(self) -> tuple[dict[str, CellPin], bool, dict[str, str]]:
        """Its pins, whether it has a group that holds state, and the type of each bus."""
        types: dict[str, str] = {}
        pins: dict[str, CellPin] = {}
        names: list[str] = []
        depth, has_state = 0, False
        for token in _IN_CELL.finditer(self.text, self.start):
            kind = token.lastgroup
            if kind == "brace":
                depth += 1 if token[0] == "{" else -1
                if depth == 0:
                    break
                names = names if depth > 1 else []
            elif kind == "state":
                has_state = True
            elif kind == "pin" and depth == 1:
                names = [name.strip().strip('"') for name in token["pin"].split(",")]
                pins |= {name: CellPin(name) for name in names}
            elif kind == "type":
                types |= dict.fromkeys(names, token["type"])
            elif kind == "clock":
                pins |= {name: pins[name]._replace(clock=True) for name in names}
            elif kind == "direction":
                direction = token["direction"].upper()
                pins |= {name: pins[name]._replace(direction=direction) for name in names}
        outer = {name: pin for name, pin in pins.items() if pin.direction != "INTERNAL"}
        return outer, has_state, types


def read_liberty(path: Path) -> dict[str, LibertyCell]:
    """The cells by name. Areas are taken as µm²."""
    text = read_text(path, vendors=True)

    def error(code: str, message: str, offset: int) -> InputError:
        return input_error(code, message, path, line_at(text, offset))

    cells: dict[str, LibertyCell] = {}
    depth, name, cell_depth = 0, None, 0
    for token in _IN_LIBRARY.finditer(text):
        if token.lastgroup == "brace":
            depth += 1 if token[0] == "{" else -1
            if depth < 0:
                raise error("syntax", "This '}' closes nothing.", token.start())
            if depth < cell_depth:
                name = None
        elif token.lastgroup == "cell":
            name, cell_depth = token["cell"].strip().strip('"'), depth + 1
            cells.setdefault(name, LibertyCell(text, token.end()))
        elif token.lastgroup == "area" and name is not None and depth == cell_depth:
            area = parse_area(token["area"])
            if area is None:
                message = (
                    f"The area of the cell '{name}' is '{token['area'][:40]}'. "
                    "Expected a number from 0 up, with a decimal point and no comma."
                )
                raise error("bad-number", message, token.start())
            if cells[name].area not in (None, area):
                message = f"The cell '{name}' is defined twice, with two areas. Remove one."
                raise error("duplicate-cell", message, token.start())
            cells[name].area = area
    if depth:
        message = "The file ends inside a group. Is it cut short?"
        raise error("truncated", message, len(text.rstrip()))
    if not cells:
        message = "There is no cell here. Expected Liberty: 'cell (NAME) { area : 1.5; }'."
        raise error("no-cells", message, 0)
    return cells


def parse_area(value: object) -> float | None:
    """A cell's area from a number or its text; None if it is no area. Zero is one."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        area = float(value)
    except (ValueError, OverflowError):
        return None
    return area if math.isfinite(area) and 0 <= area < 1e18 else None
