"""A changed design stays near its earlier plan."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from tests.sizing.designs import legal, soft

MODULES = {**soft("abcdefg", 4000), "ram": ef.Module(size=(70, 40))}
DESIGN = ef.Design(
    outline=[200, 190],
    modules=MODULES,
    contacts=[("a", "ram"), ("a", "b"), ("c", "d")],
    nets=[list(pins) for pins in ("ab", "bce", "df", "ag", "efg")],
)


@pytest.fixture(scope="module")
def before():
    return legal(DESIGN)[0]


def moved(before, after):
    """The mean move of an edge of the boxes, in µm."""
    names = [name for name in before.modules if name in after.modules]
    boxes = [[plan.modules[name].bbox for name in names] for plan in (before, after)]
    return np.abs(np.subtract(*boxes)).mean() / 1000


def test_a_plan_that_is_still_legal_stays_as_it_is(before):
    after, _ = legal(replace(DESIGN, nets=[["a", "f"]]), start=before, seed=3)
    assert after.modules == before.modules


@pytest.mark.parametrize(
    "change",
    [
        {"modules": {**MODULES, **soft("e", 4500)}},
        {"modules": {**MODULES, **soft("n", 600)}, "contacts": [*DESIGN.contacts, ("n", "d")]},
        {"outline": [196, 186]},
    ],
)
def test_a_small_change_moves_little(before, change):
    design = replace(DESIGN, **change)
    after, _ = legal(design, start=before, seed=3)
    assert moved(before, after) < 4 < moved(before, legal(design, seed=3)[0])


def test_a_plan_moves_to_another_technology(before):
    assert moved(before, legal(DESIGN, tech="sky130", start=before)[0]) < 3


def test_an_unrelated_plan_is_pointed_out(before):
    with pytest.warns(ef.FloorplanWarning, match="none of this design's modules"):
        legal(ef.Design(modules=soft("xy")), start=before)


def test_the_command_starts_from_a_stored_plan(before, cli, tmp_path):
    ef.write(before, tmp_path / "plan.json")
    result = cli("plan", "plan.json", "--from", "plan.json", "--seed", 9, "-o", "next.json")
    assert result.returncode == 0
    assert ef.read_plan(tmp_path / "next.json").modules == before.modules


def test_a_bus_that_was_widened_gets_its_length():
    def design(bits):
        nets = [{"pins": ["a", "b"], "bits": bits, "weight": 0}, ["a", "p"], ["b", "q"]]
        pads = {"p": [0, 0], "q": [400, 400]}
        modules = soft("ab", 30_000)
        return ef.Design(
            outline=[400, 400], modules=modules, contacts=[("a", "b")], pads=pads, nets=nets
        )

    narrow, verdict = legal(design(2), tech="sky130")
    wide = legal(design(256), tech="sky130", start=narrow)[1]
    assert verdict.touching.longest[0] < 256 * 680 < wide.touching.longest[0]
