"""Designs that are known to have a plan get one."""

from pathlib import Path

import numpy as np
import pytest

import eda_floorplan as ef
from benchmarks.hidden_layouts import FAMILIES, hidden_layout
from eda_floorplan.sizing.legalization.settling import Outcome
from eda_floorplan.sizing.operators.drawing import FromAnchors
from eda_floorplan.sizing.operators.rearranging import Graft, Melt
from eda_floorplan.sizing.operators.separate import Separate
from eda_floorplan.sizing.operators.trial import Context, Trial
from eda_floorplan.sizing.search import separating
from eda_floorplan.sizing.search.results import Results, plan_of
from eda_floorplan.sizing.search.run import Run
from eda_floorplan.sizing.starts import initial
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import legal, objective_of

TIGHT = Path(__file__).parent / "tight"


@pytest.mark.parametrize("name", ["corner_macros", "center_macro3", "one_square", "ratio15"])
def test_few_modules_fit_a_grid_that_is_not_square(name):
    design = ef.read_design(TIGHT / f"{name}.yaml")
    plan, _ = legal(design, tech="sky130")
    assert set(plan.modules) == set(design.modules)


@pytest.mark.parametrize("path", sorted(TIGHT.glob("*-*.yaml")), ids=lambda path: path.stem)
def test_the_separator_alone_fits_modules_into_a_tight_die(path):
    tech = ef.read_technology(path.stem.split("-")[2])
    objective = objective_of(ef.read_design(path), tech)
    trials = (Trial(objective, (FromAnchors(), Separate(7500)), seed=(k,)) for k in range(12))
    outcome = next(each for each in map(Trial.run, trials) if each.legal)
    assert not check_plan(plan_of(objective, outcome.placement)).violations


def trials_on_a_stuck_miss(effort, rejected=False, breach=0.05):
    """By stage, the first operators of the trials on a near miss that never comes nearer."""
    witness = hidden_layout("soft", 20, "generic", 5, seed=0)
    objective = objective_of(witness.design, witness.tech)
    run = Run(objective, effort, 0, Results(objective, lambda plan: check_plan(plan).violations))
    near = initial.around(objective, np.zeros((run.movable, 2)))
    run.results.offer(Outcome(near, False, breach, 0))
    for stage in separating.batches(run):
        assert any(trial.start is None for trial in stage.trials)
        yield [type(trial.operators[0]) for trial in stage.trials if trial.start is near]
        for trial in stage.trials:
            again = (near, True, 0) if rejected else (near, False, breach)
            miss = again if trial.start is near else (near.copy(), False, 0.5)
            run.results.offer(Outcome(*miss, 0))


@pytest.mark.parametrize("rejected", [False, True], ids=["illegal", "rejected by the checker"])
def test_the_nearest_miss_is_resumed(rejected):
    assert list(trials_on_a_stuck_miss("fast", rejected)) == [[Separate]] * 5


def test_a_resumed_miss_that_comes_no_nearer_gives_way_to_others():
    assert list(trials_on_a_stuck_miss("fast", breach=0.25)) == [[Separate]] * 2 + [[]] * 3


def test_best_rearranges_the_nearest_miss_until_it_has_long_come_no_nearer():
    stages = list(trials_on_a_stuck_miss("best"))
    assert stages[:5] == [[Separate]] * 5
    assert {operator for stage in stages[5:] for operator in stage} == {Graft, Melt}
    assert len(stages[5]) == 5
    assert sum(map(len, stages[-10:])) < 25


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("grafted", [False, True], ids=["melted", "grafted"])
def test_rearranging_moves_what_lies_around_a_fault_and_keeps_the_rest(grafted, seed):
    modules = {f"m{k}": {"size": [10, 10]} for k in range(64)}
    modules["m1"]["at"] = [0, 20]
    design = ef.Design(outline=[160, 160], modules=modules)
    objective = objective_of(design, ef.Technology())
    good = initial.around(objective, (np.transpose(np.divmod(np.arange(64), 8)) + 0.25) / 8)
    bad = good.copy()
    bad.xy[0] = good.xy[8] + 1000
    context = Context(objective, np.random.default_rng(seed), lambda share: None)
    operator = Graft(good) if grafted else Melt()
    moved = (np.abs(operator(bad, context).centre - bad.centre) > 1e-3).any(axis=1)
    assert moved[0] or moved[8]
    assert not moved[1]
    assert not moved[48:].any()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("tech", ["generic", "sky130"])
def test_a_hidden_layout_is_legal(family, tech):
    witness = hidden_layout(family, 30, tech, 4, seed=1)
    assert len(witness.modules) == 30
    assert not check_plan(witness).violations


@pytest.mark.parametrize(("seed", "family"), list(enumerate(FAMILIES)))
def test_a_design_read_off_a_hidden_layout_gets_a_plan(seed, family):
    witness = hidden_layout(family, 9, ("generic", "sky130")[seed % 2], 6, seed)
    plan, _ = legal(witness.design, tech=witness.tech)
    assert plan.die == witness.die


def test_the_hidden_layouts_use_every_key_that_limits_a_plan():
    designs = [hidden_layout("abutted", 40, "generic", 5, seed).design for seed in range(12)]
    data = [design.to_data() for design in designs]
    assert set().union(*data) >= {
        *("outline", "core_margin", "halo", "fill", "keepouts", "utilization", "rules"),
        *("contacts", "apart", "clusters", "pads", "nets"),
    }
    assert set().union(*(module for each in data for module in each["modules"].values())) >= {
        *("area", "utilization", "shapes", "aspect", "boundary", "near", "within", "master"),
        *("size", "polygon", "at", "rotate", "orientation", "halo"),
    }
    assert np.max([len(design.die) for design in designs]) > 4
