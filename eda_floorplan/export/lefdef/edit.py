"""Changes to a DEF file's text. Every character that is not changed stays as it was written."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.readers.defs.syntax import DefFile, Item, plus_signs

ORDER = (
    *("VERSION", "DIVIDERCHAR", "BUSBITCHARS", "DESIGN", "TECHNOLOGY", "UNITS", "HISTORY"),
    *("PROPERTYDEFINITIONS", "DIEAREA", "ROW", "TRACKS", "GCELLGRID", "VIAS", "STYLES"),
    *("NONDEFAULTRULES", "REGIONS", "COMPONENTMASKSHIFT", "COMPONENTS", "PINS", "PINPROPERTIES"),
    *("BLOCKAGES", "SLOTS", "FILLS", "SPECIALNETS", "NETS", "SCANCHAINS", "GROUPS"),
)
"""That which DEF prescribes."""

_COUNT = re.compile(r"[0-9]+")


class Edit:
    """Collects changes, which must not overlap. New text has `/` and `[]` in its names."""

    def __init__(self, file: DefFile) -> None:
        self.file = file
        self._changes: list[tuple[int, int, str]] = []
        self._line_starts: set[int] = set()
        """Where whole lines are put in. The line break before may be cut out."""
        self.added: defaultdict[str, list[str]] = defaultdict(list)
        self._removed: Counter[str] = Counter()

    def replace(self, start: int, end: int, text: str) -> None:
        self._changes.append((start, end, self.file.in_own_spelling(text)))

    def cut(self, start: int, end: int) -> None:
        """Take text out, with the space before it."""
        while self.file.raw[start - 1].isspace():
            start -= 1
        ends_comment = self.file.raw[start - 1] != self.file.text[start - 1] == " "
        self.replace(start, end, "\n" * ends_comment)

    def remove(self, section: str, item: Item) -> None:
        self._removed[section] += 1
        self.cut(item.position, item.end)

    def remove_all(self, *keywords: str) -> None:
        """Whole sections, or all statements of a kind."""
        for keyword in keywords:
            for section in self.file.sections[keyword]:
                self.cut(section.head, section.end)
            for statement in self.file.statements[keyword]:
                self.cut(statement.position, statement.end)
            self._removed[keyword] = -1

    def add(self, section: str, items: Iterable[str]) -> None:
        """Entries for a section, each without its `-` and its `;`."""
        self.added[section] += items

    def add_statements(self, keyword: str, lines: Sequence[str]) -> None:
        """Whole lines, which go where DEF wants this keyword."""
        if lines:
            at = self._place_for(keyword)
            self.replace(at, at, "\n".join(lines) + "\n\n")
            self._line_starts.add(at)

    def set_options(self, item: Item, keywords: Collection[str], text: str = "") -> None:
        """Put `text` in the place of an item's options of these kinds, or else at its end."""
        starts = plus_signs(self.file.text, item)
        ends = [self._word_end(start) for start in starts]
        for k, option in enumerate(item.options):
            if option[0] in keywords:
                if text:
                    self.replace(starts[k], ends[k + 1], text)
                else:
                    self.replace(ends[k], ends[k + 1], "")
                text = ""
        if text:
            self.replace(ends[-1], ends[-1], f" {text}")

    def text(self) -> str:
        for keyword in ORDER:
            self._finish(keyword)
        raw, done = self.file.raw, 0
        parts: list[str] = []
        for start, end, text in sorted(self._changes, key=lambda change: change[:2]):
            parts += filter(None, [raw[done:start]])
            if text and start in self._line_starts and parts and not parts[-1][-1].isspace():
                parts.append("\n")
            parts += filter(None, [text])
            done = max(done, end)
        return "".join([*parts, raw[done:]])

    def _finish(self, keyword: str) -> None:
        """Write a section's new entries, and mend its count."""
        added, removed = self.added.pop(keyword, []), self._removed.pop(keyword, 0)
        if removed < 0 or not self.file.sections[keyword]:
            self.add_statements(keyword, def_text.section(keyword, added))
        elif added or removed:
            section = self.file.sections[keyword][-1]
            if count := _COUNT.search(self.file.text, section.head, section.first):
                self.replace(*count.span(), str(max(section.stated + len(added) - removed, 0)))
            self.replace(section.last, section.last, "".join(f"  - {k} ;\n" for k in added))

    def _place_for(self, keyword: str) -> int:
        """Before the first thing that comes later, but after all that comes earlier."""
        file, rank = self.file, ORDER.index(keyword)

        def spans(keywords: Iterable[str]) -> list[tuple[int, int]]:
            found = [(each.head, each.end) for k in keywords for each in file.sections[k]]
            return found + [
                (each.position, each.end) for k in keywords for each in file.statements[k]
            ]

        after = max((end for _, end in spans(ORDER[: rank + 1])), default=0)
        return min((at for at, _ in spans(ORDER[rank + 1 :]) if at >= after), default=file.last)

    def _word_end(self, position: int) -> int:
        while self.file.text[position - 1].isspace():
            position -= 1
        return position
