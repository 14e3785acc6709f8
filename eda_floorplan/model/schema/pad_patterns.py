"""Pads whose names have `*`, and a design's pads laid over those that another file gives."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import is_pattern, matching
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.schema.containers import Table, as_list, keyword
from eda_floorplan.model.schema.pads import PAD
from eda_floorplan.model.schema.reading import Reading, shown


def has_pad_patterns(given: Mapping[str, Any]) -> bool:
    pads = given.get("pads")
    return isinstance(pads, Mapping) and not isinstance(pads, Table) and any(map(is_pattern, pads))


def expand_pads(
    given: dict[str, Any], reading: Reading, known: Mapping[str, Pad], closed: bool = False
) -> None:
    """A pattern stands for the `known` pads that fit, and for those that nets name.

    `d[*]` also fits a bus `d`. A pad's own entry counts before a pattern, and a later pattern
    before an earlier one. The pads that the design names come first, as they are listed. If
    the known pads are `closed`, as a netlist's ports are, it may name no other.
    """
    typed = given.get("pads") or {}
    if not isinstance(typed, Mapping):
        return
    typed = {str(name): value for name, value in typed.items()}
    modules = set(map(str, _names(given.get("modules"))))
    used = [pin for net in as_list(given.get("nets")) or () for pin in net_pins(net)]
    literal = {pin for pin in used if is_pattern(pin) and pin in typed and not known}
    names = dict.fromkeys([*known, *(n for n in (*used, *typed) if not is_pattern(n))])
    candidates = [name for name in names if name not in modules]
    pads: dict[str, Any] = {}
    for key, value in typed.items():
        wish = _wish(key, value, reading)
        found = [key] if not is_pattern(key) or key in literal else _fitting(key, candidates)
        if closed and not is_pattern(key) and key not in known:
            message = f"There is no pad {shown(key)}.{reading.nearest(key, known)}"
            reading.fault("unknown-name", message, "pads", key)
        if not found and known:
            reading.fault("unknown-name", f"No pad fits {shown(key)}.", "pads", key)
        if len(found) > 1 and "at" in wish:
            message = f"{shown(key)} fits {len(found):,} pads, which cannot all be at one point."
            reading.fault("conflict", f"{message} Give them a side and a range.", "pads", key)
        twins = _twins(key, wish.get("mirror"), found, candidates, reading)
        for name in found or [key]:
            if name == key or name not in typed:
                own = wish | {"mirror": twins[name]} if name in twins else wish
                typed_form = own if name in twins else value
                pads[name] = _laid_over(known[name], own) if name in known else typed_form
    reading.finish()
    given["pads"] = pads | {name: pad for name, pad in known.items() if name not in pads}


def _fitting(pattern: str, names: list[str]) -> list[str]:
    return [n for n in names if n == pattern.removesuffix("[*]")] or matching(pattern, names)


def _twins(
    key: str, mirror: str | None, found: list[str], names: list[str], reading: Reading
) -> dict[str, str]:
    """The pads that fit a `mirror` with `*` are paired with those `found`, in their order."""
    if mirror is None or not is_pattern(mirror) or mirror in names:
        return {}
    twins = _fitting(mirror, names)
    if len(twins) != len(found):
        message = (
            f"{shown(key)} fits {len(found):,} pad(s), and its mirror {shown(mirror)} fits "
            f"{len(twins):,}. Each pad needs one mirror image."
        )
        reading.fault("conflict", message, "pads", key, "mirror")
    return dict(zip(found, twins, strict=False))


def split_nets(given: dict[str, Any], pads_of: Callable[[str], Collection[str]]) -> None:
    """A net to a name that stands for several pads becomes one net for each of them."""
    nets, more = as_list(given.get("nets")), []
    for position, net in enumerate(nets or ()):
        pins = net_pins(net)
        if pin := next((pin for pin in pins if pads_of(pin)), None):
            assert nets is not None
            nets = list(nets) if nets is given["nets"] else nets
            nets[position], *others = _one_for_each(net, pin, pads_of(pin))
            more += others
    if nets is not None:
        given["nets"] = [*nets, *more]


def net_pins(net: Any) -> list[str]:
    """The names in a net that is not read yet."""
    return [pin for pin in as_list(net_keys(net).get("pins")) or () if isinstance(pin, str)]


def net_keys(net: Any) -> dict[str, Any]:
    if isinstance(net, Mapping):
        return {keyword(key): value for key, value in net.items()}
    return net._asdict() if isinstance(net, Net) else {"pins": net}


def _one_for_each(net: Any, bus: str, pads: Collection[str]) -> Iterator[dict[str, Any]]:
    """The wires of a bus share its weight."""
    keys = net_keys(net)
    shared = {key: value for key, value in keys.items() if key not in ("bits", "name")}
    try:
        if float(keys.get("bits", 1)) > 1:
            shared["weight"] = float(keys.get("weight", keys["bits"])) / len(pads)
    except (TypeError, ValueError):
        shared = keys
    for pad in pads:
        yield shared | {"pins": [pad if pin == bus else pin for pin in keys["pins"]]}


def _names(modules: Any) -> Collection[Any]:
    return modules if isinstance(modules, Mapping) else as_list(modules) or ()


def _wish(key: str, value: Any, reading: Reading) -> dict[str, Any]:
    """The keys that an entry gives, checked where it stands."""
    reading.where.append("pads")
    pad = reading.read(PAD, value, key)
    reading.where.pop()
    keys = PAD.given(Pad.of(pad), reading) or {} if pad else {}
    if isinstance(value, Mapping) and "side" not in map(keyword, value):
        keys.pop("side", None)
    return keys


def _laid_over(pad: Pad, wish: dict[str, Any]) -> Pad:
    """A pad that is moved leaves its old metal behind, and keeps its direction."""
    if wish.keys() & {"at", "side", "mirror"}:
        metal = {"layer": None, "size": None} if pad.at and "at" not in wish else {}
        pad = replace(pad, at=None, side=None, more=(), **metal)  # type: ignore[arg-type]
    return replace(pad, **wish)
