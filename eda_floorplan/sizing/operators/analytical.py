"""The global placer as an operator of a search: a problem's rules become boxes and nets."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.circuit import NO_BODY, Circuit, Nets, centres_within
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import HIGH, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Problem

_SOFT_DENSITY, _HARD_DENSITY = 0.94, 0.86
"""How closely modules are gathered, where the core leaves them a choice."""
_RULE = 3.0
"""The weight of a net that stands for a rule, where the nets pull on a module with 1."""


@dataclass(frozen=True)
class PlaceGlobally:
    """Moves the modules, in the shapes that they have, until they overlap by a few percent."""

    gather: float = 1.0
    """From 0, which spreads the modules evenly over the core, to 1 for the shortest wires."""
    room: float = 1.0
    """The factor by which the area of a free die is enlarged first."""
    work: float = 0.15

    def __call__(self, placement: Placement, context: Context) -> Placement:
        from eda_floorplan.placer.nesterov import Spreading, place_globally

        objective = context.objective
        problem = objective.problem
        if problem.outline is None:
            placement = placement.copy()
            extent = np.minimum(placement.extent[-1] * self.room**0.5, problem.largest_core)
            placement.core[:, HIGH] += np.maximum(extent - placement.extent[-1], 0)
        undecided = (
            problem.boundary[:, ANY_SIDE].any() or (objective.netlist.side == ANY_SIDE).any()
        )
        # A module or pad that may have any side takes the one that a first pass leaves it near.
        for again in range(1 + int(undecided)):
            circuit = circuit_of(objective, placement, decide=bool(again))
            filler_share = self.gather * _filler_share(problem, circuit)
            spreading = Spreading(filler_share=filler_share, first_weight=0.2 if again else 0.01)
            tick = partial(_tick, context, again, 1 + int(undecided))
            start = placement.centre[:-1] / problem.unit if again else None
            centres = place_globally(circuit, spreading, context.rng, tick, start) * problem.unit
            shift = (centres - placement.centre[:-1]) * ~problem.fixed[:, None]
            placement = placement.copy()
            placement.xy[:-1] += shift[:, :, None]
        return placement


def _tick(context: Context, done: int, passes: int, share: float) -> None:
    context.tick((done + share) / passes)


def circuit_of(objective: Objective, placement: Placement, decide: bool) -> Circuit:
    """In `Problem.unit`s. What may lie on any side is free, or with `decide` on the nearest."""
    problem, core, extent = objective.problem, placement.core, placement.extent[:-1]
    within = centres_within(problem.windows_in(core), extent)
    bound, side = _on_sides(problem, placement, decide)
    axis, end = np.divmod(side, 2)
    within[bound, axis] = within[bound, axis, end, None]
    within[problem.fixed] = placement.centre[:-1][problem.fixed, :, None]
    walls = np.where(axis[:, None] == np.arange(2), within[bound, :, 0], np.nan)
    nets = Nets.joined(
        _wires(objective, placement, decide),
        Nets.between(problem.contacts, _RULE),
        Nets.towards(bound, walls, _RULE),
        *map(_cluster, problem.clusters),
    )
    return Circuit(
        size=(extent + 1.5 * problem.halo[:, None]) / problem.unit,
        within=within / problem.unit,
        core=core / problem.unit,
        nets=replace(nets, offset=nets.offset / problem.unit),
    )


def _on_sides(problem: Problem, placement: Placement, decide: bool) -> tuple[Ints, Ints]:
    """The movable bodies that lie on a side of the core, once for each; and the sides."""
    sides = problem.boundary[:, : ANY_SIDE + decide] & ~problem.fixed[:, None]
    bodies, side = np.nonzero(sides)
    away = np.abs(placement.xy[bodies, :, :NOTCH] - placement.core).reshape(-1, 4)
    return bodies, np.where(side == ANY_SIDE, away.argmin(axis=1), side)


def _wires(objective: Objective, placement: Placement, decide: bool) -> Nets:
    """The pads of a net are two pins: the corners of the box around them."""
    netlist = objective.netlist
    if not objective.wired:
        return Nets.between(np.zeros((0, 2), np.int64), 0.0)
    counts = (netlist.side[netlist.pad] != ANY_SIDE) | decide
    padded = replace(netlist, pad=netlist.pad[counts], pad_net=netlist.pad_net[counts])
    low, high = padded.frames(placement, objective.die(placement))
    some, wide = np.isfinite(low).any(axis=1), (low < high).any(axis=1)
    corners: Floats = np.vstack([low[some], high[wide]])
    net = np.concatenate([netlist.net_of_pin, np.flatnonzero(some), np.flatnonzero(wide)])
    order = np.argsort(net, kind="stable")
    offset = np.vstack(
        [netlist.pin_offsets(placement), np.where(np.isinf(corners), np.nan, corners)]
    )
    return Nets(
        net=net[order],
        body=np.append(netlist.pins, np.full(len(corners), NO_BODY))[order],
        offset=offset[order],
        weight=netlist.weight,
    )


def _cluster(members: Ints) -> Nets:
    return Nets(
        net=np.zeros(len(members), np.int64),
        body=members,
        offset=np.zeros((len(members), 2)),
        weight=np.array([_RULE * len(members) ** 0.5]),
    )


def _filler_share(problem: Problem, circuit: Circuit) -> float:
    """The share of the spare area that the modules do not need between them."""
    area, movable = circuit.size.prod(axis=1), ~problem.fixed
    inside = np.clip(circuit.obstacles, circuit.core[:, :1], circuit.core[:, 1:])
    spare = circuit.extent.prod() - np.diff(inside).prod(axis=(1, 2)).sum() - area[movable].sum()
    between = area * (1 / np.where(problem.soft, _SOFT_DENSITY, _HARD_DENSITY) - 1)
    return float(max(1 - between[movable].sum() / max(spare, 1e-9), 0))
