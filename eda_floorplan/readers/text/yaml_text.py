"""YAML as plain data in which every scalar is the text that was typed.

The data is built from libyaml's events with no recursion, so that the limits apply before any
harm is done. Lines are only needed for faults, so a second pass finds them.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import yaml

from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.reading import MAX_FAULTS, DataFault, Where, shown
from eda_floorplan.readers.text.files import MAX_DEPTH, FileName, input_error, line_at, too_deep

MAX_ALIASED = 1_000_000
"""The values that aliases may stand for, plus `ALIASED_PER_VALUE` for each that is written."""
ALIASED_PER_VALUE = 50

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MERGE = object()
_INDEXED = re.compile(r"\[(?<=\w\[)[\w:*]+\](?:\[[\w:*]+\])*")
_HIDDEN = "\ufdd0\ufdd1"
"""Stand for the brackets of a name such as `cpu[0]`. Unicode keeps them out of all text."""
_HIDE, _SHOW = str.maketrans("[]", _HIDDEN), str.maketrans(_HIDDEN, "[]")
_TITLE = re.compile(r"(?!- |---|%)(?!\w+ +\S+$)(?:(?!:\s|:$)[^\[{=])+")
_IDLE_TABS = re.compile(r"^[ \t]++(?=#|$)", re.MULTILINE)
_SLIPS = {
    r"[ -]*\t": "This line is indented with a tab, which YAML forbids. Indent with spaces.",
    r" *\xa0|[^#]*[:-]\xa0": "This line has a no-break space where YAML needs a plain one.",
    "```": "This is a fence of Markdown. Remove the lines that begin with ```.",
}
_FIRST_KEY = re.compile(r"^(?:---|[\w-]+ *:(?:\s|$))", re.MULTILINE)


class YamlFile:
    """The `data` of a YAML text, the `faults` of its keys, and the lines of its values."""

    def __init__(self, text: str, path: FileName) -> None:
        self.path = str(path)
        self.text, title = _as_meant(text)
        try:
            builder = _Builder(self.text, self.path)
        except yaml.YAMLError as error:
            raise InputError(_syntax_fault(error, self.text, self.path)) from None
        self.data, self.faults = builder.data, builder.faults
        if title:
            warn(f"{path}: {shown(title)} is read as a title. Put a # before it.")

    def checked(self, check: Callable[[Any], Any]) -> Any:
        """Return `check(data)`, or raise its faults and the file's own, each with its line."""
        try:
            result = check(self.data)
        except InputError as error:
            faults = [*self.faults, *map(self.located, error.faults)]
            raise InputError(*sorted(faults, key=lambda f: f.line or len(self.text))) from None
        if self.faults:
            raise InputError(*self.faults)
        return result

    def located(self, fault: Fault) -> Fault:
        if not isinstance(fault, DataFault):
            return replace(fault, file=fault.file or self.path)
        return Fault(fault.code, fault.message, self.path, self.line(fault.where))

    def line(self, where: Where) -> int:
        """The line of a value, or of the nearest one around it."""
        value, line = self._lined.data, self._lined.first_line
        for key in where:
            lines = self._lined.lines.get(id(value), {})
            if key not in lines and isinstance(value, dict):
                key = next((typed for typed in value if keyword(typed) == key), key)
            if key not in lines:
                break
            value, line = value[key], lines[key]
        return line

    @cached_property
    def _lined(self) -> _Builder:
        return _Builder(self.text, self.path, with_lines=True)


def _as_meant(text: str) -> tuple[str, str]:
    """Mend what has one meaning: a title, a bare `cpu[0]`, an idle tab. Also return the title."""
    text = _IDLE_TABS.sub("", text)
    first = _FIRST_KEY.search(text, 0, 10_000)
    above = text[: first.start() if first else 0]
    lines = [line.strip() for line in above.split("\n") if line.strip()[:1] not in ("", "#")]
    title = lines[0] if lines and all(map(_is_title, lines)) else ""
    repaired = "\n" * above.count("\n") + text[len(above) :] if title else text
    return _INDEXED.sub(lambda index: index[0].translate(_HIDE), repaired), title


def _is_title(line: str) -> bool:
    """Prose, and not a key that has lost its colon."""
    return bool(_TITLE.fullmatch(line) or re.fullmatch(r"[A-Z][a-z]* +\w+", line))


def _syntax_fault(error: yaml.YAMLError, text: str, path: str) -> Fault:
    if isinstance(error, yaml.reader.ReaderError):
        character = chr(error.character)
        message = f"The control character {character!r} is not allowed. Remove it."
        return Fault("syntax", message, path, line_at(text, max(text.find(character), 0)))
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    last = line_at(text, len(text.rstrip()))
    line = min(mark.line + 1, last) if mark else 1
    if "depth" in str(getattr(error, "problem", "")):  # libyaml looks ahead, with its own limit
        return too_deep(path, line).faults[0]
    # A key with no true blank after it runs on, so the parser stops one line further down.
    above, here = ["", *text.split("\n", line)[:line]][-2:]
    for at, content in ((line, here), (line - 1, above)):
        if cause := next((why for sign, why in _SLIPS.items() if re.match(sign, content)), None):
            return Fault("syntax", cause, path, at)
    message = f"This is not valid YAML: {getattr(error, 'problem', error)}"
    if opened is not None:
        message += f" {getattr(error, 'context', '')} that starts on line {opened.line + 1}"
    cut = mark is not None and mark.index >= len(text.rstrip())
    advice = "Is the file cut short?" if cut else "Check the brackets, quotes and indentation."
    return Fault("syntax", f"{message}. {advice}", path, line)


