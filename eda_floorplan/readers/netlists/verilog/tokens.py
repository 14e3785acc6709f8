"""The words of a Verilog file, and the directives that switch parts of it off."""

from __future__ import annotations

import re
from pathlib import Path

from eda_floorplan.model.errors import InputError
from eda_floorplan.readers.text.files import NOT_UTF8, UNDECODED, input_error, line_at

PLAIN = r"[A-Za-z_][A-Za-z0-9_$]*+"
NAME = rf"(?:{PLAIN}|\\\S++)"
_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_COMMENT = r"//[^\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/|\Z)"
_ATTRIBUTE = rf'\(\*(?!\))(?:[^*"]++|{_STRING}|\*(?!\)))*+(?:\*\)|\Z)'
BLANK = rf"(?:\s++|{_COMMENT}|{_ATTRIBUTE})*+"
_NUMBER = r"(?:[0-9][0-9_]*+\s*+)?'[sS]?[bBoOdDhH]\s*+[0-9a-fA-FxXzZ?_]++|'[01xXzZ]|[0-9][0-9_]*+"

_TOKEN = re.compile(rf"{BLANK}({NAME}|{_NUMBER}|{_STRING}|\S|)")
_IS_PLAIN = re.compile(PLAIN).fullmatch
_DIRECTIVE = re.compile(rf"\\\S++|{_STRING}|{_COMMENT}|`(\w++)")
_ARGUMENT = re.compile(r"[ \t]*+(\w*+)")
_TO_LINE_END = re.compile(r"(?:[^\n\\/]++|\\\n?|/(?![/*]))*+")
_WITH_A_LINE = frozenset(
    {
        *("define", "timescale", "default_nettype", "line", "pragma", "unconnected_drive"),
        *("begin_keywords", "default_decay_time", "default_trireg_strength", "uselib"),
    }
)
_ALONE = re.compile(
    r"(?:end)?(?:celldefine|protect)|resetall|undefineall|end_keywords|delay_mode_\w+"
    r"|(?:no)?(?:suppress_faults|accelerate|remove_(?:gate|net)names|expand_vectornets)"
    r"|autoexpand_vectornets|nounconnected_drive|(?:en|dis)able_portfaults"
)
_STRENGTH = re.compile(r"\(\s*+(?:(?:supply|strong|pull|weak|highz)[01]|small|medium|large)\b")
_DELAY = re.compile(r"[0-9][0-9_]*+(?:\.[0-9_]++)?(?:[eE][-+]?[0-9]++)?(?:[munpf]?s\b)?")


class Tokens:
    """`word` is the next word, and is empty at the end. Comments and attributes are skipped."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, _preprocessed(text) if "`" in text else text
        self.word, self.start, self.before, self._end = "", 0, 0, 0
        self.move_to(0)
        if UNDECODED in self.text:
            words = _TOKEN.finditer(self.text)
            if stray := next((w for w in words if UNDECODED in w[1] and w[1][0] != '"'), None):
                raise self.error("bad-encoding", NOT_UTF8, stray.start(1))

    def move_to(self, position: int) -> None:
        match = _TOKEN.match(self.text, position)
        assert match is not None
        self.word, self.before, self.start, self._end = match[1], position, *match.span(1)

    def take(self) -> str:
        word = self.word
        if not word:
            raise self.unexpected("more")
        self.move_to(self._end)
        return word

    def accept(self, word: str) -> bool:
        return self.word == word and bool(self.take())

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.unexpected(f"'{word}'")

    @property
    def at_name(self) -> bool:
        return bool(_IS_PLAIN(self.word)) or (self.word[:1] == "\\" and len(self.word) > 1)

    def name(self) -> str:
        """An identifier, without the backslash that escapes it."""
        if not self.at_name:
            raise self.unexpected("a name")
        return self.take().removeprefix("\\")

    def integer(self) -> int:
        sign = -1 if self.accept("-") else 1
        digits = self.word.rpartition("'d")[2]
        if not (digits.isascii() and digits.isdecimal() and len(digits) < 10):
            raise self.unexpected("a whole number")
        self.take()
        return sign * int(digits)

    def skip_past(self, word: str) -> None:
        while self.take() != word:
            pass

    def skip_parentheses(self) -> None:
        self.expect("(")
        depth = 1
        while depth:
            depth += {"(": 1, ")": -1}.get(self.take(), 0)

    def skip_delay(self) -> None:
        """`#1.5` or `#(1, 2)`, if that comes next. Parameters have the same form."""
        if not self.accept("#"):
            return
        if number := _DELAY.match(self.text, self.start):
            self.move_to(number.end())
        elif self.at_name:
            self.take()
        else:
            self.skip_parentheses()

    def skip_strength(self) -> None:
        """`(weak0, weak1)` or `(small)`, if that comes next."""
        if self.word == "(" and _STRENGTH.match(self.text, self.start):
            self.skip_parentheses()

    def unexpected(self, wanted: str) -> InputError:
        if not self.word:
            message = "The file is truncated: it ends inside a module."
            return self.error("truncated", message, max(len(self.text) - 1, 0))
        if self.word == "`" and (used := _DIRECTIVE.match(self.text, self.start)):
            advice = "Join the files, or list them all in a design file's 'netlist'."
            advice = advice if used[1] == "include" else "Expand macros first, as with Yosys."
            return self.error("syntax", f"{used[0][:80]} is not read. {advice}", self.start)
        message = (
            f"Expected {wanted}, not '{self.word[:80]}'. Only gate-level Verilog is read, of "
            "wires, instances and plain 'assign': synthesise any other first, as with Yosys."
        )
        return self.error("syntax", message, self.start)

    def error(self, code: str, message: str, position: int) -> InputError:
        return input_error(code, message, self.path, line_at(self.text, position))


def _preprocessed(text: str) -> str:
    """Blank what `ifdef leaves out, and the directives that mean nothing to a floorplan."""
    pieces: list[str] = []
    defined: set[str] = set()
    branches = [(True, True)]
    """For each open `ifdef: whether this branch counts, and whether no later one can."""
    kept = position = 0
    while match := _DIRECTIVE.search(text, position):
        word, position, active = match[1], match.end(), branches[-1][0]
        if word is None:
            continue
        argument = _ARGUMENT.match(text, position)
        rest = _TO_LINE_END.match(text, position) if word in _WITH_A_LINE else None
        assert argument is not None
        if word in ("ifdef", "ifndef"):
            chosen = active and (argument[1] in defined) == (word == "ifdef")
            branches.append((chosen, chosen or not active))
        elif word in ("elsif", "else") and len(branches) > 1:
            chosen = not branches[-1][1] and (word == "else" or argument[1] in defined)
            branches[-1] = chosen, chosen or branches[-1][1]
        elif word == "endif" and len(branches) > 1:
            branches.pop()
        elif word in ("define", "undef") and active:
            (defined.add if word == "define" else defined.discard)(argument[1])
        elif not rest and not _ALONE.fullmatch(word):
            continue
        if rest or word in ("ifdef", "ifndef", "elsif", "undef"):
            position = (rest or argument).end()
        blanked = match.start() if active else kept
        pieces += text[kept:blanked], " " + "\n" * text.count("\n", blanked, position)
        kept = position
    return "".join([*pieces, text[kept:] if branches[-1][0] else ""])
