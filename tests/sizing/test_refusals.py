"""What cannot be done is said with names and numbers."""

import json
from itertools import combinations

import pytest

import eda_floorplan as ef
from tests.sizing.designs import soft

FIXED = {"size": [10, 10], "at": [0, 0]}
IMPOSSIBLE = {
    r"need 2,000 µm².* 40 × 40 µm has 1,600 µm².* 400 µm² too little": {
        "modules": soft("ab"),
        "outline": [40, 40],
    },
    r"has 900 µm² beside fixed modules and keep-outs": {
        "modules": soft("a"),
        "outline": [40, 40],
        "keepouts": [[0, 0, 40, 10], [0, 0, 10, 40]],
    },
    "a and b overlap by 4 × 7 µm": {"modules": {"a": FIXED, "b": {**FIXED, "at": [6, 3]}}},
    "a and b are 2 µm apart, inside a halo of 5 µm": {
        "modules": {"a": {**FIXED, "halo": 5}, "b": {**FIXED, "at": [12, 0]}}
    },
    "a and b are both fixed, and do not touch": {
        "modules": {"a": FIXED, "b": {**FIXED, "at": [10, 10]}},
        "contacts": [("a", "b")],
    },
    "a and b must be apart": {
        "modules": {"a": FIXED, "b": {**FIXED, "at": [10, 0]}},
        "apart": [("a", "b")],
    },
    "a, b, c need 1,800 µm of the south edge, which is 1,500 µm long": {
        "modules": {k: {"size": [600, 140], "boundary": "south", "rotate": False} for k in "abc"},
        "outline": [1500, 1200],
    },
    "a is fixed 10 µm from its boundary": {
        "modules": {"a": {**FIXED, "boundary": "north"}},
        "outline": [20, 20],
    },
    "a is 80 × 20 µm, and does not fit .* without turning": {
        "modules": {"a": {"size": [80, 20], "rotate": False}},
        "outline": [30, 90],
    },
    "a needs 1,000 µm², but with its aspect .* holds 800 µm²": {
        "modules": soft("a", aspect=[0.5, 2]),
        "outline": [200, 20],
    },
    "a and b needs 50 µm, but b can offer at most 10 µm": {
        "modules": {**soft("a"), "b": FIXED},
        "contacts": [ef.Contact("a", "b", 50)],
    },
    "contacts of z need 45 µm in all, but it is only 40 µm around": {
        "modules": {**soft("abcde"), "z": {"size": [10, 10]}},
        "contacts": [ef.Contact(name, "z", 9) for name in "abcde"],
    },
    "a may not be an I": {"modules": soft("a", shapes=["L"]), "rules": {"min_fill": 1}},
}


@pytest.mark.parametrize("message", IMPOSSIBLE)
def test_an_impossible_design_is_refused_before_any_search(message):
    steps = []
    with pytest.raises(ef.NoPlanError, match=message) as caught:
        ef.plan(ef.Design(**IMPOSSIBLE[message]), progress=lambda *step: steps.append(step))
    assert "No legal plan exists" in str(caught.value)
    assert not steps


@pytest.mark.parametrize(
    ("modules", "message"),
    [
        ({**soft("a"), "bare": {}}, "bare"),
        ({"a": {"size": [10.002, 10]}}, "size of a has 10.002 µm, which is off the 0.005 µm"),
        (soft("a", 1e16), "module a spans 100,000,000 µm"),
    ],
)
def test_faulty_sizes_are_bad_input(modules, message):
    with pytest.raises(ef.InputError, match=message):
        ef.plan(ef.Design(modules=modules), "sky130")


def test_a_failed_search_names_what_is_broken_and_writes_nothing(cli, tmp_path):
    design = {"modules": soft("abcd", shapes=["I"]), "contacts": list(combinations("abcd", 2))}
    (tmp_path / "k4.yaml").write_text(json.dumps(design))
    (tmp_path / "old.gds").write_text("kept")
    result = cli("plan", "k4.yaml", "-o", "old.gds", "--json")
    errors = json.loads(result.stdout)["errors"]
    assert result.returncode == 1
    assert errors[0]["code"] == "no-plan-found"
    assert "µm" in result.stderr
    assert "allow more 'shapes'" in errors[-1]["message"]
    assert (tmp_path / "old.gds").read_text() == "kept"


def test_areas_that_fit_only_off_the_grid_are_told_so():
    modules = {**soft("a", 55, shapes=["I"]), **soft("b", 45, shapes=["I"])}
    with pytest.raises(ef.NoPlanError, match="cannot be put on the placement grid of 1 × 1 µm"):
        ef.plan(ef.Design(modules=modules, outline=[10, 10]))


def test_the_rule_that_the_checker_holds_against_a_plan_is_told():
    design = ef.Design(modules={"a": {"size": [10, 10], "shapes": ["L"]}})
    with pytest.raises(ef.NoPlanError, match="a has shape I, not L"):
        ef.plan(design, effort="paper")


def test_a_sized_plan_says_that_it_ignores_an_embedding():
    design = ef.Design(
        modules=soft("ab"), contacts=[("a", "b")], embedding={"a": ["b"], "b": ["a"]}
    )
    with pytest.warns(ef.FloorplanWarning, match="'embedding' is for grid plans"):
        ef.plan(design, effort="paper")
