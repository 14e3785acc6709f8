"""Timing budgets: each block's input and output delays, from the chip's own timing.

The chip is timed with the planned lengths. Each path is then stretched or shrunk to the clock's
period, and a port gets the time at which its wire is passed. So both sides of a wire agree, and
the chip meets its clock if all blocks meet their budgets.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from eda_floorplan.analysis.abutment import leg_length
from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.flows.block_verilog import ends_of
from eda_floorplan.export.flows.tcl import word
from eda_floorplan.model.netlist import Netlist, Reals
from eda_floorplan.model.wiring import PAD, Route
from eda_floorplan.physical.pins.block_pins import BlockNetlist
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.wires import Cell
from eda_floorplan.readers.netlists.connections import Connections
from eda_floorplan.timing.sta import WIRE_CAPACITANCE, WIRE_RESISTANCE, Clock, Timing, time_netlist


def block_constraints(level: BlockNetlist, connections: Connections) -> dict[Cell, str]:
    """An SDC file for each master. It has the tightest budget of any instance."""
    budgets = _Budgets(level, connections)
    return {cell: budgets.sdc(cell) for cell in level.masters if not cell.given}


class _Budgets:
    def __init__(self, level: BlockNetlist, connections: Connections) -> None:
        plan = level.floor.plan
        assert plan.design.netlist
        self.level, self.tech, netlist = level, plan.tech, plan.design.netlist
        wires = ends_of(level, connections).items()
        self.net_at = {end: connections.nets[wire] for end, wire in wires if wire >= 0}
        self.distances: dict[tuple[str, str], float] = {}
        """From the driver to each port, in µm."""
        self.crossings: defaultdict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
        cells = Metrics.of(plan).cells
        lengths: Reals = np.array(cells.net_lengths if cells else [0] * len(netlist.nets), float)
        for route in level.wiring.routes:
            self._measure(route, lengths)
        self.timing: Timing = time_netlist(netlist, lengths, self.tech)
        self.carries = {net: clock for clock in self.timing.clocks for net in clock.nets}
        self.domains = _domains(netlist, self.timing)

    def sdc(self, cell: Cell) -> str:
        clocks: defaultdict[Clock, list[str]] = defaultdict(list)
        delays = []
        for pin in (pin for pin in cell.pins.values() if pin.direction in ("INPUT", "OUTPUT")):
            ends = [(block.instance, pin.net or pin.name) for block in cell.instances]
            nets = {end: net for end in ends if (net := self.net_at.get(end, -1)) >= 0}
            if clock := next((self.carries[n] for n in nets.values() if n in self.carries), None):
                clocks[clock] += [pin.name] * (pin.direction == "INPUT")
            else:
                delays += self._delays(cell, pin, nets)
        for clock, _, _ in delays:
            clocks.setdefault(clock, [])
        lines = [f"# The budget of {word(cell.name)}, in the time unit of its Liberty files."]
        for clock, pins in clocks.items():
            sources = f" [get_ports [list {' '.join(map(word, pins))}]]" if pins else ""
            lines.append(
                f"create_clock -name {word(clock.name)} -period {self._time(clock.period)}{sources}"
            )
        for clock, pin, delay in delays:
            command = f"set_{'input' if pin.direction == 'INPUT' else 'output'}_delay"
            command += f" -clock {word(clock.name)} -add_delay"
            lines.append(f"{command} -max {self._time(delay)} [get_ports {word(pin.name)}]")
            lines.append(f"{command} -min 0 [get_ports {word(pin.name)}]")
        return "\n".join([*lines, *self._feedthroughs(cell), ""])

    def _delays(
        self, cell: Cell, pin: Pin, nets: Mapping[tuple[str, str], int]
    ) -> list[tuple[Clock, Pin, float]]:
        """A pin that only passes an input on has a longest delay instead."""
        port = cell.pins[pin.net or pin.name]
        worst: dict[Clock, float] = {}
        for end, net in nets.items() if port.direction == pin.direction else ():
            if (stretch := self._stretch(net)) is not None:
                clock, passed = self.domains[net], stretch * float(self.timing.arrivals[net])
                if pin.direction == "INPUT":
                    delay = passed + stretch * self._wire_delay(self.distances.get(end, 0))
                else:
                    delay = clock.period - passed
                worst[clock] = max(worst.get(clock, -math.inf), delay)
        return [(clock, pin, delay) for clock, delay in worst.items()]

    def _feedthroughs(self, cell: Cell) -> Iterator[str]:
        """A stretch of a wire has the share of its delay that it has of its length."""
        inputs: defaultdict[str, list[Pin]] = defaultdict(list)
        for pin in (pin for pin in cell.pins.values() if pin.direction == "INPUT"):
            inputs[pin.net or pin.name].append(pin)
        for pin in (pin for pin in cell.pins.values() if pin.direction == "OUTPUT" and pin.net):
            ways = (way for block in cell.instances for way in self.crossings[block.name, pin.name])
            shares = [(net, whole) for net, whole in ways if net not in self.carries]
            rates = [
                stretch * self._wire_delay(whole) / whole
                for net, whole in shares
                if whole and (stretch := self._stretch(net)) is not None
            ]
            for source in inputs[pin.net or ""] if rates else ():
                length = self.tech.um(
                    sum(abs(a - b) for a, b in zip(pin.at, source.at, strict=True))
                )
                ends = f"-from [get_ports {word(source.name)}] -to [get_ports {word(pin.name)}]"
                yield f"set_max_delay {self._time(min(rates) * length)} {ends}"

    def _measure(self, route: Route, lengths: Reals) -> None:
        level, whole = self.level, self.tech.um(max(route.lengths))
        for ports, length in zip(route.ends, route.lengths, strict=True):
            self.distances |= dict.fromkeys(level.ends(ports), self.tech.um(length))
        nets = [self.net_at.get(end, -1) for end in level.ends(route.ends[0])]
        for net in (net for net in nets if net >= 0):
            lengths[net] = max(lengths[net], self.tech.um(leg_length(route.legs)))
        for block, _, end in (leg for leg in route.legs if leg.block not in (None, PAD)):
            assert block
            frame, pins = level.floor.blocks[block].frame, list(level.cells[block].pins.values())
            places, x_y = [pin.at for pin in pins], frame.to_master(end)
            middle = places.index(x_y) if x_y in places else len(pins) + len(nets)
            for net, pin in zip(nets, pins[middle - len(nets) // 2 :], strict=False):
                self.crossings[block, pin.name] += [(net, whole)] * (net >= 0)

    def _stretch(self, net: int) -> float | None:
        """The period over the delay of the worst path through a net, if that is timed."""
        slack, period = float(self.timing.slacks[net]), self.domains[net].period
        if not math.isfinite(slack + self.timing.arrivals[net]):
            return None
        return period / (period - slack) if period > slack else 1

    def _wire_delay(self, length: float) -> float:
        """Elmore's, in ns."""
        ohms = self.tech.wire_resistance or WIRE_RESISTANCE
        femtofarads = self.tech.wire_capacitance or WIRE_CAPACITANCE
        return ohms * femtofarads * length**2 / 2 * 1e-6

    def _time(self, ns: float) -> str:
        return f"{ns / self.timing.unit:.6g}"


def _domains(netlist: Netlist, timing: Timing) -> defaultdict[int, Clock]:
    """The clock whose registers launch each net; by default the fastest."""
    clocks = sorted(timing.clocks, key=lambda clock: clock.period)
    found: defaultdict[int, Clock] = defaultdict(lambda: clocks[0])
    if len(clocks) == 1:
        return found
    outputs: defaultdict[int, list[int]] = defaultdict(list)
    for pin in np.flatnonzero(netlist.pin_is_output).tolist():
        outputs[int(netlist.pin_instances[pin])].append(int(netlist.pin_nets[pin]))
    pins = [range(*span) for span in pairwise(netlist.net_starts.tolist())]
    for clock in clocks:
        sources = set(clock.nets)
        for net in (queue := list(clock.nets)):
            for instance in netlist.pin_instances[pins[net]].tolist():
                if net in sources or not netlist.is_sequential[instance]:
                    new = [output for output in outputs[instance] if output not in found]
                    found |= dict.fromkeys(new, clock)
                    queue += new
    return found
