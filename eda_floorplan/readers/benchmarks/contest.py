"""The format of the ICCAD 2023 CAD contest, problem D. One unit is 1 µm."""

from __future__ import annotations

from itertools import pairwise

from eda_floorplan.model.notation.numbers import decimal_mark, is_number
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.lines import Row, rows_of_words

RULES = {"aspect": [0.5, 2], "min_fill": 0.8}
"""What the contest asks of every soft module."""


def read_contest(source: Source) -> Draft:
    text, path = source.text, source.path
    draft = Draft(path)
    rows = list(rows_of_words(text))
    if "," in text:
        draft.mark = decimal_mark(word for _, words in rows for word in words[1:])
    draft.set("rules", RULES, None)
    starts = _section_starts(rows)
    if "CHIP" not in starts:
        line = rows[min(starts.values(), default=0)][0] if rows else 1
        raise draft.error("syntax", "A contest file starts with 'CHIP width height'.", line)
    for start, end in pairwise([*sorted(starts.values()), len(rows)]):
        _section(draft, rows[start], rows[start + 1 : end])
    for keyword in ("SOFTMODULE", "CONNECTION"):
        if keyword not in starts:
            message = f"The file ends with no line '{keyword} count'. Is it cut short?"
            draft.fault("truncated", message, rows[-1][0])
    return draft


def _section_starts(rows: list[Row]) -> dict[str, int]:
    """A module may be called like a keyword, so the number of words counts too."""
    starts: dict[str, int] = {}
    for position, (_, words) in enumerate(rows):
        keyword = words[0].upper()
        if keyword == "CHIP" and len(words) > 1 and (words[0] == keyword or is_number(words[1])):
            if starts.keys() <= {"CHIP"}:
                starts[keyword] = position
        elif keyword in _ENTRIES and len(words) == 2:
            starts[keyword] = starts.get(keyword, position) if keyword[0] == "S" else position
    return starts


def _section(draft: Draft, head: Row, rows: list[Row]) -> None:
    line, (keyword, *values) = head
    keyword = keyword.upper()
    if keyword == "CHIP":
        draft.set("outline", values, line)
        for line, words in rows[:1]:
            message = f"'SOFTMODULE count' must follow CHIP, not {shown(' '.join(words))}."
            raise draft.error("syntax", message, line)
        return
    draft.check_count(keyword, values[0], len(rows), line)
    read, form = _ENTRIES[keyword]
    for line, words in rows:
        if not read(draft, words, line):
            message = f"A line of {keyword} is '{form}', not {shown(' '.join(words))}."
            draft.fault("syntax", message, line)
            if keyword != "CONNECTION":
                draft.module(words[0], None, line)


def _soft(draft: Draft, words: list[str], line: int) -> bool:
    if len(words) == 2:
        draft.module(words[0], {"area": words[1]}, line)
    return len(words) == 2


def _fixed(draft: Draft, words: list[str], line: int) -> bool:
    if len(words) != 5:
        return False
    if all(set(side) <= set("0.,") for side in words[3:]):
        draft.pad(words[0], words[1:3], line)
    else:
        draft.module(words[0], {"at": words[1:3], "size": words[3:]}, line)
    return True


def _connection(draft: Draft, words: list[str], line: int) -> bool:
    if len(words) >= 3:
        draft.add("nets", {"pins": words[:-1], "weight": words[-1]}, line)
    return len(words) >= 3


_ENTRIES = {
    "SOFTMODULE": (_soft, "name area"),
    "FIXEDMODULE": (_fixed, "name x y width height"),
    "CONNECTION": (_connection, "name name ... weight"),
}
