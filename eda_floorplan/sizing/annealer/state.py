"""An objective and a placement, packed into the arrays that the annealer's kernel works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.orientations import TRANSPOSE, first_allowed
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.annealer import kernel, records
from eda_floorplan.sizing.annealer.bins import empty_bins
from eda_floorplan.sizing.annealer.records import NOBODY, Scratch, State
from eda_floorplan.sizing.compiled.records import Records, ranges
from eda_floorplan.sizing.constraints.boundary import barred_corners
from eda_floorplan.sizing.constraints.masters import next_of_master, with_shared_shapes
from eda_floorplan.sizing.constraints.penalties import CORE, Links, Penalty
from eda_floorplan.sizing.constraints.shapes import ARM
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, NO_CORNER, Placement
from eda_floorplan.sizing.problem import Bools, Floats, Problem
from eda_floorplan.sizing.starts.stress import left_turns

_EDGES = ("x0", "x1", "y0", "y1")
_FAR = 1e9


class Energy(NamedTuple):
    wires: float
    shapes: float
    penalties: float


class AnnealerState:
    """Lengths are in `Problem.unit`s. Only the `moving` bodies move, if they are given."""

    def __init__(
        self,
        objective: Objective,
        placement: Placement,
        ordered: bool = False,
        moving: Bools | None = None,
    ) -> None:
        problem = objective.problem
        placement = with_shared_shapes(problem, placement, exactly=True)
        self.objective = objective
        self.moving = ~problem.fixed if moving is None else moving & ~problem.fixed
        self.core = placement.core / problem.unit
        self.bodies = _bodies(objective, self.moving)
        pieces = _pieces(problem, self.bodies)
        most = np.max(self.bodies["pieces_end"] - self.bodies["pieces"] - 1, initial=3)
        self.rows = _rows(placement, problem.unit, most)
        self.nets, pins, wires = _wiring(objective, self.bodies)

        penalties = self._penalties(placement)
        _set_windows(problem, self.bodies, penalties)
        self.groups, members = _groups(problem, self.bodies, penalties)
        turns = left_turns(problem, placement.centre) if ordered else np.zeros((0, 3), np.int64)
        others = turns[:, [1, 2, 2, 0, 0, 1]].ravel()
        order = ranges(self.bodies, "turns", np.repeat(turns.ravel(), 2), len(members))
        self._lasting_index = np.concatenate([members, others[order]])
        self.links = np.zeros(sum(len(penalty.links.a) for penalty in penalties), records.LINK)
        self._choosing = any(kind.chooses(problem) for kind in CONSTRAINTS)

        settings = np.zeros(1, records.SETTING)
        self.setting = settings[0]
        for name, weight in vars(objective.weights).items():
            if name in (records.SETTING.names or ()):
                self.setting[name] = weight
        self.setting["fill"], self.setting["gapped"] = problem.fill, problem.reach.any()
        self._state = State(
            rows=self.rows,
            bodies=self.bodies,
            pieces=pieces,
            links=self.links,
            groups=self.groups,
            aparts=_aparts(problem, self.bodies),
            nets=self.nets,
            pins=pins,
            wires=wires,
            index=self._linked(penalties),
            settings=settings,
            bins=empty_bins(problem.bodies),
            scratch=_scratch(self.rows, self.bodies),
        )
        self.follow()

    def sweep(self, sweeps: int, rng: int) -> None:
        """Visit every moving body `sweeps` times."""
        for name, edge in zip(_EDGES, self.core.ravel(), strict=True):
            self.setting[name] = edge
        kernel.sweep(self._state, sweeps, rng)

    def energy(self) -> Energy:
        self.sweep(0, 0)
        return Energy(*(self.setting[f"{term}_energy"] for term in ("wire", "shape", "penalty")))

    def placement(self) -> Placement:
        rows, core = self.rows, np.tile(self.core, 2)[None]
        xy = np.concatenate([rows[:, : records.CORNER].reshape(-1, 2, 4), core])
        corners = np.vstack([rows[:, records.CORNER : records.PIECES], [NO_CORNER] * 2])
        orientation = np.append(rows[:, records.ORIENTATION], 0)
        unit = self.objective.problem.unit
        return Placement(xy * unit, corners.astype(np.int64), orientation.astype(np.int64))

    def follow(self) -> None:
        """Renew what depends on the placement: where pads lie, and the links that are a choice."""
        placement, objective = self.placement(), self.objective
        low, high = objective.netlist.frames(placement, objective.die(placement))
        for name, edges in zip(("x0", "y0", "x1", "y1"), (*low.T, *high.T), strict=True):
            self.nets[name] = np.clip(edges / objective.problem.unit, -_FAR, _FAR)
        if self._choosing:
            self._state = self._state._replace(index=self._linked(self._penalties(placement)))

    def stretch(self, axis: int, scale: float) -> None:
        """Stretch the core as far as it may be, and move the bodies' centres with it."""
        low, problem = self.core[axis, LOW], self.objective.problem
        scale = min(
            scale, problem.largest_core[axis] / problem.unit / (self.core[axis, HIGH] - low)
        )
        self.core[axis, HIGH] = low + (self.core[axis, HIGH] - low) * scale
        along = self.rows[:, : records.CORNER].reshape(-1, 2, 4)[:, axis]
        shift = ((along[:, LOW] + along[:, HIGH]) / 2 - low) * (scale - 1)
        along += (shift * self.moving)[:, None]

    def _penalties(self, placement: Placement) -> list[Penalty]:
        problem, cautious = self.objective.problem, self.objective.cautious
        return [kind.penalty(problem, placement, cautious) for kind in CONSTRAINTS]

    def _linked(self, penalties: list[Penalty]) -> Ints:
        """Fill in the links, which keep their prices, and return the index."""
        given, links = Links.joined(*(penalty.links for penalty in penalties)), self.links
        unit = self.objective.problem.unit
        links["a"], links["b"] = given.a, np.where(given.b == CORE, NOBODY, given.b)
        links["side"], links["length"] = given.side, given.length / unit
        links["scale"] = np.minimum(given.scale / unit, 1)
        ends = np.concatenate([links["a"], links["b"]])
        link_of_end, ends = np.tile(np.arange(len(links)), 2)[ends != NOBODY], ends[ends != NOBODY]
        order = ranges(self.bodies, "links", ends, len(self._lasting_index))
        return np.concatenate([self._lasting_index, link_of_end[order]])


