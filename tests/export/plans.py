"""Plans made by hand, so that the writers are tested without the planner."""

import numpy as np

from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.readers.design import Design
from eda_floorplan.readers.stored.technology import read_technology

AWKWARD = ["a[0]", "$x", "u/core", "two words", 'say "hi"', "{b", "it's", "größe", "核", "a;b #c"]
AWKWARD += ["two_words", "back\\slash", "<&>", "*", "-", "END", "12", "top", "[exit 3]", "TOP"]

TILE = {
    "t": [(0, 0), (6, 0), (6, 1), (4, 1), (4, 3), (2, 3), (2, 1), (0, 1)],
    "i": [(0, 1), (2, 1), (2, 3), (0, 3)],
    "l": [(4, 1), (6, 1), (6, 4), (0, 4), (0, 3), (4, 3)],
}
"""A T, an I and an L that fill 6 by 4 cells."""


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def tiled(names, tech="generic", **design):
    """A grid plan of as many tiles, side by side, as there are names for."""
    shapes = list(TILE.values())
    rings = {
        name: [(x + 6 * (i // 3), y) for x, y in shapes[i % 3]] for i, name in enumerate(names)
    }
    return Plan(
        design=Design(modules={name: {} for name in names}, **design),
        tech=read_technology(tech),
        grid=True,
        die=(6 * -(-len(names) // 3), 4),
        modules=Polygons.of(rings),
    )


def sized(tech, die, rings, pads=None, orientations=None, **design):
    """A sized plan whose die, corners and pads are given in grid cells of the technology."""
    tech = read_technology(tech)
    step = tech.manufacturing_dbu

    def dbu(point):
        return tuple(int(v) * step for v in np.round(np.multiply(point, tech.cell_dbu) / step))

    polygons = Polygons.of({k: list(map(dbu, ring)) for k, ring in rings.items()}, orientations)
    modules = {}
    for name, given in ({name: {} for name in rings} | design.pop("modules", {})).items():
        x0, y0, x1, y1 = polygons[name].bbox
        size = [tech.um(x1 - x0), tech.um(y1 - y0)]
        if given.get("size") is True:
            turned = polygons[name].orientation[-1] in "EW"
            given = given | {"size": size[::-1] if turned else size}
        elif not given.keys() & {"size", "lef"}:
            given = {"area": polygons[name].area / tech.dbu_per_um**2 / 2} | given
        modules[name] = given
    points = {name: dbu(point) for name, point in (pads or {}).items()}
    given_pads = {name: [tech.um(x), tech.um(y)] for name, (x, y) in points.items()}
    return Plan(
        design=Design(modules=modules, pads=given_pads, **design),
        tech=tech,
        grid=False,
        die=dbu(die),
        modules=polygons,
        pads=points,
    )


def soc(tech, **more):
    """All three shapes, a turned macro that is off the rows, pads, buses and a keep-out."""
    cell = read_technology(tech).cell
    rings = {
        "cpu": [(10 * x, 10 * y) for x, y in TILE["t"]],
        "dma": box(0, 10, 20, 30),
        "noc": [(40, 10), (60, 10), (60, 40), (0, 40), (0, 30), (40, 30)],
        "ram": box(60, 0, 79.75, 20.5),
        "io": box(60, 20.5, 80, 34),
    }
    design = {
        "name": "soc",
        "modules": {"ram": {"size": True, "halo": cell[0]}},
        "contacts": [["cpu", "dma"], ["cpu", "noc"], ["cpu", "ram"], ["io", "noc"]],
        "nets": [
            {"name": "axi", "pins": ["cpu", "noc"], "bits": 64, "weight": 64},
            {"name": "req", "pins": ["cpu", "dma"], "bits": 8, "weight": 8},
            {"name": "mem", "pins": ["cpu", "ram"], "bits": 16, "weight": 16},
            {"name": "irq", "pins": ["dma", "io"]},
            {"pins": ["clk", "cpu", "dma", "noc", "io"]},
            {"name": "gpio", "pins": ["io", "gpio"], "bits": 4, "weight": 4},
        ],
        "keepouts": [[round(v * cell[i % 2], 3) for i, v in enumerate((70, 36, 80, 40))]],
    }
    pads = {"clk": (0, 20), "rst": (0, 20), "gpio": (80, 27), "test": (30, 40)}
    return sized(tech, (80, 40), rings, pads, {"ram": "W"}, **design | more)
