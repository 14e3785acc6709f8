"""A design's `modules` and links, laid over the instances of its netlist."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from eda_floorplan.model.derived.areas import DEFAULT_UTILIZATION
from eda_floorplan.model.errors import suggestion
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import NetlistSource
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import is_pattern, matching
from eda_floorplan.model.schema.blocks import INNER_DESIGN
from eda_floorplan.model.schema.containers import Items, as_list, keyword
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.links import NETS
from eda_floorplan.model.schema.module import MODULE
from eda_floorplan.model.schema.pad_patterns import net_keys, net_pins
from eda_floorplan.model.schema.reading import Reading, is_null, shown
from eda_floorplan.model.schema.scalars import NAME
from eda_floorplan.netlist.gates import Gates
from eda_floorplan.netlist.grouping import Grouping
from eda_floorplan.netlist.modules import modules_and_nets
from eda_floorplan.netlist.selection import Selection
from eda_floorplan.physical.names import instance_spelling
from eda_floorplan.readers.netlists.chip import Chip, prepare
from eda_floorplan.readers.source import Options
from eda_floorplan.runtime.progress import Progress

_OF_MACROS = frozenset({"halo", "at", "rotate", "orientation", "symmetry", "gds"})
_OF_LOGIC = frozenset({"area", "shapes", "aspect", "utilization", "fence", "design", "size"})
_SEALING = frozenset({"design", "size", "polygon", "lef"})
"""With one of these an instance is a block, and its macros are inside it."""

_Keys = dict[str, Any]


def modules_as_wished(
    chip: Chip, given: _Keys, reading: Reading, flags: Options, progress: Progress, has_die: bool
) -> _Keys:
    """The keys that a netlist gives. Patterns in the links of `given` are replaced by names."""
    entries = _entries(given.get("modules"), reading)
    _fix_pad_cells(chip.gates, entries, reading)
    prepare(chip.gates)
    grouping = Grouping(chip.gates)
    wishes = _Wishes(grouping, reading, given.get("utilization"), chip.source)
    wishes.take(entries, _linked_names(given))
    if depth := flags.depth or (chip.depth if flags.cluster_size is None else None):
        grouping.take_by_depth(depth)
    progress("bundling nets", 0, 1)
    found, nets = modules_and_nets(grouping, given.get("pads") or ())
    if not chip.sized:
        found = {name: Module(instances=module.instances) for name, module in found.items()}
        nets = [net._replace(ports=None, bundle=False) for net in nets]
    modules = wishes.laid_over(found)
    _expand_links(given, list(modules))
    keys: _Keys = {"name": chip.gates.name, "modules": modules}
    keys["nets"] = _as_checked(nets, modules, given.get("pads") or ())
    keys["spelling"] = {**chip.keys.get("spelling", {}), **_spelling(chip.gates, found)} or None
    if not has_die or not grouping.free.any():
        return keys | {"utilization": DEFAULT_UTILIZATION if chip.sized else None}
    # In a given die the free gates spread over what is left, however dense that is.
    for part in grouping.parts if "utilization" not in given else ():
        if part.name in modules and not part.sealed:
            modules[part.name] = {"utilization": DEFAULT_UTILIZATION} | _keys(modules[part.name])
    return keys


def _as_checked(nets: list[Net], modules: Iterable[str], pads: Iterable[str]) -> Sequence[Net]:
    """Bundles are well formed, so among these modules and pads only a name can be at fault."""
    reading = Reading()
    for number, net in enumerate(nets):
        if net.name is not None and reading.read(NAME, net.name, number) is None:
            return nets
    checked = Items(nets)
    checked.proof = NETS.what, (tuple(modules), tuple(pads))
    return checked


def _fix_pad_cells(gates: Gates, entries: Mapping[str, _Keys], reading: Reading) -> None:
    """An I/O cell that is given a place becomes a module."""
    for k in np.flatnonzero(gates.has_role("pad", "cover")).tolist() if entries else ():
        name, module = gates.instances[k], gates.cell(k).module
        if name not in entries or k in gates.placed or module is None:
            continue
        if k in gates.left_out:
            message = f"{shown(name)} is fixed by the DEF, and cannot be changed."
            reading.fault("conflict", message, "modules", name)
        elif entries[name].get("at") is None:
            message = f"{shown(name)} is an I/O cell. Give it 'at', or list it in 'pad_ring'."
            reading.fault("missing-key", message, "modules", name)
        gates.placed[k] = replace(module, halo=0)
    reading.finish()


def _spelling(gates: Gates, modules: Mapping[str, Module]) -> dict[str, str]:
    """Of the names that DEF will have, those that the usual escapes do not give."""
    names = (k.removesuffix("*") for m in modules.values() for k in m.instances or ())
    spelled = {name: gates.spell(name) for name in names} if gates.spell else {}
    return {name: text for name, text in spelled.items() if text != instance_spelling(name)}


class _Wishes:
    """Finds what each entry of `modules` is about, and gives those modules its keys."""

    def __init__(
        self, grouping: Grouping, reading: Reading, utilization: Any, source: NetlistSource
    ) -> None:
        self.grouping, self.reading, self.utilization = grouping, reading, utilization
        self.select, self.source = Selection(grouping), source
        self.entries: list[tuple[str, _Keys, list[str]]] = []
        """Each with the modules that it is about, as far as they are known before --depth."""
        self.scopes: dict[int, bool] = {}
        """The instances that become modules, and whether each is sealed."""
        self._inner: dict[tuple[str, int], Any] = {}

    def take(self, entries: Mapping[str, _Keys], linked: set[str]) -> None:
        for name, keys in entries.items():
            if "instances" in keys and not is_pattern(name) and name not in self.select.macros:
                self._take_listed(name, dict(keys))
            else:
                self.entries.append((name, keys, self._targets(name, keys)))
        for name in sorted(linked - entries.keys() - self.select.macros.keys()):
            if not is_pattern(name):
                self.scopes = dict.fromkeys(self.select.scopes(name), False) | self.scopes
        self.reading.finish()
        self.grouping.take_scopes(sorted(self.scopes), {s for s, it in self.scopes.items() if it})

    def laid_over(self, found: dict[str, Module]) -> dict[str, Any]:
        """A module's own entry counts before a pattern, and a later pattern before an earlier."""
        modules: dict[str, Any] = dict(found)
        for name, keys, targets in sorted(self.entries, key=lambda entry: not is_pattern(entry[0])):
            targets = [target for target in targets if target in found] or matching(name, found)
            if not targets and not is_pattern(name) and keys.keys() & {"area", *_SEALING}:
                modules[name] = keys
            elif not targets:
                self._unknown(name, found)
            for target in targets:
                modules[target] = self._merged(target, _keys(modules[target]), name, keys)
        self.reading.finish()
        return modules

    def _take_listed(self, name: str, keys: _Keys) -> None:
        patterns = keys.pop("instances") or ()
        gates, lacking = self.select.instances(patterns)
        if lacking or not len(gates):
            what = f"No instance fits {shown(lacking[0])}" if lacking else "It has no gates left"
            self.reading.fault("unknown-name", f"{what}, in modules.{name}.", "modules", name)
        if len(gates):
            self.grouping.take(name, gates)
            self.entries.append((name, keys, [name]))

    def _targets(self, name: str, keys: _Keys) -> list[str]:
        """A pattern means macros, unless it fits none, or its keys are about logic or are none."""
        macros = matching(name, self.select.macros)
        about_logic = is_pattern(name) and (not keys or keys.keys() & _OF_LOGIC)
        scopes = self.select.scopes(name) if about_logic or not macros else []
        sealed = bool(keys.keys() & _SEALING)
        targets = []
        for scope in scopes:
            if not sealed and (keys.keys() & _OF_MACROS or not self.select.has_logic(scope)):
                targets += self.select.macros_in(scope)
            else:
                self.scopes[scope] = self.scopes.get(scope) or sealed
                targets.append(self.grouping.tree.path(scope))
        return targets or macros

    def _merged(self, target: str, base: _Keys, name: str, keys: _Keys) -> _Keys:
        merged = {key: value for key, value in (base | keys).items() if value is not None}
        if keys.keys() & _SEALING and "area" in base:
            hardened = ("master", "ports") if "lef" in keys else ("ports",) * ("design" in keys)
            for key in {"area", *hardened} - keys.keys():
                merged.pop(key, None)
            if "design" not in keys:
                merged["instances"] = keys.get("instances") or [target]
        if "design" in keys:
            merged["design"] = self._design(target, base.get("master"), name, keys)
        return merged

    def _design(self, target: str, master: str | None, name: str, keys: _Keys) -> Any:
        """Keys that name no netlist are laid over the instance's own part of this one."""
        given = keys["design"]
        key = master or target, id(given)
        if key not in self._inner:
            inherits = isinstance(given, Mapping) and "netlist" not in map(keyword, given)
            if inherits and (scopes := self.select.scopes(target)):
                gates, pads = self.select.inside(scopes[0])
                if utilization := keys.get("utilization") or self.utilization:
                    given = {"utilization": utilization, **given}
                prefix = self.source.inside + self.grouping.tree.prefixes[scopes[0]]
                source = replace(self.source, inside=prefix)
                given = {**given, "netlist": Chip(gates, {"pads": pads}, source=source)}
            self.reading.where += "modules", name
            self._inner[key] = self.reading.read(INNER_DESIGN, given, "design")
            del self.reading.where[-2:]
        return self._inner[key]

    def _unknown(self, name: str, found: Mapping[str, Module]) -> None:
        tree = self.grouping.tree
        known = [*found, *map(tree.path, range(1, len(tree)))]
        if is_pattern(name):
            message = f"No macro and no instance of the netlist fits {shown(name)}."
        else:
            message = f"The netlist has no macro, and no instance with gates, called {shown(name)}."
        hint = suggestion(name, known) or " To add a module, give it an area or a size."
        self.reading.fault("unknown-name", message + hint, "modules", name)


