from concurrent.futures import ThreadPoolExecutor
from itertools import product

import networkx as nx
import pytest

import eda_floorplan as ef
from eda_floorplan.api import checked
from eda_floorplan.core import search
from eda_floorplan.graph.generators import FAMILIES, stacked
from tests.grid_support import (
    design_of,
    pairs,
    plan_cells,
    touching,
    triangulations,
    within_bound,
)

SIMPLE_COMPACTION = {
    "random": {30: 0.45, 100: 0.28, 1000: 0.072},
    "stacked": {30: 0.40, 100: 0.17, 1000: 0.039},
    "delaunay": {30: 0.40, 100: 0.22, 1000: 0.074},
}
"""Mean area over the paper's bound, with longest paths in x and the best of three trees."""


def area(plan):
    return plan.die[0] * plan.die[1]


@pytest.mark.parametrize(
    ("n", "family"), [*product((30, 100), SIMPLE_COMPACTION), (1000, "delaunay")]
)
def test_fast_beats_simple_compaction(n, family):
    design = design_of(n, FAMILIES[family](n, 0))
    plan = ef.plan(design)
    assert len(checked(plan).contacts) == 3 * n - 6
    assert within_bound(*plan.die, n)
    assert area(plan) <= SIMPLE_COMPACTION[family][n] * (n - 1) * ((2 * n + 1) // 3)


def test_fast_is_legal_and_never_larger_than_the_paper():
    for n in range(4, 9):
        for edges, _ in triangulations(n):
            plan = ef.plan(design_of(n, edges))
            assert touching(plan_cells(plan)) == pairs(edges)
            assert within_bound(*plan.die, n)
            assert area(plan) <= area(ef.plan(plan.design, effort="paper"))


def test_a_plan_too_large_to_squeeze_is_still_compacted():
    design = design_of(2000, stacked(2000, 0))
    plan = ef.plan(design)
    assert len(checked(plan).contacts) == 3 * 2000 - 6
    assert 5 * area(plan) < area(ef.plan(design, effort="paper"))


def test_best_is_the_same_on_any_workers(monkeypatch):
    monkeypatch.setattr(search, "_moves_per_round", lambda n, effort: 30_000)
    design = design_of(6, stacked(6, 0))
    alone = ef.plan(design, effort="best", jobs=1)
    with ThreadPoolExecutor(3) as threads:
        for workers in ({"executor": threads}, {"jobs": 2}):
            assert dict(ef.plan(design, effort="best", **workers).modules) == dict(alone.modules)
    assert touching(plan_cells(alone)) == pairs(stacked(6, 0))


def test_best_finds_a_mesh():
    plan = ef.plan(ef.Design.from_graph(nx.grid_2d_graph(4, 3)), effort="best", jobs=1)
    assert sorted(plan.die) == [3, 4]


def test_a_single_run_reports_its_progress():
    steps = []
    ef.plan(design_of(12, stacked(12, 0)), progress=lambda *step: steps.append(step))
    shares = [done / total for stage, done, total in steps if stage == "squeezing"]
    assert shares == sorted(set(shares))
    assert len(shares) > 5 and 0.5 < shares[-1] < 1


def test_an_interrupted_search_leaves_a_legal_plan():
    def interrupt(stage, done, total):
        if stage == "squeezing":
            raise KeyboardInterrupt

    with pytest.raises(ef.Interrupted) as stop:
        ef.plan(design_of(20, stacked(20, 0)), effort="best", progress=interrupt)
    assert touching(plan_cells(stop.value.plan)) == pairs(stacked(20, 0))
