"""Small chips on any platform: a floorplan made by hand, and a netlist that fills it."""

import re
from pathlib import Path

import klayout.db as db

import eda_floorplan as ef
from eda_floorplan.export.flows.tcl import word
from eda_floorplan.export.formats import write_flow
from eda_floorplan.model.plan import Plan, Polygons
from tests.openroad import PLATFORMS

FLOWS = Path(__file__).parents[2] / "flows"
TECHS = ["sky130", "ihp-sg13g2", "gf180mcu", "nangate45"]
PADS = {"clk": "south", "d": "west", "q": "east"}


def ram_lef(tech):
    own = FLOWS / "yosys" / tech / "ram64x8.lef"
    return own if own.exists() else FLOWS / "yosys" / "ram64x8.lef"


def ram_size(tech):
    return tuple(map(float, re.search(r"SIZE (\S+) BY (\S+)", ram_lef(tech).read_text()).groups()))


def chip(tech, die, soft, rams=None, modules=None, **design):
    """Lengths are µm. `soft` has boxes or corners, which go to the grid; `rams` has corners."""
    name, tech = tech, ef.read_technology(tech)
    grid, step = tech.placement_dbu, tech.manufacturing_dbu

    def snapped(point, pitch):
        return tuple(round(tech.dbu(v) / p) * p for v, p in zip(point, pitch, strict=True))

    def ring(shape):
        if isinstance(shape[0], tuple):
            return shape
        x0, y0, x1, y1 = shape
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]

    rings = {key: [snapped(p, grid) for p in ring(shape)] for key, shape in soft.items()}
    given = {key: {"area": 1} for key in soft}
    width, height = snapped(ram_size(name), (1, 1))
    for key, corner in (rams or {}).items():
        x, y = snapped(corner, (step, step))
        rings[key] = ring((x, y, x + width, y + height))
        given[key] = {"lef": str(ram_lef(name))}
    given = {key: module | (modules or {}).get(key, {}) for key, module in given.items()}
    size = snapped(die, (step, step))
    pads = {"clk": (size[0] // 2, 0), "d": (0, size[1] // 3), "q": (size[0], size[1] // 3)}
    return Plan(
        design=ef.Design(modules=given, pads=PADS, **design),
        tech=tech,
        grid=False,
        die=size,
        modules=Polygons.of(rings),
        pads=pads,
    )


def netlist(tech, stages, rams=(), divider="/"):
    """A chain from `d` to `q`. `stages` gives each module's number of inverter and flop pairs."""
    inverter, a, y = PLATFORMS[tech].inverter
    flop, clock, d, q = PLATFORMS[tech].flop
    owners = [name for name, count in stages.items() for _ in range(count)]
    wires = ["d", *(f"w{i}" for i in range(1, len(owners))), "q"]
    lines = ["module top (clk, d, q);", "input clk, d;", "output q;"]
    lines += [f"wire {wire};" for wire in wires[1:-1]]
    for i, owner in enumerate(owners):
        path = f"\\{owner}{divider}"
        lines += [
            f"wire n{i};",
            f"{inverter} {path}g{i} (.{a}({wires[i]}), .{y}(n{i}));",
            f"{flop} {path}r{i} (.{clock}(clk), .{d}(n{i}), .{q}({wires[i + 1]}));",
        ]
    lines += [f"ram64x8 \\{ram} (.we(d));" for ram in rams]
    return "\n".join([*lines, "endmodule", ""])


def pairs_that_fill(openroad, tech, area):
    """How many inverter and flop pairs take this many µm²."""
    text = openroad.lefs(tech)[1].read_text()
    cells = PLATFORMS[tech].inverter[0], PLATFORMS[tech].flop[0]
    sizes = (re.search(rf"MACRO {c}\b.*?SIZE\s+(\S+)\s+BY\s+(\S+)", text, re.S) for c in cells)
    return max(int(area / sum(float(size[1]) * float(size[2]) for size in sizes)), 1)


def with_macros(tech, kind, **more):
    """Two soft modules, and RAMs of which one fills the west side unless `kind` is "corner"."""
    width, height = ram_size(tech)
    margin, halo = 17, 0 if kind == "no halo" else 10
    left = margin + width + 2 * halo
    top = margin + (2 if kind == "corner" else 1) * (height + 2 * halo) + 20
    middle, right = left + 0.6 * width, left + 1.2 * width
    soft = {"a": (left - halo, margin, middle, top), "b": (middle, margin, right, top)}
    rams = {"cpu/ram": (margin + halo, margin + halo)}
    if kind == "corner":
        y = margin + height + halo
        outline = [(left - halo, margin), (middle, margin), (middle, top), (margin, top)]
        soft["a"] = [*outline, (margin, y), (left - halo, y)]
    die = right + margin, top + margin
    return chip(tech, die, soft, rams, **{"core_margin": margin, "halo": halo} | more)


def place(openroad, folder, plan, fill=0.5, stages=None, divider="/", route=False):
    """Export a plan and finish it, with its soft modules filled to a share or as `stages` says."""
    tech = plan.tech.name
    rams = [name for name, module in plan.design.modules.items() if module.hard]
    soft = {name: placed for name, placed in plan.modules.items() if name not in rams}
    areas = {name: placed.area / plan.tech.dbu_per_um**2 for name, placed in soft.items()}
    counts = {name: pairs_that_fill(openroad, tech, fill * area) for name, area in areas.items()}
    (folder / "top.v").write_text(netlist(tech, counts | (stages or {}), rams, divider))
    write_flow(plan, "openroad", folder)
    load = [f"read_lef {word(str(ram_lef(tech)))}", "read_verilog top.v", "link_design top"]
    return openroad.finish(tech, folder, *load, "source floorplan.tcl", route=route)


def section(text, keyword):
    """The items of a DEF section, by name."""
    found = re.search(rf"^{keyword} \d+ ;(.*?)^END {keyword}", text, re.S | re.M)
    items = (item.split() for item in found[1].split(";")[:-1]) if found else ()
    return {words[1].replace("\\", ""): " ".join(words[2:]) for words in items}


def regions(text):
    boxes = r"\( (-?\d+) (-?\d+) \) \( (-?\d+) (-?\d+) \)"
    return {
        name: db.Region([db.Box(*map(int, box)) for box in re.findall(boxes, item)])
        for name, item in section(text, "REGIONS").items()
    }


def rows(text, tech):
    found = re.findall(r"^ROW \S+ \S+ (-?\d+) (-?\d+) \w+ DO (\d+) BY 1 STEP (\d+)", text, re.M)
    height = tech.placement_dbu[1]
    boxes = (map(int, row) for row in found)
    return db.Region([db.Box(x, y, x + count * step, y + height) for x, y, count, step in boxes])


def corners(text):
    """Where each component lies."""
    items = section(text, "COMPONENTS").items()
    places = ((name, re.search(r"\( (-?\d+) (-?\d+) \)", item)) for name, item in items)
    return {name: (int(at[1]), int(at[2])) for name, at in places if at}
