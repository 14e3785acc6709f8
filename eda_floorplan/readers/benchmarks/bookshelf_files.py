"""The files of a Bookshelf design: finding them, and parting their headers from their entries."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from eda_floorplan.model.errors import warn
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.text.files import input_error, read_text
from eda_floorplan.readers.text.lines import Row, rows_of_words, without_comments

_ROLES = {
    ".blocks": "blocks",
    ".hardblocks": "blocks",
    ".block": "blocks",
    ".nodes": "blocks",
    ".nets": "nets",
    ".pl": "pl",
    ".wts": "wts",
    ".scl": "scl",
}
_HEADER = re.compile(
    r"(?:Num(?:Soft\w*|Hard\w*|Terminals|Blocks|Nodes|Nets|Pins)|Outline)",
    re.IGNORECASE,
)
_JOINED = re.compile(r"(?im)^([ \t]*(?:Num[a-z]+|Outline|Net_?Degree))[ \t;]*:")


def find_files(given: Path) -> dict[str, Path]:
    """The design's files by role: those that an `.aux` file lists, or those of the same stem."""
    text = read_text(given)
    if not text.strip():
        raise input_error("empty", "The file is empty.", given, 1)
    if given.suffix.lower() == ".aux":
        words = without_comments(text).replace(":", " ").split()
        found = [given.parent / word for word in words]
    else:
        suffixes = (case(suffix) for suffix in _ROLES for case in (str.lower, str.upper))
        found = [given, *filter(Path.is_file, map(given.with_suffix, suffixes))]
    files: dict[str, Path] = {}
    for path in found:
        if role := _ROLES.get(path.suffix.lower()):
            first = files.setdefault(role, path)
            if first != given and first.suffix.lower() != path.suffix.lower():
                warn(f"The blocks are read from {first}. To use {path.name}, give that file.")
    for role in ("blocks", "nets"):
        if role not in files:
            message = f"A Bookshelf design also needs its .{role} file, with the same stem."
            raise input_error("missing-file", message, given)
    return files


class ShelfFile:
    """One file. Reading its entries gathers its `headers`, such as `NumNets : 3`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.headers: dict[str, Row] = {}

    def entries(self, is_entry: Callable[[list[str]], bool]) -> Iterator[Row]:
        """Whatever stands above the first header or entry is a title, such as `UCLA nets 1.0`."""
        started = False
        for line, words in rows_of_words(_JOINED.sub(r"\1 ", read_text(self.path))):
            if _HEADER.fullmatch(words[0]):
                self.headers[words[0].lower()], started = (line, words), True
            elif started := started or is_degree(words) or is_entry(words):
                yield line, words

    def check_counts(self, draft: Draft, found: dict[str, int]) -> None:
        """Compare each stated count with what was found; `found` is by the keyword's start."""
        for keyword, (line, words) in self.headers.items():
            for start, count in found.items():
                if keyword.startswith(start):
                    draft.check_count(words[0], " ".join(words[1:]), count, (self.path, line))


def is_degree(words: list[str]) -> bool:
    return words[0].lower() in ("netdegree", "net_degree")
