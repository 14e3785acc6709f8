"""JSON as plain data, with a line for every fault."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.schema.reading import DataFault, Where, shown
from eda_floorplan.readers.text.files import MAX_DEPTH, FileName, input_error, line_at, too_deep

if TYPE_CHECKING:
    from eda_floorplan.readers.text.yaml_text import YamlFile

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_COMMENT = re.compile(rf"({_STRING})|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)")
_MORE_DATA = re.compile(r"\s*+(?!\Z|(?<=\n)[^\W\d_])")
_BRACKET = re.compile(rf"{_STRING}|[\[\]{{}}]")
_START = re.compile(r"^[ \t]*[\[{]", re.MULTILINE)


class _DuplicateKeyError(Exception):
    pass


class JsonFile:
    """The `data` of a JSON text, and its values' lines. It may have comments, or lie in a log."""

    def __init__(self, text: str, path: FileName) -> None:
        self.text, self.path = text, str(path)
        try:
            self.data = self._parsed()
        except json.JSONDecodeError as error:
            end = len(self.text.rstrip())
            cut = error.pos >= end or error.msg.startswith("Unterminated")
            message = f"This is not valid JSON: {error.msg.removesuffix(' at')}."
            message += " Is the file cut short?" if cut else ""
            before, after = self.text[: error.pos].rstrip()[-1:], self.text[error.pos :][:3]
            if before == "," and after[:1] in ("]", "}"):
                message += " Remove the comma before the closing bracket."
            elif after == "```":
                message += " Remove the lines of Markdown that begin with ```."
            line = line_at(self.text, min(error.pos, end))
            raise input_error("syntax", message, path, line) from None
        except RecursionError:
            raise too_deep(path, self._deep_line()) from None
        except ValueError:
            raise input_error("bad-number", "A number has thousands of digits.", path) from None
        except _DuplicateKeyError as error:
            fault = Fault("duplicate-key", f"{shown(str(error))} is given twice.", self.path)
            raise InputError(*(self._yaml and self._yaml.faults) or [fault]) from None

    def _parsed(self) -> Any:
        """A log goes on after the document, with a line of words."""
        if self.text.lstrip()[:1] not in "{[" or any(s in self.text for s in ("#", "//", "/*")):
            self.text = _without_remarks(self.text)
        start = len(self.text) - len(self.text.lstrip())
        data, end = json.JSONDecoder(object_pairs_hook=_distinct).raw_decode(self.text, start)
        if rest := _MORE_DATA.match(self.text, end):
            raise json.JSONDecodeError("Extra data", self.text, rest.end())
        self.text = self.text[:end]
        return data

    def checked(self, check: Callable[[Any], Any]) -> Any:
        """Return `check(data)`, or raise its faults, each with its line."""
        try:
            return check(self.data)
        except InputError as error:
            raise InputError(*map(self._located, error.faults)) from None

    def _located(self, fault: Fault) -> Fault:
        line = self.line(fault.where) if isinstance(fault, DataFault) else fault.line
        return Fault(fault.code, fault.message, fault.file or self.path, line)

    def line(self, where: Where) -> int | None:
        if "\n" not in self.text.rstrip():
            return 1
        return self._yaml.line(where) if self._yaml else None

    @cached_property
    def _yaml(self) -> YamlFile | None:
        """JSON is YAML, whose parser knows lines; but it refuses escaped surrogate pairs."""
        from eda_floorplan.readers.text.yaml_text import YamlFile

        try:
            return YamlFile(re.sub(r"\\u[dD][89a-fA-F]", r"\\u00", self.text), self.path)
        except InputError:
            return None

    def _deep_line(self) -> int | None:
        depth = 0
        for token in _BRACKET.finditer(self.text):
            depth += (token[0] in "[{") - (token[0] in "]}")
            if depth > MAX_DEPTH:
                return line_at(self.text, token.start())
        return None


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise _DuplicateKeyError(key)
            seen.add(key)
    return result


def _without_remarks(text: str) -> str:
    """Blank the comments and a title, and keep every line where it is."""
    start = _START.search(text)
    if start and not re.search(r"[\[{]\s*(?:\"|$)", text[: start.start()], re.MULTILINE):
        text = "\n" * text.count("\n", 0, start.start()) + text[start.start() :]
    return _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
