"""Files of each released format version. They must keep opening, so they are never edited."""

from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.model.master import MacroPin
from eda_floorplan.model.schema.design import DESIGN_VERSION
from eda_floorplan.model.schema.technology import TECHNOLOGY_VERSION
from eda_floorplan.model.technology import Layers, RoutingLayer, Site
from eda_floorplan.readers.stored.plan_json import PLAN_VERSION

STORED = Path(__file__).parent / "stored"

DESIGN = ef.Design(
    name="soc",
    outline=(400, 300),
    core_margin=5,
    utilization=0.9,
    rules=ef.Rules(min_width=5, min_contact=10, aspect=(0.25, 4), min_fill=0.8),
    modules={
        "cpu": ef.Module(area=24000, utilization=0.8, instances=("u_cpu/*",)),
        "dma": ef.Module(area=6000, boundary="south", aspect=(0.5, 2)),
        "pll": ef.Module(area=2500, shapes=("I",)),
        "sram": ef.Module(
            size=(120, 60),
            halo=2,
            rotate=False,
            macro="ram256",
            pins=(MacroPin("VDD", "met4", (0, 0, 1.5, 60), "POWER", "INPUT"),),
        ),
        "phy": ef.Module(size=(80, 40), at=(0, 200), orientation="W"),
    },
    contacts=[ef.Contact("cpu", "sram"), ef.Contact("cpu", "dma", 20)],
    apart=[ef.Apart("pll", "cpu"), ef.Apart("pll", "phy", 30)],
    pads={"clk": (0, 150), "rst": "north"},
    nets=[ef.Net(("cpu", "dma", "clk"), 64, "bus", 8), ef.Net(("pll", "rst"))],
    keepouts=[(350, 250, 400, 300)],
)

TECHNOLOGY = ef.Technology(
    name="example",
    description="Two metals",
    dbu_per_um=2000,
    manufacturing_grid=0.005,
    cell=(2, 2.5),
    layers=Layers(die=(235, 0), module=(235, 4), label=(83, 44)),
    site=Site(name="core", width=0.5, height=2.5),
    routing=(
        RoutingLayer(
            name="m1", direction="horizontal", pitch=(0.4, 0.4), offset=(0.2, 0.2), width=0.15
        ),
        RoutingLayer(
            name="m2",
            direction="vertical",
            pitch=(0.5, 0.4),
            offset=(0.25, 0),
            width=0.2,
            spacing=0.2,
            min_area=0.08,
            gds=(69, 20),
            gds_pin=(69, 16),
            gds_label=(69, 5),
        ),
    ),
    pin_layers=("m2", "m1"),
    overlap_layer="OVERLAP",
)


def test_every_version_has_a_sample():
    newest = {"design": DESIGN_VERSION, "technology": TECHNOLOGY_VERSION}
    newest |= {"grid-plan": PLAN_VERSION, "sized-plan": PLAN_VERSION}
    wanted = {f"{kind}-{k}" for kind, version in newest.items() for k in range(1, version + 1)}
    assert {path.stem for path in STORED.iterdir()} == wanted


def test_design_1():
    assert ef.read_design(STORED / "design-1.yaml") == DESIGN


def test_technology_1():
    assert ef.read_technology(STORED / "technology-1.yaml") == TECHNOLOGY


@pytest.mark.parametrize("version", [1, 2, 3])
def test_sized_plan(tmp_path, version):
    plan = ef.read_plan(STORED / f"sized-plan-{version}.json")
    assert (plan.design, plan.tech) == (DESIGN, TECHNOLOGY)
    assert (plan.grid, plan.die) == (False, (800_000, 600_000))
    assert plan.pads == {"clk": (0, 300_000), "rst": (655_000, 600_000)}
    phy = plan.modules["phy"]
    assert (phy.bbox, phy.orientation) == ((0, 400_000, 80_000, 560_000), "W")
    ef.write(plan, tmp_path / "plan.gds")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_grid_plan(tmp_path, version):
    plan = ef.read_plan(STORED / f"grid-plan-{version}.json")
    assert (plan.grid, plan.die, plan.design.outer) == (True, (3, 3), ("a", "b", "c"))
    assert plan.design.embedding["b"] == ("a", "d", "c")
    assert plan.modules["b"].polygon == ((1, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1))
    ef.write(plan, tmp_path / "plan.gds")


@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
def test_a_plan_with_clusters_exports_the_macros_and_pins_that_its_release_did(tmp_path):
    folder = STORED.parent / "clusters"
    ef.write(ef.read_plan(folder / "plan-2.json"), tmp_path / "plan.def")
    assert (folder / "placed.txt").read_text() in (tmp_path / "plan.def").read_text()
