"""The words of formats that have one entry on each line."""

from __future__ import annotations

import re
from collections.abc import Iterator

Row = tuple[int, list[str]]
"""A line's number, and its words or cells."""

COMMENT = re.compile(r"(?:#(?<!\S#)|//(?<!\S//)|%(?<![^\n]%)).*")
"""From a `#` or `//` that starts a word, or from a `%` that starts a line."""


def without_comments(text: str) -> str:
    return COMMENT.sub("", text) if "#" in text or "//" in text or "%" in text else text


def rows_of_words(text: str) -> Iterator[Row]:
    """The lines that hold words. Blanks, semicolons or a comma and a blank separate them."""
    text = re.sub(r",(?=\s)", " ", without_comments(text).replace(";", " "))
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split():
            yield number, words