@dataclass(slots=True)
class _Open:
    """A list or a mapping whose end has not come yet."""

    value: Any
    start: Any
    size_before: int
    key: Any = None
    key_line: int = 0
    merges: Any = None


class _Builder:
    def __init__(self, text: str, path: str, with_lines: bool = False) -> None:
        self.path, self.with_lines = path, with_lines
        self.faults: list[Fault] = []
        self.lines: dict[int, dict[Any, int]] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.written = self.aliased = 0
        self.first_line = 1
        self.data: Any = None
        self._build(_LOADER(text).get_event, _HIDDEN[0] in text)

    def _build(self, next_event: Callable[[], Any], hidden: bool) -> None:
        stack: list[_Open] = []
        while event := next_event():
            kind = type(event)
            if kind is yaml.ScalarEvent:
                value = event.value.translate(_SHOW) if hidden else event.value
                self.written += 1
                if event.anchor:
                    self.anchors[event.anchor] = value, 1
            elif kind is yaml.SequenceStartEvent or kind is yaml.MappingStartEvent:
                if len(stack) == MAX_DEPTH:
                    raise too_deep(self.path, event.start_mark.line + 1)
                empty: Any = [] if kind is yaml.SequenceStartEvent else {}
                stack.append(_Open(empty, event, self.written + self.aliased))
                self.written += 1
                continue
            elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
                value, event = self._close(stack.pop())
            elif kind is yaml.AliasEvent:
                value = self._alias(event)
            else:
                continue
            if not stack:
                self._end_document(value, event)
            elif type(stack[-1].value) is dict:
                self._add_entry(stack[-1], value, event)
            else:
                if self.with_lines:
                    self._note(stack[-1].value, len(stack[-1].value), event.start_mark.line + 1)
                stack[-1].value.append(value)

    def _end_document(self, value: Any, event: Any) -> None:
        if value == "":
            return
        if self.data is not None:
            raise self._error("syntax", "A second document starts here. Keep one in a file.", event)
        self.data, self.first_line = value, event.start_mark.line + 1

    def _add_entry(self, mapping: _Open, value: Any, event: Any) -> None:
        key, mapping.key = mapping.key, None
        if key is None:
            if type(value) is not str:
                message = "A key must be a name. Put it in quotes if it starts with a bracket."
                raise self._error("syntax", message, event)
            merges = value == "<<" and not getattr(event, "style", None)
            mapping.key, mapping.key_line = _MERGE if merges else value, event.start_mark.line + 1
        elif key is _MERGE:
            others = value if type(value) is list else [value]
            if mapping.merges or not all(type(other) is dict for other in others):
                message = "'<<' stands once in a mapping, with a mapping or a list of mappings."
                raise self._error("syntax", message, event)
            mapping.merges = others
        elif key not in mapping.value:
            mapping.value[key] = value
            if self.with_lines:
                self._note(mapping.value, key, mapping.key_line)
        elif len(self.faults) < MAX_FAULTS:
            message = f"{shown(key)} is given twice. Remove or rename one of the duplicates."
            self.faults.append(Fault("duplicate-key", message, self.path, mapping.key_line))

    def _note(self, container: Any, key: Any, line: int) -> None:
        # Holding the container keeps its id from being used again.
        self.lines.setdefault(id(container), {None: container})[key] = line

    def _close(self, done: _Open) -> tuple[Any, Any]:
        for other in done.merges or ():
            for key, value in other.items():
                done.value.setdefault(key, value)
        if done.start.anchor:
            size = self.written + self.aliased - done.size_before
            self.anchors[done.start.anchor] = done.value, size
        return done.value, done.start

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            message = (
                f"The alias *{event.anchor[:80]} refers to nothing that is complete above it. "
                "If it is a name, put it in quotes."
            )
            raise self._error("syntax", message, event)
        value, size = self.anchors[event.anchor]
        self.written += 1
        self.aliased += size
        if self.aliased > MAX_ALIASED + ALIASED_PER_VALUE * self.written:
            message = (
                f"The aliases stand for more than the limit of {MAX_ALIASED:,} values, plus "
                f"{ALIASED_PER_VALUE} for each value that is written out."
            )
            raise self._error("too-many-aliases", message, event)
        return value

    def _error(self, code: str, message: str, event: Any) -> InputError:
        return input_error(code, message, self.path, event.start_mark.line + 1)
