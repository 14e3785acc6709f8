"""Static timing by the program OpenSTA, with the netlist's Liberty files and its SDC."""

from __future__ import annotations

import gzip
import math
import os
import re
import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.netlist import Netlist, Reals
from eda_floorplan.model.technology import Technology
from eda_floorplan.timing.slacks import by_net, driver_nets, parse_slacks, plain_name
from eda_floorplan.timing.verilog import flat_verilog

WIRE_RESISTANCE, WIRE_CAPACITANCE = 2.0, 0.15
"""Ω and fF per µm, for a technology that gives none."""

_SCRIPT = Path(__file__).with_name("run.tcl")
_BLACK_BOX = re.compile(r"module (\S+) not found")
_MOST_MESSAGES = 5


class Clock(NamedTuple):
    name: str
    period: float
    nets: tuple[int, ...]
    """Those that carry it, from its source to the registers."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Timing:
    """Setup timing with ideal clocks, in ns. The arrays are by net, and taken at its driver.

    A net's required time is its arrival plus its slack.
    """

    wns: float
    """The worst slack of any path, which may be positive; infinite if none is constrained."""
    tns: float
    """The sum of the endpoints' negative slacks."""
    unit: float
    """The ns in one unit of time of the Liberty, and so of the SDC."""
    clocks: tuple[Clock, ...]
    slacks: Reals
    """Infinite where nothing constrains a net."""
    arrivals: Reals
    early_arrivals: Reals
    """The latest and the earliest time at which a net switches; NaN if no path reaches it."""


def with_slacks(netlist: Netlist) -> Netlist:
    """A netlist that has an SDC and no slacks yet gets those that it has with no wires."""
    if netlist.slacks is not None or not can_time(netlist):
        return netlist
    timing = time_netlist(netlist)
    period = min(clock.period for clock in timing.clocks)
    return replace(netlist, slacks=timing.slacks, clock_period=period)


def can_time(netlist: Netlist | None) -> bool:
    """Whether it has constraints. Those of a chip say nothing of one block's ports."""
    return netlist is not None and netlist.source.sdc is not None and not netlist.source.inside


def time_netlist(
    netlist: Netlist, lengths: Reals | None = None, tech: Technology | None = None
) -> Timing:
    """Time a netlist that `can_time`. `lengths` has each net's wire in µm; else there are none."""
    sdc, drivers = str(netlist.source.sdc), driver_nets(netlist)
    with tempfile.TemporaryDirectory(prefix="eda-floorplan-") as name:
        job = Path(name)
        _write_design(job, netlist)
        _write_lines(job / "sdc", [sdc])
        _write_lines(job / "wires", () if lengths is None else _wires(drivers, lengths, tech))
        _run(job, netlist)
        slacks = parse_slacks(_constrained(job, sdc), sdc)
        report = (job / "report").read_text("utf-8", "replace").splitlines()
    tables: defaultdict[str, dict[str, float]] = defaultdict(dict)
    clocked: defaultdict[str, set[int]] = defaultdict(set)
    for kind, value, pin in (line.split("\t") for line in report):
        if kind != "clocked":
            tables[kind][plain_name(pin)] = float(value)
        elif (net := drivers.get(plain_name(pin))) is not None:
            clocked[plain_name(value)].add(net)
    count = len(netlist.nets)
    return Timing(
        wns=tables["wns"][""] if slacks.pins else math.inf,
        tns=tables["tns"][""],
        unit=float(f"{tables['unit']['']:.6g}"),
        clocks=tuple(Clock(k, t, tuple(sorted(clocked[k]))) for k, t in slacks.periods.items()),
        slacks=np.fmin(by_net(slacks.pins, drivers, count), math.inf),
        arrivals=by_net(tables["max"], drivers, count, np.fmax),
        early_arrivals=by_net(tables["min"], drivers, count),
    )