def _keys(module: Module | _Keys) -> _Keys:
    return module if isinstance(module, dict) else MODULE.given(module, Reading()) or {}


def _entries(modules: Any, reading: Reading) -> dict[str, _Keys]:
    """Each entry's keys, checked where they stand. `null` takes the netlist's value away."""
    if not isinstance(modules, Mapping):
        modules = dict.fromkeys(
            reading.read(DESIGN.keys["modules"].kind, modules or (), "modules") or ()
        )
    entries = {}
    for name, value in modules.items():
        reading.where += "modules", str(name)
        keys = MODULE.given(value, reading) or {}
        for key in keys.keys() - {"design"}:
            keys[key] = reading.read(MODULE.keys[key].kind, keys[key], key)
        if isinstance(value, Mapping):
            keys |= {keyword(key): None for key, item in value.items() if is_null(item)}
        entries[str(name)] = keys
        del reading.where[-2:]
    reading.finish()
    return entries


def _pair(item: Any) -> list[Any]:
    between = net_keys(item).get("between") if isinstance(item, Mapping) else item
    return (as_list(between) or [])[:2]


def _linked_names(given: _Keys) -> set[str]:
    lists = {"contacts": _pair, "apart": _pair, "clusters": as_list, "nets": net_pins}
    found = (
        name
        for key, names in lists.items()
        for item in as_list(given.get(key)) or ()
        for name in names(item) or ()
    )
    return {name for name in found if isinstance(name, str)} - set(given.get("pads") or ())


def _expand_links(given: _Keys, modules: list[str]) -> None:
    """A pair with patterns becomes many. The first stays in its place, for the line of a fault."""

    def fitting(name: Any) -> list[Any]:
        return (is_pattern(name) and matching(name, modules)) or [name]

    def together(names: Any) -> Any:
        items = as_list(names)
        return names if items is None else [each for name in items for each in fitting(name)]

    def pairs(item: Any) -> Iterator[Any]:
        if len(names := _pair(item)) < 2 or not any(map(is_pattern, names)):
            yield item
            return
        for pair in [p for p in product(*map(fitting, names)) if p[0] != p[1]] or [tuple(names)]:
            yield net_keys(item) | {"between": pair} if isinstance(item, Mapping) else list(pair)

    for key in ("contacts", "apart"):
        if expanded := [list(pairs(item)) for item in as_list(given.get(key)) or ()]:
            given[key] = [each[0] for each in expanded] + [p for each in expanded for p in each[1:]]
    if clusters := as_list(given.get("clusters")):
        given["clusters"] = list(map(together, clusters))
    if nets := [net_keys(net) for net in as_list(given.get("nets")) or ()]:
        given["nets"] = [net | {"pins": together(net.get("pins"))} for net in nets]
