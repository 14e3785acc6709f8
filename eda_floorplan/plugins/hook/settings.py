"""The flow's settings, which arrive as the words of the OpenROAD commands that made them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.readers.text.files import read_text

_OPTION = re.compile(r"-[a-zA-Z]\w*")


class Command:
    """A Tcl command. An option with no value has the empty text."""

    def __init__(self, words: Sequence[str]) -> None:
        self.name, self.words = words[0], words[1:]
        self.options = [
            (word, "" if value is None or _OPTION.fullmatch(value) else value)
            for word, value in zip_longest(self.words, self.words[1:])
            if _OPTION.fullmatch(word)
        ]

    def __contains__(self, option: str) -> bool:
        return bool(self.every(option))

    def every(self, option: str) -> list[str]:
        return [value for word, value in self.options if word == option]

    def text(self, option: str) -> str:
        return next(reversed(self.every(option)), "")

    def items(self, option: str) -> list[str]:
        return [item.strip("{}") for item in self.text(option).split()]

    def numbers(self, option: str) -> list[float]:
        try:
            return list(map(float, self.items(option)))
        except ValueError:
            raise self.error(option, "numbers") from None

    def number(self, option: str, default: float = 0) -> float:
        return next(iter(self.numbers(option)), default)

    def error(self, option: str, expected: str) -> InputError:
        message = f"{self.name} {option} takes {expected}, not '{self.text(option)[:80]}'."
        return InputError(Fault("bad-value", message))


class Settings:
    """What `openroad.tcl` has left in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder, path = folder, folder / "settings.json"
        try:
            self.commands = list(map(Command, json.loads(read_text(path))))
        except (ValueError, TypeError, LookupError):
            message = "This file was not written by the command eda_floorplan of OpenROAD."
            raise InputError(Fault("syntax", message, str(path))) from None
        self.own = self.last("eda_floorplan")

    def each(self, *names: str) -> Iterator[Command]:
        return (command for command in self.commands if command.name in names)

    def last(self, *names: str) -> Command:
        """One that was never called has no options."""
        return [Command(names[:1]), *self.each(*names)][-1]

    @property
    def lefs(self) -> list[Path]:
        return [self.folder / name for command in self.each("lef") for name in command.words]
