"""The nets of a DEF file, as far as they join modules and pins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping

from eda_floorplan.inspection.layouts.def_file import original_name
from eda_floorplan.inspection.layouts.found import Macro
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.syntax import DefFile


def nets_between(source: DefFile, macros: Mapping[str, Macro], known: Container[str]) -> list[Net]:
    """A gate counts as the region of its group. `known` has the names of modules and pads."""
    owners = _Owners(source, macros)
    nets = []
    for item in source.items("NETS"):
        if (item.value("USE") or "").upper() in ("POWER", "GROUND"):
            continue
        ends: defaultdict[str, list[str]] = defaultdict(list)
        for instance, pin in records.connections(source, item):
            name = unescaped(pin) if instance == "PIN" else owners.of(unescaped(instance))
            if name in known:
                ends[name].append(unescaped(pin))
        if len(ends) > 1:
            ports = {k: tuple(pins) for k, pins in ends.items() if _has(macros.get(k), pins)}
            nets.append(Net(tuple(ends), name=unescaped(item.words[0]), ports=ports or None))
    return nets


def _has(macro: Macro | None, pins: list[str]) -> bool:
    return macro is not None and {unescaped(pin.name) for pin in macro.master.pins} >= set(pins)


class _Owners:
    def __init__(self, source: DefFile, macros: Mapping[str, Macro]) -> None:
        regions = {
            each.name: original_name(each.name, each.item) for each in records.regions(source)
        }
        self._named = {
            member: regions[group.region]
            for group in records.groups(source)
            for member in group.members
            if group.region in regions
        }
        self._lengths = sorted({len(k) - 1 for k in self._named if k.endswith("*")}, reverse=True)
        self._named |= {macro.component.name: name for name, macro in macros.items()}

    def of(self, instance: str) -> str:
        """The module, or "". The longest prefix counts."""
        patterns = (instance, *(f"{instance[:length]}*" for length in self._lengths))
        return next((self._named[k] for k in patterns if k in self._named), "")
