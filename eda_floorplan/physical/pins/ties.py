"""Feed-throughs that an instance does not use are tied low by a pin of the block next to them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from eda_floorplan.model.nets import Net
from eda_floorplan.model.wiring import Pins
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.bundles import Bundle
from eda_floorplan.physical.pins.rims import FIRST_TIE, INPUT, OUTPUT, Master, Run, Spot
from eda_floorplan.physical.pins.router import Router
from eda_floorplan.physical.pins.steps import Request, Step

_MOST_PARTS = 8
"""Pins that cannot be tied together are tried again in so many parts."""


class Floating(NamedTuple):
    """Some pins of a run in one instance that nothing drives, and the nets that they lead to."""

    spot: Spot
    run: Run
    bits: int
    reach: list[Spot]


def tie_off(
    router: Router, from_above: Iterable[Pins] = (), intact: Collection[Master] = ()
) -> None:
    """Where the direction is not known, a tie on any of the joined feed-throughs will do.

    Pins that an earlier plan tied `from_above` stay so, and the blocks that are `intact` get no
    new ties.
    """
    left = {(owner, name) for owner, names in from_above for name in names}
    for most in (None, _MOST_PARTS):
        failed = False
        for spot, run, count, reach in floating(router.board):
            if (
                run.earlier
                and (spot.place.name, run.earlier.names[spot.signal - run.signal]) in left
            ):
                continue
            part = max(count // most, 1) if most else count
            for first in range(0, count, part):
                goals = (
                    Spot(place, at + first) for place, at in ([spot] if run.direction else reach)
                )
                failed |= not any(
                    _tie(router, goal, min(part, count - first), run, intact) for goal in goals
                )
        if not failed:
            break


def floating(board: Board) -> Iterator[Floating]:
    """Those of idle feed-throughs, and the ties that the block around this level has promised."""
    told: set[Spot] = set()
    for master in (master for master in board.masters if master.spare):
        if master.cell is None:
            runs = [run for run in master.runs if run.signal in board.tie_pads]
        else:
            through = (run for run in master.runs if master.is_through(run.signal))
            runs = [run for run in through if run.direction != OUTPUT]
        for place, run in ((place, run) for place in master.places for run in runs):
            signal, end = run.signal, run.signal + run.count
            while signal < end:
                reach, count = board.spread(spot := Spot(place, signal), end - signal)
                fed = any(
                    board.link_at(place, other, signal, count)
                    for other in master.runs_on[signal]
                    if other is run or other.direction == INPUT
                )
                if not run.direction:
                    fed = spot in told or any(each.signal >= FIRST_TIE for each in reach)
                if not fed and not any(map(board.is_port, reach)):
                    told.update(reach)
                    yield Floating(spot, run, count, list(reach))
                signal += count


def _tie(router: Router, goal: Spot, count: int, run: Run, intact: Collection[Master]) -> bool:
    near = dict.fromkeys(p.other.place for p in goal.place.passages if p.other)
    near = {place: None for place in near if place.master not in intact}
    starts = []
    for place in (place for place in near if place.master.crossable and not place.master.held):
        starts.append(Step(None, place, place.master.ties))
        place.master.ties += count
    bundle = Bundle(-1, Net(()), 0, ["low"] * count, [goal], 0)
    return router.route(Request(bundle, 0, count, starts, goal, bool(run.direction), direct=True))
