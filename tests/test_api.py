"""The public names, and what they refuse."""

import inspect
import subprocess
import sys
from collections import UserString
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.frame import FRAME_KEYS

ADDED = "Fault Layers RoutingLayer Site Pad Metrics Port"
RELEASED = """
Apart Contact Design FloorplanError FloorplanWarning InputError Interrupted Module Net NoPlanError
Plan Rules Technology export_flow inspect plan read_design read_plan read_technology to_gdstk
to_klayout write
"""
WHEEL = ef.Design.from_graph(nx.wheel_graph(6))


def test_the_public_names_are_the_released_ones_and_a_few_more():
    assert ef.__all__ == sorted(RELEASED.split() + ADDED.split())
    assert all(callable(getattr(ef, name)) for name in ef.__all__)


def test_a_graph_becomes_layouts_and_a_picture(tmp_path):
    plan = ef.plan(WHEEL)
    ef.write(plan, tmp_path / "wheel.gds")
    assert ef.inspect(tmp_path / "wheel.gds", against=WHEEL).ok
    assert len(ef.to_gdstk(plan).cells) == ef.to_klayout(plan).cells() == 7
    assert "<svg" in plan._repr_svg_()


def test_an_illegal_plan_leaves_by_no_door(tmp_path):
    plan = ef.plan(WHEEL)
    broken = replace(plan, design=ef.Design.from_graph(nx.complete_graph(6)))
    for door in (
        lambda: ef.write(broken, tmp_path / "a.gds"),
        lambda: ef.export_flow(broken, "blocks", tmp_path / "out"),
        lambda: ef.to_gdstk(broken),
        lambda: ef.to_klayout(broken),
    ):
        with pytest.raises(ef.NoPlanError, match="nothing is written"):
            door()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ef.plan("soc.yaml"), "takes a Design, not a str"),
        (lambda: ef.plan(WHEEL, effort="bset"), "Did you mean 'best'"),
        (lambda: ef.plan(WHEEL, outline=100), "takes two numbers, not an int, as 'outline'"),
        (lambda: ef.plan(WHEEL, whitespace="10"), "takes a number, not a str"),
        (lambda: ef.plan(WHEEL, progress=True), "takes a function"),
        (lambda: ef.plan(WHEEL, start=WHEEL), "takes a Plan or a path, not a Design"),
        (lambda: ef.plan(WHEEL, seed=1.5), "takes a whole number"),
        (lambda: ef.plan(WHEEL, executor=2), "takes an executor"),
        (lambda: ef.inspect(ef.plan(WHEEL)), "takes a path, not a Plan"),
        (lambda: ef.read_plan(None), "takes a path"),
        (lambda: ef.read_design("a.v", lef=[1]), "a path or a list of paths"),
        (lambda: ef.export_flow(ef.plan(WHEEL), "orfs", 3), "takes a path"),
        (lambda: ef.Technology(manufacturing_grid=0), "manufacturing_grid must be a number above"),
        (lambda: ef.Technology(site="unit"), "site must be a Site"),
        (lambda: ef.plan(WHEEL, ef.Technology(manufacturing_grid=1e-5)), "database unit"),
        (lambda: ef.write(WHEEL, "a.gds"), "A Plan is needed, not a Design"),
        (lambda: ef.write("a.gds", ef.plan(WHEEL)), "a plan, then file names"),
    ],
)
def test_wrong_arguments_are_explained(call, words):
    with pytest.raises(ef.InputError, match=words):
        call()


def test_numpy_integers_are_integers_and_none_is_the_default():
    given = ef.plan(WHEEL, seed=np.int64(3), jobs=np.int32(1), progress=None, effort=None)
    assert given == ef.plan(WHEEL, seed=3, jobs=1)
    assert type(ef.Technology(dbu_per_um=np.int64(1000)).dbu_per_um) is int


def test_a_path_may_be_of_any_class(tmp_path):
    class Name(UserString):
        def __fspath__(self):
            return self.data

    (tmp_path / "d.edges").write_text("a b\n")
    assert list(ef.read_design(Name(str(tmp_path / "d.edges"))).modules) == ["a", "b"]


def test_a_design_names_its_keywords():
    named = inspect.signature(ef.Design).parameters.keys() - {"more", "digests"}
    assert named == DESIGN.keys.keys() - FRAME_KEYS.keys() - {"version", "gates"}
    with pytest.raises(ef.InputError, match="Did you mean 'modules'"):
        ef.Design(moduls=["a"])


def test_a_small_grid_plan_loads_no_heavy_library():
    script = (
        "import sys, eda_floorplan as ef; ef.plan(ef.Design(contacts=[('a', 'b')]));"
        "print(*{'numba', 'scipy', 'klayout', 'clarabel', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
