"""The sweeps against plain counting of cells, on random floorplans, legal or not."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers.design import Design
from eda_floorplan.verify import sweep
from eda_floorplan.verify.case import MOST_LISTED
from eda_floorplan.verify.checker import check_plan

SIDE = 12


def judge(polygons, die):
    design = Design(modules={name: {} for name in polygons})
    modules = Polygons.of(polygons)
    return check_plan(Plan(design=design, tech=Technology(), grid=True, die=die, modules=modules))


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def cells(x0, y0, x1, y1):
    return {(x, y) for x in range(x0, x1) for y in range(y0, y1)}


def random_module(rng):
    """A rectangle, or one with its upper right corner cut out: corners and cells."""
    (x0, x, x1), (y0, y, y1) = (sorted(rng.sample(range(SIDE + 1), 3)) for _ in "xy")
    if rng.random() < 0.5:
        return box(x0, y0, x, y), cells(x0, y0, x, y)
    ring = [(x0, y0), (x1, y0), (x1, y), (x, y), (x, y1), (x0, y1)]
    return ring, cells(x0, y0, x1, y1) - cells(x, y, x1, y1)


def shared_length(a, b):
    steps = ((1, 0), (0, 1), (-1, 0), (0, -1))
    return sum((x + dx, y + dy) in b - a for x, y in a - b for dx, dy in steps)


@pytest.mark.parametrize("all_pairs_up_to", [0, 10**6])
def test_contacts_overlaps_and_gaps_equal_those_of_the_cells(all_pairs_up_to, monkeypatch):
    monkeypatch.setattr(sweep, "_ALL_PAIRS_UP_TO", all_pairs_up_to)
    rng = random.Random(0)
    for _ in range(120):
        rings, covers = zip(*(random_module(rng) for _ in range(rng.randint(1, 7))), strict=True)
        verdict = judge({str(i): ring for i, ring in enumerate(rings)}, (SIDE, SIDE))
        pairs = list(combinations(range(len(rings)), 2))
        lengths = {(i, j): shared_length(covers[i], covers[j]) for i, j in pairs}
        found = zip(map(tuple, verdict.contacts.tolist()), verdict.touching.total, strict=True)
        assert dict(found) == {pair: length for pair, length in lengths.items() if length}
        assert {
            v.modules: int(v.message.split()[5]) for v in verdict.violations if v.code == "overlap"
        } == {(str(i), str(j)): n for i, j in pairs if (n := len(covers[i] & covers[j]))}
        empty = Counter(c for v in verdict.violations if v.code == "gap" for c in cells(*v.box))
        assert empty == Counter(cells(0, 0, SIDE, SIDE).difference(*covers))
        assert verdict.shapes.areas.tolist() == [len(cover) for cover in covers]


def test_two_modules_that_touch_all_others_and_one_small_fault():
    n = 20_000
    polygons = {f"m{i}": box(i, 1, i + 1, 2) for i in range(n)}
    polygons |= {"south": box(0, 0, n, 1), "north": box(0, 2, n, 3)}
    verdict = judge(polygons, (n, 3))
    assert (verdict.violations, len(verdict.contacts)) == ((), 3 * n - 1)
    verdict = judge(polygons | {"m777": box(777, 0, 778, 1)}, (n, 3))
    assert [(v.code, v.box) for v in verdict.violations] == [
        ("overlap", (777, 0, 778, 1)),
        ("gap", (777, 1, 778, 2)),
    ]


def test_a_heap_of_modules_gives_a_bounded_list():
    verdict = judge({f"m{i}": box(0, 0, 1, 1) for i in range(20_000)}, (1, 1))
    assert len(verdict.violations) == MOST_LISTED
    assert verdict.unlisted["overlap"] > 0


def test_keys_keep_the_order_where_a_product_would_overflow():
    major, minor = np.array([2**50, 0, 2**50, 0]), np.array([-(2**50), 2**50, 0, 3])
    assert np.argsort(sweep.keys(major, minor)).tolist() == [3, 1, 0, 2]
