"""The rows of a Bookshelf .scl file, which are the core."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.errors import warn
from eda_floorplan.model.schema.scalars import COORDINATE, LENGTH
from eda_floorplan.model.space import Rect
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.text.files import read_text
from eda_floorplan.readers.text.lines import rows_of_words

_KEYS = {
    "coordinate": COORDINATE,
    "height": LENGTH,
    "sitewidth": LENGTH,
    "sitespacing": LENGTH,
    "subroworigin": COORDINATE,
    "numsites": LENGTH,
}


class Core(NamedTuple):
    box: Rect
    gaps: list[Rect]
    """What the rows leave of their box."""


def read_core(path: Path, draft: Draft) -> Core | None:
    """None if there are no rows, or after a fault."""
    rows = _rows(path, draft)
    if not rows and not draft.faults:
        warn(f"{path}: there are no rows, so the design has no core.")
    if not rows or draft.faults:
        return None
    x0, y0, x1, y1 = zip(*rows, strict=True)
    box = min(x0), min(y0), max(x1), max(y1)
    return Core(box, _gaps(rows, box))


def _rows(path: Path, draft: Draft) -> list[Rect]:
    rows: list[Rect] = []
    given: dict[str, float] | None = None
    stated, count, line = None, 0, 1
    for line, words in rows_of_words(re.sub(":", " ", read_text(path))):
        first, place = words[0].lower(), (path, line)
        if first == "numrows":
            stated = "".join(words[1:]), place
        elif first == "corerow":
            if "vertical" in map(str.lower, words):
                raise draft.error("unsupported", "Only horizontal rows are read.", place)
            given, count = {}, count + 1
        elif first == "end":
            given = None
        elif given is not None:
            for key, text in zip(map(str.lower, words[::2]), words[1::2], strict=False):
                if key in _KEYS:
                    given[key] = draft.value(_KEYS[key], text, f"The row's {key}", place) or 0
            if "numsites" not in given:
                continue
            if lacking := sorted({"coordinate", "height", "subroworigin"} - given.keys()):
                raise draft.error("missing-key", f"This row needs its {lacking[0]}.", place)
            x, y = given["subroworigin"], given["coordinate"]
            pitch = given.get("sitespacing") or given.get("sitewidth", 1)
            rows.append((x, y, round(x + given.pop("numsites") * pitch, 9), y + given["height"]))
    if given is not None:
        draft.fault("truncated", "This row has no 'End'. Is the file cut short?", (path, line))
    elif stated:
        draft.check_count("NumRows", stated[0], count, stated[1])
    return rows


def _gaps(rows: list[Rect], box: Rect) -> list[Rect]:
    """Equal gaps in rows that lie on each other are one."""
    bands: defaultdict[tuple[float, float], list[tuple[float, float]]] = defaultdict(list)
    for x0, y0, x1, y1 in sorted(rows):
        bands[y0, round(y1, 9)].append((x0, x1))
    starts: dict[Rect, float] = {}
    reached = box[1]
    pieces = []
    for (y0, y1), spans in sorted(bands.items()):
        pieces.append((box[0], reached, box[2], y0))
        left, reached = box[0], max(reached, y1)
        for x0, x1 in (*spans, (box[2], box[2])):
            pieces.append((left, y0, x0, y1))
            left = max(left, x1)
    for x0, y0, x1, y1 in pieces:
        if x0 < x1 and y0 < y1:
            starts[x0, y1, x1, y1] = starts.pop((x0, y0, x1, y0), y0)
    return [(x0, y0, x1, y1) for (x0, _, x1, y1), y0 in starts.items()]
