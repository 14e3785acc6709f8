"""The gates and nets of the DEF that was planned, so that the DEF that is written is whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.physical.names import unescaped
from eda_floorplan.readers.defs.syntax import DefFile, Item

_OF_COMPONENTS = frozenset({"SOURCE", "EEQMASTER", "WEIGHT"})
_OF_NETS = frozenset({"USE", "SOURCE", "WEIGHT", "ORIGINAL", "PATTERN", "NONDEFAULTRULE"})
_WITH_LENGTHS = ("VIAS", "STYLES", "NONDEFAULTRULES", "SPECIALNETS")


class Carried:
    """Gates come without their old places, and signal nets without their old wiring."""

    def __init__(self, path: str, units: int) -> None:
        self.file = DefFile(path)
        self.same_units = self.file.units == units
        lost = [name for name in _WITH_LENGTHS if self.file.count(name) and not self.same_units]
        if lost:
            warn(
                f"{path} has {self.file.units} units per µm and the technology {units}, so its "
                f"{listing(lost)} are left out."
            )

    @classmethod
    def of(cls, design: Design, units: int) -> Carried | None:
        if design.netlist_def and not Path(design.netlist_def).is_file():
            warn(f"{design.netlist_def} is not there, so the DEF has no gates and no nets.")
            return None
        return cls(design.netlist_def, units) if design.netlist_def else None

    def verbatim(self, *keywords: str) -> list[str]:
        kept = (name for name in keywords if self.same_units or name not in _WITH_LENGTHS)
        sections = (section for name in kept for section in self.file.sections[name])
        return [self.file.text[section.head : section.end] for section in sections]

    def components(self, placed: Iterable[str]) -> Iterator[str]:
        """The items of COMPONENTS that are not among those that are `placed`."""
        ours = {unescaped(item.split(maxsplit=1)[0]) for item in placed}
        for item in self.file.items("COMPONENTS"):
            if unescaped(item.words[0]) not in ours:
                yield _text(item.words[:2], item, _OF_COMPONENTS)

    def nets(self, of_pins: Iterable[str]) -> list[str]:
        """The NETS section. A net is spelled as our pins spell it."""
        spelled = {unescaped(name): name for name in of_pins}
        kept = _OF_NETS if self.same_units else _OF_NETS - {"NONDEFAULTRULE"}
        return def_text.section(
            "NETS", (_net(net, spelled, kept) for net in self.file.items("NETS"))
        )


def _net(net: Item, spelled: Mapping[str, str], kept: frozenset[str]) -> str:
    name, *ends = net.words
    for option in net.options:
        ends += option[1:] if option[0] == "SYNTHESIZED" else ()
    lines = [" ".join(ends[k : k + 16]) for k in range(0, len(ends), 16)]
    return _text([spelled.get(unescaped(name), name), "\n      ".join(lines)], net, kept)


def _text(words: list[str], item: Item, kept: frozenset[str]) -> str:
    return " + ".join(map(" ".join, [words, *(each for each in item.options if each[0] in kept)]))
