"""What the summary says of a plan."""

import pytest

import eda_floorplan as ef
from eda_floorplan.api import checked
from eda_floorplan.cli.summary import summary_json, summary_text
from eda_floorplan.model.plan import Polygons
from eda_floorplan.readers.stored.technology import read_technology

OVERSIZED = "98.9%, of which 98.9% in oversized modules: the die is 90.00× the needed area"


@pytest.mark.parametrize(
    ("area", "fill", "said"), [(50, False, OVERSIZED), (50, True, "0.0%"), (4450, False, "0.0%")]
)
def test_oversized_modules_are_dead_space_unless_they_are_to_fill(area, fill, said):
    design = ef.Design(modules={name: {"area": area} for name in "ab"}, fill=fill)
    polygons = {
        name: [(x, 0), (x + 50_000, 0), (x + 50_000, 90_000), (x, 90_000)]
        for name, x in (("a", 0), ("b", 50_000))
    }
    tech, modules = read_technology("generic"), Polygons.of(polygons)
    plan = ef.Plan(design=design, tech=tech, grid=False, die=(100_000, 90_000), modules=modules)
    assert f"dead space {said}\n" in summary_text(plan, checked(plan), [])
    summary = summary_json(plan, checked(plan))
    assert (summary["dead_space"], summary["needed_area"]) == (0, 2 * area)
