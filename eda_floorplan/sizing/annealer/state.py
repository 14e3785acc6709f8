"""An objective and a placement, packed into the arrays that the annealer's kernel works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.orientations import first_allowed
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.annealer import kernel, records
from eda_floorplan.sizing.annealer.bins import empty_bins
from eda_floorplan.sizing.annealer.records import Scratch, State
from eda_floorplan.sizing.compiled.records import NOBODY, Records, ranges
from eda_floorplan.sizing.compiled.rows import (
    CORNER,
    FAR,
    outlines_of,
    placement_of,
    rows_of,
    set_boxes,
    set_pads,
)
from eda_floorplan.sizing.constraints.boundary import barred_corners
from eda_floorplan.sizing.constraints.masters import next_of_master, with_shared_shapes
from eda_floorplan.sizing.constraints.penalties import Links, Penalty, in_units
from eda_floorplan.sizing.constraints.table import constraints_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Bools, Floats, Problem
from eda_floorplan.sizing.starts.stress import left_turns

_THINNER = 1 / 15
"""An arm that may have to reach a contact can be thinner, by this share of the side."""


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
        self._start, outlines = placement, outlines_of(problem)
        placement.order_notches()
        self.rows = rows_of(problem, placement, outlines)
        self.nets, pins, wires = _wiring(objective, self.bodies)

        penalties = self._penalties(placement)
        _set_windows(problem, self.bodies, penalties)
        self.groups, members = _groups(problem, self.bodies, penalties)
        turns = left_turns(problem, placement.centre) if ordered else np.zeros((0, 3), np.int64)
        others = turns[:, [1, 2, 2, 0, 0, 1]].ravel()
        order = ranges(self.bodies, "turns", np.repeat(turns.ravel(), 2), len(members))
        self._lasting_index = np.concatenate([members, others[order]])
        self.links = self._links_of(penalties)
        self.choosing = any(kind.chooses(problem) for kind in constraints_of(problem))
        settings = np.zeros(1, records.SETTING)
        self.setting = settings[0]
        for name, weight in vars(objective.weights).items():
            if name in (records.SETTING.names or ()):
                self.setting[name] = weight
        self.setting["fill"], self.setting["gapped"] = problem.fill, problem.reach.any()
        self._state = State(
            rows=self.rows,
            bodies=self.bodies,
            outlines=outlines,
            links=self.links,
            groups=self.groups,
            aparts=_aparts(problem, self.bodies),
            nets=self.nets,
            pins=pins,
            wires=wires,
            index=self._index(),
            settings=settings,
            bins=empty_bins(problem.bodies),
            scratch=_scratch(self.rows, self.bodies),
        )
        self.follow()

    def weigh_penalties(self, weight: float) -> None:
        self.bodies["weight"] = self.groups["weight"] = weight
        self.links["weight"] = np.where(self.links["wish"], self.links["wish"], weight)

    def become(self, other: AnnealerState) -> None:
        """Take another's placement and penalty weights, but not its random numbers."""
        for name in ("core", "rows", "bodies", "links", "groups", "nets"):
            getattr(self, name)[:] = getattr(other, name)
        self._lasting_index = other._lasting_index
        self._state = self._state._replace(index=other._state.index)

    def sweep(self, sweeps: int) -> None:
        """Visit every moving body `sweeps` times."""
        setting = self.setting
        setting["x0"], setting["x1"], setting["y0"], setting["y1"] = self.core.ravel().tolist()
        kernel.sweep(self._state, sweeps)

    def energy(self) -> Energy:
        self.sweep(0)
        return Energy(*(self.setting[f"{term}_energy"] for term in ("wire", "shape", "penalty")))

    def placement(self) -> Placement:
        problem = self.objective.problem
        placement = placement_of(problem, self.rows, self._start)
        placement.core[:] = self.core * problem.unit
        return placement

    def follow(self) -> None:
        """Renew what depends on the placement: pads, slopes, and the links that are a choice."""
        placement, objective = self.placement(), self.objective
        set_pads(objective.problem, self.nets, objective.netlist, placement)
        if (slopes := objective.slopes(placement)) is not None:
            for edge, slope in zip(("x0", "x1", "y0", "y1"), slopes.reshape(-1, 4).T, strict=True):
                self.bodies[f"slope_{edge}"] = slope
        if self.choosing:
            links = self._links_of(self._penalties(placement))
            links["weight"] = self.links["weight"]
            self.links[:] = links
            self._state = self._state._replace(index=self._index())

    def stretch(self, axis: int, scale: float) -> None:
        """Stretch the core as far as it may be, and move the bodies' centres with it."""
        low, problem = self.core[axis, LOW], self.objective.problem
        scale = min(
            scale, problem.largest_core[axis] / problem.unit / (self.core[axis, HIGH] - low)
        )
        self.core[axis, HIGH] = low + (self.core[axis, HIGH] - low) * scale
        along = self.rows[:, :CORNER].reshape(-1, 2, 4)[:, axis]
        shift = ((along[:, LOW] + along[:, HIGH]) / 2 - low) * (scale - 1)
        along += (shift * self.moving)[:, None]

    def _penalties(self, placement: Placement) -> list[Penalty]:
        problem, cautious = self.objective.problem, self.objective.cautious
        return [kind.penalty(problem, placement, cautious) for kind in constraints_of(problem)]

    def _links_of(self, penalties: list[Penalty]) -> Links:
        given = [*(penalty.links for penalty in penalties), self.objective.crossing_links]
        links = in_units(np.concatenate(given), self.objective.problem.unit)
        links["scale"] = np.minimum(links["scale"], 1)
        return links

    def _index(self) -> Ints:
        """Tell each body its links, and return the index."""
        links, count = self.links, len(self.bodies)
        ends = np.concatenate([links["a"], links["b"]])
        link_of_end, ends = np.tile(np.arange(len(links)), 2)[ends != NOBODY], ends[ends != NOBODY]
        order = ranges(self.bodies, "links", ends, len(self._lasting_index))
        plain = (links["wish"] == 0) & ((links["side"] == ANY_SIDE) | (links["b"] == NOBODY))
        self.bodies["partners"] = np.bincount(ends[plain[link_of_end]], minlength=count)
        return np.concatenate([self._lasting_index, link_of_end[order]])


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
    arm = (problem.arm - _THINNER * bodies["grows"]) * side
    bodies["arm"] = np.maximum(thinnest, arm) / problem.unit
    bodies["perimeter"] = objective.perimeter_weights
    bodies["outlined"] = problem.halo > 0
    bodies["outlined"][list(problem.pieces)] = True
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
    window = np.clip(problem.window / problem.unit, -FAR, FAR)
    for given in (penalty.window for penalty in penalties if penalty.window is not None):
        window = np.clip(given / problem.unit, window[:, :, :1], window[:, :, 1:])
    set_boxes(bodies, window)
    extent = window[:, :, HIGH] - window[:, :, LOW]
    bodies["widest"], bodies["highest"] = np.where(extent > 0, extent, FAR).T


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
