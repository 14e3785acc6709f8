"""The files of a Bookshelf design: finding them, and parting their headers from their entries."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from eda_floorplan.model.errors import warn
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.lines import Row, rows_of_words, without_comments
from eda_floorplan.readers.text import input_error, read_text

_ROLES = {
    ".blocks": "blocks",
    ".hardblocks": "blocks",
    ".block": "blocks",
    ".nodes": "blocks",
    ".nets": "nets",
    ".pl": "pl",
    ".wts": "wts",
}
_HEADER = re.compile(
    r"(?:Num(?:Soft\w*|Hard\w*|Terminals|Blocks|Nodes|Nets|Pins)|Outline|Net_?Degree):?",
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


@dataclass
class Sheet:
    """One file: its lines such as `NumNets : 3` by their lower-case keyword, and its entries."""

    path: Path
    headers: dict[str, Row] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    def check_counts(self, draft: Draft, found: dict[str, int]) -> None:
        """Compare each stated count with what was found; `found` is by the keyword's start."""
        for keyword, (line, words) in self.headers.items():
            for start, count in found.items():
                if keyword.startswith(start):
                    draft.check_count(words[0], " ".join(words[1:]), count, (self.path, line))


def read_sheet(path: Path, is_entry: Callable[[list[str]], bool]) -> Sheet:
    """Whatever stands above the first header or entry is a title, such as `UCLA nets 1.0`."""
    sheet = Sheet(path)
    started = False
    for line, words in rows_of_words(_JOINED.sub(r"\1 ", read_text(path))):
        header = _HEADER.fullmatch(words[0])
        started = started or bool(header) or is_entry(words)
        if header and not is_degree(words):
            sheet.headers[words[0].lower()] = line, words
        elif started:
            sheet.rows.append((line, words))
    return sheet


def is_degree(words: list[str]) -> bool:
    return words[0].lower() in ("netdegree", "net_degree")
