"""The pins on a required contact can face each other bit for bit, on masters too.

A master has one set of pins. So each of its ports has one side and one place along it, at which
every instance must touch its partner. Where the partner's pins are a master's too, all such pairs
lie alike: they form a repeated group, such as the data and the tags of a bank.

The sides and places are chosen as most instances suggest, again and again while they move.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.orientations import mirrored
from eda_floorplan.model.derived.buses import bus_lengths, contact_sides
from eda_floorplan.model.derived.ports import master_ports
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.masters import as_rectangles
from eda_floorplan.sizing.constraints.penalties import WHOLE_EDGE, Links, Penalty, links_of
from eda_floorplan.sizing.constraints.rows import Differences, Pieces, Rows
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import NO_SIDE, SIDES, Bools, Floats, Problem

_NAME = "facing"
_NONE = -1
_FLUSH = 0.25
"""Partners whose corners are nearer than this share of the shorter edge get one corner."""
_ALIKE = 1e-3
"""Offsets that differ by less than this many units are the same but for the solver's tolerance."""
_ROOMY = 2
"""A port gets so many times the length that it needs, as others' pins may have to pass it."""
_WINDOW = (0.15, 0.5)
"""The least and the most of that, as shares of the smaller block's side."""
_LARGEST_GROUP = 6
_GIVEN, _PASSES = 100.0, 3


@dataclass(frozen=True)
class _Ends:
    """The ends of contacts at which a body's pins are not free to follow its partner."""

    pairs: Ints
    """The body and its partner."""
    length: Floats
    port: Ints
    """Ends with the same pins of one master have one number."""
    partners_port: Ints
    group: Ints
    """Two or more ends of one port whose partners have one port too; or none."""
    windowed: Bools
    """Whether the port has several ends, which no group keeps alike."""
    family: Ints
    """Ports that face each other, and so lie on parallel sides."""
    side: Ints
    """The one that the design asks for, in orientation N."""