def _rows(placement: Placement, unit: float, most_pieces: int) -> Floats:
    placement.order_notches()
    rows = np.zeros((len(placement.xy) - 1, records.RECT + 4 * most_pieces))
    rows[:, : records.CORNER] = placement.xy[:-1].reshape(len(rows), -1) / unit
    rows[:, records.CORNER : records.PIECES] = placement.corners[:-1]
    rows[:, records.ORIENTATION] = placement.orientation[:-1]
    return rows


def _bodies(objective: Objective, moving: Bools) -> Records:
    problem, everyone = objective.problem, np.arange(objective.problem.bodies)
    bodies = np.zeros(problem.bodies, records.BODY)

    def in_any_of_master(values: Floats | Bools) -> Floats:
        most = np.zeros(problem.bodies)
        np.maximum.at(most, problem.master, values)
        return most[problem.master]

    side = np.sqrt(in_any_of_master(objective.roomy_area))
    bodies["side"], bodies["area"] = side / problem.unit, (side / problem.unit) ** 2
    bodies["tallest"], bodies["flattest"] = (problem.aspect * (0.999, 1.001)).T
    thinnest = np.clip(problem.thinnest.max(), None, np.maximum(side / 2, problem.min_width))
    bodies["grows"] = in_any_of_master(np.isin(everyone, problem.contacts))
    arm = np.where(bodies["grows"], ARM / 3, ARM) * side
    bodies["arm"] = np.maximum(thinnest, arm) / problem.unit
    bodies["reach"] = problem.reach / problem.unit
    bodies["module"] = everyone < len(problem.names)
    bodies["macro"] = bodies["module"] & ~problem.soft
    bodies["spacing"] = problem.design.exact_contacts * problem.step.min() / problem.unit
    bodies["kinds"] = problem.notches @ (1, 2, 4)
    bodies["barred_corners"] = barred_corners(problem)
    following = next_of_master(problem)
    bodies["next_of_master"] = np.where(following == everyone, NOBODY, following)
    shared, held = bodies["next_of_master"] != NOBODY, in_any_of_master(~moving) > 0
    bodies["mobility"] = np.select(
        [~moving, ~problem.soft | held, shared],
        [records.FIXED, records.RIGID, records.SHARED],
        records.SOFT,
    )
    bodies["orientations"] = _distinct_orientations(objective) @ (1 << np.arange(8))
    return bodies


def _distinct_orientations(objective: Objective) -> Bools:
    """Those worth trying: a plain rectangle's mirror images are all the same."""
    problem, netlist = objective.problem, objective.netlist
    sided = problem.soft & problem.notches[:, 1:].any(axis=1)
    sided |= np.ptp(problem.halos, axis=2).any(axis=1)
    sided[netlist.pins[netlist.offset.any(axis=1)]] = True
    sided[list(problem.pieces)] = True
    plain = np.zeros_like(problem.orientations)
    for turned in (False, True):
        codes = first_allowed(problem.orientations, np.full(problem.bodies, turned))
        plain[np.arange(problem.bodies), codes] = True
    return np.where(sided[:, None], problem.orientations, plain)


