"""Where on a master's edges a pin may lie: by its port's keys, and by the plan inside it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Frame, Span
from eda_floorplan.model.derived.buses import may_cross, takes_pins
from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.model.module import Port
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.lanes import common, without
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.physical.pins.rims import Master, Rim

_ANYWHERE = Port()


class Limits:
    """`careful` names the blocks whose pins must avoid the repeated modules inside them."""

    def __init__(self, board: Board, careful: Collection[str] = ()) -> None:
        self._board, self._careful = board, careful
        self._inner: Mapping[str, Plan] = board.floor.plan.inner
        self._windows, self._pads = cache(self._of_edge), cache(self._pad_names)
        self._openings = cache(self._of_inside)
        self.limited = {
            master
            for master in board.masters
            if master.cell and (master.cell.specs or master.places[0].name in self._inner)
        }
        for master in self.limited:
            self._require_layers(master)

    def of(self, rim: Rim, signal: int, terminal: bool) -> tuple[list[Span] | None, str | None]:
        """The stretches of the die for the centres of a net's pins, and their layer, if limited."""
        master = rim.place.master
        if master not in self.limited:
            return None, None
        assert master.cell
        port = master.ports[signal] if master.own(signal) else ""
        spec = master.cell.specs.get(port, _ANYWHERE) if terminal else _ANYWHERE
        windows = self._windows(master, rim.index, spec, self._pads(master).get(port))
        return [rim.to_die(*window) for window in windows], spec.layer

    def _of_edge(self, master: Master, index: int, spec: Port, pad: str | None) -> list[Span]:
        edge, tech = master.edges[index], self._board.floor.tech
        if spec.side not in (None, edge.side):
            return []
        layers = [spec.layer] if spec.layer else self._board.usual[edge.axis]
        margin = max((self._board.layers[layer].margin for layer in layers), default=0)
        windows = [(edge.low, edge.high)]
        if spec.range:
            low, high = (round(tech.dbu(end)) for end in spec.range)
            windows = common(windows, [(low, high)])
        if master.places[0].name in self._inner:
            pieces = (piece for piece in self._openings(master, pad) if piece[:2] == edge[:2])
            windows = common(windows, [(p.low + margin, p.high - margin) for p in pieces])
        return windows

    def _of_inside(self, master: Master, pad: str | None) -> list[Edge]:
        name = master.places[0].name
        return _openings(self._inner[name], {pad} if pad else (), name in self._careful)

    def _pad_names(self, master: Master) -> dict[str, str]:
        inside = master.cell and master.cell.inside
        return {w: pad for pad, wires in pad_wires(inside).items() for w in wires} if inside else {}

    def _require_layers(self, master: Master) -> None:
        assert master.cell
        known, tech = self._board.layers, self._board.floor.tech
        for port, spec in master.cell.specs.items():
            if spec.layer and spec.layer not in known:
                message = (
                    f"The port {port} of '{master.places[0].name}' asks for the layer "
                    f"'{spec.layer}', which {tech.name} lacks.{suggestion(spec.layer, known)}"
                )
                raise InputError(Fault("unknown-layer", message))


def _openings(plan: Plan, pads: Collection[str], careful: bool) -> list[Edge]:
    """The stretches of a block's edge behind which a wire of these pads can go on."""
    design, outline = plan.design, geometry.edges(plan.outline)
    ends = {name for net in design.nets if not set(pads).isdisjoint(net.pins) for name in net.pins}
    covered: list[Edge] = []
    found: list[Edge] = []
    for name, placed in plan.modules.items():
        pieces = _along(geometry.edges(placed.polygon), outline)
        covered += pieces
        repeated = len(design.masters.get(design.modules[name].master or "", ())) > 1
        passable = may_cross(design, name) and not (careful and repeated)
        if pieces and (inner := plan.inner.get(name)):
            frame = Frame(placed.bbox, placed.orientation)
            deeper = _openings(inner, inner.pads if name in ends else (), careful)
            pieces = _along([_in_die(piece, frame) for piece in deeper], pieces)
        if takes_pins(design, name) and (passable or name in ends):
            found += pieces
    if design.fill and found:
        return found
    return found + [
        edge._replace(low=low, high=high)
        for edge in outline
        for low, high in without([edge[2:4]], (p[2:4] for p in covered if p[:2] == edge[:2]))
    ]


def _along(edges: list[Edge], lines: list[Edge]) -> list[Edge]:
    return geometry.shared_edges(edges, [line._replace(inward=2) for line in lines])


def _in_die(edge: Edge, frame: Frame) -> Edge:
    box = frame.box_to_die((*edge.point(edge.low), *edge.point(edge.high)))
    return Edge(edge.axis, box[edge.axis], box[1 - edge.axis], box[3 - edge.axis], 0)