class Facing(Constraint):
    keys = ()

    def preferred(self, problem: Problem) -> Problem:
        if (ends := _ends(problem)) is None:
            return problem
        repeated = ends.pairs[ends.windowed | (ends.group != _NONE), 0]
        problem = as_rectangles(problem, np.isin(problem.master, problem.master[repeated]))
        return replace(problem, data={**problem.data, _NAME: ends})

    def applies(self, problem: Problem) -> bool:
        return must_face(problem)

    def chooses(self, problem: Problem) -> bool:
        return True

    def mirrored(self, problem: Problem, placement: Placement) -> Placement:
        placement = placement.copy()
        placement.orientation[:-1] = _View(problem, Pieces.of(problem, placement)).mirrors(
            placement
        )
        return placement

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        view = _View(problem, Pieces.of(problem, placement))
        return Penalty(links=view.links(view.mirrors(placement))[0])

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        links, a, b = _View(problem, pieces).links(placement.orientation)
        side, along = links["side"], 2 - (links["side"] & 2)
        anchor, offset = 4 * a + along + links["a_anchor"], links["a_offset"]
        theirs = 4 * b + along + links["b_anchor"].clip(0)
        tied = links["b_anchor"] != WHOLE_EDGE
        window = (links["a_anchor"] != WHOLE_EDGE) & ~tied
        rows = Differences.joined(
            pieces.touching(a, b, side),
            pieces.apart(theirs[tied | window], anchor[tied | window], -offset[tied | window]),
            pieces.apart(anchor[tied], theirs[tied], offset[tied]),
            pieces.apart(anchor[window], theirs[window] + 1, (offset + links["length"])[window]),
        )
        return Rows(
            between=rows.only(~(problem.fixed[rows.low // 8] & problem.fixed[rows.high // 8]))
        )


def must_face(problem: Problem) -> bool:
    return _NAME in problem.data


def repeated_groups(problem: Problem) -> list[Ints]:
    """For each kind of group, its copies by member, the largest member first.

    These are all the instances of a few soft masters, which no rule ties to a place.
    """
    if not must_face(problem):
        return []
    ends: _Ends = problem.data[_NAME]
    group = np.arange(problem.bodies)
    for a, b in ends.pairs[ends.group != _NONE]:
        group[group == group[a]] = group[b]
    kinds: defaultdict[tuple[int, ...], list[Ints]] = defaultdict(list)
    for each in np.flatnonzero(np.isin(np.bincount(group), range(2, _LARGEST_GROUP + 1))):
        members = np.flatnonzero(group == each)
        members = members[np.lexsort((problem.master[members], -problem.area[members]))]
        kinds[tuple(problem.master[members].tolist())].append(members)
    loose = problem.soft & ~problem.boundary.any(axis=1) & np.isinf(problem.window).all(axis=(1, 2))
    instances = np.bincount(problem.master)
    return [
        np.array(copies)
        for masters, copies in kinds.items()
        if (instances[list(masters)] == len(copies)).all() and loose[np.array(copies)].all()
    ]


def without_ends_on(problem: Problem, bodies: Ints) -> Problem:
    ends: _Ends = problem.data[_NAME]
    kept, data = ~np.isin(ends.pairs, bodies).any(axis=1), dict(problem.data)
    data[_NAME] = _Ends(**{name: values[kept] for name, values in vars(ends).items()})
    if not kept.any():
        del data[_NAME]
    return replace(problem, data=data)


class _View:
    """How the ends lie in one placement. Arrays are by end."""

    def __init__(self, problem: Problem, pieces: Pieces) -> None:
        self.problem, self.pieces = problem, pieces
        ends: _Ends = problem.data[_NAME]
        self.ends, self.ways = ends, pieces.meetings(ends.pairs)
        self.misses = self.ways.misses(ends.length)
        by_axis = self.misses.min(axis=1).reshape(-1, 2, 2).min(axis=2)
        upright = by_axis[:, 0] - by_axis[:, 1]
        upright = np.where(ends.side == NO_SIDE, upright, (ends.side // 2 - 0.5) * 1e15)
        self.axis = (np.bincount(ends.family, upright)[ends.family] > 0) * 1
        self.side = self._nearest(np.arange(4) // 2 == self.axis[:, None])[2]

    def _nearest(self, sides: Bools) -> tuple[Ints, Ints, Ints]:
        return self.ways.best(np.where(sides[:, None], self.misses, np.inf))

    def _edges(self, side: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """The pieces that are nearest to touching on a side, and their stretches along it."""
        a, b, _ = self._nearest(np.arange(4) == side[:, None])
        boxes, along = self.pieces.box.reshape(-1, 2, 2), 1 - self.axis
        return a, b, boxes[a, along], boxes[b, along]

    def mirrors(self, placement: Placement) -> Ints:
        """By body, the orientation in which its partners lie most like those of the others."""
        problem, ends = self.problem, self.ends
        _, _, own, other = self._edges(self.side)
        other = np.where(ends.group[:, None] == _NONE, other.clip(own[:, :1], own[:, 1:]), other)
        shift = ((other - own).sum(axis=1) / np.diff(own)[:, 0].clip(1)).clip(-1, 1) / 2
        codes = placement.orientation[:-1].copy()
        plain = ~placement.notched[:-1, 0] & ~np.ptp(problem.halos, axis=2).any(axis=1)
        for axis in (0, 1):
            across = self.axis == axis
            free = plain & problem.orientations[np.arange(problem.bodies), codes ^ 1 << axis]
            towards = np.where(across, 2 * (self.side & 1) - 1, shift)
            now = 1 - 2 * (codes >> axis & 1)
            codes ^= (_signs(ends, towards, across, now, free) != now) << axis
        return codes

    def links(self, orientation: Ints) -> tuple[Links, Ints, Ints]:
        """What each end must do to lie as most of its port do; and the two pieces for each link."""
        ends, each = self.ends, np.arange(len(self.axis))
        signs = 1 - 2 * mirrored(orientation[ends.pairs[:, 0]])
        across, along = signs[each, self.axis], signs[each, 1 - self.axis]
        votes = np.where(
            ends.side == NO_SIDE, across * (2 * (self.side & 1) - 1), 2 * (ends.side & 1) - 1
        )
        high = np.where(np.bincount(ends.port, votes)[ends.port] > 0, 1, -1)
        side = 2 * self.axis + (high * across > 0)
        a, b, own, other = self._edges(side)
        # From here on, stretches lie as in the master, and are measured from its centre.
        half = np.diff(own)[:, 0] / 2
        other = np.sort((other - own.mean(axis=1, keepdims=True)) * along[:, None], axis=1)

        scale = np.sqrt(self.problem.area[ends.pairs].min(axis=1))
        plain = links_of(ends.pairs[:, 0], ends.pairs[:, 1], scale, side=side, length=ends.length)
        windows, ties, grouped = plain.copy(), plain.copy(), ends.group != _NONE
        for port in np.unique(ends.port[ends.windowed]):
            k = np.flatnonzero(ends.port == port)
            reach = ends.length[k].max() / 2
            room = max(half[k].min() - reach, 0)
            middle = np.clip(np.median(other[k] + (reach, -reach)), -room, room)
            end = 1 if middle > 0 else -1
            windows["a_anchor"][k], windows["length"][k] = end * along[k] > 0, 2 * reach
            windows["a_offset"][k] = (middle - end * half[k]) * along[k] - reach
        for group in np.unique(ends.group[grouped]):
            k = np.flatnonzero(ends.group == group)
            end, offset = self._common_offset(half[k], other[k], self.axis[k[0]])
            ties["a_anchor"][k] = ties["b_anchor"][k] = (2 * end - 1) * along[k] > 0
            ties["a_offset"][k] = offset * along[k]
        chosen = np.concatenate([ends.windowed | ~grouped, grouped])
        return np.concatenate([windows, ties])[chosen], np.tile(a, 2)[chosen], np.tile(b, 2)[chosen]

    def _common_offset(self, half: Floats, other: Floats, axis: int) -> tuple[int, float]:
        """At which end partners are nearest to the master's own, and how far from it they end."""
        offsets = other - half[:, None] * (-1, 1)
        middle = np.median(offsets, axis=0)
        end = int(np.abs(middle).argmin())
        offset, spread = float(middle[end]), np.ptp(offsets[:, end])
        if not spread and offset.is_integer():
            return end, offset
        shorter = min(2 * half.min(), np.diff(other).min())
        if spread > _ALIKE * self.problem.unit and abs(offset) < _FLUSH * shorter:
            return end, 0.0
        step = self.problem.step[1 - axis]
        return end, float(np.rint(offset / step) * step)


def _signs(ends: _Ends, towards: Floats, across: Bools, now: Ints, free: Bools) -> Ints:
    """By body, 1, or -1 if it is mirrored on one axis: each in turn sides with the others.

    `towards` says where on that axis each partner lies. Partners in a group that touch along the
    axis are also mirrored alike, or their bits would run opposite ways.
    """
    total: defaultdict[Hashable, float] = defaultdict(float)
    votes: defaultdict[int, list[tuple[Hashable, float, int]]] = defaultdict(list)
    columns = *ends.pairs.T, ends.port, ends.partners_port, ends.group, ends.side, towards, across
    for a, b, port, theirs, group, side, way, normal in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        votes[a].append((port, way, _NONE))
        if normal and side != NO_SIDE:
            total[port] = _GIVEN * (2 * (side & 1) - 1)
        if not normal and group != _NONE:
            votes[a].append((pair := frozenset((port, theirs)), 0.6, b))
            total[pair] = _GIVEN * (port == theirs)
    signs = dict.fromkeys(sorted(votes, key=free.item), 0)
    for _ in range(_PASSES):
        for body, sign in signs.items():
            own = [
                (key, way * (1 if b == _NONE else signs.get(b, 0))) for key, way, b in votes[body]
            ]
            for key, way in own:
                total[key] -= sign * way
            pull = sum(total[key] * way for key, way in own) * free[body]
            signs[body] = int(now[body]) if abs(pull) < 1e-3 else 1 if pull > 0 else -1
            for key, way in own:
                total[key] += signs[body] * way
    found = now.copy()
    found[list(signs)] = list(signs.values())
    return found


def _ends(problem: Problem) -> _Ends | None:
    found = list(_ends_with_ports(problem))
    uses = Counter(port for *_, port, _ in found)
    found = [end for end in found if uses[end[3]] > 1 or end[4] != NO_SIDE]
    if not found:
        return None
    a, b, length, names, side = zip(*found, strict=True)
    port = _numbers(names)
    at = dict(zip(zip(a, b, strict=True), port.tolist(), strict=True))
    theirs = np.array([at.get(pair, _NONE) for pair in zip(b, a, strict=True)])
    group = _numbers(zip(port.tolist(), theirs.tolist(), strict=True))
    members, of_port = np.bincount(group)[group], np.bincount(port)[port]
    group[(members < 2) | (theirs == _NONE)] = _NONE
    family = np.arange(port.max() + 1)
    for mine, other in zip(port[theirs != _NONE], theirs[theirs != _NONE], strict=True):
        family[family == family[mine]] = family[other]
    return _Ends(
        pairs=np.column_stack([a, b]),
        length=np.array(length, float),
        port=port,
        partners_port=theirs,
        group=group,
        windowed=(of_port > 1) & ((group == _NONE) | (members < of_port)),
        family=family[port],
        side=np.array(side),
    )


def _ends_with_ports(problem: Problem) -> Iterator[tuple[int, int, int, Hashable, int]]:
    """The body, its partner, the contact's length, what names the body's pins, and their side."""
    design = problem.design
    carrying = bus_lengths(design, problem.tech)
    if not carrying:
        return
    sides, ports = contact_sides(design), defaultdict(set)
    for (number, name), port in master_ports(design).items():
        others = [pin for pin in design.nets[number].pins if pin != name and pin in design.modules]
        if len(others) == 1:
            ports[name, others[0]].add(port)
    for (*names, _), bodies, length in zip(
        design.contacts, problem.contacts.tolist(), problem.length.tolist(), strict=False
    ):
        for way in (1, -1) if tuple(names) in carrying else ():
            (name, other), (body, partner) = names[::way], bodies[::way]
            own, side = ports.get((name, other)), sides.get((name, other))
            boxy = problem.notches[body, 0] and body not in problem.rings
            if (boxy if own else side) and not problem.orientations[body, 4:].any():
                key = (design.modules[name].master, frozenset(own)) if own else (name, other)
                least, most = np.multiply(_WINDOW, np.sqrt(problem.area[bodies].min()))
                roomy = np.clip(_ROOMY * length, least, most)
                yield (
                    body,
                    partner,
                    max(length, int(roomy)),
                    key,
                    SIDES.index(side) if side else NO_SIDE,
                )


def _numbers(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