def _pieces(problem: Problem, bodies: Records) -> Floats:
    """For each body that has a halo or is no rectangle: that halo, and its rectangles."""
    halos, polygons = problem.halos, problem.pieces
    owners: list[int] = []
    parts: list[Floats] = [np.zeros((0, 2, 2))]
    for body in sorted({*np.flatnonzero(halos.any(axis=(1, 2))).tolist(), *polygons}):
        turned = not problem.orientations[body, :TRANSPOSE].any()
        whole = np.column_stack([[0, 0], problem.size[body, :: -1 if turned else 1]])
        rects = polygons.get(body, whole[None]) - whole.mean(axis=1, keepdims=True)
        parts += [halos[body, None] * 1.0, rects]
        owners += [body] * (1 + len(rects))
    ranges(bodies, "pieces", np.array(owners, np.int64))
    return np.concatenate(parts).reshape(-1, 4) / problem.unit


def _wiring(objective: Objective, bodies: Records) -> tuple[Records, Records, Records]:
    """The nets, their pins, and the same by body."""
    netlist = objective.netlist
    nets = np.zeros(len(netlist.weight), records.NET)
    nets["weight"] = netlist.weight * objective.weights.wire
    nets["pins"], nets["pins_end"] = netlist.start[:-1], netlist.start[1:]
    pins = np.zeros(len(netlist.pins), records.PIN)
    pins["body"], (pins["x"], pins["y"]) = netlist.pins, netlist.offset.T / objective.problem.unit
    off_centre, net = netlist.offset.any(axis=1), netlist.net_of_pin
    bodies["pinned"][netlist.pins[off_centre]] = 1
    plain = np.diff(netlist.start) == 2
    plain[netlist.pad_net] = plain[net[off_centre]] = False
    wires = np.zeros(len(pins), records.WIRE)
    wires["net"], wires["pin"], wires["weight"] = net, np.arange(len(pins)), nets["weight"][net]
    both = np.bincount(net, netlist.pins, len(nets))[net]
    wires["other"] = np.where(plain[net], both - netlist.pins, NOBODY)
    return nets, pins, wires[ranges(bodies, "wires", netlist.pins)]


def _aparts(problem: Problem, bodies: Records) -> Records:
    """Of a repeated pair, the greatest distance comes last."""
    order = np.argsort(problem.distance, kind="stable")
    aparts = np.zeros(problem.apart.size, records.APART)
    aparts["other"] = problem.apart[order, ::-1].ravel()
    aparts["distance"] = np.repeat(problem.distance[order], 2) / problem.unit
    return aparts[ranges(bodies, "aparts", problem.apart[order].ravel())]


def _set_windows(problem: Problem, bodies: Records, penalties: list[Penalty]) -> None:
    window = np.tile([-_FAR, _FAR], (problem.bodies, 2, 1))
    for given in (penalty.window for penalty in penalties if penalty.window is not None):
        window = np.clip(given / problem.unit, window[:, :, :1], window[:, :, 1:])
    for name, edges in zip(_EDGES, window.reshape(-1, 4).T, strict=True):
        bodies[name] = edges
    extent = window[:, :, HIGH] - window[:, :, LOW]
    bodies["widest"], bodies["highest"] = np.where(extent > 0, extent, _FAR).T


def _groups(problem: Problem, bodies: Records, penalties: list[Penalty]) -> tuple[Records, Ints]:
    """The groups, and the start of the index: their members."""
    given = [members for penalty in penalties for members in penalty.groups]
    groups = np.zeros(len(given), records.GROUP)
    groups["members_end"] = np.cumsum([len(members) for members in given])
    bodies["group"] = NOBODY
    for k, members in enumerate(given):
        bodies["group"][members] = k
        groups["members"][k] = groups["members_end"][k] - len(members)
        groups["scale"][k] = min(bodies["side"][members].mean(), 1) * (len(members) - 1) ** 0.5
    return groups, np.concatenate([np.zeros(0, np.int64), *given])


def _scratch(rows: Floats, bodies: Records) -> Scratch:
    return Scratch(
        near=np.zeros(len(rows) + 1, np.int64),
        gaps=np.zeros(len(rows)),
        spans=np.zeros((5, (bodies["wires_end"] - bodies["wires"]).max() + 1)),
        tree=np.zeros(np.bincount(bodies["group"] + 1).max() + 1, records.BRANCH),
        trial=np.zeros(rows.shape[1]),
        saved=np.zeros_like(rows),
    )
