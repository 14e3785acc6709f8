"""RAMs for sky130, and what is measured of their places without the planner's own code."""

from itertools import combinations

import numpy as np

import eda_floorplan as ef
from eda_floorplan.verify.checker import check_plan

MET3, MET4 = (340, 680), (460, 920)
"""The offset and the pitch of the horizontal and of the vertical tracks."""


def ram(folder, name="ram", size=(40, 30), west=8, north=0, symmetry="X Y", pitch=1.36):
    """Pins `d[k]` on met3 at the west side, and `q[k]` on met4 at the north side."""
    top = size[1]
    ports = [(f"d[{k}]", "met3", (0, 2.9 + pitch * k, 0.8, 3.2 + pitch * k)) for k in range(west)]
    ports += [
        (f"q[{k}]", "met4", (4 + 1.84 * k, top - 1, 4.3 + 1.84 * k, top)) for k in range(north)
    ]
    pins = "".join(
        f"PIN {pin} PORT LAYER {layer} ; RECT {' '.join(f'{v:.3f}' for v in box)} ; END END {pin}\n"
        for pin, layer, box in ports
    )
    mirrors = f"SYMMETRY {symmetry} ;" if symmetry else ""
    path = folder / f"{name}.lef"
    path.write_text(
        f"MACRO {name} CLASS BLOCK ; SIZE {size[0]} BY {top} ; {mirrors}\n{pins}END {name}\n"
    )
    return {"lef": str(path)}


def planned(design, **options):
    plan = ef.plan(ef.Design(**design), "sky130", **{"jobs": 1, **options})
    assert not check_plan(plan).violations
    return plan


def pin_points(plan, name):
    """The layer and the centre of each pin of an upright or mirrored macro."""
    placed = plan.modules[name]
    x0, y0, x1, y1 = placed.bbox
    for pin in plan.design.modules[name].pins:
        x, y = (round(500 * (pin.rect[k] + pin.rect[k + 2])) for k in (0, 1))
        x = x1 - x if placed.orientation in ("FN", "S") else x0 + x
        yield pin.layer, x, y1 - y if placed.orientation in ("FS", "S") else y0 + y


def macros(plan):
    return [name for name, module in plan.design.modules.items() if module.hard]


def off_track(plan):
    return sum(
        (y - MET3[0]) % MET3[1] > 0 if layer == "met3" else (x - MET4[0]) % MET4[1] > 0
        for name in macros(plan)
        for layer, x, y in pin_points(plan, name)
    )


def before_west_pins(plan, name):
    """The µm from a macro's pins `d` to the die's edge or the next macro."""
    x0, y0, x1, y1 = plan.modules[name].bbox
    boxes = (plan.modules[other].bbox for other in macros(plan))
    beside = [box for box in boxes if box[1] < y1 and y0 < box[3]]
    if plan.modules[name].orientation in ("FN", "S"):
        return (min([plan.die[0], *(box[0] for box in beside if box[0] >= x1)]) - x1) / 1000
    return (x0 - max([0, *(box[2] for box in beside if box[2] <= x0)])) / 1000


def gaps(plan, names):
    """For each pair, their distances along x and y in µm; below 0 where they face each other."""
    boxes = {name: np.array(plan.modules[name].bbox) / 1000 for name in names}
    return {
        (a, b): np.maximum(boxes[a][:2] - boxes[b][2:], boxes[b][:2] - boxes[a][2:])
        for a, b in combinations(names, 2)
    }
