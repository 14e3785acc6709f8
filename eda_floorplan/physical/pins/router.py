"""Connects the wires of one level: those that must face first, and then those with the least room.

Bits that find no way together go in halves. A net of many ends grows from its driver, end by end.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Span
from eda_floorplan.model.plan import Point
from eda_floorplan.model.wiring import PAD, bus_bit
from eda_floorplan.physical.pins.board import Board, Link, Reach
from eda_floorplan.physical.pins.bundles import Bundle
from eda_floorplan.physical.pins.lanes import common, without
from eda_floorplan.physical.pins.limits import Limits
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.physical.pins.rims import INPUT, OFF_RIM, OUTPUT, Master, Place, Rim, Run, Spot
from eda_floorplan.physical.pins.search import Search
from eda_floorplan.physical.pins.seats import carried
from eda_floorplan.physical.pins.steps import NEW, Request, Step

_MOST_TRIES = 24
_MOST_PARTS = 16
_BANNED_SHARE = 8
"""A place at which pins cannot be set rules out one part in so many of its passage."""


class Failure(NamedTuple):
    """A wire that does not reach a net; with no bundle, a port that finds no room for its pin."""

    bundle: Bundle | None
    bit: int
    goal: Spot


class Router:
    def __init__(self, board: Board, limits: Limits, inner: bool) -> None:
        """An `inner` level lies inside a block."""
        self.board, self.limits, self.inner = board, limits, inner
        self.search = Search(board, limits)
        self.squeezed: dict[Bundle, None] = {}
        """Those that run in a gap that may be too narrow."""
        self.in_gaps: set[Bundle] = set()
        """Those that take a gap though the die is to be filled."""
        self._crowd: Counter[frozenset[Place]] = Counter()
        for bundle in (bundle for bundle in board.bundles if len(bundle.ends) == 2):
            self._crowd[frozenset(place for place, _ in bundle.ends)] += len(bundle.wires)

    def connect(
        self, bundles: Iterable[Bundle], first: Collection[Bundle] = (), most: float = math.inf
    ) -> list[Failure]:
        """Route bundles, with some `first`. Returns one failure for each net that has any, and
        gives up after more than the `most`.
        """
        room = {place: _room(place) for place in self.board.places.values()}

        def rank(bundle: Bundle) -> tuple[float, ...]:
            places = [place for place, _ in bundle.ends]
            forced = any(p.master.given for p in places) and any(
                p.master.places[1:] for p in places
            )
            facing = len(places) == 2 and touch(*places)
            short = bundle.net.max_length is not None
            need = len(bundle.wires) / min(room[place] for place in places)
            wanted = bundle.required, bundle in first, forced, facing, short, need
            return tuple(-each for each in wanted)

        failures: dict[object, Failure] = {}
        for bundle in sorted(bundles, key=rank):
            failed = bundle.number in failures
            if not failed and (failure := self._connect(bundle)):
                failures[bundle.number] = failure
                if len(failures) > most:
                    break
        return list(failures.values())

    def place_idle(self, blocks: Collection[str]) -> list[Failure]:
        """The ports that no wire has given a pin get one that touches nothing."""
        failures = []
        for master in (m for m in self.board.masters if not m.given and m.places[0].name in blocks):
            wishes, lead = _wishes(master, self.board), master.places[0]
            idle = (s for s in range(len(master.ports)) if not master.runs_on.get(s))
            for _, run in groupby(enumerate(idle), partial(_kind, master)):
                first, *rest = (signal for _, signal in run)
                wish = wishes.get(master.ports[first])
                at = lead.frame.to_die(wish) if wish else lead.centre
                if not self._alone_or_halved(Spot(lead, first), 1 + len(rest), at):
                    failures.append(Failure(None, 0, Spot(lead, first)))
                    break
        return failures

    def _connect(self, bundle: Bundle) -> Failure | None:
        bit, most = 0, len(bundle.wires)
        while bit < len(bundle.wires):
            count = min(most, len(bundle.wires) - bit)
            for place, signal in bundle.ends:
                count = place.master.alike(signal + bit, count)
            count, failure = self._tree(bundle, bit, count)
            if not failure:
                bit += count
            elif count > _least_part(bundle):
                most = (count + 1) // 2
            elif self._takes_gaps(bundle):
                return failure
            else:
                self.in_gaps.add(bundle)
                most = len(bundle.wires)
        return None

    def _takes_gaps(self, bundle: Bundle) -> bool:
        """In a die that is to be filled, a bus is first split to do without them."""
        if bundle.required or bundle in self.in_gaps or not self.board.floor.design.fill:
            return True
        return not all(_faces_a_block(end) for end in bundle.ends if end.place.master.given)

    def _tree(self, bundle: Bundle, bit: int, count: int) -> tuple[int, Failure | None]:
        """Connect as many of some bits as are alike. Returns their number."""
        ends = bundle.spots(bit)
        roots = ends[: bundle.drivers or 1]
        for root in roots:
            loads = ends[len(roots) :]
            if root is not roots[0]:
                self._join_first_set(bundle, bit, count, root)
            away, known = dict.fromkeys(loads, math.inf), set[Spot]()
            while loads:
                reach, count = self.board.spread(root, count, bool(bundle.drivers))
                if bundle.required:
                    hop = reach.get(loads[0])
                    faces = hop and hop.spot == root and hop.link.via is None
                    reach = reach if faces else {root: None}
                if not (loads := [load for load in loads if load not in reach]):
                    break
                for spot in reach.keys() - known if loads[1:] else ():
                    at = self._point(spot)
                    away |= {k: min(away[k], distance(at, self._point(k))) for k in loads}
                known.update(reach)
                # Ends whose pins are given come first, as they leave the least choice.
                goal = min(loads, key=lambda load: (not load.place.master.given, away[load]))
                loads.remove(goal)
                shared = not bundle.required and goal.place.master.spare and bundle.drivers
                if shared and self._feed(bundle, bit, count, root, goal):
                    reach = self.board.spread(root, count, True)[0]
                is_free = not (bundle.required or bundle.drivers)
                if is_free and (kept := self._loose_end(count, reach, goal)):
                    count, starts = kept[1], self._starts(reach, kept[1])
                    gaps = self._takes_gaps(bundle)
                    if self.route(Request(bundle, bit, count, starts, kept[0], False, gaps=gaps)):
                        continue
                if goal not in reach and not self._reach(bundle, bit, count, reach, goal):
                    return count, Failure(bundle, bit, goal)
        return count, None

    def _join_first_set(self, bundle: Bundle, bit: int, count: int, root: Spot) -> None:
        """A second set of pins drives the net that the first does, and so all that follows it.

        The way between them is bare metal, as a buffer on it would fight the set that is in use.
        """
        for goal in list(self.board.spread(bundle.spots(bit)[0], count, True)[0])[1:2]:
            reach = self.board.spread(root, count, True)[0]
            if goal not in reach and not goal.place.master.given:
                request = Request(bundle, bit, count, self._starts(reach, count), goal, False)
                request.gaps, request.alone = self._takes_gaps(bundle), True
                self.route(request)

    def _reach(self, bundle: Bundle, bit: int, count: int, reach: Reach, goal: Spot) -> bool:
        """Face the goal, or else cross blocks or gaps. What is given may be reached from above."""
        starts, directed = self._starts(reach, count), bool(bundle.drivers)
        places = frozenset(place for place, _ in bundle.ends)
        spare = any(place.master.places[1:] for place in places)

        def tried(**how: bool) -> bool:
            request = Request(bundle, bit, count, starts, goal, directed, crowd=self._crowd[places])
            vars(request).update(how, gaps=self._takes_gaps(bundle))
            return self.route(request)

        if len(bundle.ends) == len(places) == 2 and touch(*places) and tried(direct=True):
            return True
        if bundle.required:
            return False
        # Pins that carry a wire either way can close a loop among the instances of a master.
        if tried() or (directed and spare and tried(directed=False)):
            return True
        if not self.board.floor.design.fill and tried(squeeze=True):
            self.squeezed[bundle] = None
            return True
        last_resort = count == 1 and self._takes_gaps(bundle)
        return last_resort and self._from_above(bundle, bit, reach, goal)

    def _feed(self, bundle: Bundle, bit: int, count: int, root: Spot, goal: Spot) -> bool:
        """Lead the wires to the undriven feed-throughs that lie upstream of a net."""
        fed = False
        for spot in self.board.spread(goal, count)[0]:
            place, signal = spot
            runs = place.master.runs_on[signal] if place.master.is_through(signal) else []
            linked = {r.direction for r in runs if self.board.link_at(place, r, signal, count)}
            if linked == {OUTPUT} and place.master.alike(signal, count) == count:
                starts = self._starts(self.board.spread(root, count, True)[0], count)
                fed |= self.route(
                    Request(bundle, bit, count, starts, spot, True, gaps=self._takes_gaps(bundle))
                )
        return fed

    def _loose_end(self, count: int, reach: Reach, goal: Spot) -> tuple[Spot, int] | None:
        """The nearest feed-through of an earlier plan that leads to a goal, and how many wires."""
        rest, count = self.board.spread(goal, count)
        kept = (
            (min(distance(spot.place.centre, start.place.centre) for start in reach), spot)
            for spot in rest
            if spot.place.master.is_through(spot.signal)
            if any(run.earlier for run in spot.place.master.runs_on[spot.signal])
        )
        nearest = min(kept, key=lambda each: each[0], default=None)
        return nearest and (nearest[1], count)

    def _starts(self, reach: Reach, count: int) -> list[Step]:
        """Each net that the wires have reached, with where they came in and how far that was."""
        steps: dict[Spot, Step] = {}
        for spot, hop in reach.items():
            step = steps[spot] = Step(None, *spot)
            if hop:
                step.at = spot.place.point(hop.link.run, spot.signal + count // 2)
                before = steps[hop.spot]
                start = before.at or hop.spot.place.point(hop.run, hop.spot.signal + count // 2)
                step.length = before.length + distance(start, step.at)
        return list(steps.values())

    def route(self, request: Request) -> bool:
        """Find a way and set its pins."""
        for _ in range(_MOST_TRIES):
            if (last := self.search.find(request)) is None:
                return False
            steps = [last]
            while before := steps[-1].before:
                steps.append(before)
            if (step := self._build(request, steps[::-1])) is None:
                return True
            assert step.passage
            if step.out or step.into:
                request.barred.add(step.choice)
            else:
                request.bans[step.passage].append(self._banned(step, request.count))
        return False

    def _banned(self, step: Step, count: int) -> Span:
        """Pins that made a short elsewhere would do so all along that contact."""
        assert step.passage
        if wrong := self.board.wrong_contact:
            for rim, _, _ in step.new_runs:
                if rim.lanes is wrong.rim.lanes:
                    low, high = carried(wrong, rim)
                    return low - 1, high + 1
        low, high = sorted((step.first, step.first + (count - 1) * step.stride))
        more = max((step.passage.high - step.passage.low) // _BANNED_SHARE - high + low, 2)
        return low - more // 2, high + more // 2

    def _build(self, request: Request, steps: Sequence[Step]) -> Step | None:
        """Set the pins of a way. If those of a step cannot be, set none and return that step."""
        board, count = self.board, request.count
        added: list[Run] = []
        routed: list[tuple[Place, Run, Link]] = []
        left: tuple[Place, Run, int] | None = None
        bends: list[Point] = []
        for before, step in pairwise(steps):
            if step.place and step.signal == NEW:
                step.signal = step.place.master.signals
                step.place.master.signals += count
            runs = {True: step.out, False: step.into}
            rims = step.new_runs
            if added and rims and not (step.out or step.into):
                middle = step.first + (count - 1) * step.stride // 2
                room = board.room(
                    [r for r, _, _ in rims], step.layer, step.windows or (), count, middle
                )
                step.first, step.stride = room or (step.first, step.stride)
            for rim, signal, leaving in rims:
                run = board.new_run(rim, step.layer, step.first, step.stride, count, signal)
                run.direction = request.way(rim.place, signal, leaving)
                run.terminal = request.is_terminal(rim.place, signal, leaving)
                run.label = request.bundle.wires[request.bit]
                if not board.add(run):
                    for each in reversed(added):
                        board.remove(each)
                    return step
                runs[leaving] = run
                added.append(run)
            if step.gap and before.place and (out := runs[True]):
                left, bends = (before.place, out, before.signal), []
            elif step.gap and step.at:
                bends.append(step.at)
            elif before.gap and left and step.place and (into := runs[False]):
                link = Link(left[2], count, step.place, into, step.signal, bends)
                routed.append((left[0], left[1], link))
        for place, run, link in routed:
            board.join(place, run, link)
        for run in (run for run in added if run.master.places[1:] and run.direction != OUTPUT):
            if run.master.is_through(run.signal) and run.master.runs_on[run.signal][0] is run:
                self.add_tie(run.master.places[0], run, run.signal, count)
        for before, step in pairwise(steps):
            for axis in (0, 1) if before.gap and before.at and step.at else ():
                assert before.gap and before.at and step.at
                if abs(step.at[axis] - before.at[axis]) > (
                    width := self.search.channel(axis, count)
                ):
                    before.gap.load[axis] += width
        return None

    def _from_above(self, bundle: Bundle, bit: int, reach: Reach, goal: Spot) -> bool:
        """A given pin that no block can face is left to the level's router, over the blocks."""
        start = next(iter(reach))
        if not self._is_sealed(goal):
            if (sealed := next(filter(self._is_sealed, reach), None)) is None:
                return False
            start = sealed
        runs = []
        for spot, other, leaving in ((start, goal, True), (goal, start, False)):
            place, signal = spot
            request = Request(bundle, bit, 1, [], goal, bool(bundle.drivers))
            way = request.way(place, signal, leaving)
            free = (
                run
                for run in place.master.runs_on.get(signal, ())
                if place.master.given or run.direction in (None, way)
            )
            run = next(free, None) or self.alone(spot, 1, self._point(other), way)
            if run is None:
                return False
            runs.append(run)
        touch = any(
            a.layer == b.layer and geometry.overlap(geometry.grown(a.box, 1), b.box)
            for mine in runs[0].given[start.signal - runs[0].signal :][:1]
            for theirs in runs[1].given[goal.signal - runs[1].signal :][:1]
            for a in mine.to_die(start.place.frame).shapes
            for b in theirs.to_die(goal.place.frame).shapes
        )
        link = Link(start.signal, 1, goal.place, runs[1], goal.signal, None if touch else [])
        self.board.join(start.place, runs[0], link)
        return True

    def _is_sealed(self, spot: Spot) -> bool:
        """Whether it is a macro's pin, or a pad of the chip that does not lie over a soft block."""
        place, signal = spot
        if place.name != PAD:
            return place.master.given
        run = place.master.runs_on[signal][0]
        if self.inner or run.edge == OFF_RIM:
            return not self.inner
        passage = place.rims[run.edge].passage_at(*run.span(signal, 1))
        below = passage and passage.other and passage.other.place.master
        return not (below and below.cell) or below.crossable or below.cell.module.hard

    def _alone_or_halved(self, spot: Spot, count: int, wish: Point) -> bool:
        place, signal = spot
        way = place.master.directions[signal]
        if self.alone(spot, count, wish, way if way in (INPUT, OUTPUT) else None):
            return True
        half = count // 2
        halves = (spot, half), (Spot(place, signal + half), count - half)
        return count > 1 and all(self._alone_or_halved(*each, wish) for each in halves)

    def add_tie(self, place: Place, run: Run, signal: int, count: int) -> None:
        """A pin that is held low beside some of a run, if there is room. It touches no other."""
        rim, inset = place.rims[run.edge], self.board.layers[run.layer].spacing
        for at in self.board.ends_beside(run, signal, count):
            if self.tie_at(rim, run.layer, rim.offset + rim.sign * at, inset):
                return

    def tie_at(self, rim: Rim, layer: str, at: int, inset: int) -> Run | None:
        board, master = self.board, rim.place.master
        margin, (allowed, _) = board.layers[layer].margin, self.limits.of(rim, master.ties, False)
        windows = [(rim.edge.low + margin, rim.edge.high - margin)] if allowed is None else allowed
        run = board.new_run(rim, layer, at, 0, 1, master.ties)
        run.direction, run.inset, run.terminal = OUTPUT, inset, False
        master.ties += 1
        return run if common(windows, [(at, at)]) and board.add(run) else None

    def alone(
        self, spot: Spot, count: int, wish: Point, way: str | None, spare: int = 0
    ) -> Run | None:
        """Pins that touch none, and some `spare` tracks after them. They are best at a gap, and
        stand back where they must.
        """
        board, (place, signal) = self.board, spot

        def rank(rim_index: int) -> tuple[bool, tuple[int, int]]:
            passage = place.passages[rim_index]
            piece = passage.rim.edge._replace(low=passage.low, high=passage.high)
            return passage.gap is None, piece.remoteness(wish)

        passages = [place.passages[k] for k in sorted(range(len(place.passages)), key=rank)]
        pieces = [(p.rim, p.low, p.high) for p in passages]
        pieces += [(rim, *rim.edge[2:4]) for rim in place.rims]
        for set_back in (False, True):
            for rim, low, high in pieces:
                allowed, own = self.limits.of(rim, signal, True)
                for layer in [own] if own else board.usual[rim.axis]:
                    size = board.layers[layer]
                    windows = common(
                        [(low + size.margin, high - size.margin)],
                        [(low, high)] if allowed is None else allowed,
                    )
                    for _ in range(_BANNED_SHARE):
                        room = board.room([rim], layer, windows, count + spare, wish[1 - rim.axis])
                        if not room:
                            break
                        run = board.new_run(rim, layer, *room, count, signal)
                        run.direction, run.inset = way, size.spacing * set_back
                        if board.add(run, alone=True):
                            return run
                        first, last = rim.to_die(*run.span(signal, count))
                        windows = without(
                            windows, [(first - 1, last + (high - low) // _BANNED_SHARE)]
                        )
        return None

    def _point(self, spot: Spot) -> Point:
        place, signal = spot
        return (
            place.point(place.master.runs_on[signal][0], signal)
            if place.master.given
            else place.centre
        )


def _least_part(bundle: Bundle) -> int:
    """A bus is not scattered, unless its pins are given one by one."""
    given = any(place.master.given for place, _ in bundle.ends)
    return 1 if given else -(-len(bundle.wires) // _MOST_PARTS)


def distance(a: Point, b: Point) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _faces_a_block(spot: Spot) -> bool:
    """Whether a given pin has a block before it that can take its wire."""
    place, signal = spot
    run = place.master.runs_on[signal][0]
    passage = run.edge != OFF_RIM and place.rims[run.edge].passage_at(*run.span(signal, 1))
    return bool(passage and passage.other and not passage.other.place.master.given)


def _room(place: Place) -> int:
    """The length of edge by which wires can leave a block for another."""
    near = (p for p in place.passages if p.other and p.other.place.master.crossable)
    return 1 + sum(passage.high - passage.low for passage in near)


def touch(a: Place, b: Place) -> bool:
    return any(passage.other and passage.other.place is b for passage in a.passages)


def _kind(master: Master, item: tuple[int, int]) -> object:
    """What the bits of one port in turn have in common."""
    assert master.cell
    position, signal = item
    port = master.ports[signal]
    return (
        signal - position,
        bus_bit(port)[0],
        master.directions[signal],
        master.cell.specs.get(port),
    )


def _wishes(master: Master, board: Board) -> dict[str, Point]:
    """Where the design inside a master would have its pads."""
    if master.cell is None or (inside := master.cell.inside) is None:
        return {}
    (width, height), tech = master.places[0].frame.size, board.floor.tech
    middles = {"west": (0, height // 2), "east": (width, height // 2)}
    middles |= {"south": (width // 2, 0), "north": (width // 2, height)}
    wishes: dict[str, Point] = {}
    for name, ports in pad_wires(inside).items():
        pad = inside.pad_specs[name]
        for at in _places(pad.at, pad.sides, middles, tech.dbu_per_um):
            wishes |= dict.fromkeys(ports, at)
    return wishes


def _places(
    at: Sequence[float] | None, sides: Sequence[str], middles: dict[str, Point], scale: int
) -> Iterator[Point]:
    if at:
        yield round(at[0] * scale), round(at[1] * scale)
    elif sides and sides[0] in middles:
        yield middles[sides[0]]
