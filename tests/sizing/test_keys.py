"""No key of the design file is ignored in silence."""

from dataclasses import replace

import pytest

import eda_floorplan as ef
from eda_floorplan.model.plan import Polygons
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import legal

MODULES = {"a": {"area": 900}, "b": {"area": 900}, "m": {"size": [20, 10]}, "n": {"size": [9, 9]}}
CORNERS = {
    "a": [(0, 0), (60, 0), (60, 20), (0, 20)],
    "b": [(0, 30), (60, 30), (60, 35), (30, 35), (30, 60), (0, 60)],
    "m": [(60, 0), (70, 0), (70, 20), (60, 20)],
    "n": [(72, 0), (81, 0), (81, 9), (72, 9)],
}
"""A plan that keeps no more than the areas and sizes."""

OF_DESIGN = {
    "outline": [70, 70],
    "core_margin": 4,
    "keepouts": [[0, 0, 10, 10]],
    "contacts": [["a", "b"]],
    "apart": [["a", "m"]],
    "exact_contacts": True,
    "clusters": [["a", "b", "n"]],
    "pads": {"p": "north"},
    "utilization": 0.5,
    "halo": 5,
}
OF_RULES = {"min_width": 12, "aspect": [0.9, 1.1], "min_fill": 0.9}
OF_MODULE = {
    "area": ("a", 2000),
    "utilization": ("a", 0.5),
    "aspect": ("a", [0.2, 0.5]),
    "shapes": ("a", ["T"]),
    "boundary": ("b", ["south", "east"]),
    "within": ("a", [20, 20, 70, 70]),
    "size": ("m", [25, 10]),
    "polygon": ("m", [[0, 0], [20, 0], [20, 5], [5, 5], [5, 10], [0, 10]]),
    "at": ("m", [3, 4]),
    "rotate": ("m", False),
    "orientation": ("m", "FS"),
    "halo": ("m", 5),
}


def changed(name, **keys):
    return {"modules": {**MODULES, name: MODULES[name] | keys}}


CHANGES = {
    **{key: {key: value} for key, value in OF_DESIGN.items()},
    **{f"rules.{key}": {"rules": {key: value}} for key, value in OF_RULES.items()},
    **{f"module.{key}": changed(name, **{key: v}) for key, (name, v) in OF_MODULE.items()},
    "rules.min_contact": {"contacts": [["a", "n"]], "rules": {"min_contact": 8}},
    "module.symmetry": changed("m", symmetry=[], rotate=False),
    "module.master": {"modules": MODULES | {name: {"area": 900, "master": "x"} for name in "ab"}},
    "scale_pads": {"pads": {"p": [5, 5]}, "scale_pads": True},
}
ELSEWHERE = {
    "they hold other keys": "version modules rules",
    "wishes, which no plan breaks": "nets near periphery start",
    "warned of by name": "outer embedding",
    "passes and recipes with tests of their own": "fill design locked",
    "they give a macro's size and pins": "lef macro pins terminals obstructions",
    "they only reach the exports": "name gds ports fence instances origin rows tracks cells "
    "blockages spelling netlist_def pin_order",
    "they are read into other keys": "netlist template",
}


def plain_plan():
    polygons = {name: [(1000 * x, 1000 * y) for x, y in ring] for name, ring in CORNERS.items()}
    return ef.Plan(
        design=ef.Design(modules=MODULES),
        tech=ef.read_technology("generic"),
        grid=False,
        die=(81_000, 60_000),
        modules=Polygons.of(polygons, {"m": "W"}),
    )


def names_in(schema):
    """Of the design's own keys, its rules' and its modules'."""
    if isinstance(schema, dict):
        own = schema.get("properties", {})
        yield from own if own.keys() & {"modules", "min_width", "area"} else ()
    for part in schema.values() if isinstance(schema, dict) else schema:
        yield from names_in(part) if isinstance(part, dict | list) else ()


def test_every_key_belongs_to_a_constraint_or_is_accounted_for():
    enforced = {key for kind in CONSTRAINTS for key in kind.keys}
    tried = {key.rpartition(".")[2] for key in CHANGES}
    others = set(" ".join(ELSEWHERE.values()).split())
    assert tried <= enforced <= set(names_in(DESIGN.schema())) == tried | others


@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
@pytest.mark.parametrize("key", CHANGES)
def test_a_key_is_checked_and_enforced(key):
    plan, design = plain_plan(), ef.Design(**{"modules": MODULES} | CHANGES[key])
    assert not check_plan(plan).violations
    assert check_plan(replace(plan, design=design)).violations
    legal(design, effort="paper")
