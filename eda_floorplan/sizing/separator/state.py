"""An objective and a placement, packed into the arrays that the separator's kernel works on."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.compiled.records import Records, ranges
from eda_floorplan.sizing.compiled.rows import (
    RECT,
    outlines_of,
    placement_of,
    rows_of,
    set_boxes,
    set_pads,
)
from eda_floorplan.sizing.constraints.boundary import barred_corners, bound_bodies
from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.masters import next_of_master, with_shared_shapes
from eda_floorplan.sizing.constraints.outline import free_area
from eda_floorplan.sizing.constraints.penalties import CORE, LINK, Links, in_units, links_of
from eda_floorplan.sizing.constraints.table import constraints_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Floats, Problem
from eda_floorplan.sizing.separator import kernel, records
from eda_floorplan.sizing.separator.records import SPEED, State
from eda_floorplan.sizing.walls import Walls

_SLACK_TAKEN = 0.4
"""The most of the spare area that is set aside for rounding."""
_CLEAR = 0.004
"""By how much of a length the springs aim past a rule, since they never quite come to rest."""

# Where the design has no rule, a wish goes from its first value to its second as the search eases.
_ASPECT, _FILL, _CONTACT = (3.0, 8.0), (0.7, 0.45), (0.2, 0.1)
"""A contact is wished as a share of the smaller side: two that cross are then no small fault."""


class Separator:
    def __init__(self, objective: Objective, placement: Placement, wire: float) -> None:
        problem = objective.problem
        self._objective = objective
        self._start = placement = _with_twin_notches(problem, placement)
        self._contacts: Ints | None = None
        self.least = np.inf
        """The strain of the nearest placement so far."""
        self._bodies = bodies = _bodies(problem, placement)
        outlines = outlines_of(problem, -SPEED)
        rows = rows_of(problem, placement, outlines)
        settings = np.zeros(1, records.SETTING)
        self._setting = settings[0]
        self._setting["wire"], self._setting["fading"], self._setting["worst"] = wire, 1, np.inf
        nets, self._net_lists = _nets(objective, placement, bodies)
        self._state = State(
            rows=rows,
            bodies=bodies,
            pairs=np.ones((len(rows), len(rows)), records.PAIR),
            links=np.zeros(0, LINK),
            walls=_walls(problem, placement),
            nets=nets,
            lists=self._net_lists,
            outlines=outlines,
            near=np.zeros((len(rows), len(rows) + 1), np.int64),
            slots=np.tile([0, 1, 4, 5], (len(rows), (rows.shape[1] - RECT) // 4)),
            work=np.zeros((records.SAVED + 2, rows.shape[1])),
            best=rows.copy(),
            settings=settings,
        )

    def search(self, epochs: int, enough: float, rng: int) -> bool:
        """Go on for some epochs. Returns whether they gave a new nearest placement."""
        before = self._setting["best"] = self.least
        self._setting["dice"] = rng
        kernel.search(self._state, epochs, enough)
        self.least = float(self._setting["best"])
        return self.least < before

    def nearest(self) -> Placement:
        return self._placement(self._state.best)

    def go_back(self) -> None:
        """To the nearest placement. The weights stay, so the search leaves it by another way."""
        self._state.rows[:] = self._state.best

    def aim(self, ease: float, spare: float) -> None:
        """Renew the rules: with wishes eased from 0 to 1, and `spare` grid steps for rounding."""
        objective, bodies, placement = self._objective, self._bodies, self._now()
        problem = objective.decided(placement).problem
        area = objective.area_with(0) + lost_to_halos(problem, placement)
        extra = (spare * problem.step.max() * np.sqrt(area) + _CLEAR * area) * problem.soft
        if problem.outline is not None and extra.any():
            slack = free_area(problem) - area[~problem.fixed].sum()
            extra *= np.clip(_SLACK_TAKEN * slack / extra.sum(), 0, 1)
        side = np.sqrt(area + extra) / problem.unit
        bodies["side"], bodies["area"] = side, side**2
        bodies["arm"] = np.maximum(problem.thinnest.max() / problem.unit, problem.arm * side)
        bodies["arm"] = np.minimum(
            bodies["arm"], np.maximum(side, problem.min_width / problem.unit)
        )
        least, most = problem.aspect.T
        clear, aspect = np.minimum(1 + 3 * _CLEAR, (most / least) ** 0.5), _eased(_ASPECT, ease)
        windows = problem.windows_in(placement.core)
        set_boxes(bodies, windows / problem.unit)
        room = np.diff(windows)[..., 0]
        aspect = np.maximum(aspect, 1.5 * area / np.maximum(room.min(axis=1), 1) ** 2)
        longest = np.zeros(problem.bodies)
        np.maximum.at(longest, problem.contacts, problem.length[:, None])
        aspect = np.maximum(aspect, 1.5 * longest**2 / area)
        bodies["tallest"] = np.clip(1 / aspect, least * clear, most / clear)
        bodies["flattest"] = np.clip(aspect, least * clear, most / clear)
        bodies["fill"] = max(
            min(problem.fill + 2 * _CLEAR, (1 + problem.fill) / 2), _eased(_FILL, ease)
        )
        self._relink(_links(problem, placement, ease))
        if self._contacts is None or not np.array_equal(problem.contacts, self._contacts):
            self._contacts = problem.contacts
            self._set_gaps(problem)

    def _relink(self, links: Links) -> None:
        """The links that stay keep their weights."""
        old, key = self._state.links, ["a", "b", "side"]
        weights = dict(zip(old[key].tolist(), old["weight"], strict=True))
        links["weight"] = [weights.get(each, 1.0) for each in links[key].tolist()]
        ends = np.concatenate([links["a"], links["b"]])
        order = ranges(self._bodies, "links", ends[ends >= 0], len(self._net_lists))
        of_bodies = np.tile(np.arange(len(links)), 2)[ends >= 0][order]
        self._state = self._state._replace(links=links, lists=np.append(self._net_lists, of_bodies))

    def _set_gaps(self, problem: Problem) -> None:
        everyone = np.arange(problem.bodies)
        gap = problem.gap(everyone[:, None], everyone, 0)
        self._state.pairs["gap"] = (gap + (gap > 0) * problem.step.max() / 2) / problem.unit
        self._state.pairs["halo"] = problem.haloed(everyone[:, None], everyone)
        self._bodies["reach"] = (
            self._state.pairs["gap"].max(axis=1).clip(problem.halo.max() / problem.unit)
        )

    def _now(self) -> Placement:
        return self._placement(self._state.rows)

    def _placement(self, rows: Floats) -> Placement:
        placement = placement_of(self._objective.problem, rows, self._start)
        placement.order_notches()
        return placement


def _eased(ends: tuple[float, float], ease: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** ease)


def _links(problem: Problem, placement: Placement, ease: float) -> Links:
    """Contacts, sides of the core, and the links on which a constraint lays down the side."""
    pairs = problem.contacts
    wished = np.minimum(
        np.sqrt(problem.area[pairs]).min(axis=1) * _eased(_CONTACT, ease), problem.wanted_length
    )
    clear = (problem.step.max() / 2 + _CLEAR * problem.unit) * problem.soft[pairs].any(axis=1)
    longest = np.where(problem.soft, np.inf, problem.size.max(axis=1))[pairs].min(axis=1)
    lengths = np.minimum(np.maximum(problem.length + clear, wished), longest)
    lengths *= ~problem.fixed[pairs].all(axis=1)
    bound, side = bound_bodies(problem)
    on_wall = _CONTACT[1] * np.sqrt(problem.area[bound])
    others = np.concatenate(
        [kind.penalty(problem, placement, False).links for kind in constraints_of(problem)]
    )
    links = (
        links_of(pairs[:, 0], pairs[:, 1], lengths, length=lengths),
        links_of(bound, CORE, on_wall, side=side, length=on_wall),
        others[(others["side"] != ANY_SIDE) & np.isin(others["b"], range(len(problem.names)))],
    )
    return in_units(np.concatenate(links), problem.unit)


def _with_twin_notches(problem: Problem, placement: Placement) -> Placement:
    """The bodies of a master have the same notches, in the same order."""
    placement = with_shared_shapes(problem, placement)
    corners = placement.corners ^ placement.orientation[:, None]
    swap = placement.notched[:, 1] & (corners[:, 0] > corners[:, 1])
    placement.corners[swap] = placement.corners[swap, ::-1]
    placement.xy[swap, :, NOTCH:] = placement.xy[swap, :, : NOTCH - 1 : -1]
    return placement


def _bodies(problem: Problem, placement: Placement) -> Records:
    bodies, everyone = np.zeros(problem.bodies, records.BODY), np.arange(problem.bodies)
    kinds = [records.FIXED, records.SOFT]
    bodies["mobility"] = np.select([problem.fixed, problem.soft], kinds, records.HARD)
    bodies["twin"] = np.where(problem.soft, next_of_master(problem), everyone)
    kept = 1 << placement.notched[:-1].sum(axis=1)
    bodies["kinds"] = np.where(bodies["twin"] == everyone, problem.notches @ (1, 2, 4), kept)
    bodies["notch"] = np.where(bodies["kinds"] & 1, 0, 1.5 * problem.step.max() / problem.unit)
    bodies["barred_corners"] = barred_corners(problem)
    bodies["orientations"] = problem.orientations @ (1 << np.arange(len(ORIENTATIONS)))
    bodies["weight"] = 1
    return bodies


def _walls(problem: Problem, placement: Placement) -> Records:
    given = problem.core_walls or Walls.around(placement.core)
    walls = np.zeros(len(given.at), records.WALL)
    walls["side"], walls["at"] = given.side, given.at / problem.unit
    walls["low"], walls["high"] = given.span.T / problem.unit
    return walls


def _nets(objective: Objective, placement: Placement, bodies: Records) -> tuple[Records, Records]:
    """The nets; and the start of the lists: their bodies, then each body's nets."""
    netlist = objective.netlist
    nets = np.zeros(len(netlist.weight), records.NET)
    nets["weight"], nets["pins"], nets["pins_end"] = (
        netlist.weight,
        netlist.start[:-1],
        netlist.start[1:],
    )
    set_pads(objective.problem, nets, netlist, placement)
    order = ranges(bodies, "nets", netlist.pins, len(netlist.pins))
    return nets, np.concatenate([netlist.pins, netlist.net_of_pin[order]])
