"""Why wires cannot be connected, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from eda_floorplan.model.derived.buses import length_needed, pin_layers
from eda_floorplan.model.errors import Fault, NoPlanError, listing
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.wiring import PAD, Wiring
from eda_floorplan.pads.tracks import no_room
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.bundles import Bundle
from eda_floorplan.physical.pins.rims import Place, Spot
from eda_floorplan.physical.pins.router import Failure

_MOST_FAULTS = 20


class Unconnected(NoPlanError):
    """Some wires of a level have no way, or none that is short enough."""

    level: tuple[str, ...] = ()
    """The modules of that level."""
    nets: tuple[int, ...] = ()
    """Positions in its design's nets."""


def unconnected(floor: Floor, faults: Sequence[Fault], nets: Sequence[int]) -> Unconnected:
    more = [Fault("unconnected", f"{len(faults) - _MOST_FAULTS:,} more nets are not connected.")]
    error = Unconnected(*faults[:_MOST_FAULTS], *(more if faults[_MOST_FAULTS:] else ()))
    error.level, error.nets = tuple(floor.design.modules), tuple(n for n in nets if n >= 0)
    return error


def too_long(floor: Floor, wiring: Wiring) -> dict[int, Fault]:
    tech, found = floor.tech, {}
    for route in (route for route in wiring.routes if route.net >= 0):
        limit = floor.design.nets[route.net].max_length
        if limit is not None and (length := max(route.lengths)) > tech.dbu(limit):
            message = (
                f"The shortest way that was found for {unescaped(route.wires[0])} is "
                f"{tech.um(length):g} µm long, and its max_length is {limit:g}. Raise that, or "
                "require a contact between its blocks."
            )
            found[route.net] = Fault("max-length", message)
    return found


def explained(board: Board, failure: Failure) -> Fault:
    bundle, bit, goal = failure
    if bundle is None:
        port = unescaped(goal.place.master.ports[goal.signal])
        message = (
            f"'{goal.place.name}' has no free track left for its port {port}. Make the module "
            "larger, widen what the port asks for, or add 'pin_layers' to the technology."
        )
        return Fault("pins-do-not-fit", message)
    root, wire = bundle.spots(bit)[0], unescaped(bundle.wires[bit])
    if bundle.required:
        return _not_facing(board, bundle, wire, root, goal)
    limit = bundle.net.max_length
    within = "" if limit is None else f" within its max_length of {limit:g} µm"
    reasons = " ".join(dict.fromkeys(_reasons(board, root, goal)))
    message = (
        f"The wire {wire} cannot be connected{within}: it has no way from {_called(root)} to "
        f"{_called(goal)}. {reasons}"
    )
    return Fault("unconnected" if limit is None else "max-length", message)


def _reasons(board: Board, root: Spot, goal: Spot) -> Iterator[str]:
    ends = root.place, goal.place
    near = dict.fromkeys(p.other.place for end in ends for p in end.passages if p.other)
    closed = [p.name for p in near if p.name != PAD and p not in ends and not p.master.crossable]
    if closed:
        yield f"It may not cross {listing(closed)}."
    for place, signal in (root, goal):
        if _is_placed(place, signal):
            yield f"The port of '{place.name}' is held to a side, range or layer."
    yield (
        "Allow a 'feedthrough', require a contact between its blocks, leave a gap, or add "
        "'pin_layers' to the technology."
    )


def _not_facing(board: Board, bundle: Bundle, wire: str, root: Spot, goal: Spot) -> Fault:
    floor, a, b = board.floor, root.place, goal.place
    passages = [p for p in a.passages if p.other and p.other.place is b]
    head = f"The pins of {wire} cannot face each other between '{a.name}' and '{b.name}'"
    if not passages:
        return Fault("pins-do-not-fit", f"{head}, which do not touch.")
    longest = max(passages, key=lambda passage: passage.high - passage.low)
    edge = longest.rim.edge._replace(low=longest.low, high=longest.high)
    wires = sum(len(o.wires) for o in board.bundles if {end.place for end in o.ends} == {a, b})
    layers = pin_layers(floor.tech, edge.axis)
    if not layers or length_needed(layers, wires) > edge.length:
        remedy = f"Plan again with --tech {floor.tech.name}, or raise 'min_width'."
        if floor.plan.grid:
            remedy = "Give the modules areas, or use a larger grid cell."
        elif all(floor.blocks[place.name].module.fixed for place in (a, b)):
            remedy = "Move one of them, or add 'pin_layers' to the technology."
        what = f"The {edge.side} edge that '{a.name}' shares with '{b.name}'"
        return no_room(floor.tech, what, edge, wires, remedy, layers)
    if placed := [place.name for place, signal in (root, goal) if _is_placed(place, signal)]:
        why = (
            f"they touch on the {edge.side} of '{a.name}', and the port of '{placed[0]}' asks for "
            "another side, range or layer. Drop that, or place the blocks by 'boundary' or 'near'."
        )
    elif masters := [
        place.master.cell.name for place in (a, b) if place.master.cell and place.master.places[1:]
    ]:
        why = (
            f"every instance of {listing(dict.fromkeys(masters))} has the same pins, and wherever "
            "these lie, they meet those of another wire in one of them. Give the instances "
            "'shapes: I' and like neighbours, or masters of their own."
        )
    else:
        why = "other metal, or what lies inside them, leaves too few tracks. Lengthen the contact."
    return Fault("pins-do-not-fit", f"{head}: {why}")


def _is_placed(place: Place, signal: int) -> bool:
    master = place.master
    return bool(master.cell and master.own(signal) and master.ports[signal] in master.cell.specs)


def _called(spot: Spot) -> str:
    place, signal = spot
    if place.name == PAD:
        return f"the pad {unescaped(place.master.ports[signal])}"
    return f"'{place.name}'"
