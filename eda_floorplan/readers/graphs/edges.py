"""Edge lists: two names a line."""

from __future__ import annotations

import re
from typing import Any

from eda_floorplan.model.errors import warn
from eda_floorplan.model.notation.numbers import decimal_mark, is_number
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.text.files import FileName
from eda_floorplan.readers.text.lines import Row, without_comments

HEADERS = (["from", "to"], ["source", "target"])
TITLE_LINES = 20

_WORD = re.compile(r'"([^"]*)"|([^\s,;]+)')
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]:\s*([-+\d][^,}\s]*)""")


def read_edges(text: str, path: FileName, edges: str | None) -> Draft:
    """A third word is a weight, or the attributes that networkx writes."""
    draft = Draft(path)
    lines = enumerate(without_comments(text).split("\n"), 1)
    rows = [(number, words) for number, line in lines if (words := _words(line))]
    draft.mark = decimal_mark(words[2] for _, words in rows if len(words) == 3)
    for line, words in rows[_first_edge(rows, path) :]:
        attributes: dict[str, Any] = {}
        if len(words) == 3 and words[2].startswith("{") and words[2].endswith("}"):
            attributes = dict(_ATTRIBUTE.findall(words[2]))
        elif len(words) == 3 and edges and is_number(words[2]):
            attributes = {"weight": words[2]}
        elif len(words) != 2:
            draft.fault("syntax", _not_a_pair(words), line)
            continue
        draft.edge(words[0], words[1], attributes, edges == "nets", line)
    return draft


def _words(line: str) -> list[str]:
    pair, brace, attributes = line.partition(" {")
    words = pair.split()
    if '"' in pair:
        words = [quoted or bare for quoted, bare in _WORD.findall(pair)]
    elif len(words) != 2 or words[0][-1] in ",;":
        separator = next((sign for sign in ";\t," if sign in pair.strip()), None)
        cells = [cell.strip() for cell in pair.split(separator) if cell.strip()]
        if separator != "," or not words[1:] or "," in words[0] or words[1] == ",":
            words = cells
    return [*words, "{" + attributes.rstrip()] if brace else words


def _first_edge(rows: list[Row], path: FileName) -> int:
    """Skip a header with all above it, or else a title: lines that name no module."""
    for position, (_, words) in enumerate(rows[: min(TITLE_LINES, len(rows) - 1)]):
        if [word.lower() for word in words[:2]] in HEADERS:
            below = {name for _, pair in rows[position + 1 :] for name in pair[:2]}
            above = {name for _, pair in rows[:position] if len(pair) == 2 for name in pair}
            if below.isdisjoint([*words[:2], *above]) and len(above) <= 2:
                return position + 1
    pairs = (k for k, (_, words) in enumerate(rows[:TITLE_LINES]) if _is_edge(words))
    first = next(pairs, 0)
    if first:
        names = {name for _, words in rows[first:] for name in words[:2]}
        if any(names.intersection(words[:2]) for _, words in rows[:first]):
            return 0
        title = shown(" ".join(rows[0][1]))
        warn(f"{path}:{rows[0][0]}: {title} is read as a title. Put a # before it.")
    return first


def _is_edge(words: list[str]) -> bool:
    return len(words) == 2 or (len(words) == 3 and (words[2][:1] == "{" or is_number(words[2])))


def _not_a_pair(words: list[str]) -> str:
    advice = ""
    if len(words) == 1:
        advice = " Is the file cut short?"
    elif len(words) == 3 and is_number(words[2]):
        advice = " If the third is a weight, pass --edges nets, or --edges contacts to ignore it."
    return f"A line holds two names, not {len(words)}: {shown(' '.join(words))}.{advice}"
