"""The pins of an earlier plan. They are set first, and dropped if no wire needs them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import groupby

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.wiring import PinRun
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.limits import Limits
from eda_floorplan.physical.pins.rims import INPUT, OUTPUT, Master, Place, Run


def keep_pins(
    board: Board, limits: Limits, earlier: Plan, afresh: Collection[str], *, ties: bool = False
) -> list[str]:
    """Set the earlier pins that are still legal, but for those of the modules named `afresh`.

    Returns the pins of held blocks that are not. Other blocks' `ties` are set apart, once the
    wires have their ways, and only where they still tie something.
    """
    assert earlier.wiring
    lost = []
    for master in sorted(board.masters, key=lambda master: not master.held):
        known = [place for place in master.places if place.name in earlier.wiring.pins]
        if master.given or not known or (not master.held and known[0].name in afresh):
            continue
        master.spare, place = True, known[0]
        through: dict[str, int] = {}
        for pins in (
            pins
            for pins in earlier.wiring.pins[place.name]
            if (pins.tie and not master.held) == ties
        ):
            for run in _runs(board, place, _moved(pins, place, earlier), through):
                if not (_is_allowed(limits, run) and board.add(run)) and master.held:
                    lost.append(f"{run.label} of '{place.name}'")
                elif (
                    ties
                    and run in master.runs
                    and not any(board.links[p, run] for p in master.places)
                ):
                    board.remove(run)
    return lost


def drop_unused(board: Board) -> None:
    """A held block keeps all, and a port that no wire reaches keeps its own pins."""
    used: set[Run] = set()
    for bundle in board.bundles:
        bit = 0
        while bit < len(bundle.wires):
            ends, count = bundle.spots(bit), len(bundle.wires) - bit
            for root in ends[: bundle.drivers or 1]:
                reach, count = board.spread(root, count, bool(bundle.drivers))
                for end in ends:
                    while hop := reach.get(end):
                        used.update((hop.run, hop.link.run))
                        end = hop.spot
            bit += count
    for master in (master for master in board.masters if not master.held):
        for run in [run for run in master.runs if run.earlier and run not in used]:
            assert run.earlier
            if not run.earlier.is_port or not used.isdisjoint(master.runs_on[run.signal]):
                board.remove(run)


def _moved(pins: PinRun, place: Place, earlier: Plan) -> PinRun:
    """In a block of the same shape, pins keep their place on it; else their place in the die."""
    assert place.master.cell
    before, module = earlier.modules[place.name], earlier.design.modules[place.name]
    frame = Frame(before.bbox, before.orientation if module.hard or module.master else "N")
    if set(map(frame.to_master, before.polygon)) == set(place.master.cell.ring):
        return pins
    now = place.frame._replace(orientation=frame.orientation)
    return pins._replace(box=now.box_to_master(frame.box_to_die(pins.box)))


def _runs(board: Board, place: Place, pins: PinRun, through: dict[str, int]) -> Iterator[Run]:
    """The parts of a run that lie on an edge, and whose nets still exist in turn."""
    master, size = place.master, board.layers.get(pins.layer)
    if size is None or ((pins.through or pins.tie) and not master.crossable):
        return
    for net in pins.nets if pins.through else ():
        if net not in through:
            through[net], master.signals = master.signals, master.signals + 1
    numbers = through if pins.through else master.numbers
    if pins.tie:
        numbers = {net: number for number, net in enumerate(pins.nets, master.ties)}
        master.ties += len(numbers)
    for index, (axis, at, low, high, inward) in enumerate(master.edges):
        inset = (pins.box[axis + 2 * (inward < 0)] - at) * inward
        if master.edges[index].side != pins.side or inset not in (0, size.spacing):
            continue
        first = geometry.centre(pins.box)[1 - axis]
        bits = (
            (bit, numbers[net])
            for bit, net in enumerate(pins.nets)
            if net in numbers
            if low + size.half_width <= first + bit * pins.step <= high - size.half_width
        )
        for _, part in groupby(bits, lambda pair: pair[1] - pair[0]):
            (bit, signal), *rest = part
            count, end = 1 + len(rest), bit + 1 + len(rest)
            run = Run(master, index, pins.layer, first + bit * pins.step, pins.step, count, signal)
            run.direction = pins.direction if pins.direction in (INPUT, OUTPUT) else None
            run.inset, run.depth = inset, pins.box[axis + 2] - pins.box[axis]
            run.earlier = pins._replace(names=pins.names[bit:end], nets=pins.nets[bit:end])
            run.label, run.terminal = pins.names[bit], pins.is_port
            if not run.terminal or pins.direction == master.directions[signal]:
                yield run


def _is_allowed(limits: Limits, run: Run) -> bool:
    master: Master = run.master
    rim = master.places[0].rims[run.edge]
    windows, layer = limits.of(rim, run.signal, run.terminal)
    low, high = rim.to_die(*run.span(run.signal, run.count))
    inside = windows is None or any(a <= low and high <= b for a, b in windows)
    return inside and layer in (None, run.layer)
