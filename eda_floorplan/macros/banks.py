"""Memories that are made of several macros, and the orders in which their banks may lie."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.macros.needs import Needs, stem
from eda_floorplan.model.plan import Ints

Family = list[list[Ints]]
_LONGEST = 1.2
"""Of an order's way from bank to bank, over the shortest."""


def successive_banks(names: Sequence[str]) -> Ints:
    """Pairs of macros whose names differ in one number, with no other's number between them."""
    pairs = [pair for _, row in _rows(names) for pair in pairwise(row)]
    return np.array(pairs, np.int64).reshape(-1, 2)


def memories(names: Sequence[str], needs: Needs, wished: Collection[str]) -> list[Family]:
    """Macros whose names differ in one number are the banks of a memory. `names` is by hard module.

    Each family of macros gives one list for each number that may be the one to count its banks:
    the slots of its memories, in their order. Macros that cannot change places, or that are
    `wished` to a point, are left out.
    """
    own, groups = [names[k] for k in needs.movable], defaultdict(list)
    rules = needs.family, needs.zone, needs.window, needs.sides, needs.allowed
    for slot, name in enumerate(own):
        if name not in wished and slot not in needs.apart[:, :2]:
            groups[tuple(each[slot].tobytes() for each in rules)].append(slot)
    found = []
    for slots in groups.values():
        by_number = defaultdict(list)
        for place, row in _rows([own[slot] for slot in slots]):
            if len(row) > 2:
                by_number[place].append(np.take(slots, row))
        found += [list(by_number.values())] * bool(by_number)
    return found


def closest(family: Family, boxes: Ints) -> list[Ints]:
    """The memories by that number whose banks lie closest together."""

    def spread(banks: Ints) -> float:
        return float(np.ptp(boxes[banks].mean(axis=2), axis=0).sum() / np.sqrt(len(banks)))

    return min(family, key=lambda each: np.mean(list(map(spread, each))).item())


def orders(boxes: Ints) -> Ints:
    """The short ways through some boxes, to and fro along their rows or columns from a corner."""
    centres, half = boxes.mean(axis=2), np.diff(boxes).min(axis=(0, 2)) / 2
    starts = product((0, 1), product((1, -1), repeat=2))
    found = np.array([np.concatenate([*_lines(centres * s, k, half[k])]) for k, s in starts])
    found = np.unique(np.vstack([found, found[:, ::-1]]), axis=0)
    lengths = np.abs(np.diff(centres[found], axis=1)).sum(axis=(1, 2))
    short: Ints = found[lengths <= _LONGEST * lengths.min()]
    return short


def _lines(points: Floats, axis: int, gap: float) -> Iterator[Ints]:
    """One after the other along `axis`. Each begins at the end that is nearer to the last."""
    order, along, last = np.argsort(points[:, axis], kind="stable"), points[:, 1 - axis], -np.inf
    for line in np.split(order, np.flatnonzero(np.diff(points[order, axis]) > gap) + 1):
        line = line[np.argsort(along[line], kind="stable")]
        line = line[::-1] if 2 * last > along[line[0]] + along[line[-1]] else line
        last = along[line[-1]]
        yield line


def _rows(names: Sequence[str]) -> list[tuple[int, list[int]]]:
    """Names that differ in one number only: which number that is, and their positions by it."""
    rows: defaultdict[tuple[int, object], list[tuple[int, int]]] = defaultdict(list)
    for k, name in enumerate(names):
        numbers = [int(digits[-18:]) for digits in re.findall(r"\d+", name)]
        for place, number in enumerate(numbers):
            rows[place, (stem(name), *numbers[:place], *numbers[place + 1 :])].append((number, k))
    return [(place, [k for _, k in sorted(row)]) for (place, _), row in rows.items()]
