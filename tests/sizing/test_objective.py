"""The annealer, the cone program and the reported cost have one objective."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.sizing.annealer.state import AnnealerState
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.legalization import cone_program
from eda_floorplan.sizing.legalization.cones import Program
from eda_floorplan.sizing.legalization.constraint_graph import constraint_graph
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import TERMS, Objective, Weights
from eda_floorplan.sizing.operators.basic import Anneal, AtRandom, Legalize
from eda_floorplan.sizing.operators.flipping import flipped
from eda_floorplan.sizing.operators.trial import Trial
from eda_floorplan.sizing.search.results import plan_of
from eda_floorplan.sizing.starts import initial
from tests.sizing.designs import soft

PIN = {"name": "q", "layer": "met1", "rect": [0, 0, 2000, 2000]}
DESIGN = ef.Design(
    outline=[90_000, 50_000],
    modules={**soft("abcde", 6e8), "ram": {"size": [30_000, 12_000], "pins": [PIN]}},
    pads={"in": [0, 9000], "out": "east"},
    nets=[
        {"pins": [*"abcde", "ram"], "weight": 3},
        {"pins": ["ram", "a"], "name": "q", "weight": 2},
        *(["in", "b"], ["c", "d"], ["out", "e", "d"]),
    ],
)


class Reweighted(Objective):
    @cached_property
    def weights(self):
        return Weights(wire=1.7, perimeter=0.9, perimeter_ratio_limit=1.01, notch=0.1, die=1)


def objective_of(design, kind=Objective):
    problem = require_feasible(design, ef.read_technology("generic"))
    return kind(problem, netlist_of(problem))


@pytest.fixture(scope="module", params=[Objective, Reweighted])
def annealed(request):
    objective = objective_of(DESIGN, request.param)
    return objective, Trial(objective, [AtRandom(), Anneal(300), Legalize()]).run().placement


def test_the_annealer_counts_each_term_as_it_is_reported(annealed):
    objective, placement = annealed
    terms, energy = objective.terms(placement), AnnealerState(objective, placement).energy()
    assert energy.wires == pytest.approx(terms["hpwl"])
    assert energy.shapes == pytest.approx(terms["perimeters"] + terms["notches"], rel=1e-3)


def test_the_cone_program_minimises_the_reported_cost(annealed):
    class Costed(Program):
        def solve(self):
            solution = super().solve()
            self.cost = sum(terms.value(solution).sum() for terms in self._linear)
            self.cost += sum((terms.value(solution) ** 2).sum() for terms in self._squares)
            return solution

    (objective, placement), program = annealed, Costed()
    problem = objective.problem
    graph = constraint_graph(problem, placement.copy(), np.inf)
    solved = cone_program.resized(objective, placement, graph, problem.area, 0, True, program)
    terms = objective.terms(solved)
    assert program.cost == pytest.approx(terms["hpwl"] + terms["perimeters"], rel=1e-3)


def test_the_reported_wires_are_the_checkers(annealed):
    objective, placement = annealed
    scale = sum(net.weight for net in DESIGN.nets) / objective.netlist.weight.sum() / 1000
    length = objective.netlist.hpwl(placement, objective.die(placement)) * scale
    assert length == pytest.approx(ef.Metrics(plan_of(objective, placement)).hpwl, rel=1e-4)


def test_a_new_term_moves_modules_once_it_has_a_weight(monkeypatch):
    def corner_of_a(weight):
        def towards_north_east(objective, placement):
            return -weight * placement.centre[0].sum() / objective.problem.unit

        monkeypatch.setitem(TERMS, "north-east", towards_north_east)
        keys = {"pads": {"p": [0, 0]}, "nets": [["a", "p"]], "outline": [100, 100]}
        return ef.plan(ef.Design(modules=soft("ab", 400), **keys), jobs=1).modules["a"].bbox

    assert corner_of_a(0)[:2] == (0, 0)
    assert corner_of_a(10)[2:] == (100_000, 100_000)


def test_the_log_names_the_stage_that_won_and_each_term(caplog):
    with caplog.at_level("INFO", "eda_floorplan"):
        ef.plan(ef.Design(modules=soft("abc"), nets=[["a", "b"]]), jobs=1)
    (line,) = (message for message in caplog.messages if "won" in message)
    assert "'annealing'" in line
    assert all(f"{term} " in line for term in TERMS)


def test_a_net_too_large_to_go_through_at_each_move_still_draws_its_modules_together():
    names = [f"m{i}" for i in range(40)]
    objective = objective_of(ef.Design(outline=[900, 900], modules=soft(names, 100), nets=[names]))
    placement = Trial(objective, [AtRandom(), Anneal(400)]).run().placement
    assert np.ptp(placement.centre[:-1], axis=0).sum() < 800_000


@pytest.mark.parametrize(
    ("pad", "symmetry", "orientation"),
    [([0, 0], None, "N"), ([9e4, 0], None, "FN"), ([9e4, 5e4], None, "S"), ([9e4, 5e4], "X", "FS")],
)
def test_a_macro_is_flipped_so_that_its_pin_faces_its_net(pad, symmetry, orientation):
    ram = {"size": [30_000, 12_000], "pins": [PIN], "rotate": False}
    ram |= {"symmetry": [symmetry]} if symmetry else {}
    nets = [{"pins": ["ram", "p"], "name": "q"}]
    objective = objective_of(replace(DESIGN, modules={"ram": ram}, pads={"p": pad}, nets=nets))
    placement = flipped(objective, initial.around(objective, np.full((1, 2), 0.5)))
    assert ORIENTATIONS[placement.orientation[0]] == orientation


@pytest.mark.parametrize("ordered_first", [True, False])
def test_the_better_of_two_starts_wins(ordered_first):
    names = [f"m{k}" for k in range(12)]
    chain = ef.Design(outline=[130, 10], modules=soft(names, 100), nets=list(pairwise(names)))
    objective, along = objective_of(chain), np.linspace(0.04, 0.96, 12)
    ordered, shuffled = (
        initial.around(objective, np.column_stack([along[order], np.full(12, 0.5)]))
        for order in (np.arange(12), np.arange(12) * 5 % 12)
    )
    first, rival = (ordered, shuffled) if ordered_first else (shuffled, ordered)

    def cost(start, *rivals):
        quench = Anneal(8, begin=0.75, rivals=tuple(lambda *_, at=at: at for at in rivals))
        return objective.cost(Trial(objective, [quench], start, (0,)).run().placement)

    assert cost(first, rival) < 1.1 * cost(ordered) < cost(shuffled)
