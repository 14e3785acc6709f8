"""Designs read off a hidden slicing floorplan, so that a good plan is known."""

import numpy as np

from eda_floorplan.readers.design import Design
from eda_floorplan.sizing.nearness import near_pairs

SIDE, SIGMA, REQUIRED_FROM, MIN_CONTACT = 100, 0.5, 15, 10


def hidden_boxes(count, dice):
    """Log-normal areas, each cut across the longer side. A box is given by axis and end."""
    areas = np.round(dice.lognormal(0, SIGMA, count) * SIDE**2)
    boxes = np.zeros((count, 2, 2))
    side = np.sqrt(areas.sum())
    pending = [(dice.permutation(count), np.array([[0, side], [0, side]]))]
    while pending:
        members, box = pending.pop()
        if len(members) == 1:
            boxes[members[0]] = box
            continue
        first = int(np.clip(round(len(members) * dice.uniform(0.3, 0.7)), 1, len(members) - 1))
        axis = np.diff(box).argmax()
        share = areas[members[:first]].sum() / areas[members].sum()
        low, high = box.copy(), box.copy()
        low[axis, 1] = high[axis, 0] = box[axis, 0] + share * (box[axis, 1] - box[axis, 0])
        pending += [(members[:first], low), (members[first:], high)]
    return areas, boxes


def touching(boxes, longer_than):
    """The pairs of boxes that share more than that length, in order."""
    pairs = np.transpose(near_pairs(boxes.reshape(-1, 4), np.full(len(boxes), 1e-6)))
    shared = boxes[pairs, :, 1].min(axis=1) - boxes[pairs, :, 0].max(axis=1)
    return np.unique(pairs[shared.max(axis=1) > longer_than], axis=0)


def hidden_slicing(count, seed):
    """Soft modules in a free die. The longer contacts are required."""
    areas, boxes = hidden_boxes(count, np.random.default_rng(seed))
    return Design(
        name=f"slicing{count}",
        modules={f"m{i}": {"area": area} for i, area in enumerate(areas.tolist())},
        contacts=[(f"m{a}", f"m{b}") for a, b in touching(boxes, REQUIRED_FROM)],
        rules={"min_contact": MIN_CONTACT},
    )


def wired_slicing(count, seed, slack=0.1, hard=0.25, sides=("west", "south")):
    """A design with a net for each hidden contact, and the hidden plan's wire length.

    Each module leaves `slack` of its hidden box empty. Those on `sides` have a pad beside them.
    """
    dice = np.random.default_rng(seed)
    areas, boxes = hidden_boxes(count, dice)
    centres, die = boxes.mean(axis=2), float(np.ceil(boxes.max()))
    sizes = np.floor(np.diff(boxes)[:, :, 0] * np.sqrt(1 - slack))
    modules = {
        f"m{i}": {"size": sizes[i].tolist()} if is_hard else {"area": round(areas[i] * (1 - slack))}
        for i, is_hard in enumerate(dice.random(count) < hard)
    }
    pairs = touching(boxes, 1e-3)
    nets = [[f"m{a}", f"m{b}"] for a, b in pairs]
    length, pads = np.abs(np.diff(centres[pairs], axis=1)).sum(), {}
    for side in sides:
        axis, end = divmod(("west", "east", "south", "north").index(side), 2)
        for i in np.flatnonzero(np.abs(boxes[:, axis, end] - end * die) < 1):
            at = np.where(np.arange(2) == axis, end * die, centres[i].round())
            pads[f"{side}{i}"] = at.tolist()
            nets.append([f"m{i}", f"{side}{i}"])
            length += np.abs(at - centres[i]).sum()
    design = Design(name=f"wired{count}", outline=(die, die), modules=modules, pads=pads, nets=nets)
    return design, float(length)