def _write_design(job: Path, netlist: Netlist) -> None:
    """Verilog goes to the timer as it is, since an SDC may name the pins of its hierarchy."""
    source = netlist.source
    bits: list[tuple[str, str, str]] = []
    if source.format == "verilog":
        _write_lines(job / "verilog", _unpacked(source.file, job, ".v"))
    else:
        text, bits = flat_verilog(netlist)
        (job / "netlist.v").write_text(text, "utf-8")
        _write_lines(job / "verilog", ["netlist.v"])
    _write_lines(job / "liberty", _unpacked(source.liberty, job, ".lib"))
    _write_lines(job / "buses", map("\t".join, bits))
    _write_lines(job / "top", [netlist.name])


def _unpacked(paths: Sequence[str], job: Path, suffix: str) -> Iterable[str]:
    """Not every build of OpenSTA reads gzip."""
    for number, path in enumerate(paths):
        if not path.lower().endswith(".gz"):
            yield path
            continue
        copy = job / f"{number}-{Path(path).stem.removesuffix(suffix)}{suffix}"
        with gzip.open(path) as packed, copy.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        yield copy.name


def _wires(drivers: dict[str, int], lengths: Reals, tech: Technology | None) -> Iterable[str]:
    ohms = (tech and tech.wire_resistance) or WIRE_RESISTANCE
    farads = ((tech and tech.wire_capacitance) or WIRE_CAPACITANCE) * 1e-15
    known = np.nan_to_num(lengths).tolist()
    for name, net in drivers.items():
        if known[net] > 0:
            yield f"{name}\t{known[net] * ohms:.6g}\t{known[net] * farads:.6g}"


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8", "surrogateescape")


def _run(job: Path, netlist: Netlist) -> None:
    """OpenSTA goes on after an error and exits with 0, so its messages decide."""
    sdc = netlist.source.sdc
    if (program := shutil.which(os.environ.get("OPENSTA_EXE") or "sta")) is None:
        message = (
            "Timing with --sdc needs OpenSTA's program 'sta'. Install it (Debian: opensta), name "
            "it in OPENSTA_EXE, or give your own timer's slacks with --slacks."
        )
        raise InputError(Fault("missing-program", message, sdc))
    done = subprocess.run(
        [program, "-no_init", "-no_splash", "-exit", str(_SCRIPT)],
        env=os.environ | {"EDA_FLOORPLAN_JOB": str(job), "EDA_FLOORPLAN_SCRIPT": str(_SCRIPT)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    log = done.stdout.decode(errors="replace").replace(f"{job}{os.sep}", "").splitlines()
    errors = list(dict.fromkeys(line for line in log if line.startswith("Error")))
    if errors or not (job / "report").is_file():
        said = errors or [f"It stopped with status {done.returncode}.", *log[-2:]]
        lines = (re.sub(r"^(Error( \d+)?: )+", "", line) for line in said[:_MOST_MESSAGES])
        raise InputError(*(Fault("timer", f"OpenSTA: {line}", sdc) for line in lines))
    warnings = [line for line in log if line.startswith("Warning")]
    wired = {
        netlist.cells[k].name for k in np.unique(netlist.instance_cells[netlist.pin_instances])
    }
    boxes = (box[1] for box in map(_BLACK_BOX.search, warnings) if box)
    if untimed := [name for name in dict.fromkeys(boxes) if name in wired]:
        warn(f"No path through these cells is timed: {listing(untimed)}. Give their --liberty.")
    if about_sdc := [line for line in warnings if Path(str(sdc)).name in line]:
        warn(f"OpenSTA has {len(about_sdc):,} warning(s) about the SDC. {about_sdc[0]}")


def _constrained(job: Path, sdc: str) -> str:
    text = (job / "slacks").read_text("utf-8", "replace")
    if not text.startswith("clock"):
        message = "These constraints make no clock, so nothing is timed. Add 'create_clock'."
        raise InputError(Fault("no-clock", message, sdc))
    return text
