"""Slacks by the pins that drive nets, as `slacks.tcl` writes them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.errors import Fault, InputError, listing
from eda_floorplan.model.netlist import Netlist, Reals


class Slacks(NamedTuple):
    """Times are ns, and names have no escapes."""

    periods: dict[str, float]
    pins: dict[str, float]


def parse_slacks(text: str, path: str) -> Slacks:
    """Lines of `clock PERIOD NAME` and `pin SLACK NAME`. A `#` at the start makes a comment."""
    found = Slacks({}, {})
    tables = {"clock": found.periods, "pin": found.pins}
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := line.split(None, 2)) or words[0].startswith("#"):
            continue
        try:
            kind, value, name = words[0].lower(), float(words[1]), words[2]
        except (ValueError, IndexError):
            kind = ""
        if kind not in tables or math.isnan(value) or (kind == "clock" and not 0 < value < 1e9):
            message = (
                f"Expected 'clock PERIOD NAME' or 'pin SLACK NAME', not '{line.strip()[:80]}'. "
                "Times are in ns, with a decimal point."
            )
            raise InputError(Fault("syntax", message, path, number))
        name = plain_name(name.strip())
        tables[kind][name] = min(value, tables[kind].get(name, math.inf))
    if not found.periods:
        message = "There is no clock here. Add a line 'clock PERIOD NAME'."
        raise InputError(Fault("no-clock", message, path))
    return found


def with_slacks_from(netlist: Netlist, slacks: Slacks) -> Netlist:
    """Refuses the slacks of another netlist. A flow may have added or removed a few buffers."""
    drivers, inside = driver_nets(netlist), plain_name(netlist.source.inside)
    own = [pin for pin in slacks.pins if pin.startswith(inside)]
    strange = [pin for pin in own if pin not in drivers]
    if 2 * len(strange) > len(own):
        message = (
            f"Of its {len(own):,} pins, {len(strange):,} drive no net of this netlist: "
            f"{listing(strange, 3)}. Time the netlist that is planned, and list its output pins."
        )
        raise InputError(Fault("unknown-name", message, netlist.source.slacks))
    found = np.fmin(by_net(slacks.pins, drivers, len(netlist.nets)), math.inf)
    return replace(netlist, slacks=found, clock_period=min(slacks.periods.values()))


def plain_name(name: str) -> str:
    return name.replace("\\", "")


def driver_nets(netlist: Netlist) -> dict[str, int]:
    """The net of each port, and of each pin that may drive one, by the timer's name for it."""
    starts = np.cumsum([0, *(len(cell.pins) for cell in netlist.cells)])
    every = [pin for cell in netlist.cells for pin in cell.pins]
    kinds = starts[netlist.instance_cells[netlist.pin_instances]] + netlist.pin_numbers
    pins = np.flatnonzero(np.array([pin.direction != "INPUT" for pin in every], bool)[kinds])
    columns = (each[pins].tolist() for each in (netlist.pin_instances, kinds, netlist.pin_nets))
    inside = netlist.source.inside
    found = {
        plain_name(f"{inside}{netlist.instances[instance]}/{every[kind].name}"): net
        for instance, kind, net in zip(*columns, strict=True)
    }
    ports = zip(map(plain_name, netlist.ports), netlist.port_nets.tolist(), strict=True)
    return found if inside else found | dict(ports)


def by_net(
    values: Mapping[str, float], drivers: Mapping[str, int], nets: int, worst: np.ufunc = np.fmin
) -> Reals:
    """The worst value among each net's drivers; NaN if none has one."""
    known = [name for name in values if name in drivers]
    found = np.full(nets, math.nan)
    numbers = np.array([drivers[name] for name in known], np.int64)
    worst.at(found, numbers, np.array([values[name] for name in known], float))
    return found
