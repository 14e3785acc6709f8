"""Designs for the tests of sized plans."""

import numpy as np

import eda_floorplan as ef
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.verify.checker import check_plan


def objective_of(design, tech):
    problem = require_feasible(design, tech)
    return Objective(problem, netlist_of(problem))


def _boxes(rng, count, die):
    boxes = [np.array([[0, die[0]], [0, die[1]]], float)]
    while len(boxes) < count:
        boxes.sort(key=lambda box: np.diff(box).prod() * rng.uniform(0.5, 1))
        low = boxes.pop()
        high, axis = low.copy(), np.diff(low).argmax()
        cut = low[axis, 0] + np.diff(low[axis])[0] * rng.uniform(0.35, 0.65)
        low[axis, 1] = high[axis, 0] = round(cut, 1)
        boxes += [low, high]
    return np.array(boxes)


def _module(rng, box, die):
    size, kind = np.diff(box).ravel().round(1), rng.random()
    if kind < 0.08:
        return {"size": size.tolist(), "at": box[:, 0].tolist()}
    if kind < 0.25:
        module = {"size": (size * 0.85).round(1).tolist(), "rotate": bool(rng.random() < 0.7)}
    else:
        module = {"area": round(size.prod() * 0.8)}
        if rng.random() < 0.15:
            module["shapes"] = [["I"], ["I", "L"], ["L"], ["T"]][rng.integers(4)]
    on = np.array(["west", "east", "south", "north"])[(box == [[0, die[0]], [0, die[1]]]).ravel()]
    if len(on) and rng.random() < 0.2:
        module["boundary"] = str(rng.choice([*on, "any"]))
    return module


def planted(seed, count):
    """A random design that uses every key, read off a floorplan so that a plan is likely."""
    rng = np.random.default_rng(seed)
    die = (np.sqrt(count) * 100 * rng.uniform(0.8, 1.25, 2)).round(1).tolist()
    keepout, *boxes = rng.permutation(_boxes(rng, count + 1, die))
    modules = {f"m{i}": _module(rng, box, die) for i, box in enumerate(boxes)}
    names, contacts, apart = list(modules), [], []
    for a, b in zip(*np.triu_indices(count, 1), strict=True):
        shared = np.minimum(boxes[a], boxes[b])[:, 1] - np.maximum(boxes[a], boxes[b])[:, 0]
        pair = [names[a], names[b]]
        if shared.min() == 0 and shared.max() > 35 and rng.random() < 0.5:
            if any("area" in modules[name] for name in pair):
                contacts.append({"between": pair, "length": 20} if rng.random() < 0.3 else pair)
        elif shared.min() < -40 and rng.random() < 1 / count:
            apart.append({"between": pair, "distance": 25} if rng.random() < 0.5 else pair)
    for module in modules.values():
        if "rotate" in module and rng.random() < 0.4:
            module["halo"] = 3
    pads = {"p0": [0, 50], "p1": "north", "p2": "any"}
    pins = [rng.choice([*names, *pads], rng.integers(2, 4), replace=False) for _ in names * 2]
    optional = {
        "outline": die,
        "keepouts": [keepout.T.ravel().tolist()],
        "rules": {"min_width": 8, "min_contact": 10, "aspect": [0.3, 3.3], "min_fill": 0.7},
        "nets": [{"pins": net.tolist(), "weight": int(rng.integers(1, 60))} for net in pins],
    }
    chosen = {key: value for key, value in optional.items() if rng.random() < 0.7}
    return ef.Design(modules=modules, contacts=contacts, apart=apart, pads=pads, **chosen)


def soft(names, area=1000, **keys):
    return {name: {"area": area, **keys} for name in names}


def legal(design, **options):
    """Plan, and have the checker judge the result."""
    plan = ef.plan(design, **{"jobs": 1, **options})
    verdict = check_plan(plan)
    assert not verdict.violations
    return plan, verdict
