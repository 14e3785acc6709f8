"""Blocks with buses: their pins can face, copies lie alike, and shapes are compact."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented
from eda_floorplan.geometry.polygons import edges, shared_edges
from eda_floorplan.model.derived.buses import bus_lengths
from eda_floorplan.runtime.progress import silent
from eda_floorplan.sizing.legalization.abutting import abutted, slivers
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.planner import Search, plan_sized
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import objective_of, soft

SKY130 = ef.read_technology("sky130")


def placed(design, tech=SKY130):
    """The block planner's own result, before any pin is placed."""
    search = Search("fast", 0, 1, None, silent)
    return plan_sized(design, tech, None, search, lambda plan: check_plan(plan).violations)


def seen_from(plan, name, points):
    """Points as they lie to a module's master."""
    module = plan.modules[name]
    offsets = np.array(points) - np.reshape(module.bbox, (2, 2)).mean(axis=0)
    return oriented(offsets, np.array(ORIENTATIONS.index(module.orientation)))


def shared(plan, a, b):
    return shared_edges(edges(plan.modules[a].polygon), edges(plan.modules[b].polygon))


@pytest.fixture(scope="module")
def banks(request):
    return placed(ef.read_design(request.config.rootpath / "tests/cases/blocks/master_pins.yaml"))


def test_the_copies_of_a_group_lie_exactly_alike(banks):
    def bank(k):
        data, tag = (banks.modules[f"{name}{k}"] for name in ("data", "tag"))
        mirror = ORIENTATIONS.index(data.orientation) ^ ORIENTATIONS.index(tag.orientation)
        return mirror, *sorted(map(tuple, seen_from(banks, f"data{k}", tag.polygon).tolist()))

    assert len(set(map(bank, range(4)))) == 1


def test_one_stretch_of_a_master_touches_the_partner_in_every_instance(banks):
    stretches = []
    for name in (f"tag{k}" for k in range(4)):
        edge = max(shared(banks, name, "xbar"), key=lambda edge: edge.length)
        ends = [(edge.at, end)[:: -1 if edge.axis else 1] for end in (edge.low, edge.high)]
        stretches.append(np.sort(seen_from(banks, name, ends), axis=0))
    low, high = np.transpose(stretches, (1, 0, 2))
    across, along = np.sort(high.min(axis=0) - low.max(axis=0))
    assert across == 0
    assert along >= bus_lengths(banks.design, SKY130)["tag0", "xbar"]


@pytest.mark.parametrize("side", ["north", "west"])
def test_a_contact_lies_on_the_side_of_its_port(side):
    modules = soft("ab", 40_000)
    modules["a"]["ports"] = {"d[7:0]": {"direction": "OUTPUT", "side": side}}
    nets = [{"name": "d", "pins": ["a", "b"], "bits": 8}]
    plan = placed(ef.Design(modules=modules, contacts=[["a", "b"]], nets=nets))
    (edge,) = shared(plan, "a", "b")
    assert (edge.axis, edge.inward) == {"north": (1, -1), "west": (0, 1)}[side]


def test_blocks_on_a_net_keep_within_its_greatest_length():
    nets = [{"pins": [k, k.upper()], "weight": 9} for k in "ab"]
    pads = {"A": [0, 100], "B": [2000, 100]}
    design = ef.Design(outline=[2000, 200], modules=soft("ab", 20_000), pads=pads, nets=nets)

    def gap(design):
        plan = placed(design)
        return SKY130.um(plan.modules["b"].bbox[0] - plan.modules["a"].bbox[2])

    assert gap(design) > 1500
    assert 400 < gap(replace(design, nets=[*nets, {"pins": ["a", "b"], "max_length": 500}])) <= 500


def test_blocks_with_a_bus_touch_for_its_tracks_and_masters_grow_no_tails():
    cores = [f"core{k}" for k in range(4)]
    modules = soft(cores, 200_000, master="core") | soft(["hub"], 60_000)
    nets = [{"name": f"{name}_bus", "pins": [name, "hub"], "bits": 64} for name in cores]
    plan = placed(ef.Design(outline=[1000, 1000], modules=modules, nets=nets))
    assert {plan.modules[name].kind for name in cores} == {"I"}
    assert all(sum(edge.length for edge in shared(plan, name, "hub")) > 30_000 for name in cores)


def test_blocks_slide_to_close_the_slivers_between_them():
    nets = [{"pins": ["a", "c"], "bits": 8}]
    design = ef.Design(outline=[320, 100], modules=soft("abc", 10_000, master="m"), nets=nets)
    objective = objective_of(design, ef.Technology())
    boxes = 1000.0 * np.array(
        [(0, 0, 100, 100), (102, 0, 202, 100), (203, 0, 303, 100), (0, 0, 320, 100)]
    )
    loose = Placement.of_boxes(boxes[:, :2], boxes[:, 2:])
    closed = abutted(objective, loose)
    assert (slivers(objective.problem, loose), slivers(objective.problem, closed)) == (2, 0)
    assert (closed.extent == loose.extent).all()
